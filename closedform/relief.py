"""The least loosening of residency limits that makes the paper's sequence fit."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from closedform.analysis import Analysis

_Key = tuple[int, int]


class Relief(NamedTuple):
    """Increases of max_delay that give a schedule with the η of `analysis`."""

    analysis: Analysis
    increases: dict[_Key, Fraction]
    """By type and step. A shared step is listed, and counted, once."""


class _Cut(NamedTuple):
    """A way to save the robot up to `seconds`. Each of `legs` must give up what is saved."""

    seconds: Fraction
    legs: list[list[_Key]]


def least_relief(analyses: Iterable[Analysis]) -> Relief:
    """The increases with the least sum, for the first of these choices of η that needs no more."""
    reliefs = (Relief(analysis, _least_increases(analysis)) for analysis in analyses)
    return min(reliefs, key=lambda relief: sum(relief.increases.values()))


def _least_increases(analysis: Analysis) -> dict[_Key, Fraction]:
    """Take the cheapest cuts first: a second saved costs a second of max_delay in each leg.

    That is exact, since limits change neither η nor ψ, and the price only rises within a segment.
    """
    cycle_time = analysis.cycle_time
    waits = analysis.swap_waits(cycle_time)
    excess = analysis.robot_time + analysis.waiting(cycle_time) - cycle_time
    if excess <= 0:
        return {}
    increases: dict[_Key, Fraction] = defaultdict(Fraction)
    for cut in sorted(_cuts(analysis, waits), key=lambda cut: len(cut.legs)):
        saved = min(excess, cut.seconds)
        excess -= saved
        for leg in cut.legs:
            owed = saved
            # The longest waits go first, so that few limits change.
            for key in sorted(leg, key=lambda key: increases[key] - waits[key]):
                given = min(owed, waits[key] - increases[key])
                increases[key] += given
                owed -= given
    return {key: more for key, more in sorted(increases.items()) if more}


def _cuts(analysis: Analysis, waits: dict[_Key, Fraction]) -> Iterator[_Cut]:
    for lane in analysis.padding.lanes:
        for legs in lane.segments:
            keys = [[(i, step) for step in leg] for i, leg in zip(lane.types, legs, strict=True)]
            # A segment starts at a shared step, or at the loadlock, where nothing waits.
            if shared := [first for first, *_ in keys if first in waits]:
                # One change at the shared step helps every type at once.
                neediest = max(shared, key=waits.__getitem__)
                yield _Cut(waits[neediest], [[neediest]])
            own = [[key for key in rest if key in waits] for _, *rest in keys]
            sums = [sum((waits[key] for key in leg), Fraction()) for leg in own]
            for level, below in pairwise(sorted({*sums, Fraction()}, reverse=True)):
                above = [leg for leg, total in zip(own, sums, strict=True) if total >= level]
                yield _Cut(level - below, above)
