"""The steady replay of a tool of format 1, over one period that wraps round.

Parallel modules are a pool, which is counted. Itineraries with the same interval form a group.
If the groups use different pools and take turns with the robot, each is replayed on its own short
interval. So a period of 7 × 11 × 13 subcycles is verified without being unrolled.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from functools import partial
from itertools import permutations

from wafertool import limits
from wafertool.replay.breaches import Breach, unproven
from wafertool.replay.rules import Rules, TimedAction
from wafertool.schedules.schedule import Schedule

_NO_TOLERANCE = Fraction(0)
_ANOTHER_MODULE = ""
"""No place has this name."""

_action = partial(tuple.__new__, TimedAction)
"""From a tuple of its fields. That takes half the time of the usual call."""

_BusySpan = tuple[TimedAction, TimedAction]
"""The first and the last of a run of actions from empty arms to empty arms."""


def replay_pools(schedule: Schedule) -> list[Breach]:
    replay = _Replay(schedule)
    groups: dict[int, list[TimedAction]] = {}
    for index, starts, interval in schedule.itineraries:
        groups.setdefault(interval, []).extend(replay.follow(index, starts))
    breaches = replay.rules.breaches
    on_routes = len(breaches)
    spans = {interval: replay.walk(group, interval) for interval, group in groups.items()}
    are_sound = len(breaches) == on_routes
    if len(groups) == 1 or (
        are_sound and replay.use_own_pools(groups) and replay.never_overlap(spans)
    ):
        return replay.labelled_breaches()

    period = schedule.period_ticks
    size = sum(period // interval * len(group) for interval, group in groups.items())
    if size > limits.LOT_ACTIONS:
        detail = f"its types do not take turns, and its period has {size:,} actions"
        return replay.labelled_breaches() or [unproven(detail)]
    del breaches[on_routes:]
    unrolled = [
        _shifted(action, shift)
        for interval, group in groups.items()
        for shift in range(0, period, interval)
        for action in group
    ]
    replay.walk(unrolled, period)
    return replay.labelled_breaches()


def _shifted(action: TimedAction, time: int) -> TimedAction:
    start, end, is_load, module, wafer, robot = action
    return _action((start + time, end + time, is_load, module, wafer, robot))


class _Replay:
    """A pool goes by the name of one of its modules."""

    def __init__(self, schedule: Schedule) -> None:
        self.rules = Rules(schedule.instance, schedule.ticks_per_second, _NO_TOLERANCE)
        self._types, self._port = schedule.instance.types, schedule.instance.source
        self._robot = self.rules.robots[0]
        self._pools: dict[str, tuple[str, ...]] = {}

    def follow(self, index: int, starts: Sequence[int]) -> list[TimedAction]:
        """One wafer's actions. They must come in order, with each stay in its window."""
        rules, robot, wafer = self.rules, self._robot, f"of {self._types[index].name}"
        route, origin = self._types[index].route, self._port
        actions: list[TimedAction] = []
        for number in range(len(route) + 1):
            target = min(route[number].modules) if number < len(route) else self._port
            lifted, put = starts[2 * number], starts[2 * number + 1]
            unload = _action((lifted, lifted + robot.unload, False, origin, wafer, 0))
            load = _action((put, put + robot.load, True, target, wafer, 0))
            if number:
                self._pools[origin] = route[number - 1].modules
                rules.check_stay(route[number - 1], actions[-1], unload)
            if put <= lifted:
                rules.report("route", load, "it is loaded before it has been unloaded")
            actions += unload, load
            origin = target
        return actions

    def walk(self, group: Sequence[TimedAction], interval: int) -> list[_BusySpan]:
        """Go once round the interval with the robot, and return the group's busy spans."""
        rules = self.rules
        empty = {pool: len(modules) for pool, modules in self._pools.items()} | {self._port: 0}
        held = 0
        actions = []
        for action in group:
            # As the interval begins, an action `height` intervals in is owed by so many wafers.
            height = action.start // interval
            owed = height if action.is_load else -height
            held += owed
            empty[action.module] += owed
            actions.append(_shifted(action, -height * interval) if height else action)
        actions.sort()

        firsts, lasts = [], []
        moves_on = self._robot.move < self._robot.within_swap
        last = _shifted(actions[-1], -interval)
        for action in actions:
            pool, is_load = action.module, action.is_load
            if is_load and pool != self._port:
                rules.check_room(action, empty[pool])
                if moves_on and empty[pool] > 1:
                    # The robot moves on to another module, which is quicker than a swap.
                    last = last._replace(module=_ANOTHER_MODULE)
            rules.check_move(last, action)
            change = -1 if is_load else 1
            held += change
            empty[pool] += change
            if not is_load:
                rules.check_arms(action, held)
                if held == 1:
                    firsts.append(action)
            elif held == 0:
                lasts.append(action)
            last = action
        if held and firsts:  # The first busy span began before the interval did.
            firsts.insert(0, _shifted(firsts.pop(), -interval))
        return list(zip(firsts, lasts, strict=False))

    def use_own_pools(self, groups: dict[int, list[TimedAction]]) -> bool:
        users = Counter(pool for group in groups.values() for pool in {a.module for a in group})
        return all(users[pool] == 1 for pool in self._pools)

    def never_overlap(self, spans: dict[int, list[_BusySpan]]) -> bool:
        """Whether no busy span can ever overlap one of another group."""
        for (interval, ours), (other_interval, others) in permutations(spans.items(), 2):
            common = math.gcd(interval, other_interval)
            for first, last in ours:
                for following, _ in others:
                    _, least = self.rules.move(last, following)
                    if (following.start - first.start) % common < last.end + least - first.start:
                        return False
        return all(spans.values())

    def labelled_breaches(self) -> list[Breach]:
        """The breaches, each with all the modules of its pool."""
        return [
            breach._replace(module="/".join(self._pools.get(breach.module, [breach.module])))
            for breach in self.rules.breaches
        ]
