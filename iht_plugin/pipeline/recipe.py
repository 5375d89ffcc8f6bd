"""Check the user's options for an extractor, and build it."""

import inspect
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Self

from pydantic import PydanticUserError, TypeAdapter, ValidationError

from ..errors import InputError
from ..plugins import Extractor, Options


@dataclass(frozen=True)
class Recipe:
    """An extractor's class, and the arguments to build it with."""

    name: str
    make: Callable[..., Extractor]
    given: Options

    @classmethod
    def of(cls, name: str, make: Callable[..., Extractor], options: Options) -> Self:
        """Check the options against the names and annotations of the class's parameters."""
        known = _parameters(make)
        takes_any = any(each.kind == each.VAR_KEYWORD for each in known.values())
        keys = [key for key, each in known.items() if _is_named(each)]
        given = dict(options)
        for key, value in options.items():
            if key in keys:
                given[key] = _checked(f"{name}.{key}", value, known[key].annotation)
            elif not takes_any:
                advice = f"Choose from: {', '.join(keys)}" if keys else "It takes none"
                raise InputError(f"the extractor {name!r} has no option {key!r}. {advice}.")
        return cls(name, make, given)

    @property
    def options(self) -> Options:
        """With the defaults filled in, and under `**options` the keys that went there."""
        known = _parameters(self.make)
        rest = sorted(self.given.keys() - known.keys())
        defaults = {
            key: rest if each.kind == each.VAR_KEYWORD else each.default
            for key, each in known.items()
            if each.kind == each.VAR_KEYWORD or each.default is not each.empty
        }
        return {**defaults, **self.given}

    def build(self) -> Extractor:
        options = self.options
        for key, parameter in _parameters(self.make).items():
            if _is_named(parameter) and key not in options:
                raise InputError(
                    f"the extractor {self.name!r} needs --option {self.name}.{key}=VALUE."
                )
        try:
            return self.make(**self.given)
        except (ImportError, ValueError, TypeError) as error:
            raise InputError(f"cannot extract {self.name}: {error}") from None


def _parameters(make: Callable[..., Extractor]) -> Mapping[str, inspect.Parameter]:
    # An annotation may name a type that its module imports only for type checkers.
    with suppress(NameError, AttributeError):
        return inspect.signature(make, eval_str=True).parameters
    return inspect.signature(make).parameters


def _is_named(parameter: inspect.Parameter) -> bool:
    return parameter.kind in (parameter.POSITIONAL_OR_KEYWORD, parameter.KEYWORD_ONLY)


def _checked(option: str, value: object, annotation: Any) -> object:
    if annotation is inspect.Parameter.empty or isinstance(annotation, str):
        return value
    try:
        adapter = TypeAdapter[object](annotation, config={"coerce_numbers_to_str": True})
        return adapter.validate_python(value)
    except PydanticUserError:  # A type that it cannot check is left to the extractor.
        return value
    except ValidationError as error:
        raise InputError(f"--option {option} is {value!r}. {error.errors()[0]['msg']}.") from None
