"""Decide which features a sequence gets, and from where."""

import logging
from collections.abc import Callable, Collection, Mapping

from ..data.feature import Feature
from ..data.sequence import picture_boxes
from ..errors import InputError
from ..plugins import Extractor, Options, Sequence, Store
from .recipe import Recipe
from .registry import Catalogue

DEFAULT_EXTRACTOR = "color"
log = logging.getLogger(__name__)


def choose_features(
    sequence: Sequence,
    names: Collection[str] | None,
    extractors: Catalogue[Callable[..., Extractor]],
    options: Mapping[str, Options],
    store: Store | None,
) -> tuple[dict[str, Feature], dict[str, Recipe]]:
    """The named features that could be loaded, and a recipe for each of the others.

    None stands for all that the sequence has, and colour.
    """
    can_extract = sequence.footage is not None and picture_boxes(sequence) is not None
    asked = list(names or ())
    if names is None and can_extract and DEFAULT_EXTRACTOR in extractors.offers:
        asked = [DEFAULT_EXTRACTOR]
    at_hand = [*sequence.detections.features, *sequence.stored] if names is None else []

    features, recipes = {}, {}
    for name in dict.fromkeys([*at_hand, *asked]):
        recipe = None
        if name in asked and name in extractors.offers:
            recipe = Recipe.of(name, extractors[name], options.get(name, {}))
        if (own := _own_feature(sequence, name, store)) is not None:
            features[name] = own
            if options.get(name):
                log.warning(f"{sequence.name} has its own {name!r}, so --option is not used.")
            continue
        try:
            saved = store.load(name, recipe.options if recipe else {}) if store else None
        except InputError as stale:
            if name not in asked:
                log.warning(f"{stale} It is left out; name it in --features to extract it again.")
                continue
            if not (recipe and can_extract):
                raise InputError(f"{stale} Extract it again, with --frames.") from None
            log.warning(f"{stale} It is extracted again.")
            saved = None
        if saved is not None:
            features[name] = saved
        elif recipe and can_extract:
            recipes[name] = recipe
        else:
            raise _unavailable(name, sequence, extractors.offers)
    return features, recipes


def _own_feature(sequence: Sequence, name: str, store: Store | None) -> Feature | None:
    """What the user brought, which takes the place of an extractor of the same name."""
    if name in sequence.detections.features:
        return sequence.detections.features[name]
    if name in sequence.stored and not (store and store.has_saved(name)):
        return sequence.stored[name]()
    return None


def _unavailable(name: str, sequence: Sequence, extractors: Collection[str]) -> InputError:
    if name in extractors:
        return InputError(
            f"{sequence.name}: the feature {name!r} needs boxes and their frames. "
            "Give a video or a folder of images with --frames."
        )
    known = sorted({*sequence.detections.features, *sequence.stored, *extractors})
    return InputError(
        f"{sequence.name}: there is no feature {name!r}. Choose from: {', '.join(known)}."
    )
