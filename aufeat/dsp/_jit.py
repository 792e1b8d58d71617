"""The two decorators that compile aufeat's numerical code."""

import sys
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])

# No fastmath: it would drop NaN checks and let the order of sums vary with the chunk size.
_OPTIONS = {"nogil": True, "error_model": "numpy"}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It is cached on disk where some folder is writable."""
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:
        return cast(Function, numba.njit(**_OPTIONS)(function))


def inline(function: Function) -> Function:
    """Compile a small function into the kernels that call it."""
    options = {"forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(**options, **_OPTIONS)(function))


class _CompileNotice(event.Listener):
    """Explain the pause of a first run, once for each package whose kernels are compiled."""

    def __init__(self) -> None:
        self._announced: set[str] = set()
        self._depth = 0

    def on_start(self, compile_event: event.Event) -> None:
        self._depth += 1
        package = str(compile_event.data["dispatcher"].py_func.__module__).partition("._")[0]
        if self._depth == 1 and package.startswith("aufeat.") and package not in self._announced:
            self._announced.add(package)
            print(f"Compiling {package} for this processor (first use only)", file=sys.stderr)

    def on_end(self, compile_event: event.Event) -> None:
        self._depth -= 1


event.register("numba:compile", _CompileNotice())
