"""Take review.png, the screenshot of `iht demo --review`. It needs the extra `dev` and Chromium.

python docs/draw_review.py
"""

import io
import sys
import tempfile
from pathlib import Path

import numpy as np
import PIL.Image
from playwright.sync_api import expect

sys.path.insert(0, str(Path(__file__).parents[1] / "benchmarks"))
from browsing import Served, chromium

from iht_plugin.cli.demo_clip import WIDTH

WINDOW = {"width": 1200, "height": 700}
ANSWERS = 3  # enough to mend the swap
COLOURS = 255  # keeps the file small
SETTLE_MS = 1500  # for the pictures and the tracks to arrive


def main() -> None:
    with (
        tempfile.TemporaryDirectory() as desk,
        Served("demo", "--review", "-o", desk) as server,
        chromium() as browser,
    ):
        boxes = np.loadtxt(Path(desk, "review-clip", "det", "det.txt"), delimiter=",")
        page = browser.new_page(viewport=WINDOW, reduced_motion="reduce")  # holds the loop
        page.goto(server.address)
        for count in range(1, ANSWERS + 1):
            row = int(page.locator("#question[data-row]").get_attribute("data-row"))
            page.fill("#name", "Ada (7)" if boxes[row, 2] < WIDTH / 2 else "Bo (23)")
            page.keyboard.press("Enter")
            expect(page.locator("#progress")).to_contain_text(f"{count} answer")
        expect(page.locator("#progress")).not_to_contain_text("tracking", timeout=120_000)
        page.wait_for_timeout(SETTLE_MS)
        picture = PIL.Image.open(io.BytesIO(page.screenshot())).convert("RGB")
    small = picture.quantize(
        COLOURS, PIL.Image.Quantize.MAXCOVERAGE, 2, dither=PIL.Image.Dither.NONE
    )
    small.save(Path(__file__).with_name("review.png"), optimize=True)


if __name__ == "__main__":
    main()
