"""What an order asks of the tool: its periods, and a bound on their length."""

from __future__ import annotations

import math
from collections import Counter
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
    stays: _Stays | None = None


class _Stays(NamedTuple):
    modules: Sequence[str]
    counts: Sequence[int]
    """By type."""
    shortest: Time
    """The least work of any."""
    upkeep: _Upkeep | None


class _Upkeep(NamedTuple):
    """For modules with the same rules. Its times come on top of a module's usual changeover."""

    every: int
    clean: Time
    switch: Time


def _rounds(stays: int, pools: Counter[int]) -> Fraction:
    """The fewest stays for each module of the busiest pool. `pools` counts those of each size."""
    rounds = Fraction(stays, sum(pools.elements()))
    while sum(math.floor(rounds * size) * count for size, count in pools.items()) < stays:
        rounds = min(Fraction(math.floor(rounds * size) + 1, size) for size in pools)
    return rounds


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
        self._visits: dict[str, list[tuple[tuple[int, int], Step]]] = {}
        """By module: each of its steps, after the positions of the type and of the step."""
        for index, each in enumerate(instance.types):
            for number, step in enumerate(each.route, 1):
                for module in step.modules:
                    self._visits.setdefault(module, []).append(((index, number), step))
        self._changeovers: dict[str, Time] = {}
        self._resources = [*map(self._robot, range(len(rules.robots))), *self._module_sets()]

    def bound(self, wafers: Sequence[int]) -> Bound:
        bounds = [
            Bound(self._rules.seconds(sum(map(mul, wafers, work))) / places, name)
            for name, places, work, _ in self._resources
        ]
        return max(bounds, key=lambda bound: bound.seconds)

    def of_period(self, mix: Sequence[int], pools: Sequence[Sequence[str]]) -> Fraction:
        """Like `bound`, for one period, in which each wafer keeps to one of the pools.

        A period holds whole cleans and whole stays, and its types must give way to each other.
        """
        times = []
        for _, places, work, stays in self._resources:
            total = sum(map(mul, mix, work))
            if stays and (count := sum(map(mul, mix, stays.counts))):
                if upkeep := stays.upkeep:
                    types = sum(map(bool, stays.counts))
                    # Every module but one may be kept for a single type.
                    switches = types - places + 1 if types > places else 0
                    cleans = -(-count // upkeep.every) * upkeep.clean
                    total += max(cleans, switches * upkeep.switch)
                    total -= Fraction(count * upkeep.clean, upkeep.every)
                if places > 1 and self._instance.extensions:
                    sizes = Counter(len(pool) for pool in pools if pool[0] in stays.modules)
                    total = max(total, places * stays.shortest * _rounds(count, sizes))
            times.append(self._rules.seconds(total) / places)
        return max(times)

    def changeover(self, module: str) -> Fraction:
        """The least seconds from the end of an unload of the module to its next load."""
        return self._rules.seconds(self._changeover(module))

    def _robot(self, number: int) -> _Resource:
        robots = self._instance.robots
        name = f"robot {robots[number].name}" if len(robots) > 1 else "the robot"
        return _Resource(name, 1, [self._carrying(number, each) for each in self._instance.types])

    def _carrying(self, number: int, wafers: WaferType) -> Time:
        """The robot's time for the transfers that no other robot can make."""
        rules, robot = self._rules, self._rules.robots[number]
        work: Time = 0
        transfers = 0
        for origins, targets in pairwise(self._places(wafers)):
            if self._robots_at(origins) & self._robots_at(targets) != {number}:
                continue
            transfers += 1
            work += min(rules.duration(number, module, False) for module in origins)
            work += min(rules.duration(number, module, True) for module in targets)
            if robot.arms == 1:  # It goes straight there, and then on to its next unload.
                work += min(
                    self._way(number, origin, False, target) + self._empty_way(number, target)
                    for origin in origins
                    for target in targets
                )
        if robot.arms == 1:
            return work
        # A move follows each action, but within swaps. A step has one swap at most, and at the
        # loadlock two arms allow three swaps in a row, which serve two wafers.
        move = self._least_move[number]
        swaps: Time = transfers + Fraction(1, 2)
        if len(rules.robots) > 1:  # Transfers that another robot could make may add to the swaps.
            swaps = 2 * transfers
        return work + 2 * transfers * move - swaps * max(0, move - robot.within_swap)

    def _empty_way(self, number: int, module: str) -> Time:
        """The least that one arm needs from a load at the module to its next unload."""
        robot, wait = self._rules.robots[number], self._way(number, module, True, module)
        if module == self._instance.sink and module != self._instance.source:
            wait = robot.move
        elif self._robots_at([module]) == {number}:  # It could only wait for the same wafer.
            processes = [step.process for _, step in self._visits.get(module, ())]
            wait = max(wait, self._rules.time(min(processes, default=Fraction(0))))
        places = self._instance.reaches[number] - {module}
        return min([wait, *(robot.travel.get((module, other), robot.move) for other in places)])

    def _module_sets(self) -> Iterable[_Resource]:
        """Each station, and each chain of stations that overlap, with the steps that lie in it."""
        _, *sets = self._instance.stations.modules
        chains: list[tuple[str, ...]] = []
        for modules in sets if self._instance.stations.overlap else ():
            linked = [chain for chain in chains if not set(chain).isdisjoint(modules)]
            joined = tuple(dict.fromkeys(name for chain in [*linked, modules] for name in chain))
            chains = [chain for chain in chains if chain not in linked] + [joined]
        occupancy = cache(self._occupancy)
        for modules in [*sets, *chains]:
            work: list[Time] = [0] * len(self._instance.types)
            counts, names, each_stay = [0] * len(work), set(modules), []
            for (index, number), step in dict(e for m in modules for e in self._visits[m]).items():
                if names.issuperset(step.modules):
                    time = min(occupancy(m, index, number) for m in self._unlike(step.modules))
                    work[index] += time
                    counts[index] += 1
                    each_stay.append(time)
            stays = _Stays(modules, counts, min(each_stay), self._upkeep(modules))
            yield _Resource("/".join(modules), len(modules), work, stays)

    def _upkeep(self, modules: Sequence[str]) -> _Upkeep | None:
        rules, described = self._rules, [self._rules.modules.get(name) for name in modules]
        if not (own := described[0]) or not all(described):
            return None
        pauses = {(each.clean, each.clean_every, each.switch) for each in described if each}
        changeovers = {self._changeover(module) for module in modules}
        if len(pauses) > 1 or len(changeovers) > 1:
            return None
        (changeover,) = changeovers
        clean, switch = (rules.time(time or Fraction(0)) for time in (own.clean, own.switch))
        return _Upkeep(own.clean_every, max(0, clean - changeover), switch - changeover)

    def _occupancy(self, module: str, index: int, number: int) -> Time:
        """The least mean time from a load of the module, for this step, to its next load."""
        rules, process = self._rules, self._instance.types[index].route[number - 1].process
        loaders, unloaders = self._carriers(module, index, number)
        stay = min(
            rules.duration(loader, module, True)
            + max(rules.time(process), self._between(module, loader, True, unloader))
            + rules.duration(unloader, module, False)
            for loader in loaders
            for unloader in unloaders
        )
        pause = self._changeover(module)
        if (own := rules.modules.get(module)) and own.clean:
            pause += Fraction(max(0, rules.time(own.clean) - pause), own.clean_every)
        return stay + pause

    def _changeover(self, module: str) -> Time:
        if module not in self._changeovers:
            carriers = [self._carriers(module, *visit) for visit, _ in self._visits[module]]
            loaders, unloaders = (set().union(*robots) for robots in zip(*carriers, strict=True))
            self._changeovers[module] = min(
                self._between(module, unloader, False, loader)
                for unloader in unloaders
                for loader in loaders
            )
        return self._changeovers[module]

    def _between(self, module: str, first: int, after_load: bool, second: int) -> Time:
        """The least time between two robots' actions that follow each other at the module."""
        rules = self._rules
        if first != second:
            if not (loadlock := rules.loadlock_of.get(module)):
                return 0
            return rules.time(loadlock.pump if first < second else loadlock.vent)
        # The robot stays, or goes to another place and comes back.
        detour = 2 * self._least_move_away[first] + self._least_action[first]
        is_taken_twice = module in self._taken_twice_in_a_row
        if rules.robots[first].arms == 1 and not after_load and not is_taken_twice:
            return detour + self._least_action[first]  # It puts one down, and fetches one.
        return min(detour, self._way(first, module, after_load, module))

    def _carriers(self, module: str, index: int, number: int) -> tuple[set[int], set[int]]:
        """The robots that can bring a wafer to the module for this step, and take it on."""
        here = self._robots_at([module])
        if len(here) == 1:
            return here, here
        places = self._places(self._instance.types[index])
        before, after = (self._robots_at(places[n]) & here for n in (number - 1, number + 1))
        return before or here, after or here

    def _places(self, wafers: WaferType) -> list[Sequence[str]]:
        """By step, with the source and the sink."""
        steps = [self._unlike(step.modules) for step in wafers.route]
        return [[self._instance.source], *steps, [self._instance.sink]]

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
