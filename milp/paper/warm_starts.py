"""The schedules of the paper's methods, so that the searches need not lose to them."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress

from milp.paper.cycle import choose_etas, cycle_of
from robotorder.clock import Clock, SearchClock
from robotorder.timing.cycle_ratio import time_order
from robotorder.timing.swap_order import swap_order
from robotorder.warm_starts import WarmStarts
from wafertool.errors import TooLargeError
from wafertool.model.instance import Instance
from wafertool.model.lanes import Eta, has_lanes
from wafertool.schedules.schedule import Schedule


def warm_starts(instance: Instance, eta: Eta | None, whole: SearchClock) -> WarmStarts:
    """What `lp`, `milp` and `event` find. `eta` adds a choice of η to that of Eq. (14)."""
    if not has_lanes(instance):
        return lambda _: ()
    with whole.loading():  # Pyomo takes a while.
        from milp.paper.eta import best_eta
        from milp.paper.lp import timed

    def schedules(clock: Clock) -> Iterator[Schedule]:
        cycle = cycle_of(instance)
        choices = [choose_etas(instance, cycle, each) for each in ([None, eta] if eta else [None])]
        for etas in choices:
            schedule = timed(instance, cycle, etas, clock).schedule
            clock.check()
            yield from filter(None, [schedule])
        with suppress(TooLargeError):
            best = best_eta(instance, clock)
            clock.check()  # What a MILP has found so far would depend on the clock.
            yield from filter(None, [best.schedule])
            choices.append(choose_etas(instance, cycle, best.eta))
        for distinct in dict.fromkeys(map(tuple, choices)):
            with suppress(TooLargeError):
                yield from filter(
                    None, [time_order(swap_order(instance, distinct), clock).schedule]
                )

    return schedules
