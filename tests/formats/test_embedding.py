import os
import sys
from pathlib import Path

import numpy as np
import pytest

from iht_adapters.features.embedding import Embedding
from iht_plugin import InputError
from iht_plugin.plugins import Frame

RED, BLUE = (0, 0, 255), (255, 0, 0)
BOXES = [[0, 0, 20, 60], [40, 0, 20, 60], [80, 0, 20, 60]]


@pytest.fixture
def make_model(tmp_path):
    """Write a network that gives the mean of each channel."""
    onnx = pytest.importorskip("onnx")
    pytest.importorskip("onnxruntime")
    helper = onnx.helper

    def make(shape=("crops", 3, 16, 8), axes=(2, 3), keepdims=0, kind=onnx.TensorProto.FLOAT):
        mean = helper.make_node("ReduceMean", ["in"], ["out"], axes=axes, keepdims=keepdims)
        ends = [
            [helper.make_tensor_value_info(n, kind, s)] for n, s in (("in", shape), ("out", None))
        ]
        graph = helper.make_graph([mean], "mean", *ends)
        model = helper.make_model(graph, opset_imports=[helper.make_opsetid("", 13)], ir_version=8)
        onnx.save(model, tmp_path / "reid.onnx")
        return str(tmp_path / "reid.onnx")

    return make


def frame(boxes=BOXES, number=1):
    """Red, but for the second of `BOXES`."""
    image = np.full((100, 100, 3), RED, np.uint8)
    image[:, 30:70] = BLUE
    return Frame(number, image, np.array(boxes, float), np.ones(len(boxes)), 10)


@pytest.mark.parametrize(
    "layout",
    [
        {},
        {"shape": (2, 3, 16, 8)},
        {"shape": ("crops", 3, "height", "width"), "keepdims": 1},
        {"shape": (1, 16, 8, 3), "axes": (1, 2)},
    ],
)
def test_each_layout_of_a_model_gets_red_green_and_blue(make_model, layout):
    feature = Embedding(make_model(**layout), scaling="unit").extract(frame())
    assert feature.kind == "embedding"
    assert feature.values.tolist() == [[1, 0, 0], [0, 0, 1], [1, 0, 0]]


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such names")
def test_a_models_name_need_not_be_utf_8(make_model, tmp_path):
    model = Path(make_model()).rename(tmp_path / os.fsdecode(b"caf\xe9.onnx"))
    assert Embedding(str(model), scaling="unit").extract(frame()).values[0].tolist() == [1, 0, 0]


def test_pixels_are_scaled_as_for_imagenet_by_default(make_model):
    expected = (np.array([1, 0, 0]) - (0.485, 0.456, 0.406)) / (0.229, 0.224, 0.225)
    assert Embedding(make_model()).extract(frame()).values[0] == pytest.approx(expected, abs=1e-4)


def test_hidden_and_cut_off_boxes_lose_confidence(make_model):
    boxes = [[0, 0, 20, 60], [2, 5, 20, 60], [90, 0, 20, 60], [500, 0, 20, 60], [50, 0, 0.1, 0.1]]
    assert Embedding(make_model()).extract(frame(boxes)).confidence.tolist() == [0, 1, 0.5, 0, 0]


def test_crops_go_in_batches_at_the_rate_asked_for(make_model):
    extractor, batches = Embedding(make_model(), rate=2), []
    network = extractor.network
    extractor.network = lambda batch: batches.append(len(batch)) or network(batch)
    boxes = [[2 * place, 0, 2, 60] for place in range(40)]
    seen = [n for n in range(1, 11) if extractor.extract(frame(boxes, n)).confidence.all()]
    assert (seen, batches) == ([1, 6], [32, 8, 32, 8])


@pytest.mark.parametrize(
    ("layout", "options", "message"),
    [
        ({"shape": ("crops", 3), "axes": (1,)}, {}, "Expected one input of floats"),
        ({}, {"height": 64}, "no vector for crops 8 wide and 64 high"),
        ({"axes": (1, 2, 3)}, {}, r"has the shape \(2,\)"),
    ],
)
def test_a_model_that_does_not_fit_is_refused_at_once(make_model, layout, options, message):
    with pytest.raises(InputError, match=message):
        Embedding(make_model(**layout), **options)


def test_a_missing_or_damaged_model_is_named(make_model, tmp_path):
    with pytest.raises(InputError, match=r"reid\.onnx: no such file"):
        Embedding(str(tmp_path / "reid.onnx"))
    (tmp_path / "reid.onnx").write_text("no model")
    with pytest.raises(InputError, match=r"reid\.onnx: cannot be loaded"):
        Embedding(str(tmp_path / "reid.onnx"))


def test_a_saved_embedding_is_stale_once_its_model_changes(
    make_model, iht, make_sequence, write_video, tmp_path
):
    folder = make_sequence()
    write_video(folder / "clip.avi")
    command = ["track", folder, "-o", tmp_path / "out", "--features", "embedding"]
    assert "needs --option embedding.model=" in iht(*command).stderr
    option = ["--option", f"embedding.model={make_model()}"]
    assert "embedding (embedding, on 60)" in iht(*command, *option, "--save-features").stderr
    assert "walk: using" in iht(*command, *option).stderr
    assert "walk: using" in iht(*command).stderr
    make_model(keepdims=1)
    assert "another value of the option model" in iht(*command, *option).stderr


@pytest.mark.parametrize(
    ("module", "model", "extra"),
    [("onnxruntime", "reid.onnx", "embedding"), ("torch", "timm/resnet18.a1_in1k", "huggingface")],
)
def test_without_the_extra_one_line_says_what_to_install(
    iht, make_sequence, write_video, tmp_path, monkeypatch, module, model, extra
):
    folder = make_sequence()
    write_video(folder / "clip.avi")
    monkeypatch.setitem(sys.modules, module, None)
    options = ["--features", "embedding", "--option", f"embedding.model={model}"]
    [line] = iht("track", folder, "-o", tmp_path / "out", *options).stderr.splitlines()
    assert line.endswith(f'pip install ".[{extra}]"')


@pytest.mark.parametrize(
    ("name", "length"), [("timm/resnet18.a1_in1k", 512), ("facebook/dinov2-small", 384)]
)
def test_a_hugging_face_model_tells_two_looks_apart(name, length):
    pytest.importorskip("timm")
    pytest.importorskip("transformers")
    extractor = Embedding(name)
    assert extractor.mean == pytest.approx([123.675, 116.28, 103.53], abs=0.01)
    red, blue, red_again = extractor.extract(frame()).values
    assert len(red) == length
    assert np.linalg.norm(red - red_again) < 0.01 * np.linalg.norm(red - blue)


def test_pickled_weights_are_not_loaded(tmp_path):
    transformers = pytest.importorskip("transformers")
    torch = pytest.importorskip("torch")
    config = transformers.ResNetConfig(embedding_size=4, hidden_sizes=[4], depths=[1])
    config.save_pretrained(tmp_path)
    transformers.ConvNextImageProcessor().save_pretrained(tmp_path)
    torch.save(transformers.ResNetModel(config).state_dict(), tmp_path / "pytorch_model.bin")
    with pytest.raises(InputError, match=r"cannot be loaded: .*model\.safetensors"):
        Embedding(str(tmp_path))
