"""The constraints that the rulebook puts on the times of a cyclic order."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from robotorder.order import Order, Span
from robotorder.rulebook import Kind
from wafertool.schedules.schedule import Schedule


class Link(NamedTuple):
    """start[after] + laps × period ≥ start[before] + ticks, for two places in the order."""

    before: int
    after: int
    laps: int
    ticks: int
    kind: Kind


def links_of(order: Order) -> list[Link]:
    """Every constraint. The first `len(order.actions)` take the robot once round the period."""
    round_trip = _round_trip(order)
    links = [*round_trip, *_stays(order)]
    if order.instance.extensions:  # No other tool has such rules.
        links += [*_rides(order), *_pauses(order)]
    if order.may_be_thinned:
        links += _clearances(order, round_trip)
    return links


def keeps_clear(order: Order, schedule: Schedule) -> bool:
    """Whether the schedule stays valid whichever wafers are left out."""
    length = order.lengths_in(schedule)
    return all(
        length(Span(link.before, link.after, link.laps)) >= link.ticks
        for link in _clearances(order, _round_trip(order))
    )


def _round_trip(order: Order) -> list[Link]:
    return [_robot_link(order, order.ahead(place)) for place in range(len(order.actions))]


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
        if kind != "vacancy":  # One robot ends an unload before it starts a load anyway.
            yield Link(*pause, ticks, kind)


def _clearances(order: Order, round_trip: list[Link]) -> Iterator[Link]:
    """Keep actions apart that become neighbours when those between them are left out.

    Start-up and close-down leave wafers out. For most robots this adds nothing.
    """
    size, slowest = len(round_trip), order.rules.slowest
    for place in range(size):
        passed = round_trip[place].ticks
        for count in range(2, size + 1):
            passed += round_trip[(place + count - 1) % size].ticks
            if passed >= slowest:
                break
            if (link := _robot_link(order, order.ahead(place, count))).ticks > passed:
                yield link
    if sum([link.ticks for link in round_trip]) < slowest:
        yield from (_robot_link(order, pause) for pause in order.pauses if pause.laps)
