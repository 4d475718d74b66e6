"""The earliest times of a whole order's actions, once the order of those actions is fixed."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from robotorder.clock import Clock
from robotorder.rulebook import Act, Rulebook
from robotorder.timing.arcs import Link
from robotorder.timing.cycle_ratio import loop_among
from wafertool.model.routes import Stop
from wafertool.schedules.events import AnyEvent, EventMaker

_PUSHES_BETWEEN_CHECKS = 200
_MOVES_BETWEEN_CHECKS = 1_000


class Move(NamedTuple):
    """One action of a whole order."""

    type: int
    wafer: int
    """Counted from 0 within its type."""
    stop: Stop
    act: Act
    follows_clean: bool = False


def earliest_starts(
    rules: Rulebook, moves: Sequence[Move], clock: Clock, *, keeps_order: bool = False
) -> list[int] | None:
    """None if no times fit. Each robot, module and loadlock sees the moves in the given order.

    With `keeps_order` they all start in that order, even those of different robots.
    """
    if not moves:
        return None
    waits_for, limits = _links(rules, moves, clock, keeps_order=keeps_order)
    starts = [0] * len(moves)
    pushed_by: list[Link | None] = [None] * len(moves)
    place = reached = pushes = 0
    while place < len(moves):
        if not place % _MOVES_BETWEEN_CHECKS:
            clock.check()
        for link in waits_for[place]:
            if starts[link.before] + link.ticks > starts[place]:
                starts[place], pushed_by[place] = starts[link.before] + link.ticks, link
        limit = limits[place]
        if not limit or starts[place] + limit.ticks <= starts[limit.after]:
            place += 1
            continue
        # The wafer would wait too long, so its action before this one must be put off.
        starts[limit.after], pushed_by[limit.after] = starts[place] + limit.ticks, limit
        reached, pushes = (place, 1) if place > reached else (reached, pushes + 1)
        place = limit.after
        if pushes % _PUSHES_BETWEEN_CHECKS == 0:
            clock.check()
            if loop_among(pushed_by[: reached + 1]):
                return None
    first = min(starts)
    return [start - first for start in starts]


def events_of(rules: Rulebook, moves: Sequence[Move], starts: Sequence[int]) -> list[AnyEvent]:
    maker = EventMaker(rules.instance, rules.per_second)
    return [
        maker.event(start, move.act.robot, move.act.module, move.act.is_load, move.type, move.wafer)
        for start, move in sorted(zip(starts, moves, strict=True))
    ]


def moves_of(rules: Rulebook, events: Sequence[AnyEvent]) -> list[Move]:
    """The order of events sorted by start, with a clean wherever there is time for one."""
    instance = rules.instance
    types = {each.name: index for index, each in enumerate(instance.types)}
    robots = {each.name: index for index, each in enumerate(instance.robots)}
    numbers: list[dict[str, int]] = [{} for _ in instance.types]
    done: Counter[tuple[int, int]] = Counter()
    emptied: dict[str, tuple[AnyEvent, Act]] = {}
    moves = []
    for event in events:
        index = types[event.type]
        wafer = numbers[index].setdefault(event.wafer, len(numbers[index]))
        stop = instance.stops[index][done[index, wafer]]
        done[index, wafer] += 1
        act = Act(event.module, stop.is_load, robots.get(getattr(event, "robot", ""), 0))
        follows_clean = False
        if not stop.is_load:
            emptied[event.module] = event, act
        elif event.module in emptied and rules.wafers_between_cleans(event.module):
            last, unload = emptied[event.module]
            needed = rules.shortest_pause(unload, changes_type=False, cleans=True).ticks
            follows_clean = (event.start - last.start) * rules.per_second >= needed
        moves.append(Move(index, wafer, stop, act, follows_clean))
    return moves


def retimed(rules: Rulebook, events: Sequence[AnyEvent], clock: Clock) -> list[AnyEvent]:
    """The same actions in the same order at their earliest, or none if no times fit."""
    moves = moves_of(rules, events)
    starts = earliest_starts(rules, moves, clock)
    return events_of(rules, moves, starts) if starts else []


def _links(
    rules: Rulebook, moves: Sequence[Move], clock: Clock, *, keeps_order: bool
) -> tuple[list[list[Link]], list[Link | None]]:
    """For each move: the links from earlier moves to it, and that of its wafer's limit, if any."""
    of_robot: dict[int, int] = {}
    of_wafer: dict[tuple[int, int], int] = {}
    of_module: dict[str, int] = {}
    of_loadlock: dict[str, int] = {}
    waits_for: list[list[Link]] = []
    limits: list[Link | None] = []
    for place, (index, wafer, stop, act, follows_clean) in enumerate(clock.checking(moves)):
        links = [Link(place - 1, place, 0, 0, "move")] if keeps_order and place else []
        longest = None
        if (last := of_robot.get(act.robot)) is not None:
            kind, ticks = rules.robot_gap(moves[last].act, act)
            links.append(Link(last, place, 0, ticks, kind))
        if loadlock := rules.loadlock(act.module):
            last = of_loadlock.get(loadlock)
            if last is not None and (gap := rules.loadlock_gap(moves[last].act, act)):
                links.append(Link(last, place, 0, gap.ticks, gap.kind))
            of_loadlock[loadlock] = place
        if act.is_load and not stop.is_at_port and (last := of_module.get(act.module)) is not None:
            changes_type = moves[last].type != index
            kind, ticks = rules.shortest_pause(
                moves[last].act, changes_type=changes_type, cleans=follows_clean
            )
            links.append(Link(last, place, 0, ticks, kind))
        own = of_wafer.get((index, wafer), place)
        if act.is_load:
            longest = rules.longest_ride(moves[own].act, act)
        elif not stop.is_release:
            stay = moves[own].act, index, stop.step
            links.append(Link(own, place, 0, rules.shortest_stay(*stay), "process"))
            longest = rules.longest_stay(*stay)
        elif rules.instance.in_order and (last := of_module.get(act.module)) is not None:
            links.append(Link(last, place, 0, 0, "move"))
        waits_for.append(links)
        limits.append(None if longest is None else Link(place, own, 0, -longest, "limit"))
        of_robot[act.robot] = of_wafer[index, wafer] = place
        if not act.is_load:
            of_module[act.module] = place
    return waits_for, limits
