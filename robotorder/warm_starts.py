"""The schedules of other methods, from which a search starts."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from robotorder.clock import Clock
from wafertool.schedules.schedule import Schedule

WarmStarts = Callable[[Clock], Iterable[Schedule]]
"""It raises `OutOfTimeError` if the clock runs out before the last one."""

UNFINISHED_STARTS = "It ended before the paper's methods had finished, and they may do better."
