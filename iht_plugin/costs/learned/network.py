"""The small network behind the learned cost, and its file."""

import functools
import zipfile
from itertools import pairwise
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np

from ...compiled import in_place
from ...data.arrays import Floats
from ...errors import InputError
from .inputs import FLOORS

FORMAT_VERSION = 2
# How many inputs each version has. Later ones are appended.
_INPUTS_OF_VERSION = {1: list(FLOORS).index("tail_outside"), 2: len(FLOORS)}
# Weight decay leaves the weights of unused units so small that they, or their products over the
# three layers, are subnormal floats. Some processors multiply those many times as slowly.
_NEGLIGIBLE = 1e-12
_LEAST_LOG_ODDS = -50.0
_BLOCK = 32  # links at a time: few enough that BLAS starts no threads


class Network(NamedTuple):
    """Each layer is (outputs, inputs + 1), with the bias last. Column order is the quicker."""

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
            if (version := int(stored["version"])) not in _INPUTS_OF_VERSION:
                raise InputError(f"{path}: weights of version {version}. Upgrade iht-plugin.")
            layers = [np.ascontiguousarray(stored[name], np.float32) for name in Network._fields]
            names = list(FLOORS)[: _INPUTS_OF_VERSION[version]]
            widths = [len(names), len(layers[0]), len(layers[1]), 1]
            shapes = [(outputs, inputs + 1) for inputs, outputs in pairwise(widths)]
            fits = [layer.shape for layer in layers] == shapes
            is_finite = all(np.isfinite(layer).all() for layer in layers)
            if fits and is_finite and stored["inputs"].tolist() == names:
                return widened(Network(*layers))
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}. Check the setting weights.") from None
    except (ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile):
        pass
    raise InputError(f"{path}: damaged, or not a file of weights. `iht train` writes one.")


def widened(network: Network) -> Network:
    """The same network as the tracker needs it, whichever release or file it comes from.

    Inputs that were added after its training get no weight, and negligible weights become 0.
    """
    known = network.first.shape[1] - 1
    first = np.insert(network.first, [known] * (len(FLOORS) - known), 0, axis=1)
    layers = (np.where(abs(layer) < _NEGLIGIBLE, 0, layer) for layer in (first, *network[1:]))
    return Network(*(np.asfortranarray(layer, np.float32) for layer in layers))


def log_odds(network: Network, inputs: Floats) -> Floats:
    """For each row of inputs, the log-odds that the later tracklet is the earlier one's next."""
    values, (links, width) = inputs, inputs.shape
    if links > _BLOCK:
        values = np.concatenate([inputs, np.zeros((-links % _BLOCK, width), np.float32)])
        values = values.reshape(-1, _BLOCK, width)
    for layer, least in zip(network, (0.0, 0.0, _LEAST_LOG_ODDS), strict=True):
        values = values @ layer.T[:-1]
        _activate(values.reshape(-1, len(layer)), layer.T[-1], least)
    return values.ravel()[:links]


@in_place
def _activate(values: Floats, bias: Floats, least: float) -> None:
    for link in range(len(values)):
        for unit in range(len(bias)):
            values[link, unit] = max(values[link, unit] + bias[unit], np.float32(least))
