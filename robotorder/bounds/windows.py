"""Which of the legs of a robot or of some modules to count, between a head and a tail.

While the tool fills and empties, a resource idles. So the bound may be greater without its first
and last legs, as in the one-machine bound of Carlier (1982).
"""

from __future__ import annotations

from collections.abc import Mapping
from itertools import accumulate, pairwise
from typing import NamedTuple

from robotorder.bounds.paths import Paths
from wafertool.bounds.certificate import Group, Link, Milestone

_SWEEPS = 2


class _Leg(NamedTuple):
    head: int
    tail: int
    work: float
    """With that of the legs after it that have no milestones."""
    first: Milestone


def best_window(paths: Paths, works: Mapping[tuple[Group, int], float]) -> tuple[Link, ...]:
    """`works` has about what one leg takes, by its group and position."""
    legs = []
    for (group, position), work in works.items():
        column = paths.columns[group][position]
        counts = [then.ordinal - first.ordinal for first, then in pairwise(column)]
        for first, count in zip(column, [*counts, 1], strict=False):
            head, tail = paths.heads[first].ticks, paths.tails[first.onward].ticks
            legs.append(_Leg(head, tail, count * work, first))
    _, head, tail = max(_sweep(legs, head=0), _sweep(legs, _best_head(legs, 0)))
    spans: dict[tuple[Group, int], Link] = {}
    for leg in legs:
        if leg.head >= head and leg.tail >= tail:
            first, _ = spans.get(leg.first[:2], (leg.first, None))
            spans[leg.first[:2]] = first, leg.first.onward
    return tuple(spans.values())


def _sweep(legs: list[_Leg], head: int) -> tuple[float, int, int]:
    """The bound of a window that neither end alone can improve, and its head and tail.

    Which window that is depends on the end that is cut first.
    """
    for _ in range(_SWEEPS):
        tail = _best_cut([(leg.tail, leg.work) for leg in legs if leg.head >= head])
        head = _best_head(legs, tail)
    work = sum(leg.work for leg in legs if leg.head >= head and leg.tail >= tail)
    return head + work + tail, head, tail


def _best_head(legs: list[_Leg], tail: int) -> int:
    return _best_cut([(leg.head, leg.work) for leg in legs if leg.tail >= tail])


def _best_cut(legs: list[tuple[int, float]]) -> int:
    """The time that gives the greatest sum with the work of all legs from that time on."""
    legs.sort(reverse=True)
    works = accumulate(work for _, work in legs)
    _, negated = max((time + work, -time) for (time, _), work in zip(legs, works, strict=True))
    return -negated
