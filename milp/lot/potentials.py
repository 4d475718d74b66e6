"""HiGHS on the dual of the LP over how often a robot goes from one action to another."""

from __future__ import annotations

import math
from collections.abc import Sequence

from robotorder.bounds.circulation import Circulation
from robotorder.clock import Clock


def solve_for_potentials(problem: Circulation, clock: Clock) -> Sequence[float]:
    """The columns are the potentials of the states, and then the costs of the kinds of action."""
    from milp import highs  # It takes a while to load, and most tools do without.

    states, steps, counts = problem
    matrix = highs.Matrix(
        cost=[0] * states + [-count for count in counts],
        lower=[0] * (states + len(counts)),
        upper=[math.inf] * (states + len(counts)),
        row_lower=[-math.inf] * len(steps),
        row_upper=[float(ticks) for *_, ticks in steps],
    )
    for origin, target, kind, _ in steps:
        terms = {states + kind: 1} | ({origin: -1, target: 1} if origin != target else {})
        matrix.row_start.append(len(matrix.column))
        matrix.column += terms
        matrix.value += terms.values()
    return highs.solve_lp(matrix, clock).values[:states]
