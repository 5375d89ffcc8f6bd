"""Write the detections of a made-up two-way road, 1280 by 720 pixels at 25 frames a second.

python make_road.py det.txt
"""

import sys

import numpy as np

WIDTH, CAR = 1280, np.array([140, 70])  # pixels
LANES = ((12, 330, 14), (9, 395, -16))  # cars, their centre's y, and pixels a frame to the right

rng, rows = np.random.default_rng(0), []
for cars, y, step in LANES:
    xs = np.arange(-30, WIDTH + 30, abs(step))[:: np.sign(step)]
    for start in np.cumsum(rng.integers(16, 60, cars)):
        for frame, x in enumerate(xs, start):
            if rng.random() < 0.05:  # the detector misses it
                continue
            corners = np.array([(x, y) - CAR / 2, (x, y) + CAR / 2]) + rng.normal(0, 1.5, (2, 2))
            low, high = corners.clip(0, WIDTH)
            rows.append([frame, -1, *low, *(high - low), rng.uniform(0.7, 0.95)])
np.savetxt(sys.argv[1], sorted(rows), fmt="%g", delimiter=",")
