"""The extractor `embedding`: a neural network's vector for each box."""

from pathlib import Path
from typing import Annotated, Literal, Protocol

import numpy as np
from pydantic import Field

from iht_plugin import Feature, InputError
from iht_plugin.data.arrays import Floats
from iht_plugin.plugins import Frame

from ..readers.stored.feature_arrays import check_width
from .crops import crop, share_in_picture
from .hub_network import HubNetwork
from .occlusion import unhidden
from .onnx_network import OnnxNetwork
from .pace import Pace, Rate

BATCH = 32
LEAST_CONFIDENCE = 0.1
"""A box that would count for less is not worth the network's time."""
SCALINGS = {
    "imagenet": ((123.675, 116.28, 103.53), (58.395, 57.12, 57.375)),
    "unit": ((0, 0, 0), (255, 255, 255)),
    "raw": ((0, 0, 0), (1, 1, 1)),
}
"""What is taken from red, green and blue, and what they are then divided by."""

Side = Annotated[int, Field(ge=8, le=1024)]


class Network(Protocol):
    size: tuple[int, int]
    """The width and height that it expects."""
    scaling: tuple[Floats, Floats] | None
    """As in `SCALINGS`, if the model states it."""

    def __call__(self, batch: Floats) -> Floats:
        """Its output for (crops, 3, height, width) in the order red, green, blue."""


class Embedding:
    def __init__(
        self,
        model: str,
        rate: Rate = 10.0,
        width: Side | None = None,
        height: Side | None = None,
        scaling: Literal["imagenet", "unit", "raw"] | None = None,
    ) -> None:
        self.network, self.pace = _load(model), Pace(rate)
        self.size = width or self.network.size[0], height or self.network.size[1]
        stated = self.network.scaling or SCALINGS["imagenet"]
        self.mean, self.spread = np.array(SCALINGS[scaling] if scaling else stated, np.float32)
        self.length = self._try_out(model)

    def extract(self, frame: Frame) -> Feature:
        vectors = np.zeros((len(frame.boxes), self.length), np.float32)
        if not self.pace.is_due(frame):
            return Feature.of("embedding", vectors)
        confidence = unhidden(frame) * share_in_picture(frame.image, frame.boxes)
        rows = np.flatnonzero(confidence >= LEAST_CONFIDENCE)
        for start in range(0, len(rows), BATCH):
            batch = rows[start : start + BATCH]
            crops = [crop(frame.image, box, *self.size) for box in frame.boxes[batch]]
            vectors[batch] = self._embed(np.array(crops, np.float32))
        return Feature.of("embedding", vectors, confidence)

    def _embed(self, crops: Floats) -> Floats:
        pixels = (crops[..., ::-1] - self.mean) / self.spread
        output = self.network(np.ascontiguousarray(pixels.transpose(0, 3, 1, 2)))
        if output.ndim not in (2, 3, 4) or len(output) != len(crops):
            raise ValueError(f"its output for {len(crops)} crops has the shape {output.shape}")
        # A transformer gives (crops, tokens, length), and a backbone (crops, length, down, across).
        return np.asarray(output.mean(axis={2: (), 3: (1,), 4: (2, 3)}[output.ndim]))

    def _try_out(self, model: str) -> int:
        """The length of the vectors. A model that does not fit fails here, before any decoding."""
        width, height = self.size
        try:
            length = int(self._embed(np.zeros((2, height, width, 3), np.float32)).shape[1])
        except Exception as error:  # Each runtime has errors of its own.
            cause = " ".join(str(error).split())
            raise InputError(
                f"{model} gives no vector for crops {width} wide and {height} high: {cause}. "
                "Choose a model for images, or set embedding.width and embedding.height."
            ) from None
        check_width(length, f"the output of {model}")
        return length


def _load(model: str) -> Network:
    path = Path(model).expanduser()
    if path.is_file() or (path.suffix.lower() == ".onnx" and not path.is_dir()):
        return OnnxNetwork(path)
    return HubNetwork(str(path) if path.is_dir() else model)
