"""A re-identification model in an ONNX file."""

from pathlib import Path

import numpy as np

from iht_plugin import InputError
from iht_plugin.data.arrays import Floats

from ..hosts.extras import needs_extra

USUAL_WIDTH, USUAL_HEIGHT = 128, 256
"""Those of most models of people, for a file that leaves them open."""
TYPES = {"tensor(float)": np.float32, "tensor(float16)": np.float16, "tensor(double)": np.float64}


class OnnxNetwork:
    scaling: tuple[Floats, Floats] | None = None

    def __init__(self, path: Path) -> None:
        with needs_extra("embedding"):
            import onnxruntime

        if not path.is_file():
            raise InputError(f"{path}: no such file. Give the path of an ONNX model.")
        options = onnxruntime.SessionOptions()
        options.log_severity_level = 4
        # Threads that spin between batches would take the cores from the video's decoder.
        options.add_session_config_entry("session.intra_op.allow_spinning", "0")
        installed = onnxruntime.get_available_providers()
        providers = [p for p in ("CUDAExecutionProvider", "CPUExecutionProvider") if p in installed]
        try:
            self.session = onnxruntime.InferenceSession(str(path), options, providers)
        except Exception as error:  # Its errors share no narrower class.
            cause = " ".join(str(error).split()).rstrip(".")
            raise InputError(f"{path}: cannot be loaded: {cause}. Export it as ONNX.") from None

        inputs = self.session.get_inputs()
        if len(inputs) != 1 or len(inputs[0].shape) != 4 or inputs[0].type not in TYPES:
            found = ", ".join(f"{each.type} {each.shape}" for each in inputs) or "nothing"
            raise InputError(
                f"{path}: takes {found}. Expected one input of floats, (crops, 3, height, width)."
            )
        self.input = inputs[0]
        self.batch, *sides = (max(n, 0) if isinstance(n, int) else 0 for n in self.input.shape)
        self.channels_last = sides[0] != 3 and sides[2] == 3
        height, width = sides[:2] if self.channels_last else sides[1:]
        self.size = width or USUAL_WIDTH, height or USUAL_HEIGHT

    def __call__(self, batch: Floats) -> Floats:
        pixels = batch.transpose(0, 2, 3, 1) if self.channels_last else batch
        # A model exported for a fixed number of crops gets its last batch padded.
        count = self.batch or len(batch)
        pixels = np.pad(pixels, [(0, -len(batch) % count), (0, 0), (0, 0), (0, 0)])
        outputs = [
            self.session.run(None, {self.input.name: part.astype(TYPES[self.input.type])})[0]
            for part in np.split(pixels, len(pixels) // count)
        ]
        return np.concatenate(outputs, dtype=np.float32)[: len(batch)]
