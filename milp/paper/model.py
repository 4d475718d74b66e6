"""The paper's equations as Pyomo models: an LP for given η, and a MILP that chooses η.

This is the only statement of the LP. It uses none of the paper's theorems.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import pyomo.core as pyo

from milp.paper.cycle import Cycle, Quantity

_Model: TypeAlias = pyo.ConcreteModel
_Names = Sequence[str] | range
"""What each type is called in the model's indices."""


def lp_model(cycle: Cycle, etas: Sequence[Quantity], names: _Names) -> _Model:
    """The least ψ for these η."""
    model = _variables(cycle, names, "lp")
    _paper_equations(model, cycle, names, lambda lane: etas[lane] * model.cycle_time)
    model.least_cycle_time = pyo.Objective(expr=model.cycle_time)
    return model


def milp_model(cycle: Cycle, quantities: Sequence[int], names: _Names) -> _Model:
    """The least order time over ψ and every lane's η."""
    model = _variables(cycle, names, "milp")
    _service_intervals(model, cycle)
    _paper_equations(model, cycle, names, lambda lane: model.service_interval[lane])
    _order_time(model, cycle, quantities)
    return model


def eta_ceilings(cycle: Cycle) -> list[int]:
    """At this η a lane finishes its processes at any ψ. A larger one only adds waiting."""
    return [math.ceil(workload / cycle.robot_ticks) for workload in cycle.lane_workloads()]


def _variables(cycle: Cycle, names: _Names, title: str) -> _Model:
    model = pyo.ConcreteModel(title)
    visits = [
        (names[leg.type], step) for _, legs in cycle.segments for leg in legs for step in leg.steps
    ]
    model.cycle_time = pyo.Var(bounds=(0, None))  # ψ
    model.segment_time = pyo.Var(range(len(cycle.segments)), bounds=(0, None))
    model.wait_during = pyo.Var(visits, bounds=(0, None))  # ω^R
    # ω^P, ω^Vb and ω^Va: before the swap that follows this step's, where its wafer is put down.
    model.wait_before_next = pyo.Var(visits, bounds=(0, None))
    model.sojourn = pyo.Var([visit for visit in visits if visit[1]])  # τ
    return model


def _paper_equations(
    model: _Model, cycle: Cycle, names: _Names, service_interval: Callable[[int], Any]
) -> None:
    stays = {
        (names[leg.type], step): (lane, stay)
        for lane, legs in cycle.segments
        for leg in legs
        for step, stay in zip(filter(None, leg.steps), leg.stays, strict=True)
    }
    _subcycle_lengths(model)
    _segment_lengths(model, cycle, names)
    _module_cycles(model, cycle, stays, service_interval)
    _sojourn_windows(model, cycle, stays)


def _subcycle_lengths(model: _Model) -> None:
    """Eqs. (4) and (18): the robot passes through each segment once in a subcycle.

    A segment's time does not depend on the type in it, so this one row holds for every subcycle.
    """
    segments = sum(model.segment_time.values())
    model.every_subcycle = pyo.Constraint(expr=segments - model.cycle_time == 0)


def _segment_lengths(model: _Model, cycle: Cycle, names: _Names) -> None:
    """Eqs. (7) and (8): visits, virtual slots and waits fill a segment alike for every type."""
    legs = {
        (number, names[leg.type]): leg
        for number, segment in enumerate(cycle.segments)
        for leg in segment.legs
    }

    def rule(_: _Model, number: int, name: str) -> Any:
        leg = legs[number, name]
        visits = (len(leg.steps) + leg.slots) * (cycle.swap + cycle.move) / cycle.per_second
        waits = sum(model.wait_during[name, n] + model.wait_before_next[name, n] for n in leg.steps)
        return visits + waits == model.segment_time[number]

    model.segment_length = pyo.Constraint(list(legs), rule=rule)


def _module_cycles(
    model: _Model, cycle: Cycle, stays: dict[Any, Any], service_interval: Callable[[int], Any]
) -> None:
    """Eqs. (3) and (12): a swap and a stay fill the time between two swaps at one module.

    At a shared step the row is that of the type lifted out, and τ that of the wafer put in.
    """

    def rule(_: _Model, *step: object) -> Any:
        lane, stay = stays[step]
        swap = (stay.slots * (cycle.swap + cycle.move) + cycle.swap) / cycle.per_second
        busy = swap + model.wait_during[step] + model.sojourn[step]
        return busy == stay.services * service_interval(lane)

    model.module_cycle = pyo.Constraint(list(stays), rule=rule)


def _sojourn_windows(model: _Model, cycle: Cycle, stays: dict[Any, Any]) -> None:
    """Section II-B: a wafer stays until it is processed, and no longer than its limit."""
    for step, (_, stay) in stays.items():
        model.sojourn[step].setlb(stay.shortest / cycle.per_second)
        model.sojourn[step].setub(stay.longest / cycle.per_second)


def _service_intervals(model: _Model, cycle: Cycle) -> None:
    """η·ψ without a product: each candidate η has a copy of ψ that is zero unless it is chosen.

    A copy lies between two bounds that docs/background/paper-methods.md proves: ψ is at least the
    robot's work and the lane's workload / η, and need never exceed the robot's work or the largest
    workload.
    """
    robot_time = cycle.robot_ticks / cycle.per_second
    workloads = [float(ticks / cycle.per_second) for ticks in cycle.lane_workloads()]
    slowest = max(robot_time, *workloads)
    candidates = [range(1, ceiling + 1) for ceiling in eta_ceilings(cycle)]
    lanes = range(len(candidates))
    choices = [(lane, eta) for lane in lanes for eta in candidates[lane]]
    model.eta_is = chosen = pyo.Var(choices, domain=pyo.Binary)
    model.cycle_time_if = copy = pyo.Var(choices, bounds=(0, None))

    model.one_eta = pyo.Constraint(
        lanes, rule=lambda _, lane: sum(chosen[lane, eta] for eta in candidates[lane]) == 1
    )
    model.one_cycle_time = pyo.Constraint(
        lanes, rule=lambda m, lane: sum(copy[lane, eta] for eta in candidates[lane]) == m.cycle_time
    )
    model.copy_at_least = pyo.Constraint(
        choices,
        rule=lambda _, lane, eta: (
            copy[lane, eta] >= max(robot_time, workloads[lane] / eta) * chosen[lane, eta]
        ),
    )
    model.copy_at_most = pyo.Constraint(
        choices, rule=lambda _, lane, eta: copy[lane, eta] <= slowest * chosen[lane, eta]
    )
    model.service_interval = pyo.Expression(
        lanes, rule=lambda _, lane: sum(eta * copy[lane, eta] for eta in candidates[lane])
    )


def _order_time(model: _Model, cycle: Cycle, quantities: Sequence[int]) -> None:
    """Eq. (17): a type is released once in γ services, and the last to finish ends the lot."""
    services = [len(lane.types) * max(quantities[i] for i in lane.types) for lane in cycle.lanes]
    # The order time is counted per service of the busiest lane, to keep the rows well scaled.
    model.pace = pyo.Var(bounds=(0, None))
    model.lane_finishes = pyo.Constraint(
        range(len(services)),
        rule=lambda m, lane: m.pace >= services[lane] / max(services) * m.service_interval[lane],
    )
    model.least_order_time = pyo.Objective(expr=max(services) * model.pace)
