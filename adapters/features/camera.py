"""The camera estimator `frames`: sparse optical flow on the background of a small grey picture."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from iht_plugin.plugins import Floats, Frame

Grey = NDArray[np.uint8]
Points = NDArray[np.float32]

SIDE = 256
"""The longer side of the small picture, in whose pixels the lengths below are given."""
CORNERS, CORNER_SPACING = 48, 16  # few for speed; far apart, so a caption cannot outvote the scene
WINDOW, LEVELS = (8, 8), 3  # Lucas-Kanade's window in pixels, and its pyramid levels
INLIER_DISTANCE = 0.5  # pixels; RANSAC takes a corner further from the fit for a moving object
DEAD_ZONE = 0.25
"""A smaller motion is held back until it has added up to this, which noise never does."""

MIN_CONTRAST = 2.0  # standard deviation in grey levels; a flatter picture is blank
MIN_INLIERS, MIN_INLIER_SHARE = 6, 0.3  # fewer corners could agree by chance
RENEWAL_SHARE = 0.6  # new corners are sought once less than this share follows the camera
MAX_ZOOM = 1.5  # between two pictures; more is a cut or a bad fit


class View(NamedTuple):
    grey: Grey
    size: tuple[int, int]
    """The width and height of the full picture."""
    scale: Floats
    """Small pixels for each full one, across and down."""


class Fit(NamedTuple):
    matrix: Floats
    points: Points
    """Where the corners that agree with it have gone."""


class OpticalFlow:
    def __init__(self) -> None:
        self.reference: View | None = None
        self.points: Points = np.zeros((0, 2), np.float32)
        self.found = 0

    def step(self, frame: Frame) -> Floats | None:
        view = _shrink(frame)
        if view.grey[::4, ::4].std() < MIN_CONTRAST:
            return None
        fit = _fit_motion(self.reference, view, self.points) if self.reference else None
        moved = fit is not None and _mean_displacement(fit) > DEAD_ZONE
        if fit is None or len(fit.points) < max(RENEWAL_SHARE * self.found, MIN_INLIERS + 2):
            self.reference, self.points = view, _background_corners(view, frame.boxes)
            self.found = len(self.points)
        elif moved:
            self.reference, self.points = view, fit.points
        if fit is None:
            return None
        return _enlarge(fit.matrix, view) if moved else np.eye(2, 3)


def _shrink(frame: Frame) -> View:
    """Sample at twice the size and then average: far cheaper than averaging every pixel."""
    import cv2

    size = frame.image.shape[1], frame.image.shape[0]
    width, height = (max(round(side * SIDE / max(size)), 1) for side in size)
    sampled = cv2.resize(frame.image, (2 * width, 2 * height), interpolation=cv2.INTER_NEAREST)
    grey = cv2.pyrDown(cv2.cvtColor(sampled, cv2.COLOR_BGR2GRAY))
    return View(np.asarray(grey, np.uint8), size, np.divide((width, height), size))


def _background_corners(view: View, boxes: Floats) -> Points:
    import cv2

    mask = np.ones_like(view.grey)
    margin = WINDOW[0] / 2
    starts = boxes[:, :2] * view.scale - margin
    ends = (boxes[:, :2] + boxes[:, 2:]) * view.scale + margin
    for left, top, right, bottom in np.hstack([starts, ends]).clip(0, SIDE).astype(int):
        mask[top:bottom, left:right] = 0
    corners = cv2.goodFeaturesToTrack(view.grey, CORNERS, 0.001, CORNER_SPACING, mask=mask)
    return np.asarray(() if corners is None else corners, np.float32).reshape(-1, 2)


def _fit_motion(before: View, after: View, points: Points) -> Fit | None:
    """The shift, turn and zoom that most corners agree on."""
    import cv2

    if before.size != after.size or len(points) < MIN_INLIERS:
        return None
    stop = (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 10, 0.03)
    places, status, _ = cv2.calcOpticalFlowPyrLK(
        before.grey, after.grey, points, points.copy(), None, None, WINDOW, LEVELS, stop
    )
    followed = status.ravel() == 1
    if followed.sum() < MIN_INLIERS:
        return None
    starts, ends = points[followed], np.asarray(places, np.float32)[followed]
    matrix, inliers = cv2.estimateAffinePartial2D(
        starts, ends, ransacReprojThreshold=INLIER_DISTANCE, maxIters=200
    )
    if matrix is None or inliers.sum() < max(MIN_INLIERS, MIN_INLIER_SHARE * len(points)):
        return None
    if not 1 / MAX_ZOOM < np.hypot(*matrix[0, :2]) < MAX_ZOOM:
        return None
    return Fit(np.asarray(matrix, float), ends[inliers.ravel() == 1])


def _mean_displacement(fit: Fit) -> float:
    """How far the fit moves a typical corner."""
    change = fit.matrix - np.eye(2, 3)
    return float(np.hypot(*(fit.points @ change[:, :2].T + change[:, 2]).T).mean())


def _enlarge(matrix: Floats, view: View) -> Floats:
    """The same motion in pixels of the full picture."""
    return np.asarray(matrix * np.append(view.scale, 1) / view.scale[:, None])
