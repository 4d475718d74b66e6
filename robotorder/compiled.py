"""How the searches' inner loops become machine code."""

from __future__ import annotations

import hashlib
import os
import subprocess
import sys
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from robotorder.clock import Clock, Progress

_Function = TypeVar("_Function", bound=Callable[..., Any])

# These loops allocate nothing, and counting references to their arrays would take most of the time.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_SECONDS_BETWEEN_LOOKS = 0.1


def kernel(*neighbours: str) -> Callable[[_Function], _Function]:
    """Compiled on its first call, and kept on disk. It lets other threads run.

    `neighbours` are the other files of its folder from which it takes parts or constants.
    """

    def compiled(function: _Function) -> _Function:
        own = Path(function.__code__.co_filename)
        sources = b"".join(own.with_stem(name).read_bytes() for name in (own.stem, *neighbours))
        # Numba files the code under this name, and would miss a change in another file.
        function.__qualname__ += f"_{hashlib.sha256(sources).hexdigest()[:12]}"
        try:
            return cast(_Function, numba.njit(nogil=True, cache=True, **_OPTIONS)(function))
        except RuntimeError:  # There is no folder to write to.
            return cast(_Function, numba.njit(nogil=True, **_OPTIONS)(function))

    return compiled


def part(function: _Function) -> _Function:
    """A part of a kernel."""
    options: dict[str, Any] = _OPTIONS | {"no_cpython_wrapper": True, "forceinline": True}
    return cast(_Function, numba.njit(**options)(function))


@part
def zero() -> int:
    """For a literal 0, Numba would compile each function that gets it a second time."""
    return len(())


def compile_apart(kernels: Iterable[Any], warmup: str, clock: Clock, report: Progress) -> None:
    """If they have to be compiled, run the module `warmup`, and wait for it or for Ctrl-C.

    So Ctrl-C need not wait for the compiler, and a run that is cut short does not lose its work.
    """
    if not any(map(_needs_compiling, kernels)):
        return
    process = subprocess.Popen(
        [sys.executable, "-m", warmup],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
        start_new_session=True,
    )
    while process.returncode is None and not clock.interrupted:
        report("Compiling the search, once for this installation", 0)
        with suppress(subprocess.TimeoutExpired):
            process.wait(_SECONDS_BETWEEN_LOOKS)


def _needs_compiling(kernel: Any) -> bool:
    """Whether it is neither loaded nor on disk, and could be kept there."""
    if kernel.signatures or not (folder := kernel.stats.cache_path):
        return False
    python = f"py{sys.version_info.major}{sys.version_info.minor}"
    return not any(Path(folder).glob(f"*.{kernel.__qualname__}-*.{python}*.nbc"))
