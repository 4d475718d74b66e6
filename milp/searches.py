"""The methods of `robotorder`, with the models that start or check them, for direct callers."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence

from milp.paper.warm_starts import warm_starts
from robotorder.clock import Clock, Progress, SearchClock
from robotorder.free.method import better_cycles, search_freely
from robotorder.free.result import FreeResult
from robotorder.free.tuning import FreeTuning
from robotorder.makespan.method import search_makespan
from robotorder.makespan.result import MakespanResult
from robotorder.makespan.tuning import MakespanTuning
from robotorder.sequence.method import time_sequence
from robotorder.sequence.result import SequenceResult
from wafertool.model.instance import Instance
from wafertool.model.lanes import Eta
from wafertool.results.reducing import takes_overruns
from wafertool.results.result import Result

_TIME_LIMIT = 10.0


@takes_overruns("free", may_stand_by=True)
def solve_free(
    instance: Instance,
    *,
    mix: Sequence[int] | Mapping[str, int] | None = None,
    eta: Eta | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    progress: Progress | None = None,
    tuning: FreeTuning | None = None,
) -> FreeResult:
    """The least period of `mix` over all orders of actions; without it, the least order time found.

    The search starts from the swap methods' schedules, for which `eta` adds a choice of η.
    `time_limit` defaults to 10 s. Ctrl-C ends the search and returns the best so far.
    """
    clock = SearchClock(_TIME_LIMIT if time_limit is None else time_limit, progress)
    starts = warm_starts(instance, eta, clock)
    return search_freely(instance, mix, clock, seed, starts, tuning or FreeTuning())


@takes_overruns("makespan", may_stand_by=True)
def solve_makespan(
    instance: Instance,
    *,
    time_limit: float | None = None,
    seed: int = 0,
    starts: Iterable[Result] = (),
    progress: Progress | None = None,
    tuning: MakespanTuning | None = None,
) -> MakespanResult:
    """The least time until the lot is done. `time_limit` defaults to 10 s.

    It is no longer than the events of `starts`, or if `tried_swap_methods`, than those of `lp`,
    `event` and `milp`. Ctrl-C ends the search and returns the best so far.
    """
    clock = SearchClock(_TIME_LIMIT if time_limit is None else time_limit, progress)
    own = warm_starts(instance, None, clock)
    return search_makespan(
        instance, clock, seed, starts, own, better_cycles, tuning or MakespanTuning()
    )


@takes_overruns("sequence", may_stand_by=True)
def solve_sequence(
    instance: Instance,
    sequence: str | Sequence[str],
    *,
    keep_empty: Mapping[str, int] | None = None,
    mix: Sequence[int] | Mapping[str, int] | None = None,
    time_limit: float = math.inf,
) -> SequenceResult:
    """The least period of "backward", "swap", or actions such as "U2 L3 U1 L2 U0 L1".

    `keep_empty` leaves that many modules empty at a module's step. `mix` gives the wafers that one
    pass of a named sequence releases, by default one of each type.
    """
    from milp.cyclic.order_lp import least_period  # Pyomo takes a while to load.

    return time_sequence(instance, sequence, keep_empty or {}, mix, Clock(time_limit), least_period)
