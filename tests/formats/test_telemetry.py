"""onnxruntime reads its switch as it starts, so it must be set before the import."""

import os
import subprocess
import sys

import pytest

WATCH_THE_IMPORT = """
import os, pathlib, sys

class Watcher:
    def find_spec(self, name, *_):
        if name == "onnxruntime":
            print(os.environ.get("ORT_DISABLE_TELEMETRY"))
            sys.exit()

sys.meta_path.insert(0, Watcher())
"""
USES = {
    "ocr": "from iht_adapters.features.ocr import ShirtNumbers; ShirtNumbers()",
    "embedding": "from iht_adapters.features import embedding as e; e.OnnxNetwork(pathlib.Path())",
}


@pytest.mark.parametrize("extractor", USES)
@pytest.mark.parametrize(("given", "expected"), [({}, "1"), ({"ORT_DISABLE_TELEMETRY": "0"}, "0")])
def test_telemetry_is_off_unless_the_user_chose(extractor, given, expected, monkeypatch):
    monkeypatch.delenv("ORT_DISABLE_TELEMETRY", raising=False)
    command = [sys.executable, "-c", WATCH_THE_IMPORT + USES[extractor]]
    seen = subprocess.check_output(command, env=os.environ | given, text=True)
    assert seen.strip() == expected
