"""Start a review and a headless Chromium, for the page's tests, benchmark and screenshot."""

import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager

from playwright.sync_api import Browser, sync_playwright

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
OFFLINE_FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
]


@contextmanager
def chromium() -> Iterator[Browser]:
    if CHROMIUM is None:
        raise SystemExit("There is no chromium on PATH. On Debian: apt-get install chromium")
    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=CHROMIUM, args=OFFLINE_FLAGS) as browser,
    ):
        yield browser


class Served:
    """An `iht` command that serves the page, in a process of its own."""

    def __init__(self, *arguments: object) -> None:
        command = [sys.executable, "-m", "iht_plugin", *map(str, arguments), "--no-browser"]
        self._notices = tempfile.TemporaryFile("w+")  # noqa: SIM115 (closed on exit)
        self.process = subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=self._notices, text=True
        )
        self.address = self.process.stdout.readline().strip()
        if not self.address:
            self.process.wait()
            raise RuntimeError(self.notices())

    def notices(self) -> str:
        """Its standard error, once it has ended."""
        self._notices.seek(0)
        return self._notices.read()

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()

    def __enter__(self) -> "Served":
        return self

    def __exit__(self, *_: object) -> None:
        self.kill()
        self.process.stdout.close()
        self._notices.close()
