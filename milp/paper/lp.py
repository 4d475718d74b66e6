"""The `lp` method: the paper's equations, solved by HiGHS."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import partial

from pyomo.common.numeric_types import RegisterNumericType

from milp import highs
from milp.paper.cycle import Cycle, choose_etas, cycle_of
from milp.paper.model import lp_model
from milp.paper.solution import LPResult, columns, schedule_of
from milp.paper.templates import lp_matrix
from robotorder.clock import Clock
from wafertool.model.instance import Instance
from wafertool.model.lanes import Eta, eta_by_type
from wafertool.results.result import Result, Status

SCOPE = "the paper's padded swap sequence with {}, not about every way to run the tool"
_SCOPE = SCOPE.format("these eta")
UNDECIDED = "The solver ran out of time or could not decide, so nothing is proved."
_NOTES = {
    "infeasible": "No waits keep every stay within its limit.",
    "unknown": UNDECIDED,
}

# An exact model has fractions in it, and Pyomo would print a warning on standard output.
RegisterNumericType(Fraction)


def solve_lp(
    instance: Instance,
    *,
    eta: Eta | None = None,
    time_limit: float = math.inf,
    in_bulk: bool = False,
) -> Result:
    """The least ψ of the paper's equations, with η by Eq. (14) unless it is given.

    It solves the whole Pyomo model. `in_bulk` takes the fast route, which a run has to check.
    """
    cycle = cycle_of(instance)
    etas = choose_etas(instance, cycle, eta)
    return timed(instance, cycle, etas, Clock(time_limit), in_bulk=in_bulk)


def solve_lp_plain(instance: Instance, *, eta: Eta | None = None) -> tuple[Status, float | None]:
    """The status and ψ of the same LP by the textbook route: a fresh Pyomo model and solver."""
    cycle = cycle_of(instance)
    etas = choose_etas(instance, cycle, eta)
    return highs.solve_plain(lp_model(cycle, etas, range(len(instance.types))))


def timed(
    instance: Instance, cycle: Cycle, etas: Sequence[int], clock: Clock, *, in_bulk: bool = False
) -> LPResult:
    vertex = solve_exactly(cycle, etas, clock, in_bulk=in_bulk)
    return LPResult(
        instance,
        "lp",
        vertex.status,
        cycle_time=vertex.objective,
        schedule=schedule_of(instance, cycle, etas, vertex) if vertex.values else None,
        eta=eta_by_type(instance, cycle.lanes, etas),
        robot_time=Fraction(cycle.robot_ticks, cycle.per_second),
        scope=_SCOPE,
        note=_NOTES.get(vertex.status, ""),
        _cycle=cycle,
        _vertex=vertex,
    )


def solve_exactly(
    cycle: Cycle, etas: Sequence[int], clock: Clock, *, in_bulk: bool
) -> highs.Vertex:
    # ψ's denominator divides a determinant, which the sum of its column bounds.
    finest = 1
    for lane, legs in cycle.segments:
        for leg in legs:
            for stay in leg.stays:
                finest += etas[lane] * stay.services
    matrix_for = partial(lp_matrix if in_bulk else _whole_matrix, cycle, etas)
    return highs.exact_vertex(matrix_for, cycle.per_second, finest, clock)


def _whole_matrix(cycle: Cycle, etas: Sequence[int], per_second: int | Fraction) -> highs.Matrix:
    types = sum(len(lane.types) for lane in cycle.lanes)
    model = lp_model(cycle._replace(per_second=per_second), etas, range(types))
    return highs.compile_model(model, columns(model, cycle), Clock())
