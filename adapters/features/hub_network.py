"""A timm or transformers model by its Hugging Face name. Only weights are loaded, never code."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from iht_plugin import InputError
from iht_plugin.data.arrays import Floats

from ..hosts.extras import needs_extra


class HubNetwork:
    def __init__(self, name: str) -> None:
        with needs_extra("huggingface"):
            import torch
            from transformers import AutoImageProcessor, AutoModel

        try:
            with _quiet():
                processor = AutoImageProcessor.from_pretrained(name, trust_remote_code=False)
                model = AutoModel.from_pretrained(
                    name, trust_remote_code=False, use_safetensors=True, dtype=torch.float32
                )
            # Processors keep their size and scaling in many forms, but black and white show both.
            pictures = [np.full((256, 256, 3), level, np.uint8) for level in (0, 255)]
            black, white = (
                processor(images=picture, return_tensors="pt")["pixel_values"][0].numpy()
                for picture in pictures
            )
        except Exception as error:  # The hub, its client and each model have errors of their own.
            cause = str(error).strip().partition("\n")[0].rstrip(".")
            raise InputError(
                f"{name}: cannot be loaded: {cause}. Give an ONNX file, or the Hugging Face name "
                "of an image model with safetensors weights and no code of its own."
            ) from None
        self.device = "cuda" if torch.cuda.is_available() else "cpu"
        self.model = model.eval().to(self.device)
        self.size = int(black.shape[2]), int(black.shape[1])
        spread = 255 / (white - black).mean(axis=(1, 2))
        self.scaling: tuple[Floats, Floats] | None = (-black.mean(axis=(1, 2)) * spread, spread)

    def __call__(self, batch: Floats) -> Floats:
        import torch

        # Not the pooler's output: a classifier's checkpoint may leave the pooler untrained.
        with torch.inference_mode():
            output = self.model(pixel_values=torch.from_numpy(batch).to(self.device))
        return np.asarray(output.last_hidden_state.cpu().numpy())


@contextmanager
def _quiet() -> Iterator[None]:
    """Loading a classifier without its head prints a report of the weights left over."""
    from transformers.utils import logging

    level = logging.get_verbosity()
    logging.set_verbosity_error()
    try:
        yield
    finally:
        logging.set_verbosity(level)
