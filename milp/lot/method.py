"""The `makespan-milp` method: HiGHS on the MILP of a small lot, as the check of `makespan`."""

from __future__ import annotations

import math
from fractions import Fraction

import pyomo.core as pyo

from milp import highs
from milp.lot.model import LotModel
from robotorder.clock import Clock, OutOfTimeError
from robotorder.makespan.result import SCOPE, MakespanResult, makespan_of
from wafertool.errors import TooLargeError
from wafertool.model.instance import Instance
from wafertool.results.result import Status
from wafertool.schedules.events import AnyEvent, EventMaker, actions_in_lot

METHOD = "makespan-milp"

_MOST_ACTIONS = 32
_LONGEST_HORIZON = 200_000
"""In the unit that divides all times. Beyond it, a binary's tolerance could add up to one."""
_ROUNDING = 1e-3


def solve_makespan_milp(instance: Instance, *, time_limit: float = math.inf) -> MakespanResult:
    """The least makespan by HiGHS alone. It takes lots of up to 32 loads and unloads."""
    if (size := actions_in_lot(instance)) > _MOST_ACTIONS:
        raise TooLargeError(f"{METHOD}: the lot has {size:,} actions; the limit is {_MOST_ACTIONS}")
    clock, lot = Clock(time_limit), LotModel(instance, instance.common_ticks)
    if lot.horizon > _LONGEST_HORIZON * instance.common_ticks:
        raise TooLargeError(f"{METHOD}: the times have too many digits for HiGHS to be exact")
    try:
        solution = highs.solve_model(lot.model, clock)
    except OutOfTimeError:
        solution = highs.Solution("unknown")
    if not solution.values:
        note = "HiGHS finds that the MILP has no solution." * (solution.status == "infeasible")
        return MakespanResult(instance, METHOD, solution.status, scope=SCOPE, note=note)
    events = _exact_events(lot)
    units = math.ceil(max(0, solution.bound) - _ROUNDING)
    lower_bound = Fraction(units * instance.common_ticks, instance.ticks.per_second)
    status: Status = "unknown"
    if events:
        status = "optimal" if makespan_of(events) == lower_bound else "feasible"
    return MakespanResult(
        instance, METHOD, status, scope=SCOPE, listed=tuple(events), lower_bound=lower_bound
    )


def _exact_events(lot: LotModel) -> list[AnyEvent]:
    """With the binaries fixed, the rest is a network problem, whose vertices are whole units."""
    model = lot.model
    for variable in model.component_data_objects(pyo.Var):
        if variable.is_binary():
            chosen = round(variable.value)
            variable.domain, variable.bounds = pyo.Reals, (chosen, chosen)
    model.makespan.domain = pyo.Reals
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
