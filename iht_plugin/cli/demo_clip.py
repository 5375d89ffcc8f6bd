"""A drawn clip in which only a late shirt number tells who is who."""

from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np

from ..data.arrays import Floats
from ..data.sequence import Image

FPS, LENGTH, MEETING = 25, 170, 65  # the last two are frame numbers
READ_FRAMES = (*range(10, 15), *range(150, 155))
"""The players show their backs only around these."""
WIDTH, HEIGHT = 640, 360
PLAYER_WIDTH, PLAYER_HEIGHT = 52, 130
BANNER = (284, 128), (356, 312)  # corners, in pixels: it hides both players as they meet

# Blue, green, red.
GRASS, MOWN, CHALK = (84, 128, 62), (78, 120, 56), (190, 215, 185)
SHIRT, SHORTS, SKIN, HAIR = (245, 245, 245), (70, 45, 35), (130, 165, 215), (35, 45, 65)
CLOTH, POLE = (92, 66, 52), (60, 44, 36)
BOARDS = (150, 120, 100), (175, 170, 165), (120, 135, 110)


class Player(NamedTuple):
    number: int
    route: tuple[tuple[int, int], ...]
    """The centre at the start, the meeting and the end of the clip."""

    def box(self, frame: int) -> Floats:
        x, y = (np.interp(frame, (1, MEETING, LENGTH), way) for way in np.transpose(self.route))
        return np.array([x - PLAYER_WIDTH / 2, y - PLAYER_HEIGHT / 2, PLAYER_WIDTH, PLAYER_HEIGHT])


PLAYERS = (
    Player(7, ((180, 224), (308, 224), (98, 224))),
    Player(23, ((460, 226), (332, 226), (542, 226))),
)


def draw_clip(folder: Path, *, always_numbered: bool = False) -> None:
    """Write a MOTChallenge sequence: pictures, noisy detections, number reads and ground truth.

    With `always_numbered`, a person can tell the players apart in any frame.
    """
    for part in ("img1", "det", "gt", "features"):
        (folder / part).mkdir(parents=True, exist_ok=True)
    random = np.random.default_rng(0)
    (banner_left, _), (banner_right, _) = BANNER
    detections, truth, reads = [], [], []
    for frame in range(1, LENGTH + 1):
        shows_backs = always_numbered or min(abs(frame - read) for read in READ_FRAMES) <= 3
        picture = _picture(frame, shows_backs)
        _, jpeg = cv2.imencode(".jpg", picture, [cv2.IMWRITE_JPEG_QUALITY, 100])
        (folder / "img1" / f"{frame:06}.jpg").write_bytes(jpeg.tobytes())
        for identity, player in enumerate(PLAYERS, start=1):
            box = player.box(frame)
            truth.append([frame, identity, *box, 1, -1, -1, -1])
            if not banner_left < box[0] + box[2] / 2 < banner_right:
                seen = box + random.normal(0, 0.6, 4)
                detections.append([frame, -1, *seen, random.uniform(0.8, 1), -1, -1, -1])
            if frame in READ_FRAMES:
                reads.append([frame, *box, player.number, 0.9])
    np.savetxt(folder / "det" / "det.txt", detections, fmt="%.5g", delimiter=",")
    np.savetxt(folder / "gt" / "gt.txt", truth, fmt="%.5g", delimiter=",")
    header = "frame,left,top,width,height,number,confidence"
    np.savetxt(folder / "features" / "number.csv", reads, "%.5g", ",", header=header, comments="")
    (folder / "seqinfo.ini").write_text(
        f"[Sequence]\nname={folder.name}\nimDir=img1\nframeRate={FPS}\nseqLength={LENGTH}\n"
        f"imWidth={WIDTH}\nimHeight={HEIGHT}\nimExt=.jpg\n"
    )


def _picture(frame: int, shows_backs: bool) -> Image:
    image = np.full((HEIGHT, WIDTH, 3), GRASS, np.uint8)
    image[np.arange(HEIGHT) // 48 % 2 == 1] = MOWN
    image[:40], image[62:65] = POLE, CHALK
    # The corners of the boards show that the camera stands still.
    for index, left in enumerate(range(8, WIDTH, 53)):
        image[10:32, left : left + 41] = BOARDS[index % len(BOARDS)]
    for player in PLAYERS:
        _draw_player(image, player, frame, shows_backs)
    (left, top), (right, bottom) = BANNER
    cv2.rectangle(image, *BANNER, CLOTH, cv2.FILLED)
    for x in (left, right):
        cv2.line(image, (x, top - 6), (x, bottom + 12), POLE, 4)
    return image


def _draw_player(image: Image, player: Player, frame: int, shows_back: bool) -> None:
    left, top, width, height = player.box(frame).round().astype(int).tolist()
    x, stride = left + width // 2, round(5 * np.sin(frame / 2))
    for side in (-1, 1):
        foot = (x + side * (9 + stride), top + height - 6)
        cv2.line(image, (x + side * 9, top + 88), foot, SKIN, 9, cv2.LINE_AA)
        cv2.circle(image, foot, 5, SHORTS, cv2.FILLED, cv2.LINE_AA)
        cv2.line(image, (x + side * 20, top + 34), (x + side * 22, top + 68), SKIN, 6, cv2.LINE_AA)
    cv2.rectangle(image, (x - 17, top + 70), (x + 17, top + 94), SHORTS, cv2.FILLED)
    cv2.rectangle(image, (x - 18, top + 26), (x + 18, top + 72), SHIRT, cv2.FILLED)
    cv2.line(image, (x - 19, top + 32), (x + 19, top + 32), SHIRT, 12, cv2.LINE_AA)
    cv2.circle(image, (x, top + 14), 11, HAIR if shows_back else SKIN, cv2.FILLED, cv2.LINE_AA)
    cv2.ellipse(image, (x, top + 12), (11, 9), 0, 180, 360, HAIR, cv2.FILLED, cv2.LINE_AA)
    if shows_back:
        text, font = str(player.number), cv2.FONT_HERSHEY_SIMPLEX
        (across, _), _ = cv2.getTextSize(text, font, 0.85, 2)
        cv2.putText(image, text, (x - across // 2, top + 59), font, 0.85, SHORTS, 2, cv2.LINE_AA)
