"""The replay of a whole lot, until the tool is empty."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Sequence
from fractions import Fraction

from wafertool.errors import InputError
from wafertool.model.instance import Instance
from wafertool.replay.breaches import Breach
from wafertool.replay.ports import Ports
from wafertool.replay.rules import Rules
from wafertool.replay.timetable import TimetableRules
from wafertool.replay.tool import Tool
from wafertool.schedules.events import LOAD, AnyEvent
from wafertool.schedules.journeys import Key, Opening, numbers_of, stated_openings
from wafertool.values import counted

_ACTIONS_BETWEEN_REPORTS = 10_000


def replay_whole(
    instance: Instance,
    events: Sequence[AnyEvent],
    tolerance: Fraction,
    progress: Callable[[int, int], object] | None,
) -> list[Breach]:
    """Every breach by these loads and unloads, which may stand in any order."""
    return breaches_of(instance, events, rules_for(instance, events, tolerance), progress)


def rules_for(
    instance: Instance, events: Sequence[AnyEvent], tolerance: Fraction, now: Fraction | None = None
) -> Rules:
    kind = TimetableRules if instance.has_overruns else Rules
    return kind(instance, finest_unit(events), tolerance, now)


def finest_unit(events: Iterable[AnyEvent]) -> int:
    """Their times are whole in 1 / this."""
    return math.lcm(*{time.denominator for event in events for time in (event.start, event.end)})


def breaches_of(
    instance: Instance,
    events: Sequence[AnyEvent],
    rules: Rules,
    progress: Callable[[int, int], object] | None = None,
    openings: Sequence[Opening] | None = None,
    stuck: Collection[Key] = (),
) -> list[Breach]:
    """`openings` are by default those of the instance's `wafers`. Those `stuck` need not finish."""
    openings = stated_openings(instance) if openings is None else openings
    tool = acted_out(instance, events, rules, openings, progress, stuck)
    for wafer in (wafer for key, wafer in tool.wafers.items() if key not in stuck):
        if wafer.last and not (wafer.last.is_load and wafer.last.module == instance.sink):
            rules.report("unfinished", wafer.last, f"it must be loaded at {instance.sink}")
    started = Counter(wafer.type for wafer in tool.wafers.values())
    for wafer_type in instance.types:
        if (number := started[wafer_type.name]) != wafer_type.quantity:
            end = max((event.end for event in events), default=Fraction(0))
            detail = f"{counted(number, 'wafer')} of {wafer_type.name}, not {wafer_type.quantity:,}"
            rules.breaches.append(Breach("quantity", end, "", instance.source, None, detail))
    return rules.breaches


def acted_out(
    instance: Instance,
    events: Sequence[AnyEvent],
    rules: Rules,
    openings: Sequence[Opening],
    progress: Callable[[int, int], object] | None = None,
    stuck: Collection[Key] = (),
) -> Tool:
    """The tool after these events. Their breaches are with the rules."""
    _require_robots(instance, events)
    actions = sorted((rules.action(event), event.type) for event in events)
    numbers = None if instance.overtaking else numbers_of(events, openings)
    ports = _ports(instance, events, rules, openings, stuck) if instance.ports else None
    tool = Tool(instance, rules, openings, numbers, ports)
    for done, (action, type_name) in enumerate(actions):
        if progress and done % _ACTIONS_BETWEEN_REPORTS == 0:
            progress(done, len(actions))
        tool.act(action, type_name)

    return tool


def _ports(
    instance: Instance,
    events: Sequence[AnyEvent],
    rules: Rules,
    openings: Sequence[Opening],
    stuck: Collection[Key],
) -> Ports:
    """A lot ends with its last load at the sink. In a log, more may be on their way.

    Before a replan, so are the wafers that have not begun.
    """
    wafers = Counter(e.type for e in events if (e.action, e.module) == (LOAD, instance.sink))
    if rules.may_see_a_part:
        keys = {(event.type, event.wafer) for event in events} | {each.key for each in openings}
        wafers = Counter(lot for lot, _ in keys)
        if rules.is_for_a_replan:
            wafers = Counter({lot.name: lot.quantity for lot in instance.types})
        wafers.subtract(lot for lot, _ in stuck)
    return Ports(instance, rules, (opening.key[0] for opening in openings), wafers)


def _require_robots(instance: Instance, events: Sequence[AnyEvent]) -> None:
    names = [robot.name for robot in instance.robots]
    for event in events if len(names) > 1 else ():
        if (robot := getattr(event, "robot", None)) not in names:
            given = "no robot" if robot is None else f"the robot {robot!r}"
            raise InputError(
                f"events: the {event.action} of {event.wafer} at {event.module} names {given}; "
                f"each must name one of {', '.join(names)}"
            )
