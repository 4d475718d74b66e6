"""The one adapter to HiGHS. docs/development/checks.md lists the traps that it avoids."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import partial
from itertools import pairwise
from operator import sub
from typing import Any, NamedTuple

import highspy
import numpy as np
import pyomo.core as pyo
from pyomo.repn import generate_standard_repn

from robotorder.clock import Clock, ctrl_c_held_back
from wafertool.results.result import Status

TOLERANCE = 1e-7
"""By how much HiGHS lets an LP's constraints be broken."""

BASIC, AT_LOWER = highspy.HighsBasisStatus.kBasic, highspy.HighsBasisStatus.kLower

_BY_ROWS, _MINIMISE = int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize)
_ROWS_OF_A_QUICK_LP = 500
"""Up to here an LP ends at once, and listening for Ctrl-C would only slow it."""
_COMMON = {"output_flag": False, "threads": 1, "large_matrix_value": 1e13}
"""HiGHS refuses a model with a larger coefficient, which it would mishandle."""
# On small LPs of small whole coefficients, these three aids cost more than they save.
_LP = _COMMON | {
    "presolve": "off",
    "simplex_scale_strategy": 0,
    "simplex_dual_edge_weight_strategy": 0,
}
_MILP = _COMMON | {
    "mip_rel_gap": 0.0,
    "mip_abs_gap": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
}
_OPTIMAL, _INFEASIBLE = highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kInfeasible
_ERROR = highspy.HighsStatus.kError
_STOPPED = (
    highspy.HighsModelStatus.kTimeLimit,
    highspy.HighsModelStatus.kInterrupt,
    highspy.HighsModelStatus.kSolutionLimit,
)
_ZOOM = 10**4
_MOST_REFINEMENTS = 16
_OUT_OF_REACH = 1e9

_reused = threading.local()
_pyomo_solves = threading.Lock()  # Two threads inside Pyomo's solve hang.


@dataclass(slots=True)
class Matrix:
    """A model to minimise, by rows. Entries may be any real numbers."""

    cost: list[Any] = field(default_factory=list)
    lower: list[Any] = field(default_factory=list)
    upper: list[Any] = field(default_factory=list)
    row_lower: list[Any] = field(default_factory=list)
    row_upper: list[Any] = field(default_factory=list)
    row_start: list[int] = field(default_factory=list)
    column: list[int] = field(default_factory=list)
    value: list[Any] = field(default_factory=list)
    integer: list[bool] = field(default_factory=list)
    """By column, or empty for an LP."""
    start: list[Any] = field(default_factory=list)
    """Optionally a first basis: by column BASIC or AT_LOWER. All rows are then equations."""


class Solution(NamedTuple):
    """Why the solver stopped, and apart from that, what it found."""

    status: Status
    values: Sequence[float] = ()
    bound: float = -math.inf
    """No solution has a smaller objective."""


def solve_plain(model: pyo.ConcreteModel) -> tuple[Status, float | None]:
    """The textbook route, through a fresh Pyomo solver: the status and the objective."""
    from pyomo.contrib.solver.common.results import TerminationCondition
    from pyomo.contrib.solver.solvers.highs import Highs

    def solve() -> Any:
        with _pyomo_solves, ctrl_c_held_back():
            return Highs().solve(
                model, load_solutions=False, raise_exception_on_nonoptimal_result=False, threads=1
            )

    results = solve()
    if results.termination_condition == TerminationCondition.unknown:
        _reset_threads()
        results = solve()
    if results.termination_condition == TerminationCondition.convergenceCriteriaSatisfied:
        return "optimal", results.incumbent_objective
    infeasible = results.termination_condition == TerminationCondition.provenInfeasible
    return "infeasible" if infeasible else "unknown", None


def solve_model(model: pyo.ConcreteModel, clock: Clock, **options: object) -> Solution:
    """Compile and solve a Pyomo model, and load any solution into its variables."""
    variables = list(model.component_data_objects(pyo.Var))
    matrix = compile_model(model, variables, clock)
    if any(matrix.integer):
        solution = _solve_milp(matrix, clock, options)
    else:
        solution = solve_lp(matrix, clock)
    for variable, value in zip(variables, solution.values, strict=False):
        variable.set_value(value, skip_validation=True)
    return solution


def compile_model(
    model: pyo.ConcreteModel, variables: list[Any], clock: Clock, *, symbolic: bool = False
) -> Matrix:
    """The model's rows over `variables`. If `symbolic`, mutable parameters stay unevaluated."""
    column = {id(variable): number for number, variable in enumerate(variables)}
    matrix = Matrix(cost=[0] * len(variables))
    for variable in variables:
        lower, upper = (variable.lower, variable.upper) if symbolic else variable.bounds
        matrix.lower.append(-math.inf if lower is None else lower)
        matrix.upper.append(math.inf if upper is None else upper)
        matrix.integer.append(variable.is_integer())
    for number, row in enumerate(model.component_data_objects(pyo.Constraint, active=True)):
        if not number % 256:
            clock.check()
        lower, body, upper = row.to_bounded_expression(evaluate_bounds=not symbolic)
        terms = generate_standard_repn(body, compute_values=not symbolic, quadratic=False)
        matrix.row_start.append(len(matrix.column))
        matrix.column += [column[id(variable)] for variable in terms.linear_vars]
        matrix.value += terms.linear_coefs
        matrix.row_lower.append(-math.inf if lower is None else lower - terms.constant)
        matrix.row_upper.append(math.inf if upper is None else upper - terms.constant)
    (objective,) = model.component_data_objects(pyo.Objective, active=True)
    terms = generate_standard_repn(objective.expr)
    for variable, cost in zip(terms.linear_vars, terms.linear_coefs, strict=True):
        matrix.cost[column[id(variable)]] = cost
    return matrix


def solve_lp(matrix: Matrix, clock: Clock, *, from_last_basis: bool = False) -> Solution:
    """Solve on this thread's own solver, which is kept because making one is slow."""
    if not hasattr(_reused, "highs"):
        _reused.highs = _new_solver(_LP)
    highs = _reused.highs
    status = _run(highs, matrix, clock, highs.getBasis() if from_last_basis else _start(matrix))
    if status == _INFEASIBLE:
        return Solution("infeasible")
    if status != _OPTIMAL:
        return Solution("unknown")
    return Solution("optimal", highs.getSolution().col_value, highs.getObjectiveValue())


def _start(matrix: Matrix) -> Any:
    """HiGHS passes over a basis that does not fit."""
    if not matrix.start:
        return None
    basis: Any = highspy.HighsBasis()
    basis.col_status, basis.row_status = matrix.start, [AT_LOWER] * len(matrix.row_start)
    basis.valid, basis.alien = True, False
    return basis


def _solve_milp(matrix: Matrix, clock: Clock, options: dict[str, object]) -> Solution:
    highs = _new_solver(_MILP | options)
    status = _run(highs, matrix, clock, None)
    info = highs.getInfo()
    if status == _INFEASIBLE:
        return Solution("infeasible")
    if status == _OPTIMAL:
        return Solution("optimal", highs.getSolution().col_value, info.mip_dual_bound)
    if status in _STOPPED and info.primal_solution_status == highspy.kSolutionStatusFeasible:
        return Solution("feasible", highs.getSolution().col_value, info.mip_dual_bound)
    return Solution("unknown")


def _new_solver(options: dict[str, Any]) -> Any:
    highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    for name, value in options.items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise ValueError(f"HiGHS refuses the option {name} = {value!r}")
    return highs


def _run(highs: Any, matrix: Matrix, clock: Clock, basis: Any) -> Any:
    """The model's status, or None if HiGHS could not be trusted with it."""
    if not (left := clock.left):
        return None
    loaded = highs.passModel(
        len(matrix.cost),
        len(matrix.row_start),
        len(matrix.value),
        _BY_ROWS,
        _MINIMISE,
        0.0,
        np.fromiter(matrix.cost, float),
        np.fromiter(matrix.lower, float),
        np.fromiter(matrix.upper, float),
        np.fromiter(matrix.row_lower, float),
        np.fromiter(matrix.row_upper, float),
        np.fromiter(matrix.row_start, np.int32),
        np.fromiter(matrix.column, np.int32),
        np.fromiter(matrix.value, float),
        matrix.integer or np.zeros(len(matrix.cost), np.int32),
    )
    if loaded == _ERROR:
        return None
    if basis is not None:
        highs.setBasis(basis)
    # A reused solver's clock never resets.
    highs.setOptionValue("time_limit", highs.getRunTime() + left)
    is_quick = not any(matrix.integer) and len(matrix.row_start) <= _ROWS_OF_A_QUICK_LP
    run = highs.run if is_quick else partial(_run_interruptibly, highs, clock)
    if run() == _ERROR:
        if highs.getModelStatus() != highspy.HighsModelStatus.kNotset:
            return None
        _reset_threads()
        run()
    return highs.getModelStatus()


def _run_interruptibly(highs: Any, clock: Clock) -> Any:
    """Python sees a signal only while it runs, so HiGHS has to call back."""
    callbacks = highs.cbMipInterrupt, highs.cbSimplexInterrupt
    with ctrl_c_held_back() as pressed:
        for callback in callbacks:
            callback.subscribe(lambda event: event.interrupt(bool(pressed) or not clock.left))
        try:
            return highs.run()
        finally:
            for callback in callbacks:
                callback.clear()


def _reset_threads() -> None:
    """HiGHS does not start if other code in this process has used another number of threads."""
    highspy.Highs.resetGlobalScheduler(True)


class Vertex(NamedTuple):
    status: Status
    per_second: int = 1
    values: Sequence[int] = ()
    """By column, in 1 / `per_second`. The first is the objective."""

    @property
    def objective(self) -> Fraction | None:
        return Fraction(self.values[0], self.per_second) if self.values else None


def exact_vertex(
    matrix_for: Callable[[int | Fraction], Matrix], per_second: int, finest: int, clock: Clock
) -> Vertex:
    """The exact vertex behind the floating-point solution of an LP for the shortest cycle.

    For a fixed cycle the LP is a network problem. So if the cycle is p/q ticks, every value at
    the vertex is a whole number of 1/q ticks, and rounding finds it once the solution is precise
    enough. Where it is not, iterative refinement (Gleixner, Steffy and Wolter, 2016) solves for
    the error.

    `matrix_for` divides ticks by its argument: into floats, or for a Fraction exactly.
    `finest` bounds the denominator of the objective in ticks.
    """
    solution = solve_lp(matrix_for(per_second), clock)
    values: Sequence[float | Fraction] = solution.values
    zoom = 1
    for _ in range(_MOST_REFINEMENTS):
        if solution.status != "optimal":
            return Vertex(solution.status)
        if vertex := _rounded(values, per_second, finest, TOLERANCE / zoom):
            return vertex
        zoom *= _ZOOM
        exact = matrix_for(Fraction(per_second))
        solution, values = _refine(exact, [Fraction(value) for value in values], zoom, clock)
    return Vertex("unknown")


def _rounded(values: Sequence[Any], per_second: int, finest: int, error: float) -> Vertex | None:
    """The vertex, if no other could lie within `error` seconds of `values`."""
    cycle_ticks = values[0] * per_second
    unit = per_second
    if abs(cycle_ticks - round(cycle_ticks)) > error * per_second:
        unit *= Fraction(cycle_ticks).limit_denominator(finest).denominator
    if 4 * error * unit * finest > 1:
        return None
    scaled = [value * unit for value in values]
    whole = list(map(round, scaled))
    off_grid = max(map(abs, map(sub, scaled, whole)))
    return Vertex("optimal", unit, whole) if off_grid <= error * unit else None


def _refine(
    exact: Matrix, values: list[Fraction], zoom: int, clock: Clock
) -> tuple[Solution, list[Fraction]]:
    """Solve the same LP with its origin at `values`, magnified `zoom` times."""

    def shifted(bounds: Sequence[float | Fraction], origin: Sequence[Fraction]) -> list[float]:
        return [
            float(bound) if math.isinf(bound) else float((Fraction(bound) - at) * zoom)
            for bound, at in zip(bounds, origin, strict=True)
        ]

    rows = [
        sum((Fraction(exact.value[n]) * values[exact.column[n]] for n in range(*span)), Fraction(0))
        for span in pairwise([*exact.row_start, len(exact.value)])
    ]
    correction = replace(
        exact,
        lower=[x if x > -_OUT_OF_REACH else -math.inf for x in shifted(exact.lower, values)],
        upper=[x if x < _OUT_OF_REACH else math.inf for x in shifted(exact.upper, values)],
        row_lower=shifted(exact.row_lower, rows),
        row_upper=shifted(exact.row_upper, rows),
    )
    solution = solve_lp(correction, clock, from_last_basis=True)
    steps = zip(values, solution.values, strict=False)
    return solution, [value + Fraction(step) / zoom for value, step in steps]
