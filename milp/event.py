"""The `event` method: the paper's order of real visits, with every action timed freely."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import pyomo.core as pyo

from milp import highs, lp
from milp.cycle import choose_etas, cycle_of
from robotorder.clock import Clock, OutOfTimeError
from robotorder.order import Order
from robotorder.proof import Proof
from robotorder.timing import Timing, time_order
from wafertool import limits
from wafertool.errors import TooLargeError
from wafertool.instance import Instance
from wafertool.lanes import Eta, eta_by_type, lanes
from wafertool.result import Result, Status
from wafertool.schedule import Schedule
from wafertool.swaps import follow_wafers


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
    proof, schedule = _solve_order(order, clock) or (None, None)
    waste = {
        "padding": any(leg.slots for segment in cycle.segments for leg in segment.legs),
        "idle subcycles": max(etas) > 1,
    }
    timing = "any timing"
    if instance.ticks.turn != instance.ticks.move:
        timing += " that stays valid when actions are left out"
    status: Status = "optimal" if schedule else "infeasible" if proof else "unknown"
    return EventResult(
        instance,
        "event",
        status,
        cycle_time=schedule.period / _subcycles(instance, etas) if schedule else None,
        schedule=schedule,
        eta=eta_by_type(instance, cycle.lanes, etas),
        robot_time=Fraction(cycle.robot_ticks, cycle.per_second),
        scope=f"the paper's order of visits with these eta and {timing}, not about other orders",
        proof=proof,
        left_out=tuple(kind for kind in waste if waste[kind]),
    )


def event_model(order: Order, clock: Clock) -> pyo.ConcreteModel:
    """The least period of any cyclic order: each link keeps two start times apart."""
    per_second, links = order.instance.ticks.per_second, order.links
    model = pyo.ConcreteModel("event")
    model.period = period = pyo.Var(bounds=(0, None))
    model.start = pyo.Var(range(len(order.actions)))
    start = list(model.start.values())
    start[0].bounds = (0, 0)

    model.link = pyo.ConstraintList()
    for before, after, laps, ticks, _ in links:
        clock.check()
        apart = start[after] - start[before]
        model.link.add((ticks / per_second, apart + laps * period if laps else apart, None))
    model.least_period = pyo.Objective(expr=period)
    return model


def swap_order(instance: Instance, etas: Sequence[int]) -> Order:
    """The real loads and unloads of the multiplex swap sequence, over one full period."""
    subcycles, served = _subcycles(instance, etas), list(zip(lanes(instance), etas, strict=True))
    size = sum(
        subcycles // (len(lane.types) * eta) * instance.types[index].actions
        for lane, eta in served
        for index in lane.types
    )
    if size > limits.PERIOD_ACTIONS:
        raise TooLargeError(
            f"event: one period has {size:,} loads and unloads in {subcycles:,} subcycles; "
            f"the limit is {limits.PERIOD_ACTIONS:,} actions. A smaller --eta shortens it"
        )
    # Only the order matters, so each action takes one unit of time and a move takes none.
    length = 2 * sum(max(map(len, legs)) for lane, _ in served for legs in lane.segments)
    swaps: dict[int, list[tuple[int, int]]] = {index: [] for index in range(len(instance.types))}
    itineraries = []
    now = 0
    for lane, eta in served:
        for legs in lane.segments:
            for index, leg in zip(lane.types, legs, strict=True):
                swaps[index] += [(now + 2 * n, now + 2 * n + 2) for n in range(len(leg))]
            now += 2 * max(map(len, legs))
        itineraries += follow_wafers(
            instance, lane, swaps, every=eta * length, back_at=now, load=1, unload=1
        )
    sketch = Schedule(instance, instance.ticks.per_second, tuple(itineraries)).unrolled()
    return Order.of(instance, [each[:2] for each in sketch.itineraries], sketch.period_ticks)


def _subcycles(instance: Instance, etas: Sequence[int]) -> int:
    return math.lcm(
        *(len(lane.types) * eta for lane, eta in zip(lanes(instance), etas, strict=True))
    )


def _solve_order(order: Order, clock: Clock) -> Timing | None:
    """HiGHS points at the binding links. The loops and times are then worked out exactly."""
    try:
        solution = highs.solve_model(event_model(order, clock), clock)
        if solution.status == "unknown":
            return None
        return time_order(order, clock, [order.links[row] for row in solution.binding])
    except OutOfTimeError:
        return None
