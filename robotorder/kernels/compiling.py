"""How the searches' inner loops become machine code."""

from __future__ import annotations

import hashlib
import os
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar, cast

import numba
from numba.extending import is_jitted

from robotorder.kernels.arrays import Floats, Ints, Small

_Function = TypeVar("_Function", bound=Callable[..., Any])

# These loops allocate nothing, and counting references to their arrays would take most of the time.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: _Function) -> _Function:
    """Compiled on its first call, and kept on disk. It lets other threads run."""
    # Numba files the code under this name, and would miss a change in another file.
    function.__qualname__ += f"_{source_digest(sys.modules[function.__module__])}"
    dispatcher: Any = numba.njit(nogil=True, **_OPTIONS)(function)
    if dispatcher is not function:  # With NUMBA_DISABLE_JIT it stays plain Python.
        _cache_if_possible(dispatcher)
    return cast(_Function, dispatcher)


def source_digest(module: ModuleType) -> str:
    """Of all that a kernel in this module can be made of, as far as the module has been run.

    That is its text and its numbers, and likewise each module from which it has taken a part or
    a named tuple. Bounds checks make other code too.
    """
    config: Any = numba.config
    digest, modules = hashlib.sha256(repr((_OPTIONS, bool(config.BOUNDSCHECK))).encode()), [module]
    for each in modules:
        digest.update(Path(str(each.__file__)).read_bytes())
        for name, value in vars(each).items():
            if isinstance(value, int | float):
                digest.update(f"{name}={value}".encode())
            is_named_tuple = isinstance(value, type) and issubclass(value, tuple)
            if is_jitted(value) or is_named_tuple:
                origin = sys.modules[value.__module__]
                modules += [] if origin in modules else [origin]
    return digest.hexdigest()[:12]


def part(function: _Function) -> _Function:
    """A part of a kernel."""
    options: dict[str, Any] = _OPTIONS | {"no_cpython_wrapper": True, "forceinline": True}
    return cast(_Function, numba.njit(**options)(function))


def section(function: _Function) -> _Function:
    """A large part with one caller. It is pasted in there, so that LLVM optimises it only once."""
    return cast(_Function, numba.njit(inline="always", **_OPTIONS)(function))


@part
def zero() -> int:
    """For a literal 0, Numba would compile each function that gets it a second time."""
    return len(())


@part
def true() -> bool:
    """Not a literal, for the same reason."""
    return zero() == 0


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


@part
def copy_values(values: Small | Ints | Floats, target: Small | Ints | Floats) -> None:
    """In place of an assignment to a slice."""
    for index in range(len(values)):
        target[index] = values[index]
