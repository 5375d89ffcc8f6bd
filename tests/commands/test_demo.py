import json

import PIL.Image


def test_a_late_number_decides_the_crossing_and_colour_does_not(iht, tmp_path):
    run = iht("demo", "-o", tmp_path)
    header, _, *rows = map(str.split, run.stdout.splitlines())
    alone, with_features = (dict(zip(header, row, strict=True)) for row in rows)
    assert int(with_features["IDSW"]) == 0 < int(alone["IDSW"])
    assert float(with_features["HOTA"]) > float(alone["HOTA"]) + 20
    assert "Warning" not in run.stderr
    assert "color (histogram" in run.stderr
    assert PIL.Image.open(tmp_path / "demo.png").format == "PNG"
    assert b"V_VP" in (tmp_path / "demo.webm").read_bytes()[:1000]

    clip, out = tmp_path / "demo-clip", tmp_path / "colour"
    iht("track", clip, "-o", out, "--config", "sports", "--features", "color")
    assert json.loads(iht("eval", clip, out, "--json").stdout)["combined"]["IDSW"] > 0
