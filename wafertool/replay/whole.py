"""The replay of a whole order, from an empty tool to an empty tool."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction

from wafertool.model.instance import Instance
from wafertool.replay.breaches import Breach
from wafertool.replay.rules import Action, Rules
from wafertool.schedules.schedule import LOAD, UNLOAD, Event
from wafertool.values import LOADLOCK, counted

_ACTIONS_BETWEEN_REPORTS = 10_000


def replay_whole(
    instance: Instance,
    events: Sequence[Event],
    tolerance: Fraction = Fraction(0),
    progress: Callable[[int, int], object] | None = None,
) -> list[Breach]:
    """Every breach by these loads and unloads, which may stand in any order."""
    denominators = {time.denominator for event in events for time in (event.start, event.end)}
    rules = Rules(instance, math.lcm(*denominators), tolerance)
    actions = sorted((rules.action(event), event.type) for event in events)
    tool = _Tool(instance, rules)
    for done, (action, type_name) in enumerate(actions):
        if progress and done % _ACTIONS_BETWEEN_REPORTS == 0:
            progress(done, len(actions))
        tool.act(action, type_name)
    tool.close()
    return rules.breaches


@dataclass(eq=False)
class _Wafer:
    name: str
    type: str
    last: Action | None = None
    step: int = 0
    """The step at which it was last loaded. 0 is the start, and the end follows the last step."""
    is_lost: bool = False


class _Tool:
    """The state of the robot, the modules and the wafers, one action after another."""

    def __init__(self, instance: Instance, rules: Rules) -> None:
        self._instance, self._rules = instance, rules
        self._routes = {each.name: each.route for each in instance.types}
        self._wafers: dict[tuple[str, str], _Wafer] = {}
        self._held: set[_Wafer] = set()
        self._inside: dict[str, set[_Wafer]] = defaultdict(set)
        self._last: Action | None = None

    def act(self, action: Action, type_name: str) -> None:
        key = type_name, action.wafer
        if key not in self._wafers:
            self._wafers[key] = _Wafer(action.wafer, type_name)
        wafer = self._wafers[key]
        self._rules.check_duration(action)
        if self._last:
            self._rules.check_way(self._last, action)
        if action.is_load:
            self._put_down(wafer, action)
        else:
            self._pick_up(wafer, action)
        # Past its first wrong turn, all of a wafer's actions would be reported for the same fault.
        if not wafer.is_lost:
            self._follow_route(wafer, action)
        self._last = wafer.last = action

    def close(self) -> None:
        for wafer in self._wafers.values():
            last = wafer.last
            if last and not (last.is_load and last.module == LOADLOCK):
                self._rules.report("unfinished", last)
        started = Counter(wafer.type for wafer in self._wafers.values())
        end = self._rules.seconds(self._last.end if self._last else 0)
        for each in self._instance.types:
            if (number := started[each.name]) != each.quantity:
                detail = f"{counted(number, 'wafer')} of {each.name}, not {each.quantity:,}"
                self._rules.breaches.append(Breach("quantity", end, "", LOADLOCK, None, detail))

    def _pick_up(self, wafer: _Wafer, unload: Action) -> None:
        if wafer.last:  # It leaves the module that it is in, whichever one is named.
            self._inside[wafer.last.module].discard(wafer)
        self._held.add(wafer)
        self._rules.check_arms(unload, len(self._held))

    def _put_down(self, wafer: _Wafer, load: Action) -> None:
        self._held.discard(wafer)
        if load.module != LOADLOCK:
            inside = self._inside[load.module]
            detail = f"it holds {next(iter(inside)).name}" if len(inside) == 1 else ""
            self._rules.check_room(load, 1 - len(inside), detail)
            inside.add(wafer)

    def _follow_route(self, wafer: _Wafer, action: Action) -> None:
        if instead := self._expected_instead(wafer, action):
            self._rules.report("route", action, instead)
            wafer.is_lost = True
        elif action.is_load:
            wafer.step += 1
        elif wafer.last:
            self._rules.check_stay(self._routes[wafer.type][wafer.step - 1], wafer.last, action)

    def _expected_instead(self, wafer: _Wafer, action: Action) -> str:
        if wafer.type not in self._routes:
            return f"the instance has no type {wafer.type!r}"
        route = self._routes[wafer.type]
        if wafer.step > len(route):
            return "it has already finished"
        modules: tuple[str, ...]
        if wafer.last is None:
            must_load, modules = False, (LOADLOCK,)
        elif wafer.last.is_load:
            must_load, modules = False, (wafer.last.module,)
        elif wafer.step < len(route):
            must_load, modules = True, route[wafer.step].modules
        else:
            must_load, modules = True, (LOADLOCK,)
        if action.is_load == must_load and action.module in modules:
            return ""
        return f"its next action is to {LOAD if must_load else UNLOAD} at {'/'.join(modules)}"
