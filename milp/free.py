"""The `free` method: the search of `robotorder`, which starts from the swap methods."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial

from milp.cycle import choose_etas, cycle_of
from milp.eta import best_eta
from milp.lp import solve_lp
from robotorder.clock import Clock, OutOfTimeError, Progress
from robotorder.free.method import search_freely
from robotorder.free.result import FreeResult
from robotorder.swap_order import swap_order
from robotorder.timing import time_order
from wafertool.errors import OutOfScopeError, TooLargeError
from wafertool.model.instance import Instance
from wafertool.model.lanes import Eta
from wafertool.schedules.schedule import Schedule

_TIME_LIMIT = 10.0


def solve_free(
    instance: Instance,
    *,
    mix: Sequence[int] | Mapping[str, int] | None = None,
    eta: Eta | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> FreeResult:
    """The shortest period of `mix` over all robot orders; without it, the least order time found.

    The search starts from the swap methods' schedules, for which `eta` adds a choice of η.
    `time_limit` defaults to 10 s. Ctrl-C ends the search and returns the best so far.
    """
    limit = _TIME_LIMIT if time_limit is None else time_limit
    return search_freely(
        instance, mix, limit, seed, partial(_swap_schedules, instance, eta), progress
    )


def _swap_schedules(instance: Instance, eta: Eta | None, clock: Clock) -> Iterator[Schedule]:
    """What `lp`, `milp` and `event` find, so that this method is never worse."""
    try:
        results = [solve_lp(instance)] + ([] if eta is None else [solve_lp(instance, eta=eta)])
    except OutOfScopeError:
        return
    with suppress(TooLargeError):
        results.append(best_eta(instance, clock))
    yield from (result.schedule for result in results if result.schedule)
    cycle = cycle_of(instance)
    for etas in dict.fromkeys(tuple(choose_etas(instance, cycle, each.eta)) for each in results):
        with suppress(TooLargeError, OutOfTimeError):
            clock.check()
            if schedule := time_order(swap_order(instance, etas), clock).schedule:
                yield schedule
