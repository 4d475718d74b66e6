"""A bound from the room in which wafers wait.

If at most n of some intervals overlap at any moment, their lengths add up to at most n makespans.
That is an inequality in the times of the milestones, and so is each link. In a weighted sum of
them, each time can give way to its head, or to the makespan less its tail.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from wafertool.bounds.certificate import Link, Milestone, Queues
from wafertool.bounds.links import Links
from wafertool.errors import InputError


def bound_by_queues(links: Links, queues: Queues) -> int:
    """In ticks."""
    # The inequality is: makespans * the makespan + the sum of factor * time >= ticks.
    makespans = ticks = 0
    factors = Counter[Milestone]()
    for weight, (first, second) in queues.links:
        ticks += weight * links.reasoned(first, second).ticks
        factors[second] += weight
        factors[first] -= weight
    for room in queues.rooms:
        weights, intervals = zip(*room, strict=True)
        makespans += max(weights) * most_at_once(links, intervals)
        for weight, (begins, ends) in room:
            factors[begins] += weight
            factors[ends] -= weight
    for milestone, factor in factors.items():
        if factor > 0:
            makespans += factor
            ticks += factor * links.wafers.tail(milestone)
        else:
            ticks -= factor * links.wafers.head(milestone)
    return -(-ticks // makespans) if makespans else 0


def most_at_once(links: Links, intervals: Sequence[Link]) -> int:
    """They are legs, or else the times for which wafers are behind one of a later type."""
    legs, wafers = links.legs, links.wafers
    if len({ends for _, ends in intervals}) == len(intervals):
        if all(ends == begins.onward for begins, ends in intervals):
            return len(set().union(*(legs.places(*begins[:2]) for begins, _ in intervals)))
        position = intervals[0][0].position
        if legs.instance.in_order and all(
            begins.position == ends.position == position
            and max(ends.group) < min(begins.group)
            and begins.ordinal > wafers.past(begins.group, 0)
            for begins, ends in intervals
        ):
            types = {index for link in intervals for each in link for index in each.group}
            return wafers.overtaken(tuple(sorted(types)), 0, position)
    raise InputError("queues: no rule limits how many of a room's intervals overlap")
