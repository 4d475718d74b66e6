"""HiGHS on the LP of the least waiting."""

from __future__ import annotations

import math
from collections.abc import Sequence

from milp import highs
from robotorder.clock import Clock
from robotorder.plans.waiting import Postponements


def solve_postponements(problem: Postponements, clock: Clock) -> Sequence[float]:
    costs, most, differences = problem
    matrix = highs.Matrix(
        cost=list(costs),
        lower=[0] * len(most),
        upper=list(map(float, most)),
        row_lower=[float(least) for _, _, least in differences],
        row_upper=[math.inf] * len(differences),
        row_start=list(range(0, 2 * len(differences), 2)),
        column=[position for first, second, _ in differences for position in (first, second)],
        value=[-1, 1] * len(differences),
    )
    return highs.solve_lp(matrix, clock).values
