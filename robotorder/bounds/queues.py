"""The weights of a bound by queues: the duals of the LP over the times of the milestones."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator
from itertools import pairwise

from robotorder.bounds.paths import Paths
from robotorder.bounds.programs import Program, SolveProgram
from robotorder.clock import Clock
from wafertool.bounds.certificate import Link, Queues
from wafertool.bounds.links import Links
from wafertool.bounds.queues import most_at_once

_WHOLE = 10**9
"""A weight of 1, so that the weights are whole numbers."""
_MAKESPAN = "makespan"


def best_queues(links: Links, paths: Paths, solve: SolveProgram, clock: Clock) -> Queues | None:
    """There is a row for each milestone, and a column for each inequality."""
    rows: dict[Hashable, Counter[int]] = defaultdict(Counter)
    gains: list[int] = []

    def column(gain: int, *entries: tuple[Hashable, int]) -> int:
        for row, factor in entries:
            rows[row][len(gains)] += factor
        gains.append(gain)
        return len(gains) - 1

    for milestone in paths.heads:
        column(links.wafers.head(milestone), (milestone, 1))
        column(links.wafers.tail(milestone), (milestone, -1), (_MAKESPAN, 1))
    arcs = [(column(ticks, (a, -1), (b, 1)), (a, b)) for a, b, ticks in paths.arcs]
    rooms = []
    for legs in _legs_that_share_places(links, paths):
        entries = (entry for begins, ends in legs for entry in ((begins, 1), (ends, -1)))
        shared = column(0, (_MAKESPAN, most_at_once(links, legs)), *entries)
        rooms.append([(shared, leg) for leg in legs])
    for behind in _times_behind(links, paths):
        # Such an interval may be negative, so each has a weight of its own, up to the room's.
        column(0, (_MAKESPAN, most_at_once(links, behind)), *((each, -1) for each in behind))
        rooms.append([(column(0, (a, 1), (b, -1), ((a, b), 1)), (a, b)) for a, b in behind])
    limits = [int(row == _MAKESPAN) for row in rows]
    values = solve(Program(gains, list(rows.values()), limits), clock)

    def weighted(columns: list[tuple[int, Link]]) -> tuple[tuple[int, Link], ...]:
        pairs = ((round(values[number] * _WHOLE), link) for number, link in columns)
        return tuple(pair for pair in pairs if pair[0] > 0)

    used = tuple(filter(None, map(weighted, rooms))) if values else ()
    return Queues(weighted(arcs), used) if used else None


def _legs_that_share_places(links: Links, paths: Paths) -> Iterator[list[Link]]:
    columns = [each for own in paths.columns.values() for each in own[:-1] if each]
    places_of = [links.legs.places(*column[0][:2]) for column in columns]
    for places in dict.fromkeys(places_of):
        within = (column for column, own in zip(columns, places_of, strict=True) if own <= places)
        yield [(begins, begins.onward) for column in within for begins in column]


def _times_behind(links: Links, paths: Paths) -> Iterator[list[Link]]:
    """By the position of a load: from that of a type's first wafer to each of the type before."""
    by_position: dict[int, list[Link]] = defaultdict(list)
    for earlier, later in pairwise(paths.columns.values()):
        for ends, begins in zip(earlier[1::2], later[1::2], strict=False):
            fresh = (each for each in begins if each.ordinal > links.wafers.past(each.group, 0))
            if ends and (first := next(fresh, None)):
                by_position[first.position] += ((first, each) for each in ends)
    return iter(by_position.values())
