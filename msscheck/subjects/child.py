"""Calls functions in another process, which can be stopped whatever it is doing.

Neither `multiprocessing` nor loky will do. A Dask worker may have no children of the first. The
workers of both outlive a killed parent, and loky's import modules from the working folder.
"""

from __future__ import annotations

import atexit
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

from robotorder.children import import_path

_Answer = TypeVar("_Answer")

_IDLE_SECONDS = 5
_ENDED = object()
_READY = b"msscheck: the answers begin here\n"
"""What comes before this line was printed while Python started, as by a sitecustomize."""

_SERVER = """
import sys
sys.path[:], sys.argv[1:] = sys.argv[1:], []
from msscheck.subjects.child import serve
serve()
"""
# It waits for a byte from the parent, or for the end of input that the parent's death causes.
# Then it kills the child, and on POSIX all that the child has started.
_GUARD = """
import os, sys
os.read(0, 1)
getattr(os, "killpg", os.kill)(int(sys.argv[1]), 9)
"""


class OverdueError(Exception):
    """The call took too long, so the process was stopped."""


class EndedError(Exception):
    """The process ended before it answered. The text says how."""


class Child:
    def __init__(self) -> None:
        """Return once the process is ready, so that no call is charged for its start."""
        self.calls = 0
        self._answers: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._server = _python(["-P", "-u", "-c", _SERVER, *import_path()], stdout=subprocess.PIPE)
        self._guard = _python(
            ["-I", "-S", "-c", _GUARD, str(self._server.pid)],
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        threading.Thread(target=self._collect_answers, daemon=True).start()
        self._next_answer(None)

    def call(self, function: Callable[..., _Answer], *arguments: object, seconds: float) -> _Answer:
        assert self._server.stdin
        self.calls += 1
        with suppress(OSError):  # If the process has ended, the missing answer tells.
            self._server.stdin.write(pickle.dumps((function, arguments)))
            self._server.stdin.flush()
        answer: _Answer = self._next_answer(min(seconds, threading.TIMEOUT_MAX))
        return answer

    @property
    def is_alive(self) -> bool:
        return self._server.poll() is None

    def close(self) -> None:
        assert self._server.stdin
        if self._guard.returncode is None:
            self._guard.communicate(b"!")
        self._server.kill()
        self._server.wait()
        with suppress(OSError):
            self._server.stdin.close()

    def _next_answer(self, seconds: float | None) -> Any:
        try:
            answer = self._answers.get(timeout=seconds)
            if answer is not _ENDED:
                return answer
            with suppress(subprocess.TimeoutExpired):
                self._server.wait(1)  # Its pipe closes a moment before it has an exit status.
        except queue.Empty:
            if self.is_alive:
                self.close()
                raise OverdueError from None
        except KeyboardInterrupt:
            self.close()
            raise
        self.close()
        raise EndedError(_ending(self._server.returncode))

    def _collect_answers(self) -> None:
        assert self._server.stdout
        with self._server.stdout as pipe, suppress(Exception):
            next(line for line in pipe if line.endswith(_READY))
            while True:
                self._answers.put(pickle.load(pipe))
        self._answers.put(_ENDED)


def _python(arguments: list[str], **streams: Any) -> subprocess.Popen[bytes]:
    """In a session of its own: Ctrl-C is left to the parent, and the guard has a group to kill."""
    return subprocess.Popen(
        [sys.executable, *arguments], stdin=subprocess.PIPE, start_new_session=True, **streams
    )


def _ending(status: int) -> str:
    if status >= 0:
        return f"ended with exit status {status}"
    names = {each.value: each.name for each in signal.Signals}
    return f"was ended by signal {names.get(-status, -status)}"


def serve() -> None:
    """The child's side. What the functions print or read stays clear of the two pipes."""
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    answer = None  # The first one says that the process is ready.
    with suppress(EOFError, BrokenPipeError):
        answers.write(_READY)
        while True:
            answers.write(pickle.dumps(answer))
            answers.flush()
            function, arguments = pickle.load(requests)
            answer = function(*arguments)
    os._exit(0)  # The parent is gone.


_idle: dict[Child, tuple[Hashable, float]] = {}
"""For each child between two uses: its purpose, and since when it has waited."""
_kept = Counter[Hashable]()
"""The purposes whose children are not to end, however long they wait."""
_idle_lock = threading.Lock()


@contextmanager
def kept(purposes: Iterable[Hashable]) -> Iterator[None]:
    """A subject that waits for a slow rival must not pay for a new process and a cold start."""
    counts = Counter(purposes)
    with _idle_lock:
        _kept.update(counts)
    try:
        yield
    finally:
        with _idle_lock:
            _kept.subtract(counts)
            for child, (purpose, _) in _idle.items():
                if purpose in counts:
                    _idle[child] = purpose, time.monotonic()


@contextmanager
def borrowed(purpose: Hashable) -> Iterator[Child]:
    """The child that last served this purpose, or a new one. It ends once it is left idle."""
    with _idle_lock:
        child = next((each for each in _idle if _idle[each][0] == purpose and each.is_alive), None)
        if child:
            del _idle[child]
    if not child:
        child = Child()
        threading.Thread(target=_stop_when_unused, args=(child,), daemon=True).start()
    try:
        yield child
    except BaseException:
        child.close()
        raise
    with _idle_lock:
        _idle[child] = purpose, time.monotonic()


@atexit.register
def stop_idle(longer_than: float = 0) -> None:
    with _idle_lock:
        for child, (purpose, since) in list(_idle.items()):
            if not _kept[purpose] and time.monotonic() - since >= longer_than:
                del _idle[child]
                child.close()


def _stop_when_unused(child: Child) -> None:
    """A cluster's worker outlives the run, and is not told of its end."""
    while child in _idle or child.is_alive:
        time.sleep(1)
        stop_idle(longer_than=_IDLE_SECONDS)
