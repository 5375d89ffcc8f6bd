"""Search the settings with Optuna, within a time budget."""

import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from operator import attrgetter
from typing import Any

from ..errors import InputError
from ..settings import Settings, load_settings
from .space import Choices, Space, Span


@dataclass(frozen=True)
class Budget:
    seconds: float
    trials: int | None = None


@dataclass
class Search:
    """How far a search has come."""

    first_hota: float
    best_hota: float
    best: Settings
    trials: int = 0
    seconds: float = 0.0


def tune(
    hota_of: Callable[[Settings], float],
    start: Settings,
    space: Space,
    budget: Budget,
    seed: int = 0,
    progress: Callable[[Search], object] = lambda search: None,
) -> Search:
    """The best settings found. An interrupt ends the search early, and loses nothing."""
    began = time.monotonic()
    hota = hota_of(start)
    search, study = Search(hota, hota, start), _study(seed)
    study.enqueue_trial({key: attrgetter(key)(start) for key in space})
    trial = study.ask()
    _suggest(trial, space)
    study.tell(trial, hota)
    with suppress(KeyboardInterrupt):
        while search.trials != budget.trials:
            search.seconds = time.monotonic() - began
            progress(search)
            if search.seconds + search.seconds / (search.trials + 1) > budget.seconds:
                break
            trial = study.ask()
            settings = load_settings(start, _suggest(trial, space))
            try:
                hota = hota_of(settings)
            except InputError:
                hota = 0.0  # a low min_score can let in more boxes than a frame may hold
            study.tell(trial, hota)
            search.trials += 1
            if hota > search.best_hota:
                search.best, search.best_hota = settings, hota
    return search


def _study(seed: int) -> Any:
    import optuna

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", optuna.exceptions.ExperimentalWarning)
        # The settings act together: a wider spread of speeds needs a lower cost per link.
        sampler = optuna.samplers.TPESampler(seed=seed, multivariate=True)
    return optuna.create_study(direction="maximize", sampler=sampler)


def _suggest(trial: Any, space: Space) -> dict[str, object]:
    return {key: _value(trial, key, values) for key, values in space.items()}


def _value(trial: Any, key: str, values: Span | Choices) -> object:
    if not isinstance(values, Span):
        return trial.suggest_categorical(key, values)
    # Rounded before it is tried, so that the file is readable and holds just what was scored.
    return float(f"{trial.suggest_float(key, values.low, values.high, log=values.log):.3g}")
