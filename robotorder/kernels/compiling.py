"""How the searches' inner loops become machine code."""

from __future__ import annotations

import hashlib
import os
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])

# These loops allocate nothing, and counting references to their arrays would take most of the time.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(*neighbours: str) -> Callable[[_Function], _Function]:
    """Compiled on its first call, and kept on disk. It lets other threads run.

    `neighbours` are the other files of its folder from which it takes parts or constants.
    """

    def compiled(function: _Function) -> _Function:
        own = Path(function.__code__.co_filename)
        sources = b"".join(own.with_stem(name).read_bytes() for name in (own.stem, *neighbours))
        # Numba files the code under this name, and would miss a change in another file.
        function.__qualname__ += f"_{hashlib.sha256(sources).hexdigest()[:12]}"
        dispatcher: Any = numba.njit(nogil=True, **_OPTIONS)(function)
        if dispatcher is not function:  # With NUMBA_DISABLE_JIT it stays plain Python.
            _cache_if_possible(dispatcher)
        return cast(_Function, dispatcher)

    return compiled


def part(function: _Function) -> _Function:
    """A part of a kernel."""
    options: dict[str, Any] = _OPTIONS | {"no_cpython_wrapper": True, "forceinline": True}
    return cast(_Function, numba.njit(**options)(function))


@part
def zero() -> int:
    """For a literal 0, Numba would compile each function that gets it a second time."""
    return len(())


def _cache_if_possible(dispatcher: Any) -> None:
    """Numba fails if it can write to none of NUMBA_CACHE_DIR, the package and the user's cache."""
    with suppress(RuntimeError):
        dispatcher.enable_caching()
        return
    config: Any = numba.config
    chosen = config.CACHE_DIR
    with suppress(OSError, RuntimeError):
        config.CACHE_DIR = str(_private_temporary_folder())
        dispatcher.enable_caching()
    config.CACHE_DIR = chosen


def _private_temporary_folder() -> Path:
    """The cache holds code that is run, so nobody else may be able to write there."""
    if not hasattr(os, "getuid"):  # On Windows, each user has a temporary folder of their own.
        return Path(tempfile.gettempdir(), "msscheck-kernels")
    folder = Path(tempfile.gettempdir(), f"msscheck-kernels-{os.getuid()}")
    folder.mkdir(mode=0o700, exist_ok=True)
    found = folder.lstat()
    if found.st_uid != os.getuid() or found.st_mode & 0o077:
        raise PermissionError(folder)
    return folder
