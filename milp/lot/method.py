"""The `makespan-milp` method: HiGHS on the MILP of a small lot, as the check of `makespan`."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any

import pyomo.core as pyo

from milp import highs
from milp.lot.model import LotModel
from robotorder.clock import Clock, OutOfTimeError
from robotorder.makespan.result import MakespanResult, scope_of
from wafertool.errors import TooLargeError
from wafertool.model.instance import Instance
from wafertool.results.result import Status
from wafertool.schedules.events import AnyEvent, EventMaker, actions_in_lot
from wafertool.schedules.objective import Objective, objective_of

METHOD = "makespan-milp"

_MOST_ACTIONS = 32
_LONGEST_HORIZON = 200_000
"""In the unit that divides all times. Beyond it, a binary's tolerance could add up to one."""
_ROUNDING = 1e-3


def solve_makespan_milp(instance: Instance, *, time_limit: float = math.inf) -> MakespanResult:
    """By HiGHS alone, one level after another. It takes lots of up to 32 loads and unloads."""
    if (size := actions_in_lot(instance)) > _MOST_ACTIONS:
        raise TooLargeError(f"{METHOD}: the lot has {size:,} actions; the limit is {_MOST_ACTIONS}")
    clock, lot = Clock(time_limit), LotModel(instance, instance.common_ticks)
    if lot.horizon > _LONGEST_HORIZON * instance.common_ticks:
        raise TooLargeError(f"{METHOD}: the times have too many digits for HiGHS to be exact")
    bounds: list[Fraction] = []
    events: list[AnyEvent] = []
    for objective in lot.objectives:
        solution = _minimise(lot, objective, clock)
        if not solution.values:
            break
        bounds.append(_bound_of(solution, instance))
        objective.expr.setub(round(objective.expr.value))
        events = _exact_events(lot, lot.model.clone() if instance.levels else lot.model)
    if not bounds:
        note = "HiGHS finds that the MILP has no solution." * (solution.status == "infeasible")
        return MakespanResult(
            instance, METHOD, solution.status, scope=scope_of(instance), note=note
        )
    bounds += [Fraction(0)] * (len(lot.objectives) - len(bounds))
    least = Objective(tuple(bounds[:-1]), bounds[-1])
    status: Status = "unknown"
    if events:
        reached = objective_of(instance, events)
        status = "optimal" if reached == least else "feasible"
    return MakespanResult(
        instance,
        METHOD,
        status,
        scope=scope_of(instance),
        listed=tuple(events),
        lower_bound=_least_makespan(lot, clock) if instance.levels else least.makespan,
        least=least,
    )


def _minimise(lot: LotModel, objective: Any, clock: Clock) -> highs.Solution:
    for other in lot.objectives:
        other.deactivate()
    objective.activate()
    try:
        return highs.solve_model(lot.model, clock)
    except OutOfTimeError:
        return highs.Solution("unknown")


def _least_makespan(lot: LotModel, clock: Clock) -> Fraction:
    """A bound for any schedule, however late its lots are."""
    lot.model.tardiness.setub(None)
    solution = _minimise(lot, lot.model.least_makespan, clock)
    return _bound_of(solution, lot.instance) if solution.values else Fraction(0)


def _bound_of(solution: highs.Solution, instance: Instance) -> Fraction:
    """In seconds. Every objective is a whole number of the model's units."""
    units = math.ceil(max(0, solution.bound) - _ROUNDING)
    return Fraction(units * instance.common_ticks, instance.ticks.per_second)


def _exact_events(lot: LotModel, model: Any) -> list[AnyEvent]:
    """With the binaries fixed, the rest is a network problem, whose vertices are whole units."""
    for variable in model.component_data_objects(pyo.Var):
        if variable.is_binary():
            chosen = round(variable.value)
            variable.domain, variable.bounds = pyo.Reals, (chosen, chosen)
    model.makespan.domain = model.tardiness.domain = pyo.Reals
    model.least_tardiness.deactivate()
    model.least_makespan.activate()
    model.least_makespan.expr = sum(model.start.values())
    if highs.solve_model(model, Clock()).status != "optimal":
        return []
    maker = EventMaker(lot.instance, lot.instance.ticks.per_second)
    events = []
    for n, task in enumerate(lot.tasks):
        if n in lot.past:
            continue
        ((module, is_load, robot),) = (
            action for k, action in enumerate(lot.options[n]) if model.chooses[n, k].value > 0.5
        )
        start = round(model.start[n].value) * lot.instance.common_ticks
        events.append(maker.event(start, robot, module, is_load, task.type, task.wafer))
    return sorted(events)
