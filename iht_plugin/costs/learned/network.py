"""The network: two hidden layers, evaluated in compiled code, and its file."""

import functools
import zipfile
from itertools import pairwise
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np

from ...arrays import Floats
from ...compiled import helper, kernel
from ...errors import InputError
from .inputs import FLOORS

FORMAT_VERSION = 1
_BLOCK = 64  # links evaluated side by side


class Network(NamedTuple):
    """Each layer is (outputs, inputs + 1), with the bias last."""

    first: Floats
    second: Floats
    last: Floats


def save_network(network: Network, file: BinaryIO) -> None:
    np.savez(file, version=FORMAT_VERSION, inputs=list(FLOORS), **network._asdict())


def load_network(path: Path | None) -> Network:
    """The weights in a file, or for None those that ship with the package."""
    return _shipped() if path is None else _read(path)


@functools.cache
def _shipped() -> Network:
    return _read(Path(__file__).with_name("weights.npz"))


def _read(path: Path) -> Network:
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as stored:
            if (version := int(stored["version"])) != FORMAT_VERSION:
                raise InputError(f"{path}: weights of version {version}. Upgrade iht-plugin.")
            layers = [np.ascontiguousarray(stored[name], np.float32) for name in Network._fields]
            widths = [len(FLOORS), len(layers[0]), len(layers[1]), 1]
            fits = [layer.shape for layer in layers] == [
                (outputs, inputs + 1) for inputs, outputs in pairwise(widths)
            ]
            is_finite = all(np.isfinite(layer).all() for layer in layers)
            if fits and is_finite and stored["inputs"].tolist() == list(FLOORS):
                return Network(*layers)
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}. Check the setting weights.") from None
    except (ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile):
        pass
    raise InputError(f"{path}: damaged, or not a file of weights. `iht train` writes one.")


@kernel
def log_odds(network: Network, inputs: Floats) -> Floats:
    """For each row of inputs, the log-odds that the later tracklet is the earlier one's next."""
    odds = np.empty(len(inputs))
    block = np.zeros((inputs.shape[1], _BLOCK), np.float32)
    first = np.empty((len(network.first), _BLOCK), np.float32)
    second = np.empty((len(network.second), _BLOCK), np.float32)
    last = np.empty((1, _BLOCK), np.float32)
    for start in range(0, len(inputs), _BLOCK):
        count = min(_BLOCK, len(inputs) - start)
        for link in range(count):
            for column in range(len(block)):
                block[column, link] = inputs[start + link, column]
        _layer(network.first, block, 0.0, first)
        _layer(network.second, first, 0.0, second)
        _layer(network.last, second, -50.0, last)
        for link in range(count):
            odds[start + link] = last[0, link]
    return odds


@helper
def _layer(weights: Floats, x: Floats, least: float, out: Floats) -> None:
    """Eight inputs at a time, which keeps the sums in the processor's registers for longer."""
    whole = len(x) - len(x) % 8
    for unit in range(len(weights)):
        w, total = weights[unit], out[unit]
        for link in range(_BLOCK):
            total[link] = w[-1]
        for i in range(0, whole, 8):
            a, b, c, d = w[i], w[i + 1], w[i + 2], w[i + 3]
            e, f, g, h = w[i + 4], w[i + 5], w[i + 6], w[i + 7]
            s = x[i : i + 8]
            for link in range(s.shape[1]):
                total[link] += (
                    a * s[0, link] + b * s[1, link] + c * s[2, link] + d * s[3, link]
                ) + (e * s[4, link] + f * s[5, link] + g * s[6, link] + h * s[7, link])
        for i in range(whole, len(x)):
            a, row = w[i], x[i]
            for link in range(_BLOCK):
                total[link] += a * row[link]
        for link in range(_BLOCK):
            total[link] = max(total[link], np.float32(least))
