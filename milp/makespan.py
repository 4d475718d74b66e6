"""The `makespan` method: the search of `robotorder`, which starts from the swap methods."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import chain

from milp.paper.warm_starts import warm_starts
from robotorder.clock import Progress, SearchClock
from robotorder.makespan.method import search_makespan
from robotorder.makespan.result import MakespanResult
from wafertool.model.instance import Instance
from wafertool.results.result import Result

TIME_LIMIT = 10.0


def solve_makespan(
    instance: Instance,
    *,
    time_limit: float | None = None,
    seed: int = 0,
    starts: Iterable[Result] = (),
    progress: Progress | None = None,
) -> MakespanResult:
    """The least time from empty tool to empty tool. `time_limit` defaults to 10 s.

    It is no longer than the events of `starts`, or if `tried_swap_methods`, than those of `lp`,
    `event` and `milp`. Ctrl-C ends the search and returns the best so far.
    """
    clock = SearchClock(TIME_LIMIT if time_limit is None else time_limit, progress)
    own = warm_starts(instance, None, clock)
    return search_makespan(instance, clock, seed, lambda within: chain(starts, own(within)))
