"""A drawn clip in which only colour tells who is who."""

from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np

from ..arrays import Floats
from ..sequence import Image

STORY = "Two players meet behind a banner and turn back, which motion alone takes for a crossing."

FPS, LENGTH = 25, 150
WIDTH, HEIGHT = 640, 360
PLAYER_WIDTH, PLAYER_HEIGHT = 30, 80
BANNER = (302, 130), (338, 260)
GRASS, SKIN, CLOTH = (70, 135, 60), (140, 170, 220), (205, 205, 205)

Colour = tuple[int, int, int]
"""Blue, green, red."""


class Player(NamedTuple):
    shirt: Colour
    shorts: Colour
    route: tuple[tuple[int, int], ...]
    """The centre at the start, the middle and the end of the clip."""

    def box(self, frame: int) -> Floats:
        x, y = (np.interp(frame, (1, LENGTH / 2, LENGTH), way) for way in np.transpose(self.route))
        return np.array([x - PLAYER_WIDTH / 2, y - PLAYER_HEIGHT / 2, PLAYER_WIDTH, PLAYER_HEIGHT])


PLAYERS = (
    Player((40, 40, 220), (240, 240, 240), ((190, 194), (320, 194), (190, 194))),
    Player((220, 90, 30), (40, 30, 30), ((450, 196), (320, 196), (450, 196))),
    Player((40, 220, 230), (30, 30, 30), ((100, 60), (280, 70), (520, 55))),
    Player((200, 60, 190), (200, 60, 190), ((560, 310), (400, 305), (150, 312))),
)


def draw_clip(folder: Path) -> None:
    """Write a MOTChallenge sequence: pictures, noisy detections and ground truth."""
    for part in ("img1", "det", "gt"):
        (folder / part).mkdir(parents=True, exist_ok=True)
    random = np.random.default_rng(0)
    detections, truth = [], []
    for frame in range(1, LENGTH + 1):
        _, jpeg = cv2.imencode(".jpg", _picture(frame))
        (folder / "img1" / f"{frame:06}.jpg").write_bytes(jpeg.tobytes())
        for identity, player in enumerate(PLAYERS, start=1):
            box = player.box(frame)
            truth.append([frame, identity, *box, 1, -1, -1, -1])
            if not _is_hidden(box):
                seen = box + random.normal(0, 0.6, 4)
                detections.append([frame, -1, *seen, random.uniform(0.8, 1), -1, -1, -1])
    np.savetxt(folder / "det" / "det.txt", detections, fmt="%.5g", delimiter=",")
    np.savetxt(folder / "gt" / "gt.txt", truth, fmt="%.5g", delimiter=",")
    (folder / "seqinfo.ini").write_text(
        f"[Sequence]\nname={folder.name}\nimDir=img1\nframeRate={FPS}\nseqLength={LENGTH}\n"
        f"imWidth={WIDTH}\nimHeight={HEIGHT}\nimExt=.jpg\n"
    )


def _is_hidden(box: Floats) -> bool:
    (left, top), (right, bottom) = BANNER
    x, y = box[:2] + box[2:] / 2
    return bool(left < x < right and top < y < bottom)


def _picture(frame: int) -> Image:
    image = np.full((HEIGHT, WIDTH, 3), GRASS, np.uint8)
    for player in PLAYERS:
        left, top, width, height = player.box(frame).round().astype(int).tolist()
        neck, waist = top + height // 6, top + height // 2
        cv2.circle(image, (left + width // 2, (top + neck) // 2), height // 11, SKIN, cv2.FILLED)
        cv2.rectangle(image, (left, neck), (left + width, waist), player.shirt, cv2.FILLED)
        legs = (left + 4, waist), (left + width - 4, top + height)
        cv2.rectangle(image, *legs, player.shorts, cv2.FILLED)
    cv2.rectangle(image, *BANNER, CLOTH, cv2.FILLED)
    return image
