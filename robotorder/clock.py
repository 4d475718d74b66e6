"""A time limit for a whole method, which Ctrl-C may cut short."""

from __future__ import annotations

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType

Progress = Callable[[str, float], object]
"""Takes a few words on how a search stands, and the share of the time that has passed."""


class OutOfTimeError(Exception):
    """The limit was reached in the middle of a piece of work."""


@contextmanager
def ctrl_c_held_back() -> Iterator[list[BaseException]]:
    """Collect what Ctrl-C raises, and raise it at the end of the block.

    Raised inside a callback of HiGHS, it would be lost, and look like an error of the solver.
    """
    raised: list[BaseException] = []
    handler = signal.getsignal(signal.SIGINT)
    if not callable(handler) or threading.current_thread() is not threading.main_thread():
        yield raised
        return

    def hold_back(number: int, frame: FrameType | None) -> None:
        try:
            handler(number, frame)
        except BaseException as error:
            raised.append(error)

    signal.signal(signal.SIGINT, hold_back)
    try:
        yield raised
    finally:
        signal.signal(signal.SIGINT, handler)
        if raised:
            raise raised[0]


class Clock:
    def __init__(self, seconds: float = math.inf, within: Clock | None = None) -> None:
        self._end = time.monotonic() + seconds
        self._within = within
        self.interrupted = False

    @property
    def left(self) -> float:
        own = 0.0 if self.interrupted else max(0.0, self._end - time.monotonic())
        return min(own, self._within.left) if self._within else own

    def part(self, share: float) -> Clock:
        """A clock for this share of the time that is left."""
        return Clock(share * self.left, self)

    def check(self) -> None:
        if not self.left:
            raise OutOfTimeError

    @contextmanager
    def paused(self) -> Iterator[None]:
        began = time.monotonic()
        yield
        self._end += time.monotonic() - began

    @contextmanager
    def stopped_by_ctrl_c(self) -> Iterator[None]:
        """Let Ctrl-C run the clock out, unless the program handles that signal itself."""
        in_main_thread = threading.current_thread() is threading.main_thread()
        if not in_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
            yield
            return
        signal.signal(signal.SIGINT, lambda *_: setattr(self, "interrupted", True))
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)
