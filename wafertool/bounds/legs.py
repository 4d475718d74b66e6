"""The least and the greatest time between two actions, whatever the schedule.

A wafer's *leg* runs from one of its actions to the next, so it is a transfer or a stay. It is
known by the position of the first. All times are ticks, from the start of one action to the start
of the other. A timetable must hold when everything overruns in full, so those are the times.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import cache
from itertools import pairwise, product

import numpy as np

from wafertool.bounds.certificate import Group
from wafertool.model.actions import Action
from wafertool.model.instance import Instance
from wafertool.replay.rules import Rules, TimedAction

_NONE = Fraction(0)

Actions = frozenset[Action]
Transfer = tuple[frozenset[str], frozenset[str]]
"""The places where it may begin, and those where it may end."""


class Legs:
    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.rules = Rules(instance, instance.ticks.per_second, _NONE)
        self.ways, self.actions = cache(self._ways), cache(self._actions)
        self.soonest, self.least = cache(self._soonest), cache(self._least)
        self.changeover, self.places = cache(self._changeover), cache(self._places)
        self.stays = cache(self._stays)
        self.transfers: list[list[Transfer]] = []
        """By type, in the order of the route."""
        self._quickest_process: dict[str, int] = {}
        for index, wafer_type in enumerate(instance.types):
            steps = [step.modules for step in wafer_type.route]
            places = map(frozenset, [[instance.source], *steps, [instance.sink]])
            self.transfers.append(list(pairwise(places)))
            for number, modules in enumerate(steps, 1):
                for module in modules:
                    process = self.process(index, number, module)
                    known = self._quickest_process.get(module, process)
                    self._quickest_process[module] = min(known, process)
        self._least_gaps = list(map(self._by_any_detour, range(len(instance.robots))))
        self.loads = frozenset(one for gaps in self._least_gaps for one, _ in gaps if one.is_load)

    def duration(self, action: Action) -> int:
        overrun = self.rules.time(self.instance.robots[action.robot].overrun or _NONE)
        return int(self.rules.duration(action.robot, action.module, action.is_load) + overrun)

    def process(self, index: int, number: int, module: str) -> int:
        step = self.instance.types[index].route[number - 1]
        return int(self.rules.process(step, module) + self.rules.time(step.overrun or _NONE))

    def gap(self, first: Action, second: Action) -> int:
        """Between two actions that a robot does in a row."""
        wait = 0
        if first.module == second.module and first.is_load and not second.is_load:
            wait = self._quickest_process.get(first.module, 0)
        move = self.rules.move(_untimed(first), _untimed(second))[1]
        return self.duration(first) + max(wait, int(move))

    def in_a_row(self, robot: int) -> Iterator[tuple[Action, Action]]:
        """The pairs of actions that the robot may do one after the other."""
        transfers = {transfer for route in self.transfers for transfer in route}
        ways = {way for each in transfers for way in self.ways(each) if way[0].robot == robot}
        unloads, loads = {unload for unload, _ in ways}, {load for _, load in ways}
        if self.instance.robots[robot].arms == 1:
            yield from ways
            yield from product(loads, unloads)
        else:
            yield from product(unloads | loads, unloads | loads)

    def _by_any_detour(self, robot: int) -> dict[tuple[Action, Action], int]:
        """The least time between any two of its actions (Floyd, 1962)."""
        gaps = {pair: self.gap(*pair) for pair in self.in_a_row(robot)}
        number = {action: n for n, action in enumerate({first for first, _ in gaps})}
        endless = 3 * max(gaps.values(), default=0)  # No pair needs more than three gaps.
        least = np.full((len(number),) * 2, endless, np.int64 if endless < 2**62 else object)
        for (first, second), gap in gaps.items():
            least[number[first], number[second]] = gap
        for between in range(len(number)):
            least = np.minimum(least, least[:, [between]] + least[[between], :])
        return dict(zip(product(number, number), least.ravel().tolist(), strict=True))

    def _ways(self, transfer: Transfer) -> list[tuple[Action, Action]]:
        """Each unload and load by which a robot can make it."""
        origins, targets = transfer
        return [
            (Action(origin, False, robot), Action(target, True, robot))
            for robot, reach in enumerate(self.instance.reaches)
            for origin, target in product(sorted(origins & reach), sorted(targets & reach))
        ]

    def _actions(self, group: Group, position: int) -> Actions:
        """Those that a wafer of the group may have at this position."""
        number, is_load = divmod(position, 2)
        transfers = {self.transfers[index][number] for index in group}
        return frozenset(way[is_load] for transfer in transfers for way in self.ways(transfer))

    def _soonest(self, firsts: Actions, seconds: Actions) -> int:
        """From one of the first to a later one of the second."""
        return min(
            self._least_gaps[first.robot][first, second] if first.robot == second.robot else 0
            for first, second in product(firsts, seconds)
        )

    def _at_one_module(self, first: Action, second: Action) -> int:
        if first.robot == second.robot:
            return self._least_gaps[first.robot][first, second]
        if first.module not in self.rules.loadlock_of:
            return self.duration(first)
        _, pump_or_vent = self.rules.transition(first.module, first.robot, second.robot)
        return self.duration(first) + int(pump_or_vent)

    def _stays(self, index: int, position: int) -> dict[str, int]:
        """The least time of this stay in each module that a wafer can enter and leave."""
        step, stays = (position + 1) // 2, dict[str, int]()
        loads, unloads = self.actions((index,), position), self.actions((index,), position + 1)
        for load in loads:
            done = self.duration(load) + self.process(index, step, load.module)
            for unload in at(load.module, unloads):
                stay = max(done, self._at_one_module(load, unload))
                stays[load.module] = min(stay, stays.get(load.module, stay))
        return stays

    def _least(self, index: int, position: int) -> int:
        """Of a leg. The last position has only its load left."""
        if position == self.instance.types[index].actions - 1:
            return min(map(self.duration, self.actions((index,), position)))
        if position % 2:
            return min(self.stays(index, position).values())
        return min(
            self.gap(unload, load)
            if self.instance.robots[load.robot].arms == 1
            else self._least_gaps[load.robot][unload, load]
            for unload, load in self.ways(self.transfers[index][position // 2])
        )

    def greatest(self, group: Group, position: int) -> int | None:
        """Of a leg, if it has a limit whichever way it is made."""
        limits = [limit for index in group for limit in self._limits(index, position)]
        return None if None in limits else max(filter(None, limits))

    def _limits(self, index: int, position: int) -> Iterator[int | None]:
        if position % 2:
            number = (position + 1) // 2
            step = self.instance.types[index].route[number - 1]
            slowest_load = max(map(self.duration, self.actions((index,), position)))
            for module in step.modules:
                done = slowest_load + self.process(index, number, module)
                delay = self.rules.longest_delay(step, module)
                yield None if delay is None else done + int(delay)
        else:
            for unload, load in self.ways(self.transfers[index][position // 2]):
                hold = self.rules.longest_hold(_untimed(unload), _untimed(load))
                yield None if hold is None else self.duration(unload) + int(hold)

    def _places(self, group: Group, position: int) -> frozenset[str | tuple[int, int]]:
        """The modules that the group has for a leg, or else the arms, each after its robot."""
        actions = self.actions(group, position) | self.actions(group, position + 1)
        if position % 2:
            return frozenset(action.module for action in actions)
        robots = self.instance.robots
        return frozenset(
            (each.robot, arm) for each in actions for arm in range(robots[each.robot].arms)
        )

    def room(self, group: Group, position: int) -> int:
        return len(self.places(group, position))

    def _changeover(self, module: str, unloads: Actions, loads: Actions) -> int:
        """From one of these unloads of the module to a later one of these loads."""
        pairs = product(at(module, unloads), at(module, loads))
        least = min((self._at_one_module(*pair) for pair in pairs), default=0)
        cleaning = self.rules.cleaning(module)
        if cleaning and cleaning.every == 1:
            return max(least, self.with_a_pause(module, unloads, int(cleaning.time)))
        return least

    def after_a_stay(
        self, module: str, unloads: Actions, loads: Actions, stays: Iterable[tuple[int, int]]
    ) -> int:
        """The changeover, with `clean_after`. Each of the stays is a type and a position."""
        steps = (self.instance.types[index].route[position // 2] for index, position in stays)
        pause = int(min(map(self.rules.clean_after, steps)))
        changeover = self.changeover(module, unloads, loads)
        return max(changeover, self.with_a_pause(module, unloads, pause))

    def recipes(self, group: Group) -> set[int]:
        return {self.instance.recipes[index] for index in group}

    def with_a_pause(self, module: str, unloads: Actions, pause: int) -> int:
        """The least changeover in which the module stands empty for so long."""
        return min(map(self.duration, at(module, unloads)), default=0) + pause


def at(module: str, actions: Iterable[Action]) -> list[Action]:
    return [action for action in actions if action.module == module]


def _untimed(action: Action) -> TimedAction:
    return TimedAction(0, 0, action.is_load, action.module, "", action.robot)
