"""How the files of version 2 were made, from made-up scenes, with the code of commit deeba77.

    python tests/release/make_version_2.py

They stand for those that users already have. Never remake them.
"""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from make_files import iht, lanes, one_entry_a_line, write_sequence
from public_surface import describe_release

TESTS = Path(__file__).parents[1]
FILES = TESTS / "release" / "files"

CORRECTIONS = """\
version 2
# The players of `meeting` turn back. Every kind of line is here.
name 1:48,60 Ada Lovelace
name 40:52,60 Ada Lovelace
name 1 "No #7"
skip 10
same 1 65
different 2 65
"""


def checkpoint():
    """With all that one can hold: features, a label, a limit, and rows that have settled."""
    sys.path += [str(TESTS / "live"), str(TESTS / "engine")]
    from feeding import dressed_walkers, feed, table, tracker

    live, clip = tracker(max_targets=5), dressed_walkers(3, 120)
    feed(live, clip, range(1, 81))
    live.save(TESTS / "live" / "version-2.npz")
    answers = feed(live, clip, range(81, 121))
    rows = table(*(answer.settled for answer in answers), live.flush())
    ids = np.concatenate([answer.ids for answer in answers])
    np.savez_compressed(TESTS / "live" / "version-2-resumed.npz", ids=ids, rows=rows)


def main():
    checkpoint()
    with TemporaryDirectory() as scratch:
        for seed in range(3):
            truth, detections = lanes(seed)
            write_sequence(Path(scratch, f"lanes-{seed}"), detections, 60)
            write_sequence(Path(scratch, f"lanes-{seed}"), truth, 60, part="gt")
        iht("train", scratch, "-o", FILES / "trained-2.toml", "--variations", 60)
    (FILES / "corrections-2.txt").write_text(CORRECTIONS)
    (FILES / "not-a-target-2.txt").write_text("version 2\nnot-a-target 1:48,60\n")
    (FILES / "surface-2.json").write_text(one_entry_a_line(describe_release(TESTS.parent / "docs")))


if __name__ == "__main__":
    main()
