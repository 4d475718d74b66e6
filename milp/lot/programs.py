"""HiGHS on the LPs of a certificate."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import accumulate

from robotorder.bounds.programs import Program
from robotorder.clock import Clock


def solve_program(program: Program, clock: Clock) -> Sequence[float]:
    from milp import highs  # It takes a while to load, and most tools do without.

    gains, rows, limits = program
    matrix = highs.Matrix(
        cost=[-float(gain) for gain in gains],
        lower=[0] * len(gains),
        upper=[math.inf] * len(gains),
        row_lower=[-math.inf] * len(rows),
        row_upper=list(map(float, limits)),
        row_start=list(accumulate(map(len, rows), initial=0))[:-1],
        column=[column for row in rows for column in row],
        value=[value for row in rows for value in row.values()],
    )
    return highs.solve_lp(matrix, clock).values
