"""The `free` method: the search of `robotorder`, which starts from the swap methods."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from milp.paper.warm_starts import warm_starts
from robotorder.clock import Progress, SearchClock
from robotorder.free.method import search_freely
from robotorder.free.result import FreeResult
from wafertool.model.instance import Instance
from wafertool.model.lanes import Eta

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
    """The shortest period of `mix` over all orders of actions; without it, the least order time found.

    The search starts from the swap methods' schedules, for which `eta` adds a choice of η.
    `time_limit` defaults to 10 s. Ctrl-C ends the search and returns the best so far.
    """
    clock = SearchClock(_TIME_LIMIT if time_limit is None else time_limit, progress)
    return search_freely(instance, mix, clock, seed, warm_starts(instance, eta, clock))
