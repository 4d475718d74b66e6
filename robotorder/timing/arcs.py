"""The constraints that the rulebook puts on the times of a cyclic order."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

from robotorder.clock import Clock
from robotorder.rulebook import Kind
from robotorder.timing.order import Order, Span
from wafertool.schedules.schedule import Schedule


class Link(NamedTuple):
    """start[after] + laps × period ≥ start[before] + ticks, for two places in the order."""

    before: int
    after: int
    laps: int
    ticks: int
    kind: Kind


def links_of(order: Order, clock: Clock) -> list[Link]:
    """Every constraint. The first `len(order.actions)` take each robot once round the period."""
    round_trip = _round_trip(order, clock)
    links = [*round_trip, *clock.checking(_stays(order))]
    if order.instance.extensions:  # No other tool has such rules.
        links += clock.checking(chain(_rides(order), _pauses(order), _loadlocks(order)))
    if order.may_be_thinned:
        links += _clearances(order, round_trip, clock)
    return links


def has_clearances(order: Order, clock: Clock) -> bool:
    """Whether leaving wafers out could bring two actions too close."""
    return any(True for _ in _clearances(order, _round_trip(order, clock), clock))


def keeps_clear(order: Order, schedule: Schedule, clock: Clock) -> bool:
    """Whether the schedule stays valid whichever wafers are left out."""
    length = order.lengths_in(schedule)
    return all(
        length(Span(link.before, link.after, link.laps)) >= link.ticks
        for link in _clearances(order, _round_trip(order, clock), clock)
    )


def _round_trip(order: Order, clock: Clock) -> list[Link]:
    return [_robot_link(order, way) for way in clock.checking(order.ways)]


def _robot_link(order: Order, span: Span) -> Link:
    kind, ticks = order.rules.robot_gap(*order.acts_of(span))
    return Link(*span, ticks, kind)


def _at_most(span: Span, ticks: int, kind: Kind) -> Link:
    return Link(span.second, span.first, -span.laps, -ticks, kind)


def _stays(order: Order) -> Iterator[Link]:
    for stay in order.stays:
        action = order.actions[stay.first]
        load = order.acts[stay.first], action.type, action.stop.step
        yield Link(*stay, order.rules.shortest_stay(*load), "process")
        if (longest := order.rules.longest_stay(*load)) is not None:
            yield _at_most(stay, longest, "limit")


def _rides(order: Order) -> Iterator[Link]:
    for ride in order.rides:
        if (longest := order.rules.longest_ride(*order.acts_of(ride))) is not None:
            yield _at_most(ride, longest, "hold")


def _pauses(order: Order) -> Iterator[Link]:
    for pause in order.pauses:
        kind, ticks = order.shortest_pause(pause, cleans=pause.second in order.cleans)
        # One robot ends an unload before it starts a load anyway.
        if kind != "vacancy" or not _is_one_robots(order, pause):
            yield Link(*pause, ticks, kind)


def _loadlocks(order: Order) -> Iterator[Link]:
    for span in order.visits_to_loadlocks:
        if gap := order.rules.loadlock_gap(order.acts[span.first], order.acts[span.second]):
            yield Link(*span, gap.ticks, gap.kind)


def _is_one_robots(order: Order, span: Span) -> bool:
    return order.acts[span.first].robot == order.acts[span.second].robot


def _clearances(order: Order, round_trip: list[Link], clock: Clock) -> Iterator[Link]:
    """Keep actions apart that become neighbours when those between them are left out.

    Start-up and close-down leave wafers out. For most robots this adds nothing.
    """
    slowest = order.rules.slowest
    has_quick_round = False
    for first, last, laps, passed, _ in round_trip:
        clock.check()
        linked = set()
        while last != first and (passed := passed + round_trip[last].ticks) < slowest:
            last, laps = round_trip[last].after, laps + round_trip[last].laps
            span = Span(first, last, laps)
            # A link to an earlier action of the same kind already keeps this one away.
            if (link := _robot_link(order, span)).ticks > passed and order.acts_of(
                span
            ) not in linked:
                linked.add(order.acts_of(span))
                yield link
        has_quick_round |= last == first
    for pause in order.pauses if has_quick_round else ():
        if pause.laps and _is_one_robots(order, pause):
            yield _robot_link(order, pause)
