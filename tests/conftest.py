import os
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

from iht_plugin.cli import main


@pytest.fixture(scope="session")
def data():
    """The folder of benchmark suites, which cannot ship with the project."""
    folder = os.environ.get("IHT_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("IHT_DATA names no folder of benchmark suites")
    return Path(folder)


@pytest.fixture
def iht():
    """Run the command line in this process. A traceback fails the test."""

    def run(*arguments):
        return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)

    return run


@pytest.fixture
def make_sequence(tmp_path):
    """Write a sequence folder in which two targets walk apart for 30 frames."""

    def make(name="walk"):
        folder = tmp_path / "suite" / name
        truth = np.array(
            [
                [frame, target, left + step * frame, 20, 20, 60, 1, 1, 1]
                for frame in range(1, 31)
                for target, left, step in [(1, 50, -1), (2, 90, 1)]
            ]
        )
        detections = truth[:, :7].copy()
        detections[:, 1] = -1
        for part, rows in (("gt", truth), ("det", detections)):
            (folder / part).mkdir(parents=True)
            np.savetxt(folder / part / f"{part}.txt", rows, fmt="%d", delimiter=",")
        (folder / "seqinfo.ini").write_text(
            "[Sequence]\nframeRate=10\nseqLength=30\nimWidth=160\nimHeight=96\n"
        )
        return folder

    return make


@pytest.fixture
def write_video():
    """Write a grey video in which the brightness of frame n is 8n."""

    def write(path, length=30, fps=10):
        import cv2

        video = cv2.VideoWriter(str(path), cv2.VideoWriter.fourcc(*"MJPG"), fps, (160, 96))
        for frame in range(1, length + 1):
            video.write(np.full((96, 160, 3), 8 * frame, np.uint8))
        video.release()
        return path

    return write
