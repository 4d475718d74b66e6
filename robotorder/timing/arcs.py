"""The event graph of an order: a node for each task, and an arc for each constraint."""

from __future__ import annotations

from collections.abc import Container, Iterator, Sequence
from itertools import chain
from typing import NamedTuple, Protocol

from robotorder.clock import Clock
from robotorder.rulebook import Gap, Kind, Rulebook
from robotorder.timing.order import Order, Span
from wafertool.model.actions import Action, Task
from wafertool.schedules.schedule import Schedule


class Arc(NamedTuple):
    """start[after] + height × period ≥ start[before] + ticks, for two positions in the order."""

    before: int
    after: int
    height: int
    ticks: int
    kind: Kind


class Neighbours(Protocol):
    """Which actions of an order follow each other. A cycle has that, and so has a lot."""

    @property
    def rules(self) -> Rulebook: ...
    @property
    def tasks(self) -> Sequence[Task]: ...
    @property
    def actions(self) -> Sequence[Action]: ...
    @property
    def cleans(self) -> Container[int]: ...
    @property
    def moves(self) -> Sequence[Span]: ...
    @property
    def stays(self) -> Sequence[Span]: ...
    @property
    def transfers(self) -> Sequence[Span]: ...
    @property
    def pauses(self) -> Sequence[Span]: ...
    @property
    def spans_at_loadlocks(self) -> Sequence[Span]: ...
    def actions_of(self, span: Span) -> tuple[Action, Action]: ...


def arcs_by_the_rules(order: Neighbours) -> Iterator[Arc]:
    """Those of `moves` come first."""
    arcs = chain((_robot_arc(order, move) for move in order.moves), _stays(order))
    if not order.rules.instance.extensions:  # No other tool has the rules below.
        return arcs
    return chain(arcs, _transfers(order), _pauses(order), _loadlocks(order))


def arcs_of(order: Order, clock: Clock) -> list[Arc]:
    """Of a cycle. The first `len(order.tasks)` take each robot once round the period."""
    arcs = list(clock.checking(arcs_by_the_rules(order)))
    if order.allows_omissions:
        arcs += _omission_arcs(order, arcs[: len(order.tasks)], clock)
    return arcs


def has_omission_arcs(order: Order, clock: Clock) -> bool:
    """Whether leaving wafers out could bring two actions too close."""
    return any(True for _ in _omission_arcs(order, _round_trip(order, clock), clock))


def survives_omissions(order: Order, schedule: Schedule, clock: Clock) -> bool:
    """Whether the schedule stays valid whichever wafers are left out."""
    length = order.lengths_in(schedule)
    return all(
        length(Span(arc.before, arc.after, arc.height)) >= arc.ticks
        for arc in _omission_arcs(order, _round_trip(order, clock), clock)
    )


def shortest_pause(order: Neighbours, pause: Span, *, cleans: bool) -> Gap:
    unload, load = order.tasks[pause.first], order.tasks[pause.second]
    return order.rules.pause_between(unload, order.actions[pause.first], load.type, cleans=cleans)


def _round_trip(order: Order, clock: Clock) -> list[Arc]:
    return [_robot_arc(order, move) for move in clock.checking(order.moves)]


def _robot_arc(order: Neighbours, span: Span) -> Arc:
    kind, ticks = order.rules.robot_gap(*order.actions_of(span))
    return Arc(*span, ticks, kind)


def _at_most(span: Span, ticks: int, kind: Kind) -> Arc:
    return Arc(span.second, span.first, -span.height, -ticks, kind)


def _stays(order: Neighbours) -> Iterator[Arc]:
    for stay in order.stays:
        task = order.tasks[stay.first]
        load = order.actions[stay.first], task.type, task.operation.step
        yield Arc(*stay, order.rules.shortest_stay(*load), "process")
        if (longest := order.rules.longest_stay(*load)) is not None:
            yield _at_most(stay, longest, "limit")


def _transfers(order: Neighbours) -> Iterator[Arc]:
    for transfer in order.transfers:
        if (longest := order.rules.longest_transfer(*order.actions_of(transfer))) is not None:
            yield _at_most(transfer, longest, "hold")


def _pauses(order: Neighbours) -> Iterator[Arc]:
    for pause in order.pauses:
        kind, ticks = shortest_pause(order, pause, cleans=pause.second in order.cleans)
        # One robot ends an unload before it starts a load anyway.
        if kind != "vacancy" or not _is_one_robots(order, pause):
            yield Arc(*pause, ticks, kind)


def _loadlocks(order: Neighbours) -> Iterator[Arc]:
    for span in order.spans_at_loadlocks:
        if gap := order.rules.loadlock_gap(order.actions[span.first], order.actions[span.second]):
            yield Arc(*span, gap.ticks, gap.kind)


def _is_one_robots(order: Neighbours, span: Span) -> bool:
    return order.actions[span.first].robot == order.actions[span.second].robot


def _omission_arcs(order: Order, round_trip: list[Arc], clock: Clock) -> Iterator[Arc]:
    """Keep actions apart that become neighbours when those between them are left out.

    Start-up and close-down leave wafers out. For most robots this adds nothing.
    """
    slowest = order.rules.slowest
    has_quick_round = False
    for first, last, height, passed, _ in round_trip:
        clock.check()
        linked = set()
        while last != first and (passed := passed + round_trip[last].ticks) < slowest:
            last, height = round_trip[last].after, height + round_trip[last].height
            span = Span(first, last, height)
            # An arc to an earlier action of the same kind already keeps this one away.
            arc, actions = _robot_arc(order, span), order.actions_of(span)
            if arc.ticks > passed and actions not in linked:
                linked.add(actions)
                yield arc
        has_quick_round |= last == first
    for pause in order.pauses if has_quick_round else ():
        if pause.height and _is_one_robots(order, pause):
            yield _robot_arc(order, pause)
