"""The search for other η than those of Eq. (14)."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import chain

from closedform.analysis import Analysis, analyse, lane_workloads
from wafertool.errors import TooLargeError

_MOST_CANDIDATES = 50_000


def candidates(analysis: Analysis) -> Iterator[Analysis]:
    """The same tool with the least η for each possible ψ, from the longest ψ to the shortest.

    Nothing is lost: ψ is ψ_Rc or some workload / η, and at a given ψ a larger η only makes the
    order and the waits longer.
    """
    instance, padding = analysis.instance, analysis.padding
    workloads = lane_workloads(instance, padding)
    etas = [1] * len(workloads)
    while True:
        candidate = analyse(instance, padding, etas)
        yield candidate
        pace = candidate.largest_lower
        if pace <= candidate.robot_time:
            return
        etas = [
            eta + 1 if workload == eta * pace else eta
            for workload, eta in zip(workloads, etas, strict=True)
        ]


def quickest(analyses: Iterable[Analysis]) -> Analysis | None:
    """The first of the schedulable ones with the least order time."""
    return min((each for each in analyses if each.schedulable), key=_order_time, default=None)


def best_eta(rounded: Analysis) -> Analysis:
    """The schedulable η with the least order time. `rounded` stays if no other is better."""
    workloads = lane_workloads(rounded.instance, rounded.padding)
    count = sum(math.ceil(workload / rounded.robot_time) for workload in workloads)
    if count > _MOST_CANDIDATES:
        raise TooLargeError(
            f"eta = best: has {count:,} candidates; the limit is {_MOST_CANDIDATES:,}"
        )
    return quickest(chain([rounded], candidates(rounded))) or rounded


def _order_time(analysis: Analysis) -> Fraction:
    types = analysis.instance.types
    subcycles = max(
        eta * len(lane.types) * types[index].quantity
        for lane, eta in zip(analysis.padding.lanes, analysis.etas, strict=True)
        for index in lane.types
    )
    return subcycles * analysis.cycle_time
