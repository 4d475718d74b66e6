"""The `milp` method: the paper's equations, with each lane's η as a decision."""

from __future__ import annotations

import math
from dataclasses import replace
from fractions import Fraction

import pyomo.core as pyo

from milp import highs
from milp.paper import lp
from milp.paper.cycle import Cycle, cycle_of
from milp.paper.model import eta_ceilings, milp_model
from robotorder.clock import Clock, OutOfTimeError
from wafertool.errors import TooLargeError
from wafertool.model.instance import Instance
from wafertool.results.result import Result, Status

_MOST_CANDIDATES = 5_000
_SAME = 1e-9
_NOTES = {
    "infeasible": "With no choice of eta do any waits keep every stay within its limit.",
    "feasible": "The solver stopped early, so a better eta may exist.",
    "unknown": lp.UNDECIDED,
}


def solve_milp(
    instance: Instance, *, time_limit: float = math.inf, in_bulk: bool = False
) -> Result:
    """The least order time of the paper's equations over every η. `in_bulk` is as for `lp`."""
    return best_eta(instance, Clock(time_limit), in_bulk=in_bulk)


def eta_model(instance: Instance, cycle: Cycle, names: list[str] | range) -> pyo.ConcreteModel:
    if (size := sum(eta_ceilings(cycle))) > _MOST_CANDIDATES:
        raise TooLargeError(f"milp: {size:,} candidates for eta; the limit is {_MOST_CANDIDATES:,}")
    return milp_model(cycle, [each.quantity for each in instance.types], names)


def best_eta(instance: Instance, clock: Clock, *, in_bulk: bool = False) -> Result:
    cycle = cycle_of(instance)
    model = eta_model(instance, cycle, range(len(instance.types)))
    model.tried = pyo.ConstraintList()
    best: Result | None = None
    proved = False
    while not proved:
        try:
            solution = highs.solve_model(model, clock, presolve="off")
        except OutOfTimeError:
            break
        if not solution.values:
            proved = solution.status == "infeasible"
            break
        # A MILP's numbers hold only within its tolerances, so its η is timed again, exactly.
        chosen = [choice for choice, variable in model.eta_is.items() if variable.value > 0.5]
        result = lp.timed(instance, cycle, [eta for _, eta in chosen], Clock(), in_bulk=in_bulk)
        if result.order_time and not (
            best and best.order_time and best.order_time <= result.order_time
        ):
            best = result
        if solution.status != "optimal" or result.status == "unknown":
            break
        proved = bool(best and best.order_time and best.order_time <= solution.bound * (1 + _SAME))
        model.tried.add(sum(model.eta_is[choice] for choice in chosen) <= len(chosen) - 1)

    status: Status = "infeasible" if proved else "unknown"
    if best:
        status = "optimal" if proved else "feasible"
    robot_time = Fraction(cycle.robot_ticks, cycle.per_second)
    return replace(
        best or Result(instance, "milp", status, robot_time=robot_time),
        method="milp",
        status=status,
        scope=lp.SCOPE.format("any eta"),
        note=_NOTES.get(status, ""),
    )
