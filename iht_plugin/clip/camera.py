"""The camera's pan and zoom, from what the boxes of one frame do in common."""

import numpy as np

from ..compiled import Record, Records, also_compiled, helper, in_place
from ..data.arrays import Floats, Ints
from ..data.camera import CameraMotion
from .boxes import extent, frame_offsets

_MOST_BOXES = 48  # more add time and no accuracy
_ZOOM_STIFFNESS = 3e3  # few boxes, or ones close together, say little about zoom
_CHANCE = 3.0  # how many standard errors, squared, a common step must stand out by
_LONGEST_STEP = 5.5  # runs of the detector. Across a longer pause, boxes cannot be paired.
_CLOSE = 0.05  # the misfit of a box that is plainly the same one: about a fifth of its size
_LARGEST_JOLT = 36  # as a misfit: six box sizes


def estimate_camera(boxes: Records) -> None:
    """Fill in the pan and zoom of every box. Each frame's depends on earlier frames alone."""
    follow_camera(boxes, frame_offsets(boxes), (0.0, 0.0))


def apply_camera(boxes: Records, motion: CameraMotion) -> None:
    """Fill in the pan and zoom from known matrices."""
    if len(boxes):
        steps = camera_steps(motion, np.array([boxes["x"].mean(), boxes["y"].mean()]))
        totals = np.cumsum(np.vstack([np.zeros(3), steps]), axis=0)
        taken = np.searchsorted(motion.frames, boxes["frame"], side="right")
        boxes["pan_x"], boxes["pan_y"], boxes["zoom"] = totals[taken].T


def camera_steps(motion: CameraMotion, middle: Floats) -> Floats:
    """Each matrix as pan and zoom. A rotation counts as the shift that it causes in the middle."""
    linear = motion.matrices[:, :, :2]
    zoom = np.log(np.linalg.det(linear)) / 2
    moved = linear @ middle + motion.matrices[:, :, 2]
    return np.column_stack([moved - middle - zoom[:, None] * (middle + moved) / 2, zoom])


@also_compiled
def follow_camera(boxes: Records, offsets: Ints, shift: tuple[float, float]) -> tuple[float, float]:
    """Go on from the first of these frames, whose step was `shift`. Returns the last one's."""
    landmarks, matches = np.empty((2, _MOST_BOXES), boxes.dtype), np.empty((_MOST_BOXES, 6))
    return _follow(boxes, offsets, shift, landmarks, matches)


@in_place
def _follow(
    boxes: Records, offsets: Ints, shift: tuple[float, float], landmarks: Records, matches: Floats
) -> tuple[float, float]:
    before, after = landmarks[0], landmarks[1]
    for index in range(1, len(offsets) - 1):
        old = boxes[offsets[index - 1] : offsets[index]]
        new = boxes[offsets[index] : offsets[index + 1]]
        pan_x = pan_y = zoom = 0.0
        if new[0].time - old[0].time < _LONGEST_STEP * new[0].step:
            sources, targets = before[: _landmarks(old, before)], after[: _landmarks(new, after)]
            shift = _rough_shift(sources, targets, shift, matches[:0])
            count = _match(sources, targets, shift, matches)[0]
            pan_x, pan_y, zoom, shift = _fit(matches[:count], shift)
        for box in new:
            box.pan_x, box.pan_y = old[0].pan_x + pan_x, old[0].pan_y + pan_y
            box.zoom = old[0].zoom + zoom
    return shift


@helper
def _landmarks(frame: Records, out: Records) -> int:
    """Copy and count the confident boxes: of a crowd the middle ones, so that frames agree."""
    count = 0
    for row in range(max(len(frame) - len(out), 0) // 2, len(frame)):
        if frame[row].confident and count < len(out):
            out[count] = frame[row]
            count += 1
    return count


@helper
def _misfit(a: Record, b: Record, shift: tuple[float, float]) -> float:
    """The squared distance in place and size from the shifted `a` to `b`, in box sizes."""
    dx, dy = b.x - a.x - shift[0], b.y - a.y - shift[1]
    resized = (b.width - a.width) ** 2 + (b.height - a.height) ** 2
    return float((dx * dx + dy * dy + resized / 2) / (a.width * a.height))


@helper
def _match(
    sources: Records, targets: Records, shift: tuple[float, float], matches: Floats
) -> tuple[int, float]:
    """Pair each source with its nearest target. Returns how many, and how well they agree."""
    count, agreement = 0, 0.0
    for a in sources:
        nearest, least = -1, 1.0
        for index in range(len(targets)):
            misfit = _misfit(a, targets[index], shift)
            if misfit < least:
                nearest, least = index, misfit
        if nearest >= 0:
            b = targets[nearest]
            agreement += 1 / (1 + least / _CLOSE)
            if count < len(matches):
                match = matches[count]
                match[0], match[1] = (a.x + b.x) / 2, (a.y + b.y) / 2
                match[2], match[3] = b.x - a.x, b.y - a.y
                match[4], match[5] = extent(a), 2 * (b.height - a.height) / (b.height + a.height)
                count += 1
    return count, agreement


@helper
def _rough_shift(
    sources: Records, targets: Records, last: tuple[float, float], unused: Floats
) -> tuple[float, float]:
    """The last shift if it still fits; else none, or a jolt that a few boxes suggest."""
    possible = min(len(sources), len(targets))
    best, most = last, _match(sources, targets, last, unused)[1]
    if most > 0.7 * possible:
        return best
    still = _match(sources, targets, (0.0, 0.0), unused)[1]
    if still >= most:
        best, most = (0.0, 0.0), still
    if most > 0.5 * possible or possible < 3:
        return best
    most += 1  # any jolt explains the box that suggested it
    for a in sources[:: max(len(sources) // 3, 1)]:
        for b in targets:
            jolt = (b.x - a.x, b.y - a.y)
            if _misfit(a, b, jolt) < _CLOSE and _misfit(a, b, last) < _LARGEST_JOLT:
                agreement = _match(sources, targets, jolt, unused)[1]
                if agreement > most:
                    best, most = jolt, agreement
    return best


@helper
def _scatter(matches: Floats, move_x: float, move_y: float) -> float:
    """The square of the mean distance of the steps from their common one."""
    total = 0.0
    for match in matches:
        total += np.sqrt((match[2] - move_x) ** 2 + (match[3] - move_y) ** 2)
    return (total / max(len(matches) - 1, 1)) ** 2


@helper
def _fit(
    matches: Floats, shift: tuple[float, float]
) -> tuple[float, float, float, tuple[float, float]]:
    """A robust pan and zoom, drawn towards none where few boxes show them."""
    if len(matches) == 0:
        return 0.0, 0.0, 0.0, (0.0, 0.0)
    (move_x, move_y), zoom, mid_x, mid_y = shift, 0.0, 0.0, 0.0
    for tolerance in (0.3, 0.1, 0.05, 0.03):
        total = sum_x = sum_y = sum_dx = sum_dy = spread = stretch = 0.0
        for match in matches:
            x, y, dx, dy = match[0], match[1], match[2], match[3]
            size, growth = match[4], match[5]
            miss = (dx - move_x - zoom * (x - mid_x)) ** 2 + (dy - move_y - zoom * (y - mid_y)) ** 2
            weight = 1 / (miss + (tolerance * size) ** 2)
            total += weight
            sum_x, sum_y = sum_x + weight * x, sum_y + weight * y
            sum_dx, sum_dy = sum_dx + weight * dx, sum_dy + weight * dy
            spread += weight * (x * x + y * y + size * size)
            stretch += weight * (x * dx + y * dy + size * size * growth)
        mid_x, mid_y, move_x, move_y = sum_x / total, sum_y / total, sum_dx / total, sum_dy / total
        spread -= total * (mid_x * mid_x + mid_y * mid_y)
        stretch -= total * (mid_x * move_x + mid_y * move_y)
        zoom = stretch / (spread + _ZOOM_STIFFNESS)
    # Targets that scatter share some motion by chance. Only what exceeds it is the camera's.
    scatter, moved = _scatter(matches, move_x, move_y), move_x**2 + move_y**2 + 1e-12
    trust = (1 - 1 / len(matches) ** 2) * moved / (moved + _CHANCE * scatter / len(matches))
    pan_x, pan_y = move_x - zoom * mid_x, move_y - zoom * mid_y
    return trust * pan_x, trust * pan_y, trust * zoom, (move_x, move_y)
