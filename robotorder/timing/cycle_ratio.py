"""The exact least period of an order, by finding loops of constraints. No solver is involved."""

from __future__ import annotations

from typing import NamedTuple

from robotorder.clock import Clock
from robotorder.timing.arcs import Link, links_of
from robotorder.timing.order import Order
from robotorder.timing.proof import Loop, Proof
from wafertool.schedules.schedule import Schedule


class Timing(NamedTuple):
    proof: Proof
    schedule: Schedule | None


def time_order(order: Order, clock: Clock) -> Timing:
    """Raise the period to that of a broken loop, until none is broken or two loops clash."""
    size, links = len(order.actions), links_of(order, clock)
    robots = [action.robot for action in order.actions]
    pace = Loop(tuple([links[place] for place in range(size) if robots[place] == robots[0]]))
    # One sweep then carries a delay along any run of forward or of backward links.
    forward = sorted(link for link in links if link.before < link.after)
    backward = sorted((link for link in links if link.before >= link.after), reverse=True)
    while isinstance(found := _earliest(size, forward + backward, pace, clock), Loop):
        if found.laps <= 0:
            return Timing(Proof(order, (pace, found) if found.laps else (found,)), None)
        pace = found
    period, parts = pace.ticks_per_lap.as_integer_ratio()
    schedule = order.schedule(parts * order.rules.per_second, period, found)
    return Timing(Proof(order, (pace,)), schedule)


def _earliest(size: int, links: list[Link], pace: Loop, clock: Clock) -> list[int] | Loop:
    """Bellman-Ford: the earliest starts at the period of `pace`, or a loop that it breaks."""
    period, parts = pace.ticks_per_lap.as_integer_ratio()
    arcs = [
        (link.before, link.after, link.ticks * parts - link.laps * period, link) for link in links
    ]
    starts = [0] * size
    pushed_by: list[Link | None] = [None] * size
    while True:
        clock.check()
        settled = True
        for before, after, least, link in arcs:
            if starts[before] + least > starts[after]:
                starts[after], pushed_by[after], settled = starts[before] + least, link, False
        if settled:
            return starts
        if loop := loop_among(pushed_by):
            return loop


def loop_among(pushed_by: list[Link | None]) -> Loop | None:
    reached_from = [-1] * len(pushed_by)
    for origin in range(len(pushed_by)):
        place, trail = origin, []
        while reached_from[place] < 0 and (link := pushed_by[place]):
            reached_from[place] = origin
            trail.append(link)
            place = link.before
        if trail and reached_from[place] == origin:
            first = next(n for n, link in enumerate(trail) if link.after == place)
            return Loop(tuple(reversed(trail[first:])))
    return None
