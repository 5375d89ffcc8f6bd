"""How hot loops are compiled: by numba, once, then loaded from its cache on disk."""

import functools
import hashlib
import inspect
import logging
import re
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import CompileResultCacheImpl, FunctionCache
from numba.core.runtime import rtsys
from numpy.typing import NDArray

Function = TypeVar("Function", bound=Callable[..., Any])
Records = NDArray[Any]
"""A structured array. Kernels read its fields as attributes: `boxes[row].frame`."""
Record = Any

log = logging.getLogger(__name__)

_OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    "fastmath": {"reassoc", "contract", "arcp", "nsz"},  # infinity keeps its meaning
    "no_cfunc_wrapper": True,
}
_INNER = _OPTIONS | {"no_cpython_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls."""
    compiled: Any = numba.njit(nogil=True, **_OPTIONS)(function)
    with suppress(RuntimeError):  # with no folder to write to, every run compiles
        compiled._cache = _Cache(function)
    return cast(Function, compiled)


def helper(function: Function) -> Function:
    """Compile a function for kernels alone. It allocates nothing, so it counts no references."""
    return cast(Function, numba.njit(**_INNER | {"_nrt": False, "forceinline": True})(function))


def inlined(function: Function) -> Function:
    """Compile a function into its callers, so that a helper may take an array's slice from it."""
    return cast(Function, numba.njit(inline="always", **_INNER)(function))


class _Payload(CompileResultCacheImpl):  # type: ignore[misc]
    def reduce(self, cres: Any) -> tuple[Any, ...]:
        """Leave out the Python globals of numba's own routines.

        Compiled code never reads them, and restoring them would import all of scipy.linalg.
        """
        *rest, environments = super().reduce(cres)
        ours = [each for each in environments if not each.globals["__name__"].startswith("numba.")]
        return *rest, tuple(ours)


class _Cache(FunctionCache):  # type: ignore[misc]
    """numba's cache, but quick to load, and stale also when an imported file changes.

    It leans on numba's internals, which is why pyproject.toml bounds numba's version.
    """

    _impl_class = _Payload

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file._source_stamp = _fingerprint(Path(inspect.getfile(function)))

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # numba would first import its whole compiler, which takes longer than most clips do.
        rtsys.initialize(target_context)
        loaded = None
        with self._guard_against_spurious_io_errors():
            loaded = self._load_overload(sig, target_context)
        if loaded is None:
            _say_compiling()
        return loaded


@functools.cache
def _say_compiling() -> None:
    log.info("Compiling the tracker, which takes about a minute. Later runs start at once.")


@functools.cache
def _fingerprint(file: Path) -> bytes:
    """A hash of a module and of all that it imports from this package."""
    source = file.read_bytes()
    digest = hashlib.sha256(source)
    for dots, name in re.findall(r"^from (\.+)([\w.]+) import", source.decode(), re.MULTILINE):
        module = file.parents[len(dots) - 1].joinpath(*name.split(".")).with_suffix(".py")
        if module.is_file():
            digest.update(_fingerprint(module))
    return digest.digest()
