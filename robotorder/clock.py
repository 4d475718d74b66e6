"""A time limit for a whole method, which Ctrl-C may cut short."""

from __future__ import annotations

import math
import signal
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from types import FrameType
from typing import TypeVar

_Item = TypeVar("_Item")

Progress = Callable[[str, float], object]
"""Takes a few words on how a search stands, and the share of the time that has passed."""

_OVERTIME = 0.6
"""Seconds past a search's limit, for loading libraries and for finishing a first schedule."""
_OVERTIME_AFTER_CTRL_C = 0.3
_SHORT_LIMIT = 2.0
_SECONDS_BETWEEN_LOOKS = 0.05
_ITEMS_BETWEEN_CHECKS = 256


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
        self.stop_flag = bytearray(1)
        """A kernel cannot read the time, so it returns as soon as this byte is set."""

    @property
    def left(self) -> float:
        own = 0.0 if self.stop_flag[0] else max(0.0, self._end - time.monotonic())
        return min(own, self._within.left) if self._within else own

    def check(self) -> None:
        if not self.left:
            raise OutOfTimeError

    def checking(self, items: Iterable[_Item]) -> Iterator[_Item]:
        """The items of a long loop with a quick body, with a check now and then."""
        for count, item in enumerate(items):
            if not count % _ITEMS_BETWEEN_CHECKS:
                self.check()
            yield item


class ShareOfACore:
    """For the thread that makes it, from then on."""

    def __init__(self, share: float) -> None:
        self._share, self._began, self._used = share, time.monotonic(), time.thread_time()

    @property
    def seconds_to_rest(self) -> float:
        """Until it has had no more than its share."""
        due = self._began + (time.thread_time() - self._used) / self._share
        return max(0.0, due - time.monotonic())


class SearchClock(Clock):
    """For a search that gives its best so far, at the limit or on Ctrl-C."""

    def __init__(self, seconds: float, progress: Progress | None = None) -> None:
        super().__init__(seconds)
        self.seconds, self._progress = seconds, progress
        self.overtime = Clock(seconds + _OVERTIME)
        """For first schedules, so that even the shortest limit has an answer."""
        self.interrupted = self._is_paused = False
        self._time_to_load = min(_OVERTIME, max(0.0, _SHORT_LIMIT - seconds))

    def first_half(self) -> Clock:
        """For work that must leave the search some time. It has the overtime too."""
        return Clock(self.overtime.left - self.seconds / 2, within=self.overtime)

    @property
    def has_time_to_spare(self) -> bool:
        """Whether neither the limit nor the end of its `first_half` has come yet."""
        return self.overtime.left > max(_OVERTIME, self.seconds / 2)

    def report(self, words: str) -> None:
        if self._progress:
            self._progress(words, max(0.0, 1 - self.left / self.seconds))

    def run(self, search: Callable[[], object], standing: Callable[[], str]) -> None:
        """Search in another thread. This one stays free to see Ctrl-C and to stop the kernels."""
        with ThreadPoolExecutor(1) as thread:
            try:
                running = thread.submit(search)
                while (
                    self.left and wait([running], min(self.left, _SECONDS_BETWEEN_LOOKS)).not_done
                ):
                    if not self._is_paused:
                        self.report(standing())
            finally:
                self.stop_flag[0] = 1
        if not isinstance(running.exception(), OutOfTimeError):
            running.result()

    @contextmanager
    def loading(self) -> Iterator[None]:
        """Loading a library could use up a short limit, so that one may run into the overtime."""
        began = time.monotonic()
        yield
        excused = min(time.monotonic() - began, self._time_to_load)
        self._end += excused
        self._time_to_load -= excused

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Other threads see the clock stand still too."""
        began, ends = time.monotonic(), (self._end, self.overtime._end)
        self._is_paused, self._end, self.overtime._end = True, math.inf, math.inf
        try:
            yield
        finally:
            self._end, overtime = (end + time.monotonic() - began for end in ends)
            self.overtime._end, self._is_paused = min(self.overtime._end, overtime), False

    @contextmanager
    def stopped_by_ctrl_c(self) -> Iterator[None]:
        """Let Ctrl-C run the clock out, unless the program handles that signal itself."""
        in_main_thread = threading.current_thread() is threading.main_thread()
        if not in_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
            yield
            return
        signal.signal(signal.SIGINT, lambda *_: self._interrupt())
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)

    def _interrupt(self) -> None:
        self.interrupted, self.stop_flag[0] = True, 1
        self.overtime._end = min(self.overtime._end, time.monotonic() + _OVERTIME_AFTER_CTRL_C)
