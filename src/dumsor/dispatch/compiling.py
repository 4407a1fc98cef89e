"""How kernels are compiled and cached."""

import hashlib
import logging
import pickle
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar

import numba
import numpy as np
from numba.core import event
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

F = TypeVar("F", bound=Callable[..., Any])

log = logging.getLogger("dumsor")

# These two flags promise that there is no NaN and that the sign of zero does not matter, which
# lets the compiler drop terms that are constantly zero. They allow no reordering or fusing, so
# every loop gives the bits that plain Python gives.
EXACT = {"error_model": "numpy", "fastmath": {"nnan", "nsz"}}
# Single precision promises no such thing, and may fuse a multiplication with an addition.
_FUSED = EXACT | {"fastmath": {"nnan", "nsz", "contract"}}
_NO_PYTHON_CALLERS = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def inlined(function: F) -> F:
    """Compile a piece of a step, to be merged into each loop that calls it.

    LLVM does the merging: numba's own `inline="always"` gives the same code far more slowly.
    """
    return numba.njit(forceinline=True, **EXACT, **_NO_PYTHON_CALLERS)(function)


def compiled(function: F) -> F:
    """Compile a loop that only other compiled code calls."""
    return numba.njit(**EXACT, **_NO_PYTHON_CALLERS)(function)


def wary(function: F) -> F:
    """As `inlined`, for code that may meet NaN or a wrong index: a user's, and what checks it."""
    options = {"error_model": "numpy", "fastmath": False, "boundscheck": True}
    return numba.njit(forceinline=True, **options, **_NO_PYTHON_CALLERS)(function)


def bound(function: Any, **constants: Any) -> Any:
    """A copy of a function that sees these values for some of its module's names.

    numba compiles globals in as constants. Unlike a closure over compiled functions, such a copy
    can be cached on disk.
    """
    names = function.__globals__ | constants
    return FunctionType(function.__code__, names, None, function.__defaults__, function.__closure__)


def narrowed(function: Any, values: Mapping[str, float], made: dict[Any, Any] | None = None) -> Any:
    """A copy of a function, and of all that it inlines, with each float constant a float32.

    numba would otherwise widen the arithmetic at the first literal. `values` replace some globals.
    """
    made = {} if made is None else made

    def narrow(value: Any) -> Any:
        if isinstance(value, float):
            return np.float32(value)
        if isinstance(value, tuple) and any(isinstance(each, float) for each in value):
            return getattr(value, "_make", tuple)(map(narrow, value))
        if getattr(value, "targetoptions", {}).get("forceinline"):
            if value not in made:
                compile_ = numba.njit(forceinline=True, **_FUSED, **_NO_PYTHON_CALLERS)
                made[value] = compile_(narrowed(value.py_func, values, made))
            return made[value]
        return value

    code, seen = function.__code__, function.__globals__ | dict(values)
    names = seen | {name: narrow(seen[name]) for name in code.co_names if name in seen}
    return FunctionType(code.replace(co_consts=tuple(map(narrow, code.co_consts))), names)


def kernel(function: F, variant: str | None = "") -> F:
    """Compile a loop that Python calls, without the GIL, and cache it on disk where possible.

    numba sees only edits to the loop's own file, so the cache is named after all of this
    folder's source, and after the `variant` of a loop that is compiled in several. A variant of
    None is not cached.
    """
    options = {"nogil": True, "no_cfunc_wrapper": True, **EXACT}
    if variant is not None:
        digest = hashlib.sha256(_source() + variant.encode()).hexdigest()
        function.__qualname__ = f"{function.__name__}_{digest[:16]}"
        with suppress(RuntimeError):  # raised where no folder is writable
            loop: Any = numba.njit(**options)(function)
            loop._cache = _ForgivingCache(function)
            return loop
    return numba.njit(**options)(function)


class _ForgivingCache(FunctionCache):
    """A power cut can leave a file of the cache empty or cut short. That counts as a miss."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            # numba's own method first imports all of its compiler, which loaded code does not need.
            rtsys.initialize(context)
            return self._load_overload(signature, context)
        except Exception:  # unpickling damaged bytes can raise anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError, EOFError, pickle.UnpicklingError):  # the disk is full or read-only
            super().save_overload(signature, compiled)


@cache
def _source() -> bytes:
    return b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.rglob("*.py")))


class _Announcer(event.Listener):
    """Says why the program has gone quiet. numba calls it only when the cache has missed."""

    said = False

    def on_start(self, compiling: Any) -> None:
        if not self.said and compiling.data["dispatcher"].__module__.startswith("dumsor."):
            self.said = True
            log.info("Compiling the simulator for this computer; this takes a few seconds...")

    def on_end(self, compiling: Any) -> None:
        pass


event.register("numba:compile", _Announcer())
