"""The exact vertex behind a floating-point solution of the paper's LP.

For a fixed ψ the LP is a network problem. So if ψ is p/q ticks, every value at the vertex is a
whole number of 1/q ticks, and rounding finds it once the solution is precise enough. Where it
is not, iterative refinement (Gleixner, Steffy and Wolter, 2016) solves for the error.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple

from milp.cycle import Cycle
from milp.highs import TOLERANCE, Matrix, Solution, solve_lp
from milp.stamps import lp_matrix
from robotorder.clock import Clock
from wafertool.result import Status

_ZOOM = 10**4
_MOST_REFINEMENTS = 16
_OUT_OF_REACH = 1e9


class Vertex(NamedTuple):
    status: Status
    per_second: int = 1
    values: Sequence[int] = ()
    """The columns of `lp_matrix`, in 1 / `per_second`."""


def solve_exactly(cycle: Cycle, etas: Sequence[int], clock: Clock) -> Vertex:
    solution = solve_lp(lp_matrix(cycle, etas), clock)
    values: Sequence[float | Fraction] = solution.values
    zoom = 1
    for _ in range(_MOST_REFINEMENTS):
        if solution.status != "optimal":
            return Vertex(solution.status)
        if vertex := _rounded(values, cycle.per_second, _finest(cycle, etas), TOLERANCE / zoom):
            return vertex
        zoom *= _ZOOM
        exact = lp_matrix(cycle._replace(per_second=Fraction(cycle.per_second)), etas)
        solution, values = _refine(exact, [Fraction(value) for value in values], zoom, clock)
    return Vertex("unknown")


def _finest(cycle: Cycle, etas: Sequence[int]) -> int:
    """A bound on ψ's denominator: that divides a determinant, which ψ's column sum bounds."""
    legs = [(etas[lane], leg) for lane, legs in cycle.segments for leg in legs]
    return 1 + sum([eta * stay.services for eta, leg in legs for stay in leg.stays])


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
    off_grid = max([abs(value - near) for value, near in zip(scaled, whole, strict=True)])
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
