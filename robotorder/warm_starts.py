"""The schedules of other methods, from which a search starts."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator

from robotorder.clock import Clock, SearchClock
from wafertool.model.instance import Instance
from wafertool.results.result import Result
from wafertool.schedules.schedule import Schedule

WarmStarts = Callable[[Clock], Iterable[Schedule]]
"""It raises `OutOfTimeError` if the clock runs out before the last one."""

CycleSearch = Callable[[Instance, SearchClock, int, WarmStarts], Iterator[Result | None]]
"""For a seed: after each short step, a cycle that is better than those before it, or None."""
