"""How the search's inner loops become machine code."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])

# These loops allocate nothing, and counting references to their arrays would take most of the time.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: _Function) -> _Function:
    """Compiled on its first call, and kept on disk. It lets other threads run.

    Numba renews what it keeps only when the function's own file changes. So the parts of a kernel
    stand in its file.
    """
    try:
        return cast(_Function, numba.njit(nogil=True, cache=True, **_OPTIONS)(function))
    except RuntimeError:  # There is no folder to write to.
        return cast(_Function, numba.njit(nogil=True, **_OPTIONS)(function))


def part(function: _Function) -> _Function:
    """A part of a kernel."""
    options: dict[str, Any] = _OPTIONS | {"no_cpython_wrapper": True, "forceinline": True}
    return cast(_Function, numba.njit(**options)(function))


@part
def zero() -> int:
    """For a literal 0, Numba would compile each function that gets it a second time."""
    return len(())
