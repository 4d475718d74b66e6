"""How the search's inner loops become machine code."""

from __future__ import annotations

import hashlib
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])

# These loops allocate nothing, and counting references to their arrays would take most of the time.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_COMPILED_FILES = ("actions", "beam", "choice", "demands", "estimates", "states", "tables", "zones")


def kernel(function: _Function) -> _Function:
    """Compiled on its first call, and kept on disk. It lets other threads run."""
    # Numba files the code under this name, and would miss a change in another file.
    function.__qualname__ += f"_{_digest()}"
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


def _digest() -> str:
    sources = (
        (Path(__file__).parent / "makespan" / f"{name}.py").read_bytes() for name in _COMPILED_FILES
    )
    return hashlib.sha256(b"".join(sources)).hexdigest()[:12]


def needs_compiling(kernel: Any) -> bool:
    """Whether it is neither loaded nor on disk, and could be kept there."""
    if kernel.signatures or not (folder := kernel.stats.cache_path):
        return False
    python = f"py{sys.version_info.major}{sys.version_info.minor}"
    return not any(Path(folder).glob(f"*.{kernel.__qualname__}-*.{python}*.nbc"))
