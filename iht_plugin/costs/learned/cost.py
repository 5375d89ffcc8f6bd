"""The learned link cost: a small network, its file, and a Kalman filter beside it."""

import functools
import zipfile
from itertools import pairwise
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np

from ...compiled import Records, in_place
from ...data.arrays import Floats
from ...errors import InputError
from ...graph.tracklets import Pairs, Tracklets
from .ends import DescriptorCache
from .inputs import FLOORS, link_inputs
from .scene import Scene

FORMAT_VERSION = 2
_INPUTS_OF_VERSION = {
    1: list(FLOORS).index("tail_outside"),
    2: len(FLOORS),
}  # later ones are appended
# Weight decay leaves the weights of unused units so small that they, or their products over the
# three layers, are subnormal floats. Some processors multiply those many times as slowly.
_NEGLIGIBLE = 1e-12
_BLOCK = 32  # links at a time: few enough that BLAS starts no threads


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
            if (version := int(stored["version"])) not in _INPUTS_OF_VERSION:
                raise InputError(f"{path}: weights of version {version}. Upgrade iht-plugin.")
            layers = [np.ascontiguousarray(stored[name], np.float32) for name in Network._fields]
            names = list(FLOORS)[: _INPUTS_OF_VERSION[version]]
            widths = [len(names), len(layers[0]), len(layers[1]), 1]
            fits = [layer.shape for layer in layers] == [
                (outputs, inputs + 1) for inputs, outputs in pairwise(widths)
            ]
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
    return Network(*(np.ascontiguousarray(layer, np.float32) for layer in layers))


def log_odds(network: Network, inputs: Floats) -> Floats:
    """For each row of inputs, the log-odds that the later tracklet is the earlier one's next."""
    links, width = inputs.shape
    if links % _BLOCK:
        inputs = np.concatenate([inputs, np.zeros((-links % _BLOCK, width), np.float32)])
    values = inputs.reshape(-1, _BLOCK, width)
    for layer, least in zip(network, (0.0, 0.0, -50.0), strict=True):
        values = values @ np.ascontiguousarray(layer[:, :-1].T)
        _activate(values.reshape(-1, len(layer)), layer[:, -1].copy(), least)
    return values.ravel()[:links].astype(float)


@in_place
def _activate(values: Floats, bias: Floats, least: float) -> None:
    for link in range(len(values)):
        for unit in range(len(bias)):
            values[link, unit] = max(values[link, unit] + bias[unit], np.float32(least))


# The network judges a pair alone, and is too shy of it against making no link by about this much.
LINK_BONUS = 1.6
MOST_OBJECTION = 3.0  # even a walker may turn back, and a feature must be able to say so
UNSEEN_SECONDS, SURE_UNSEEN = 0.5, 4.5  # across such a gap, log-odds beyond this count half
_SLIM_ASPECTS = (0.43, 0.47)  # width over height: a pedestrian's is about 0.4, a player's 0.5
_BATCH = 1024  # so that the inputs stay in the processor's cache
_COLUMN = {name: column for column, name in enumerate(FLOORS)}


class LearnedCost(NamedTuple):
    network: Network
    scene: Scene
    walker_weight: float
    cache: DescriptorCache | None = None
    """Only for boxes that stay as they are."""

    def __call__(self, boxes: Records, tracklets: Tracklets, pairs: Pairs) -> Floats:
        costs = np.empty(len(pairs.source))
        for start in range(0, len(costs), _BATCH):
            batch = slice(start, start + _BATCH)
            some = pairs.take(batch)
            costs[batch] = self.of_inputs(
                link_inputs(boxes, tracklets, some, self.scene, self.cache)
            )
        return costs

    def of_inputs(self, inputs: Floats) -> Floats:
        """The network knows every kind of scene, but the filter tells walkers apart better."""
        costs = -log_odds(self.network, inputs) - LINK_BONUS
        weight = self.walker_weight * calmness(self.scene)
        if weight:
            costs += weight * np.minimum(_kalman_cost(inputs) - costs / 2, MOST_OBJECTION)
        # While a target is unseen it may do anything, and a feature must be able to say so.
        is_unseen = inputs[:, _COLUMN["gap_seconds"]] > np.log2(UNSEEN_SECONDS)
        return np.where(is_unseen, np.maximum(costs, (costs - SURE_UNSEEN) / 2), costs)


def calmness(scene: Scene) -> float:
    """1 where upright targets keep their course, and 0 where they dance, run or drive."""
    bend = max(scene.deviation**2 - scene.jitter**2, 0) ** 0.5
    return max(min((0.16 - bend) / 0.05, (0.9 - scene.aspect) / 0.3, 1), 0)


def slimness(scene: Scene) -> float:
    """1 where boxes are as narrow as a pedestrian's, and 0 where targets stride or spread out."""
    return float(np.interp(scene.aspect, _SLIM_ASPECTS, (1, 0)))


def _kalman_cost(inputs: Floats) -> Floats:
    """Minus the log of a Student-t density. The inputs are logarithms already, to base 2."""
    surprise = np.minimum(inputs[:, _COLUMN["surprise"]], inputs[:, _COLUMN["raw_surprise"]])
    spread, resized = inputs[:, _COLUMN["spread"]], inputs[:, _COLUMN["usual_heights"]]
    return np.asarray(0.693 * (3.5 * surprise + spread + resized) + 1.4)
