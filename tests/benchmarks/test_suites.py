import shutil

import pytest
from suites import benchmark_suites, load_suites, score_suite

from iht_plugin import track


def test_hota_alone_is_that_of_the_result_files(make_sequence, tmp_path):
    make_sequence()
    [suite] = load_suites(tmp_path)
    tracks = {clip.name: track(clip.detections) for clip in suite.bare}
    from_files = score_suite(suite, lambda clip: tracks[clip.name], features=False)
    rows = {name: found.rows for name, found in tracks.items()}
    assert suite.hota(rows) == pytest.approx(from_files.combined["HOTA"])


def test_a_suite_for_training_is_no_benchmark(make_sequence, tmp_path):
    make_sequence()
    shutil.copytree(tmp_path / "suite", tmp_path / "dancetrack-train")
    assert [suite.name for suite in benchmark_suites(tmp_path)] == ["suite"]
