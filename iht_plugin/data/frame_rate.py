"""Which frame rates can be believed."""

import logging

SLOWEST_FPS = 0.01  # a picture every 100 seconds: slower is most likely a time given as a rate
FASTEST_FPS = 1000.0  # beyond high-speed cameras' usual rates. Some streams report 90,000.

log = logging.getLogger(__name__)


def warn_of_odd_rate(fps: float) -> None:
    if not SLOWEST_FPS <= fps <= FASTEST_FPS:
        log.warning(
            f"A frame rate of {fps:,g} a second is implausible, and tracks may break. "
            "Give the true one: --fps, or fps= or frame_rate= in Python."
        )
