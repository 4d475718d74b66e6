"""What an order asks of the tool: its periods, and a bound on their length."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cache
from itertools import pairwise
from operator import mul
from typing import NamedTuple

from wafertool.model.instance import Instance
from wafertool.model.routes import Step, WaferType
from wafertool.replay.rules import Action, Rules, Time
from wafertool.values import at_least


class Bound(NamedTuple):
    seconds: Fraction
    bottleneck: str

    def __str__(self) -> str:
        return (
            f"No cyclic schedule has an order time under {at_least(self.seconds)}, the workload "
            f"of {self.bottleneck}. That bounds the steady state, not the makespan."
        )


def periods(instance: Instance, mix: Iterable[int]) -> Fraction:
    """How many periods the order takes, if each releases `mix`."""
    return max(Fraction(t.quantity, count) for t, count in zip(instance.types, mix, strict=True))


def workload_bound(instance: Instance, wafers: Sequence[int] | None = None) -> Bound:
    """The time that the busiest modules, or the busiest robot, need in steady state.

    `wafers` counts each type and defaults to the whole order.
    """
    return Workloads(instance).bound(wafers or [each.quantity for each in instance.types])


class _Resource(NamedTuple):
    name: str
    places: int
    work: Sequence[Time]
    """The least that one wafer of each type asks of it."""


class Workloads:
    """The work for each robot and set of modules. It takes the times from the replay's rules."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._rules = rules = Rules(instance, instance.ticks.per_second, Fraction(0))
        self._least_move = [min([each.move, *each.travel.values()]) for each in rules.robots]
        self._least_move_away = [
            min([each.move, *(time for (a, b), time in each.travel.items() if a != b)])
            for each in rules.robots
        ]
        self._taken_twice_in_a_row = {
            module
            for each in instance.types
            for step, following in pairwise(each.route)
            for module in set(step.modules).intersection(following.modules)
        }
        own_times = [time for m in instance.modules for time in (m.load, m.unload) if time]
        self._least_action = [
            min([each.load, each.unload, *map(rules.time, own_times)]) for each in rules.robots
        ]
        self._resources = [*map(self._robot, range(len(rules.robots))), *self._module_sets()]

    def bound(self, wafers: Sequence[int]) -> Bound:
        bounds = [
            Bound(self._rules.seconds(sum(map(mul, wafers, work))) / places, name)
            for name, places, work in self._resources
        ]
        return max(bounds, key=lambda bound: bound.seconds)

    def _robot(self, number: int) -> _Resource:
        robots = self._instance.robots
        name = f"robot {robots[number].name}" if len(robots) > 1 else "the robot"
        return _Resource(name, 1, [self._carrying(number, each) for each in self._instance.types])

    def _carrying(self, number: int, wafers: WaferType) -> Time:
        """The robot's time for the transfers that no other robot can make."""
        instance, rules, robot = self._instance, self._rules, self._rules.robots[number]
        steps = [self._unlike(step.modules) for step in wafers.route]
        places = [[instance.source], *steps, [instance.sink]]
        work: Time = 0
        transfers = 0
        for origins, targets in pairwise(places):
            if self._robots_at(origins) & self._robots_at(targets) != {number}:
                continue
            transfers += 1
            work += min(rules.duration(number, module, False) for module in origins)
            work += min(rules.duration(number, module, True) for module in targets)
            if robot.arms == 1:  # It goes straight there. Its empty way may take no time at all.
                work += min(self._way(number, a, False, b) for a in origins for b in targets)
        if robot.arms == 1:
            return work
        # A move follows each action, but within swaps. A step has one swap at most, and at the
        # loadlock two arms allow three swaps in a row, which serve two wafers.
        move = self._least_move[number]
        swaps: Time = transfers + Fraction(1, 2)
        if len(rules.robots) > 1:  # Transfers that another robot could make may add to the swaps.
            swaps = 2 * transfers
        return work + 2 * transfers * move - swaps * max(0, move - robot.within_swap)

    def _module_sets(self) -> Iterable[_Resource]:
        """Each station, and each chain of stations that overlap, with the steps that lie in it."""
        _, *sets = self._instance.stations.modules
        chains: list[tuple[str, ...]] = []
        for modules in sets if self._instance.stations.overlap else ():
            linked = [chain for chain in chains if not set(chain).isdisjoint(modules)]
            joined = tuple(dict.fromkeys(name for chain in [*linked, modules] for name in chain))
            chains = [chain for chain in chains if chain not in linked] + [joined]
        occupancy = cache(self._occupancy)
        steps_at: dict[str, list[tuple[int, Step]]] = {}
        for index, each in enumerate(self._instance.types):
            for step in each.route:
                steps_at.setdefault(step.modules[0], []).append((index, step))
        for modules in [*sets, *chains]:
            work: list[Time] = [0] * len(self._instance.types)
            names = set(modules)
            for index, step in (entry for name in modules for entry in steps_at.get(name, ())):
                if names.issuperset(step.modules):
                    work[index] += min(
                        occupancy(m, step.process) for m in self._unlike(step.modules)
                    )
            yield _Resource("/".join(modules), len(modules), work)

    def _occupancy(self, module: str, process: Fraction) -> Time:
        """The least mean time from one load of the module to the next."""
        rules, robots = self._rules, self._robots_at([module])
        stay = rules.time(process)
        pause: Time = 0
        if len(robots) == 1:
            (robot,) = robots
            # Between two actions here the robot stays, or goes to another place and comes back.
            detour = 2 * self._least_move_away[robot] + self._least_action[robot]
            stay = max(stay, min(detour, self._way(robot, module, True, module)))
            if rules.robots[robot].arms == 1 and module not in self._taken_twice_in_a_row:
                pause = detour + self._least_action[robot]  # It puts one down, and fetches one.
            else:
                pause = min(detour, self._way(robot, module, False, module))
        if (own := rules.modules.get(module)) and own.clean:
            pause += Fraction(max(0, rules.time(own.clean) - pause), own.clean_every)
        load = min(rules.duration(robot, module, True) for robot in robots)
        unload = min(rules.duration(robot, module, False) for robot in robots)
        return load + stay + unload + pause

    def _way(self, robot: int, origin: str, after_load: bool, target: str) -> Time:
        """From a load to an unload, or from an unload to a load."""
        first = Action(0, 0, after_load, origin, "", robot)
        return self._rules.way(first, Action(0, 0, not after_load, target, "", robot))[1]

    def _robots_at(self, modules: Sequence[str]) -> set[int]:
        return {
            number
            for number, robot in enumerate(self._rules.robots)
            if robot.reach is None or not robot.reach.isdisjoint(modules)
        }

    def _unlike(self, modules: Sequence[str]) -> Sequence[str]:
        """In a tool of format 1, any of a step's modules stands for them all."""
        return modules if self._instance.extensions else modules[:1]
