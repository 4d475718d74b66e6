"""Loads a search's machine code from disk, or has it compiled once.

The cache is Numba's own. This adds what it lacks: a check for damage, a lock, and a way to load
without compiling.
"""

from __future__ import annotations

import os
import subprocess
import sys
import warnings
import zlib
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any, NamedTuple

from numba.core import event

from robotorder.children import import_path
from robotorder.clock import SearchClock

_SECONDS_BETWEEN_LOOKS = 0.1
_COMPILING = "Compiling the search, once for this installation"


class _NotCachedError(Exception):
    pass


class _NoCompiling(event.Listener):
    """Numba starts to compile only when its cache has no code for this source and processor."""

    def __init__(self, dispatchers: Sequence[Any]) -> None:
        self._dispatchers = dispatchers

    def on_start(self, started: Any) -> None:
        if started.data["dispatcher"] in self._dispatchers:
            raise _NotCachedError

    def on_end(self, ended: Any) -> None:
        pass


class Kernels(NamedTuple):
    """The compiled functions of one search."""

    dispatchers: Sequence[Any]
    call_each: Callable[[], object]
    warmup: str
    """The module that runs `compile`."""

    def load(self, clock: SearchClock) -> None:
        """Make them ready, unless Ctrl-C comes first. Only compiling is off the clock."""
        with clock.loading():
            if self._load_cached():
                return
        with clock.paused():
            if self._folder:
                self._compile_in_a_child(clock)
            if not clock.interrupted and not self._load_cached():
                warnings.warn(self._why_slow, RuntimeWarning, stacklevel=2)
                self.compile()

    def compile(self) -> None:
        """In this process. Of several that need them at once, one compiles and the others wait."""
        from filelock import FileLock

        with ExitStack() as stack:
            if self._folder:
                with suppress(OSError, NotImplementedError):  # Some file systems have no locks.
                    stack.enter_context(FileLock(self._folder / f"{self.warmup}.lock"))
            self._compile_what_is_missing()

    def _compile_what_is_missing(self) -> None:
        """Each kernel may fail once, at a damaged cache file or a full disk."""
        if not self._are_whole():
            self._drop_cache_files()
        for _ in self.dispatchers:
            with suppress(Exception):
                self.call_each()
                break
            self._drop_cache_files()
        else:
            self.call_each()
        if not self._are_whole():  # Or else another process may be reading the checksums.
            for file in self._code_files():
                with suppress(OSError):
                    file.with_suffix(".crc").write_bytes(_checksum(file))

    @property
    def _folder(self) -> Path | None:
        path = self.dispatchers[0].stats.cache_path
        return Path(path) if path else None

    @property
    def _why_slow(self) -> str:
        return (
            "the search has to be compiled for this run, which takes up to a minute, since it "
            f"could not be stored in {self._folder or 'any folder'}; set NUMBA_CACHE_DIR to one "
            "that can be written and has room"
        )

    def _load_cached(self) -> bool:
        # With NUMBA_DISABLE_JIT they are plain functions, which have no signatures to load.
        if all(getattr(each, "signatures", True) for each in self.dispatchers):
            return True
        if not self._are_whole():
            return False
        listener = _NoCompiling(self.dispatchers)
        # A file that was cut short can raise any error. One that is real comes up in `compile`.
        with suppress(Exception), event.install_listener("numba:compile", listener):
            self.call_each()
            return True
        return False

    def _are_whole(self) -> bool:
        """Numba would run damaged machine code, so each file has its checksum beside it."""
        try:
            files = self._code_files()
            return all(file.with_suffix(".crc").read_bytes() == _checksum(file) for file in files)
        except OSError:
            return False

    def _code_files(self) -> list[Path]:
        return [file for each in self.dispatchers for file in _files_of(each, ".nbc")]

    def _compile_in_a_child(self, clock: SearchClock) -> None:
        """So Ctrl-C need not wait for the compiler, and a run that is cut short loses no work."""
        child = subprocess.Popen(
            [sys.executable, "-P", "-m", self.warmup],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(import_path())},
            start_new_session=True,
        )
        while child.returncode is None and not clock.interrupted:
            clock.report(_COMPILING)
            with suppress(subprocess.TimeoutExpired):
                child.wait(_SECONDS_BETWEEN_LOOKS)

    def _drop_cache_files(self) -> None:
        """Of those kernels that have not been loaded."""
        for each in self.dispatchers:
            for file in () if getattr(each, "signatures", True) else _files_of(each):
                with suppress(OSError):
                    file.unlink()


def _files_of(dispatcher: Any, suffix: str = "") -> list[Path]:
    folder = hasattr(dispatcher, "stats") and dispatcher.stats.cache_path
    return list(Path(folder).glob(f"*.{dispatcher.__qualname__}-*{suffix}")) if folder else []


def _checksum(file: Path) -> bytes:
    return b"%08x" % zlib.crc32(file.read_bytes())
