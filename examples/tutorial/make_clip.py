"""Make the tutorial's input: a drawn video, simulated detections and reads, and the ground truth.

    python examples/tutorial/make_clip.py FOLDER

Two pairs of players meet behind a banner and turn back, which from boxes alone looks like a
crossing. The upper pair wear different colours. The lower pair differ only in their numbers.
"""

import sys
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np
from PIL import Image, ImageDraw

FPS, LAST_FRAME = 25, 170
WIDTH, HEIGHT = 640, 400
BOX_WIDTH, BOX_HEIGHT = 52, 130
BANNER_LEFT, BANNER_RIGHT = 284, 356
READ_FRAMES = (*range(10, 15), *range(150, 155))  # when the numbers face the camera
MISS_RATE = 0.02  # the share of the visible players that the simulated detector misses
JITTER_PIXELS = 0.6

# Blue, green, red.
GRASS, BANNER, SKIN, DARK = (84, 128, 62), (92, 66, 52), (130, 165, 215), (50, 40, 35)
RED, YELLOW, WHITE = (60, 60, 215), (60, 210, 240), (245, 245, 245)


class Player(NamedTuple):
    number: int
    shirt: tuple[int, int, int]
    top: int
    meeting_frame: int
    route: tuple[int, int, int]
    """The centre's x in the first frame, at the meeting, and in the last frame."""

    def centre(self, frame: int) -> float:
        return float(np.interp(frame, (1, self.meeting_frame, LAST_FRAME), self.route))

    def box(self, frame: int) -> np.ndarray:
        return np.array([self.centre(frame) - BOX_WIDTH / 2, self.top, BOX_WIDTH, BOX_HEIGHT])


PLAYERS = (
    Player(4, RED, 70, 95, (120, 308, 158)),
    Player(9, YELLOW, 72, 95, (520, 332, 482)),
    Player(7, WHITE, 250, 65, (180, 308, 98)),
    Player(23, WHITE, 252, 65, (460, 332, 542)),
)


def write_video(file: Path) -> None:
    # Lossless, so that the colours do not depend on the encoder's version.
    video = cv2.VideoWriter(str(file), cv2.VideoWriter.fourcc(*"FFV1"), FPS, (WIDTH, HEIGHT))
    for frame in range(1, LAST_FRAME + 1):
        image = np.full((HEIGHT, WIDTH, 3), GRASS, np.uint8)
        for left in range(8, WIDTH, 53):  # the boards' corners show that the camera stands still
            image[10:32, left : left + 41] = DARK
        for player in PLAYERS:
            draw_player(image, player, frame)
        image[50:390, BANNER_LEFT:BANNER_RIGHT] = BANNER
        video.write(image)
    video.release()


def draw_player(image: np.ndarray, player: Player, frame: int) -> None:
    x, top = round(player.centre(frame)), player.top
    for side in (-1, 1):
        cv2.line(image, (x + side * 9, top + 88), (x + side * 12, top + 124), SKIN, 9, cv2.LINE_AA)
    cv2.circle(image, (x, top + 14), 11, SKIN, cv2.FILLED, cv2.LINE_AA)
    cv2.rectangle(image, (x - 17, top + 70), (x + 17, top + 94), DARK, cv2.FILLED)
    cv2.rectangle(image, (x - 21, top + 26), (x + 21, top + 72), player.shirt, cv2.FILLED)
    if frame in READ_FRAMES:
        shirt = Image.fromarray(image)  # OpenCV's own font differs between its versions
        pen = ImageDraw.Draw(shirt)
        pen.text((x, top + 50), str(player.number), DARK, anchor="mm", stroke_width=1, font_size=24)
        image[:] = shirt


def write_tables(folder: Path) -> None:
    random = np.random.default_rng(0)
    detections, reads, truth = [], [], []
    for frame in range(1, LAST_FRAME + 1):
        for identity, player in enumerate(PLAYERS, start=1):
            box = player.box(frame)
            truth.append([frame, identity, *box, 1, -1, -1, -1])
            if BANNER_LEFT < player.centre(frame) < BANNER_RIGHT or random.random() < MISS_RATE:
                continue
            left, top, width, height = box + random.normal(0, JITTER_PIXELS, 4)
            score = round(random.uniform(0.8, 1), 2)
            detections.append([frame, left, top, left + width, top + height, score])
            if frame in READ_FRAMES:
                reads.append([frame, *box, player.number, 0.9])
    for name, header, rows in (
        ("detections.csv", "frame,x1,y1,x2,y2,score", detections),
        ("numbers.csv", "frame,left,top,width,height,number,confidence", reads),
        ("truth.txt", "", truth),
    ):
        np.savetxt(folder / name, rows, "%.4g", ",", header=header, comments="")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    target = Path(sys.argv[1])
    target.mkdir(parents=True, exist_ok=True)
    write_video(target / "video.avi")
    write_tables(target)
