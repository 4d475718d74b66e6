"""The least loosening of residency limits that makes the paper's sequence fit."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from closedform.analysis import Analysis

_Key = tuple[int, int]


class _Cut(NamedTuple):
    """A way to save the robot up to `seconds`, at `price` seconds of max_delay for each."""

    price: int
    seconds: Fraction
    legs: list[list[_Key]]
    """Each of these lists of steps must give up the time that is saved."""


def least_relief(analysis: Analysis) -> dict[_Key, Fraction]:
    """By type and step, the increases of max_delay with the least sum that would do.

    A shared step is listed, and counted, once. Limits change neither η nor ψ, and the price of
    saving only rises within a segment, so taking the cheapest cuts first is exact.
    """
    cycle_time = analysis.cycle_time
    waits = analysis.swap_waits(cycle_time)
    excess = analysis.waiting(cycle_time) - (cycle_time - analysis.robot_time)
    relief: dict[_Key, Fraction] = defaultdict(Fraction)
    for cut in sorted(_cuts(analysis, waits), key=lambda cut: cut.price):
        saved = min(excess, cut.seconds)
        if saved <= 0:
            continue
        excess -= saved
        for leg in cut.legs:
            owed = saved
            for key in sorted(leg, key=lambda key: relief[key] - waits[key]):
                given = min(owed, waits[key] - relief[key])
                relief[key] += given
                owed -= given
    return {key: relief[key] for key in sorted(relief) if relief[key]}


def _cuts(analysis: Analysis, waits: dict[_Key, Fraction]) -> Iterator[_Cut]:
    for lane in analysis.padding.lanes:
        for number, legs in enumerate(lane.segments):
            keys = [[(i, step) for step in leg] for i, leg in zip(lane.types, legs, strict=True)]
            shared = [leg[0] for leg in keys if number and leg[0] in waits]
            if shared:
                # One change at the shared step helps every type at once.
                neediest = max(shared, key=waits.__getitem__)
                yield _Cut(1, waits[neediest], [[neediest]])
            own = [[key for key in leg[1:] if key in waits] for leg in keys]
            sums = [sum((waits[key] for key in leg), Fraction(0)) for leg in own]
            for level, below in pairwise(sorted({*sums, Fraction(0)}, reverse=True)):
                above = [leg for leg, total in zip(own, sums, strict=True) if total >= level]
                yield _Cut(len(above), level - below, above)
