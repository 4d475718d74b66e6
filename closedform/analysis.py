"""Workloads and schedulability: η, φ, Ψ and the six cases of Theorems 1 and 2."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, reduce
from itertools import zip_longest
from typing import NamedTuple

from closedform.coefficients import Padding
from wafertool.model.instance import Instance

CASES = ("1.1", "1.2", "1.3", "2.1", "2.2", "2.3")
SCHEDULABLE = ("1.1", "1.2", "2.1")

_Ratio = tuple[int, int]
"""A workload as ticks and weight, which compare far quicker than a Fraction."""


class Workload(NamedTuple):
    """Eqs. (23) and (24) in ticks: φ_L = shortest / weight and φ_U = longest / weight."""

    weight: int
    shortest: int
    longest: int | None


@dataclass(frozen=True)
class Analysis:
    """The quantities that decide the case, in seconds."""

    instance: Instance
    padding: Padding
    etas: list[int]
    """By lane."""
    workloads: dict[tuple[int, int], Workload]
    """By type and step."""
    robot_time: Fraction
    largest_lower: Fraction
    smallest_upper: Fraction | None

    @property
    def cycle_time(self) -> Fraction:
        """The only ψ worth trying: a longer one needs more waiting than it frees (Theorem 3)."""
        return max(self.robot_time, self.largest_lower)

    def swap_waits(self, cycle_time: Fraction) -> dict[tuple[int, int], Fraction]:
        """Algorithm 2, line 6: ω^R for the steps in 𝕊, whose wafers would stay too long."""
        unit = self.unit_for(cycle_time)
        return {key: Fraction(wait, unit) for key, wait in self.whole_waits(cycle_time).items()}

    def unit_for(self, cycle_time: Fraction) -> int:
        """The fewest ticks to a second in which ψ and the instance's times are all whole."""
        return math.lcm(self.instance.ticks.per_second, cycle_time.denominator)

    def whole_waits(self, cycle_time: Fraction) -> dict[tuple[int, int], int]:
        """`swap_waits`, in 1 / `unit_for(cycle_time)`."""
        unit = self.unit_for(cycle_time)
        cycle = cycle_time.numerator * unit // cycle_time.denominator
        scale = unit // self.instance.ticks.per_second
        waits = {}
        for key, (weight, _, longest) in self.workloads.items():
            if longest is None:
                continue
            excess = weight * cycle - longest * scale  # weight × (ψ − φ_U)
            if excess > 0:
                waits[key] = excess
        return waits

    def waiting(self, cycle_time: Fraction) -> Fraction:
        """The sum in Ψ: each segment waits as long as its neediest type."""
        of_legs: dict[tuple[int, int], int] = {}
        for (index, step), wait in self.whole_waits(cycle_time).items():
            leg = index, self.padding.segment_of[index, step]
            of_legs[leg] = of_legs.get(leg, 0) + wait
        of_segments: dict[int, int] = {}
        for (_, segment), wait in of_legs.items():
            of_segments[segment] = max(of_segments.get(segment, 0), wait)
        return Fraction(sum(of_segments.values()), self.unit_for(cycle_time))

    @cached_property
    def robot_budget(self) -> Fraction:
        """Ψ (Section IV-B): what is left of φ_Lmax for the robot's own work."""
        return self.largest_lower - self.waiting(self.largest_lower)

    @property
    def schedulable(self) -> bool:
        return self.case() in SCHEDULABLE

    def case(self) -> str:
        robot_time, upper = self.robot_time, self.smallest_upper
        if upper is None or self.largest_lower <= upper:  # Theorem 1
            if robot_time <= self.largest_lower:
                return "1.1"
            return "1.2" if upper is None or robot_time <= upper else "1.3"
        if robot_time > self.largest_lower:  # Theorem 2
            return "2.3"
        return "2.1" if robot_time <= self.robot_budget else "2.2"


def lane_workloads(instance: Instance, padding: Padding) -> list[Fraction]:
    """The numerator of Eq. (14): each lane's largest lower workload at η = 1."""
    return [_seconds(lower, instance.ticks.per_second) for lower in _lane_ratios(instance, padding)]


def _lane_ratios(instance: Instance, padding: Padding) -> list[_Ratio]:
    ticks = instance.ticks
    visit = ticks.swap + ticks.move
    largest = [(0, 1)] * len(padding.lanes)
    for index, step, lane, modules, zeta, xi in padding.steps:
        process, _ = ticks.windows[index][step - 1]
        lower = xi * visit + ticks.swap + process, modules * zeta  # Eq. (23)
        if _exceeds(lower, largest[lane]):
            largest[lane] = lower
    return largest


def analyse(instance: Instance, padding: Padding, given: Sequence[int | None] = ()) -> Analysis:
    """Apply Sections III-C and IV. `given` overrides η by lane."""
    ticks = instance.ticks
    visit = ticks.swap + ticks.move
    robot_ticks = padding.visits * visit  # Eq. (19)
    by_lane = _lane_ratios(instance, padding)
    etas = [eta or _rounded_eta(work, robot_ticks) for work, eta in zip_longest(by_lane, given)]
    workloads = {}
    tightest = None
    for index, step, lane, modules, zeta, xi in padding.steps:
        shortest, longest = ticks.windows[index][step - 1]
        weight, overhead = modules * zeta * etas[lane], xi * visit + ticks.swap
        if longest is not None:
            longest += overhead  # Eq. (24)
            if tightest is None or _exceeds(tightest, (longest, weight)):
                tightest = longest, weight
        workloads[index, step] = Workload(weight, overhead + shortest, longest)
    paces = [(work, weight * eta) for (work, weight), eta in zip(by_lane, etas, strict=True)]
    lower = _seconds(reduce(_larger, paces), ticks.per_second)
    robot_time = Fraction(robot_ticks, ticks.per_second)
    upper = None if tightest is None else _seconds(tightest, ticks.per_second)
    return Analysis(instance, padding, etas, workloads, robot_time, lower, upper)


def _exceeds(one: _Ratio, other: _Ratio) -> bool:
    (ticks, weight), (other_ticks, other_weight) = one, other
    return ticks * other_weight > other_ticks * weight


def _larger(one: _Ratio, other: _Ratio) -> _Ratio:
    return one if _exceeds(one, other) else other


def _seconds(ratio: _Ratio, per_second: int) -> Fraction:
    ticks, weight = ratio
    return Fraction(ticks, weight * per_second)


def _rounded_eta(workload: _Ratio, robot_ticks: int) -> int:
    """Eq. (14), ⌈workload / ψ_Rc − 1/2⌉, but never 0. ⌈a / b⌉ is −(−a // b)."""
    top, weight = workload
    bottom = weight * robot_ticks
    return max(1, -((bottom - 2 * top) // (2 * bottom)))
