"""The `event` method: the paper's order of real visits, with every action timed freely."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction

from milp.cyclic.order_lp import least_period
from milp.paper.cycle import choose_etas, cycle_of
from robotorder.clock import Clock, OutOfTimeError
from robotorder.timing.cycle_ratio import time_order
from robotorder.timing.result import LPCheck, TimedResult
from robotorder.timing.swap_order import subcycles_of, swap_order
from wafertool.model.instance import Instance
from wafertool.model.lanes import Eta, eta_by_type
from wafertool.results.result import Status


@dataclass(frozen=True)
class EventResult(TimedResult):
    left_out: tuple[str, ...] = field(default=(), repr=False)
    """Which of "padding" and "idle subcycles" the paper's sequence has for this tool."""


def solve_event(
    instance: Instance, *, eta: Eta | None = None, time_limit: float = math.inf
) -> EventResult:
    """The least period of the paper's sequence without virtual slots or equal subcycles."""
    clock, cycle = Clock(time_limit), cycle_of(instance)
    etas = choose_etas(instance, cycle, eta)
    order = swap_order(instance, etas)
    check = LPCheck(least_period, clock)
    proof = schedule = None
    with suppress(OutOfTimeError):
        proof, schedule = timed = time_order(order, clock)
        check.ask(timed)
    waste = {
        "padding": any(leg.slots for segment in cycle.segments for leg in segment.legs),
        "idle subcycles": max(etas) > 1,
    }
    timing = "any timing"
    if order.rules.has_shortcuts:
        timing += " that stays valid when actions are left out"
    status: Status = "optimal" if schedule else "infeasible" if proof else "unknown"
    return EventResult(
        instance,
        "event",
        status,
        cycle_time=schedule.period / subcycles_of(instance, etas) if schedule else None,
        schedule=schedule,
        eta=eta_by_type(instance, cycle.lanes, etas),
        robot_time=Fraction(cycle.robot_ticks, cycle.per_second),
        scope=f"the paper's order of visits with these eta and {timing}, not about other orders",
        proof=proof,
        lp_outcome=check.outcome,
        mismatch=check.mismatch,
        left_out=tuple(kind for kind in waste if waste[kind]),
    )
