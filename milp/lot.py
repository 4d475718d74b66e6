"""The `makespan-milp` method: HiGHS on the MILP of a small order, as the check of `makespan`."""

from __future__ import annotations

import math
from fractions import Fraction

import pyomo.core as pyo

from milp import highs
from milp.lot_model import LotModel
from robotorder.clock import Clock, OutOfTimeError
from robotorder.makespan.result import SCOPE, MakespanResult, makespan_of
from wafertool.errors import TooLargeError
from wafertool.model.instance import Instance
from wafertool.results.result import Status
from wafertool.schedules.events import AnyEvent, EventMaker, order_size

METHOD = "makespan-milp"

_MOST_ACTIONS = 32
_LONGEST_HORIZON = 200_000
"""In ticks. Beyond it, the solver's tolerance on a binary could add up to a whole tick."""
_ROUNDING = 1e-3


def solve_makespan_milp(instance: Instance, *, time_limit: float = math.inf) -> MakespanResult:
    """The least makespan by HiGHS alone. It takes orders of up to 32 loads and unloads."""
    if (size := order_size(instance)) > _MOST_ACTIONS:
        raise TooLargeError(
            f"{METHOD}: the order has {size:,} actions; the limit is {_MOST_ACTIONS}"
        )
    clock, lot = Clock(time_limit), LotModel(instance)
    if lot.horizon > _LONGEST_HORIZON:
        raise TooLargeError(f"{METHOD}: the times have too many digits for HiGHS to be exact")
    try:
        solution = highs.solve_model(lot.model, clock)
    except OutOfTimeError:
        solution = highs.Solution("unknown")
    if not solution.values:
        note = "HiGHS finds that the MILP has no solution." * (solution.status == "infeasible")
        return MakespanResult(instance, METHOD, solution.status, scope=SCOPE, note=note)
    events = _exact_events(lot)
    floor = Fraction(math.ceil(max(0, solution.bound) - _ROUNDING), instance.ticks.per_second)
    status: Status = "unknown"
    if events:
        status = "optimal" if makespan_of(events) == floor else "feasible"
    return MakespanResult(
        instance, METHOD, status, scope=SCOPE, listed=tuple(events), lower_bound=floor
    )


def _exact_events(lot: LotModel) -> list[AnyEvent]:
    """With the binaries fixed, the rest is a network problem, whose vertices are whole ticks."""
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
    for n, (index, wafer, _, visits) in enumerate(lot.actions):
        ((module, is_load, robot),) = (
            v for k, v in enumerate(visits) if model.chooses[n, k].value > 0.5
        )
        events.append(
            maker.event(round(model.start[n].value), robot, module, is_load, index, wafer)
        )
    return sorted(events)
