"""The `event` method: the paper's order of real visits, with every action timed freely."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from milp import lp
from milp.cycle import choose_etas, cycle_of
from robotorder.clock import Clock, OutOfTimeError
from robotorder.proof import Proof
from robotorder.swap_order import subcycles_of, swap_order
from robotorder.timing import time_order
from wafertool.model.instance import Instance
from wafertool.model.lanes import Eta, eta_by_type
from wafertool.results.result import Result, Status


@dataclass(frozen=True)
class EventResult(Result):
    """A `Result` with the loops of constraints that prove it."""

    proof: Proof | None = field(default=None, repr=False)
    left_out: tuple[str, ...] = field(default=(), repr=False)
    """Which of "padding" and "idle subcycles" the paper's sequence has for this tool."""

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"proof": self.proof and self.proof.to_list()}

    def _reasons(self) -> list[str]:
        return [str(self.proof) if self.proof else lp.UNDECIDED]


def solve_event(
    instance: Instance, *, eta: Eta | None = None, time_limit: float = math.inf
) -> EventResult:
    """The least period of the paper's sequence without virtual slots or equal subcycles."""
    clock, cycle = Clock(time_limit), cycle_of(instance)
    etas = choose_etas(instance, cycle, eta)
    order = swap_order(instance, etas)
    proof = schedule = None
    with suppress(OutOfTimeError):
        proof, schedule = time_order(order, clock)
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
        left_out=tuple(kind for kind in waste if waste[kind]),
    )
