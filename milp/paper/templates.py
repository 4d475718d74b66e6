"""The fast route: the LP's matrix, filled in from templates that are compiled from the Pyomo model.

Flow patterns are too many to compile each one, but all are made of a few kinds of leg. So
`lp_model` is built once for a single leg of each length, with parameters for its numbers, and
turned into a function that gives that leg's rows and columns.

A constraint that spans legs is in no template. So a run holds the matrix against that of the whole
model on a sample, by `departure_from_model`.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import fields
from fractions import Fraction
from functools import cache
from itertools import pairwise, zip_longest
from typing import Any, NamedTuple

import pyomo.core as pyo

from milp.highs import AT_LOWER, BASIC, Matrix, compile_model
from milp.paper.cycle import Cycle, Leg, Segment, Stay, choose_etas, cycle_of
from milp.paper.model import lp_model
from milp.paper.solution import columns
from robotorder.clock import Clock
from wafertool.results.result import Result

_SHARED_COLUMNS = 2
"""A one-leg model starts with ψ and the segment's time."""


class _Template(NamedTuple):
    matrix: Matrix
    add_leg: Callable[..., None]
    start_of_first: list[Any]
    """The leg's part of the basis in which the robot never waits, if it sets a segment's time."""
    start_of_others: list[Any]
    """If its last wait fills the segment. From that basis HiGHS needs 2 pivots, and not 13."""


def lp_matrix(
    cycle: Cycle, etas: Sequence[int], per_second: int | Fraction | None = None
) -> Matrix:
    """The matrix of `lp_model(cycle, etas)`. With `per_second` as a Fraction it is exact."""
    matrix = Matrix(*map(list, _linking_part(len(cycle.segments))))
    per_second, swap, move = per_second or cycle.per_second, cycle.swap, cycle.move
    for column, (lane, legs) in enumerate(cycle.segments, 1):
        for number, (_, steps, slots, stays) in enumerate(legs):
            template = _template(len(steps), not steps.start)
            matrix.start += template.start_of_others if number else template.start_of_first
            template.add_leg(matrix, column, per_second, swap, move, etas[lane], slots, stays)
    return matrix


def departure_from_model(result: Result) -> str:
    """The first column or row in which its `lp_matrix` differs from the whole model, or nothing."""
    cycle = cycle_of(result.instance)
    etas = choose_etas(result.instance, cycle, result.eta)
    model = lp_model(cycle, etas, range(len(result.instance.types)))
    variables = columns(model, cycle)
    whole, fast = compile_model(model, variables, Clock()), lp_matrix(cycle, etas)
    for variable, ours, theirs in zip_longest(variables, _columns(whole), _columns(fast)):
        if ours != theirs or variable.is_integer():
            return f"lacks the variable {variable}, or gives it other bounds or another cost"
    unmatched = Counter(_rows(fast))
    constraints = model.component_data_objects(pyo.Constraint, active=True)
    for constraint, row in zip(constraints, _rows(whole), strict=True):
        if not unmatched[row]:
            return f"lacks the constraint {constraint}"
        unmatched[row] -= 1
    return "has a constraint that the model lacks" if unmatched.total() else ""


def _columns(matrix: Matrix) -> Iterator[tuple[float, float, float]]:
    return zip(matrix.cost, matrix.lower, matrix.upper, strict=True)


def _rows(matrix: Matrix) -> Iterator[tuple[object, ...]]:
    spans = pairwise([*matrix.row_start, len(matrix.value)])
    for (start, end), *bounds in zip(spans, matrix.row_lower, matrix.row_upper, strict=True):
        entries = zip(matrix.column[start:end], matrix.value[start:end], strict=True)
        yield frozenset(entries), *bounds


@cache
def _linking_part(segments: int) -> tuple[list[Any], ...]:
    """ψ, the segment times and the one row between them, which any one-leg model shows."""
    head = _template(1, True).matrix
    linking = dict(zip(head.column[:_SHARED_COLUMNS], head.value, strict=False))
    matrix = Matrix(
        cost=head.cost[:1] + head.cost[1:2] * segments,
        lower=head.lower[:1] + head.lower[1:2] * segments,
        upper=head.upper[:1] + head.upper[1:2] * segments,
        row_lower=head.row_lower[:1],
        row_upper=head.row_upper[:1],
        row_start=[0],
        column=list(range(segments + 1)),
        value=[linking[0]] + [linking[1]] * segments,
        start=[BASIC] * (segments + 1),
    )
    return tuple(getattr(matrix, part.name) for part in fields(matrix))


@cache
def _template(visits: int, from_loadlock: bool, /) -> _Template:
    steps = range(visits) if from_loadlock else range(1, visits + 1)
    scalars = ["per_second", "swap", "move", "eta", "slots"]
    stays = [[f"{field}{step}" for field in Stay._fields] for step in steps if step]
    holder = pyo.ConcreteModel()
    for name in scalars + [name for stay in stays for name in stay]:
        holder.add_component(name, pyo.Param(mutable=True, initialize=1, within=pyo.Reals))
    leg = Leg(0, steps, holder.slots, [Stay(*map(holder.component, stay)) for stay in stays])
    cycle = Cycle(holder.per_second, holder.swap, holder.move, [Segment(0, [leg])])
    model = lp_model(cycle, [holder.eta], range(1))
    matrix = compile_model(model, columns(model, cycle), Clock(), symbolic=True)

    own, skipped = slice(_SHARED_COLUMNS, None), matrix.row_start[1]
    places = ["0", "segment", *(f"first + {n}" for n in range(len(matrix.cost)))]
    entries = {
        "cost": matrix.cost[own],
        "lower": matrix.lower[own],
        "upper": matrix.upper[own],
        "row_lower": matrix.row_lower[1:],
        "row_upper": matrix.row_upper[1:],
        "row_start": [f"filled + {start - skipped}" for start in matrix.row_start[1:]],
        "column": [places[column] for column in matrix.column[skipped:]],
        "value": matrix.value[skipped:],
    }
    # The text holds only the names above and Pyomo's printed arithmetic, never a user's input.
    source = [
        f"def add_leg(matrix, segment, {', '.join(scalars)}, stays):",
        f"[{', '.join('(' + ', '.join(stay) + ')' for stay in stays)}] = stays",
        "first, filled = len(matrix.cost), len(matrix.value)",
        *(f"matrix.{key} += [{', '.join(map(str, items))}]" for key, items in entries.items()),
    ]
    scope: dict[str, Any] = {"inf": math.inf}
    exec("\n    ".join(source), scope)
    waits, sojourns = [AT_LOWER] * (2 * visits - 1), [BASIC] * len(stays)
    starts = [*waits, AT_LOWER, *sojourns], [*waits, BASIC, *sojourns]
    return _Template(matrix, scope["add_leg"], *starts)
