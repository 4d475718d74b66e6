"""The replay of a whole order: nothing but the instance, timed actions and the physics."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from wafertool.instance import Instance, Number
from wafertool.schedule import LOAD, UNLOAD, Event
from wafertool.values import LOADLOCK, decimal, seconds, spelled

ARMS = 2

_RULES = {
    "duration": "the action is {} longer or shorter than the robot takes",
    "move": "the robot cannot be here yet; it is {} early",
    "swap": "the swap is {} too short",
    "process": "unloaded {} before its process ends",
    "residency": "stays {} past its limit",
    "arms": f"the robot would hold more than {ARMS} wafers",
    "occupied": "loaded into a module that is not empty",
    "route": "leaves its route",
    "unfinished": "does not return to the loadlock",
    "quantity": "the order is not met",
    "unproven": "the schedule cannot be verified",
}


class Breach(NamedTuple):
    """One broken rule: when, by which wafer, where, and by how many seconds."""

    rule: str
    time: Fraction
    wafer: str
    module: str
    seconds: Fraction | None = None
    detail: str = ""

    def __str__(self) -> str:
        text = _RULES[self.rule].format(spelled(self.seconds or Fraction(0)))
        who = f"wafer {self.wafer} at {self.module}: " if self.wafer else ""
        return f"at {decimal(self.time)} s, {who}{text}{self.detail and ': '}{self.detail}"


def replay(instance: Instance, events: Iterable[Event], tolerance: Number = 0) -> list[Breach]:
    """Every breach of the physics, in exact arithmetic. An empty list means a valid schedule.

    `tolerance` is in seconds, for times that were rounded.
    """
    actions = [event for event in events if event.action in (LOAD, UNLOAD)]
    allowed = seconds(tolerance)
    denominators = {time.denominator for event in actions for time in event[:2]}
    unit = math.lcm(instance.ticks.per_second, allowed.denominator, *denominators)

    def whole(time: Fraction) -> int:
        return time.numerator * (unit // time.denominator)

    tool = _Tool(instance, unit, whole(allowed))
    for start, end, event in sorted((whole(e.start), whole(e.end), e) for e in actions):
        tool.act(start, end, event)
    tool.close()
    return tool.breaches


@dataclass
class _Wafer:
    last: Event
    done: int = 0
    """How many of its actions are behind it."""
    loaded_at: int = 0
    lost: bool = False


class _Tool:
    """The state of the robot, the modules and the wafers, one action after another."""

    def __init__(self, instance: Instance, unit: int, tolerance: int) -> None:
        self.instance, self.unit, self.tolerance = instance, unit, tolerance
        self.scale = unit // instance.ticks.per_second
        self.types = {each.name: index for index, each in enumerate(instance.types)}
        self.breaches: list[Breach] = []
        self.wafers: dict[tuple[str, str], _Wafer] = {}
        self.held: set[tuple[str, str]] = set()
        self.inside: dict[str, set[tuple[str, str]]] = {}
        self.last: tuple[int, int, Event] | None = None

    def act(self, start: int, end: int, event: Event) -> None:
        self._time_robot(start, end, event)
        self._count_places(event)
        self._follow_route(start, end, event)

    def close(self) -> None:
        for wafer in self.wafers.values():
            if (wafer.last.action, wafer.last.module) != (LOAD, LOADLOCK):
                self._report("unfinished", wafer.last)
        started = Counter(name for name, _ in self.wafers)
        end = self.last[2].end if self.last else Fraction(0)
        for each in self.instance.types:
            if started[each.name] != each.quantity:
                detail = f"{started[each.name]} wafers of {each.name}, not {each.quantity}"
                self.breaches.append(Breach("quantity", end, "", LOADLOCK, None, detail))

    def _time_robot(self, start: int, end: int, event: Event) -> None:
        ticks, scale = self.instance.ticks, self.scale
        duration = ticks.load if event.action == LOAD else ticks.unload
        self._measure("duration", event, abs(end - start - duration * scale))
        if self.last:
            last_start, last_end, last = self.last
            opposite = last.module == event.module and last.action != event.action
            if opposite and (last.action == UNLOAD or last.module == LOADLOCK):
                short = max(last_start + ticks.swap * scale - end, last_end - start)
                self._measure("swap", event, short)
            else:
                self._measure("move", event, last_end + ticks.move * scale - start)
        self.last = start, end, event

    def _count_places(self, event: Event) -> None:
        key = event.type, event.wafer
        if event.action == UNLOAD:
            if key in self.wafers:  # It leaves the module that it is in, whichever one is named.
                self.inside.get(self.wafers[key].last.module, set()).discard(key)
            self.held.add(key)
            if len(self.held) > ARMS:
                self._report("arms", event)
            return
        self.held.discard(key)
        if event.module != LOADLOCK:
            inside = self.inside.setdefault(event.module, set())
            if inside:
                self._report("occupied", event, f"it holds {min(inside)[1]}")
            inside.add(key)

    def _follow_route(self, start: int, end: int, event: Event) -> None:
        wafer = self.wafers.setdefault((event.type, event.wafer), _Wafer(event))
        # Past its first wrong turn, all of a wafer's actions would be reported for the same fault.
        if not wafer.lost and (expected := self._expected_instead(wafer, event)):
            self._report("route", event, expected)
            wafer.lost = True
        if not wafer.lost and wafer.done and event.action == UNLOAD:
            windows = self.instance.ticks.windows[self.types[event.type]]
            shortest, longest = windows[wafer.done // 2 - 1]
            stay = start - wafer.loaded_at
            self._measure("process", event, shortest * self.scale - stay)
            if longest is not None:
                self._measure("residency", event, stay - longest * self.scale)
        wafer.last, wafer.loaded_at = event, end
        wafer.done += 1

    def _expected_instead(self, wafer: _Wafer, event: Event) -> str:
        if event.type not in self.types:
            return f"the instance has no type {event.type!r}"
        stations = self.instance.stations
        route = stations.of_action[self.types[event.type]]
        if wafer.done == len(route):
            return "it has already finished"
        action = LOAD if wafer.done % 2 else UNLOAD
        inside = wafer.done and action == UNLOAD
        modules = (wafer.last.module,) if inside else stations.modules[route[wafer.done]]
        if event.action == action and event.module in modules:
            return ""
        return f"its next action is to {action} at {'/'.join(modules)}"

    def _measure(self, rule: str, event: Event, excess: int) -> None:
        if excess > self.tolerance:
            over = Fraction(excess, self.unit)
            self.breaches.append(Breach(rule, event.start, event.wafer, event.module, over))

    def _report(self, rule: str, event: Event, detail: str = "") -> None:
        self.breaches.append(Breach(rule, event.start, event.wafer, event.module, None, detail))
