"""Names that are not UTF-8, and a standard output that cannot show every letter.

The command runs as a process, since OpenCV ends one outright on such a name.
"""

import os
import subprocess
import sys

import numpy as np
import pytest

LATIN_1 = os.fsdecode(b"caf\xe9")
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such names")


def run(*arguments, **environment):
    command = [sys.executable, "-m", "iht_plugin", *map(str, arguments)]
    return subprocess.run(command, env=os.environ | environment, capture_output=True, check=False)


@linux_only
def test_a_video_gives_the_same_whatever_its_name(make_sequence, write_video, tmp_path):
    saved = []
    for name in ("cafe", LATIN_1):
        folder = make_sequence(name)
        write_video(tmp_path / "clip.avi").rename(folder / f"{name}.avi")
        done = run("track", folder, "-o", tmp_path / name, "--save-features")
        assert done.returncode == 0, done.stderr
        saved.append(read_features(folder / "features" / "color.npz"))
    assert saved[0] == saved[1]
    assert b"caf\\udce9" in done.stderr
    assert (tmp_path / LATIN_1 / "data" / f"{LATIN_1}.txt").is_file()


def read_features(path):
    with np.load(path) as arrays:
        return arrays["values"].tolist()


@linux_only
@pytest.mark.parametrize("suffix", [".webm", ".png"])
def test_a_drawing_may_have_such_a_name(make_sequence, tmp_path, suffix):
    folder, target = make_sequence(LATIN_1), tmp_path / LATIN_1 / f"{LATIN_1}{suffix}"
    done = run("render", folder, "-o", target)
    assert done.returncode == 0, done.stderr
    assert target.stat().st_size > 0


@linux_only
def test_a_temporary_folder_of_such_a_name_is_refused_for_a_video(make_sequence, tmp_path):
    folder, temporary = make_sequence(), tmp_path / LATIN_1
    temporary.mkdir()
    done = run("render", folder, "-o", tmp_path / "a.webm", TMPDIR=str(temporary))
    assert done.returncode == 1
    assert b"Set TMPDIR" in done.stderr.splitlines()[-1]


def test_letters_that_standard_output_lacks_are_spelt_out(iht, make_sequence, tmp_path):
    folder, out = make_sequence("試合 é"), tmp_path / "out"
    iht("track", folder, "-o", out)
    scored = run("eval", folder, out, PYTHONIOENCODING="cp1252")
    explained = run("explain", folder, "--track", 1, PYTHONIOENCODING="cp1252")
    for done in (scored, explained):
        assert done.returncode == 0, done.stderr
        assert b"\\u8a66\\u5408 \xe9" in done.stdout
    lines = scored.stdout.splitlines()
    rule = next(line for line in lines if line.startswith(b"---"))
    assert {len(line) for line in lines if b"\\u8a66" in line} == {len(rule)}
