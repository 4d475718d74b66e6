"""The `makespan` method: the search of `robotorder`, which starts from the swap methods."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain

from milp.eta import solve_milp
from milp.event import solve_event
from milp.lp import solve_lp
from robotorder.clock import Progress
from robotorder.makespan.method import search_makespan
from robotorder.makespan.result import MakespanResult
from wafertool.errors import OutOfScopeError, TooLargeError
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

    It is never longer than the events of `lp`, `event`, `milp` or `starts`. Ctrl-C ends the search
    and returns the best so far.
    """
    limit = TIME_LIMIT if time_limit is None else time_limit
    others = chain(starts, _swap_results(instance, max(limit, TIME_LIMIT) / 4))
    return search_makespan(instance, limit, seed, others, progress)


def _swap_results(instance: Instance, seconds: float) -> Iterator[Result]:
    for solve in solve_lp, solve_event, solve_milp:
        with suppress(OutOfScopeError, TooLargeError):
            yield solve(instance, time_limit=seconds)
