"""Theorems 1 and 2 on arrays of whole ticks."""

from __future__ import annotations

from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from closedform.analysis import CASES
from closedform.coefficients import Padding
from closedform.sweep_times import SweptTicks, Whole
from wafertool.model.instance import Instance


class Verdicts(NamedTuple):
    case: Whole
    """Positions in `CASES`."""
    cycle_time: Any
    """ψ in seconds, whether it gives a schedule or not."""
    etas: list[Whole]
    """By lane."""


class _Ratio(NamedTuple):
    top: Any
    bottom: Any


def decide(instance: Instance, padding: Padding, ticks: SweptTicks) -> Verdicts:
    """The arithmetic of `analyse` and `Analysis.case`, for every element at once."""
    times = ticks.times
    swap = times["robot", "swap"]
    visit = swap + times["robot", "move"]
    robot_time = padding.visits * visit  # Eq. (19)
    station = {s: instance.stations.of_step[s.type][s.step - 1] for s in padding.steps}
    shortest = {s: s.xi * visit + swap + times[station[s], "process"] for s in padding.steps}

    etas, lowers = [], []
    for lane in range(len(padding.lanes)):
        steps = [s for s in padding.steps if s.lane == lane]
        workload = reduce(_larger, [_Ratio(shortest[s], s.modules * s.zeta) for s in steps])
        eta = _rounded_eta(workload, robot_time)
        etas.append(eta)
        lowers.append(_Ratio(workload.top, workload.bottom * eta))  # Eq. (23)
    lower = reduce(_larger, lowers)  # φ_Lmax

    waits = {}  # ω^R at ψ = φ_Lmax. These and `spare` are multiplied by `lower.bottom`.
    robot_too_slow: Any = False  # ψ_Rc > φ_Umin
    for s in padding.steps:
        limit = station[s], "max_delay"
        upper = _Ratio(shortest[s] + times[limit], s.modules * s.zeta * etas[s.lane])  # Eq. (24)
        excess = upper.bottom * lower.top - upper.top * lower.bottom
        waits[s.type, s.step] = np.where(ticks.limited[limit], np.maximum(excess, 0), 0)
        robot_too_slow = robot_too_slow | (
            ticks.limited[limit] & (robot_time * upper.bottom > upper.top)
        )
    waiting = _waiting(padding, waits)
    spare = lower.top - robot_time * lower.bottom

    case = CASES.index
    theorem_1 = np.where(
        spare >= 0, case("1.1"), np.where(robot_too_slow, case("1.3"), case("1.2"))
    )
    theorem_2 = np.where(
        spare < 0, case("2.3"), np.where(spare < waiting, case("2.2"), case("2.1"))
    )
    cycle = _larger(lower, _Ratio(robot_time, 1))
    return Verdicts(
        np.where(waiting > 0, theorem_2, theorem_1),
        cycle.top / (cycle.bottom * ticks.per_second),
        etas,
    )


def _larger(one: _Ratio, two: _Ratio) -> _Ratio:
    first = one.top * two.bottom >= two.top * one.bottom
    return _Ratio(np.where(first, one.top, two.top), np.where(first, one.bottom, two.bottom))


def _rounded_eta(workload: _Ratio, robot_time: Whole) -> Any:
    """Eq. (14), ⌈workload / ψ_Rc − 1/2⌉, but never 0. ⌈a / b⌉ is −(−a // b)."""
    bottom = workload.bottom * robot_time
    return np.maximum(1, -((bottom - 2 * workload.top) // (2 * bottom)))


def _waiting(padding: Padding, waits: dict[tuple[int, int], Whole]) -> Any:
    """The sum in Ψ: each segment waits as long as its neediest type."""
    total: Any = 0
    for lane in padding.lanes:
        for legs in lane.segments:
            sums: list[Any] = [
                sum(waits[index, step] for step in leg if (index, step) in waits)
                for index, leg in zip(lane.types, legs, strict=True)
            ]
            total = total + reduce(np.maximum, sums)
    return total
