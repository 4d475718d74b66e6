"""The steady replay of a tool of format 1, on a circle of one period.

Parallel modules are a pool, which is counted. Itineraries with the same interval form a strand.
If the strands use different pools and take turns with the robot, each is replayed on its own short
circle. So a period of 7 × 11 × 13 subcycles is verified without being unrolled.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from itertools import permutations
from typing import NamedTuple

from wafertool import limits
from wafertool.replay.breaches import Breach, unproven
from wafertool.replay.rules import Action, Rules
from wafertool.schedules.schedule import Schedule

_ANOTHER_MODULE = ""
"""No place has this name."""


class _Turn(NamedTuple):
    """A run of actions from empty arms to empty arms."""

    first: Action
    last: Action


def replay_pools(schedule: Schedule) -> list[Breach]:
    circle = _Circle(schedule)
    strands: dict[int, list[Action]] = {}
    for index, starts, interval in schedule.itineraries:
        strands.setdefault(interval, []).extend(circle.follow(index, starts))
    breaches = circle.rules.breaches
    on_routes = len(breaches)
    turns = {interval: circle.walk(strand, interval) for interval, strand in strands.items()}
    are_sound = len(breaches) == on_routes
    if len(strands) == 1 or (
        are_sound and circle.use_own_pools(strands) and circle.take_turns(turns)
    ):
        return circle.labelled_breaches()

    period = schedule.period_ticks
    size = sum(period // interval * len(strand) for interval, strand in strands.items())
    if size > limits.ORDER_ACTIONS:
        detail = f"its types do not take turns, and its period has {size:,} actions"
        return circle.labelled_breaches() or [unproven(detail)]
    del breaches[on_routes:]
    unrolled = [
        _shifted(action, shift)
        for interval, strand in strands.items()
        for shift in range(0, period, interval)
        for action in strand
    ]
    circle.walk(unrolled, period)
    return circle.labelled_breaches()


def _shifted(action: Action, time: int) -> Action:
    start, end, is_load, module, wafer, _ = action
    return Action(start + time, end + time, is_load, module, wafer)


class _Circle:
    """A pool goes by the name of one of its modules."""

    def __init__(self, schedule: Schedule) -> None:
        self.rules = Rules(schedule.instance, schedule.ticks_per_second, Fraction(0))
        self._types, self._port = schedule.instance.types, schedule.instance.source
        self._robot = self.rules.robots[0]
        self._pools: dict[str, tuple[str, ...]] = {}

    def follow(self, index: int, starts: Sequence[int]) -> list[Action]:
        """One wafer's actions. They must come in order, with each stay in its window."""
        rules, robot, wafer = self.rules, self._robot, f"of {self._types[index].name}"
        times = iter(starts)

        def next_action(is_load: bool, pool: str) -> Action:
            start = next(times)
            end = start + (robot.load if is_load else robot.unload)
            return Action(start, end, is_load, pool, wafer)

        def load_at(pool: str) -> Action:
            load = next_action(True, pool)
            if load.start <= actions[-1].start:
                rules.report("route", load, "it is loaded before it has been unloaded")
            return load

        actions = [next_action(False, self._port)]
        for step in self._types[index].route:
            pool = min(step.modules)
            self._pools[pool] = step.modules
            load, unload = load_at(pool), next_action(False, pool)
            rules.check_stay(step, load, unload)
            actions += load, unload
        return [*actions, load_at(self._port)]

    def walk(self, strand: Sequence[Action], interval: int) -> list[_Turn]:
        """Go once round the circle with the robot, and return the strand's turns."""
        rules = self.rules
        empty = {pool: len(modules) for pool, modules in self._pools.items()} | {self._port: 0}
        held = 0
        actions = []
        for action in strand:
            # As the circle begins, an action `laps` periods in is still owed by that many wafers.
            laps = action.start // interval
            owed = laps if action.is_load else -laps
            held += owed
            empty[action.module] += owed
            actions.append(_shifted(action, -laps * interval) if laps else action)
        actions.sort()

        firsts, lasts = [], []
        last = _shifted(actions[-1], -interval)
        for action in actions:
            pool = action.module
            if action.is_load and pool != self._port:
                rules.check_room(action, empty[pool])
                if empty[pool] > 1 and self._robot.move < self._robot.within_swap:
                    # The robot moves on to another module, which is quicker than a swap.
                    last = last._replace(module=_ANOTHER_MODULE)
            rules.check_way(last, action)
            change = -1 if action.is_load else 1
            held += change
            empty[pool] += change
            if not action.is_load:
                rules.check_arms(action, held)
                if held == 1:
                    firsts.append(action)
            elif held == 0:
                lasts.append(action)
            last = action
        if held and firsts:  # The first turn began before the circle did.
            firsts.insert(0, _shifted(firsts.pop(), -interval))
        return list(map(_Turn, firsts, lasts))

    def use_own_pools(self, strands: dict[int, list[Action]]) -> bool:
        users = Counter(pool for strand in strands.values() for pool in {a.module for a in strand})
        return all(users[pool] == 1 for pool in self._pools)

    def take_turns(self, turns: dict[int, list[_Turn]]) -> bool:
        """Whether no turn can ever run into a turn of another strand."""
        for (interval, own), (other_interval, others) in permutations(turns.items(), 2):
            common = math.gcd(interval, other_interval)
            for first, last in own:
                for following, _ in others:
                    _, least = self.rules.way(last, following)
                    if (following.start - first.start) % common < last.end + least - first.start:
                        return False
        return all(turns.values())

    def labelled_breaches(self) -> list[Breach]:
        """The breaches, each with all the modules of its pool."""
        return [
            breach._replace(module="/".join(self._pools.get(breach.module, [breach.module])))
            for breach in self.rules.breaches
        ]
