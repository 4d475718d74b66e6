"""The exact vertex behind a floating-point solution of an LP for the shortest cycle.

For a fixed cycle the LP is a network problem. So if the cycle is p/q ticks, every value at the
vertex is a whole number of 1/q ticks, and rounding finds it once the solution is precise enough.
Where it is not, iterative refinement (Gleixner, Steffy and Wolter, 2016) solves for the error.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from operator import sub
from typing import Any, NamedTuple

from milp.highs import TOLERANCE, Matrix, Solution, solve_lp
from robotorder.clock import Clock
from wafertool.results.result import Status

_ZOOM = 10**4
_MOST_REFINEMENTS = 16
_OUT_OF_REACH = 1e9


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
    """`matrix_for` divides ticks by its argument: into floats, or for a Fraction exactly.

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
