"""The least time that a wafer asks of a robot or a module, under any schedule."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache
from itertools import pairwise

from wafertool.model.instance import Instance
from wafertool.model.routes import Step
from wafertool.replay.rules import Rules, Time, TimedAction


class LeastTimes:
    """It takes the times from the replay's rules, and gives them in the unit of those."""

    def __init__(self, instance: Instance, checkpoint: Callable[[], None] = lambda: None) -> None:
        self._instance, self._checkpoint = instance, checkpoint
        self.rules = rules = Rules(instance, instance.ticks.per_second, Fraction(0))
        self._least_move = [min([robot.move, *robot.travel.values()]) for robot in rules.robots]
        self._least_move_away = [
            min([robot.move, *(time for (a, b), time in robot.travel.items() if a != b)])
            for robot in rules.robots
        ]
        self._least_action = list(map(rules.shortest_action, range(len(rules.robots))))
        self.visits: dict[str, list[tuple[tuple[int, int], Step]]] = {}
        """By module: each of its steps, after the positions of the type and of the step."""
        for index, wafer_type in enumerate(instance.types):
            for number, step in enumerate(wafer_type.route, 1):
                for module in step.modules:
                    self.visits.setdefault(module, []).append(((index, number), step))
        self._places = [
            [
                [instance.source],
                *(self.unlike(s.modules) for s in wafer_type.route),
                [instance.sink],
            ]
            for wafer_type in instance.types
        ]
        """By type and step, with the source and the sink."""
        self._changeovers: dict[str, Time] = {}
        self._empty_move = cache(self._find_empty_move)

    def carrying(self, number: int, index: int) -> Time:
        """The robot's time for those transfers of a type that no other robot can make."""
        rules, robot = self.rules, self.rules.robots[number]
        work: Time = 0
        transfers = 0
        for origins, targets in pairwise(self._places[index]):
            self._checkpoint()
            if self._robots_at(origins) & self._robots_at(targets) != {number}:
                continue
            transfers += 1
            work += min(rules.duration(number, module, False) for module in origins)
            work += min(rules.duration(number, module, True) for module in targets)
            if robot.arms == 1:  # It goes straight there, and then on to its next unload.
                work += min(
                    self._move(number, origin, False, target) + self._empty_move(number, target)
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

    def _find_empty_move(self, number: int, module: str) -> Time:
        """The least that one arm needs from a load at the module to its next unload."""
        self._checkpoint()
        robot, wait = self.rules.robots[number], self._move(number, module, True, module)
        if module == self._instance.sink and module != self._instance.source:
            wait = robot.move
        elif self._robots_at([module]) == {number}:  # It could only wait for the same wafer.
            processes = [
                self.rules.process(step, module) for _, step in self.visits.get(module, ())
            ]
            wait = max(wait, min(processes, default=0))
        places = self._instance.reaches[number] - {module}
        return min([wait, *(robot.travel.get((module, other), robot.move) for other in places)])

    def occupancy(self, module: str, index: int, number: int) -> Time:
        """The least mean time from a load of the module, for this step, to its next load."""
        pause = self.pause(module, index, number)
        if cleaning := self.rules.cleaning(module):
            pause += Fraction(max(0, cleaning.time - self.longest_pause(module)), cleaning.every)
        return self.stay(module, index, number) + pause

    def pause(self, module: str, index: int, number: int) -> Time:
        """The changeover after a wafer of this step, or its `clean_after` if that is longer."""
        step = self._instance.types[index].route[number - 1]
        return max(self.changeover(module), self.rules.clean_after(step))

    def longest_pause(self, module: str) -> Time:
        """Of any of its steps. A clean or a switch may fall in that one."""
        cleans = (self.rules.clean_after(step) for _, step in self.visits[module])
        return max(self.changeover(module), *cleans)

    def stay(self, module: str, index: int, number: int) -> Time:
        """From the start of a load of the module, for this step, to the end of the unload."""
        self._checkpoint()
        rules = self.rules
        process = rules.process(self._instance.types[index].route[number - 1], module)
        loaders, unloaders = self._carriers(module, index, number)
        return min(
            rules.duration(loader, module, True)
            + max(process, self._between(module, loader, True, unloader))
            + rules.duration(unloader, module, False)
            for loader in loaders
            for unloader in unloaders
        )

    def changeover(self, module: str) -> Time:
        """From the end of an unload of the module to its next load."""
        if module not in self._changeovers:
            carriers = [self._carriers(module, *visit) for visit, _ in self.visits[module]]
            loaders, unloaders = (set().union(*robots) for robots in zip(*carriers, strict=True))
            self._changeovers[module] = min(
                self._between(module, unloader, False, loader)
                for unloader in unloaders
                for loader in loaders
            )
        return self._changeovers[module]

    def _between(self, module: str, first: int, after_load: bool, second: int) -> Time:
        """The least time between two robots' actions that follow each other at the module."""
        rules = self.rules
        if first != second:
            return rules.transition(module, first, second)[1] if module in rules.loadlock_of else 0
        direct = self._move(first, module, after_load, module)
        if rules.robots[first].arms == 1 and not after_load:
            origins, targets = self._neighbours(module)
            exchange = self._exchange(first, module, origins, targets)
            return min(exchange, direct) if module in targets else exchange
        # The robot stays, or goes to another place and comes back.
        return min(direct, 2 * self._least_move_away[first] + self._least_action[first])

    def _exchange(self, robot: int, module: str, origins: set[str], targets: set[str]) -> Time:
        """One arm takes the module's wafer to a target, and fetches the next from an origin."""
        away = min(
            self._move(robot, module, False, target)
            + self.rules.duration(robot, target, True)
            + max(
                self._empty_move(robot, target),
                0 if target in origins else self._least_move_away[robot],
            )
            for target in targets
        )
        back = min(
            self.rules.duration(robot, origin, False) + self._move(robot, origin, False, module)
            for origin in origins
        )
        return away + back

    def _neighbours(self, module: str) -> tuple[set[str], set[str]]:
        """Where the module's wafers come from, and where they go next."""
        visits = [(self._places[index], number) for (index, number), _ in self.visits[module]]
        origins = {name for places, number in visits for name in places[number - 1]}
        targets = {name for places, number in visits for name in places[number + 1]}
        return origins, targets

    def _carriers(self, module: str, index: int, number: int) -> tuple[set[int], set[int]]:
        """The robots that can bring a wafer to the module for this step, and take it on."""
        here = self._robots_at([module])
        if len(here) == 1:
            return here, here
        places = self._places[index]
        before, after = (self._robots_at(places[n]) & here for n in (number - 1, number + 1))
        return before or here, after or here

    def _move(self, robot: int, origin: str, after_load: bool, target: str) -> Time:
        """From a load to an unload, or from an unload to a load."""
        first = TimedAction(0, 0, after_load, origin, "", robot)
        return self.rules.move(first, TimedAction(0, 0, not after_load, target, "", robot))[1]

    def _robots_at(self, modules: Sequence[str]) -> set[int]:
        return {
            number
            for number, robot in enumerate(self.rules.robots)
            if robot.reach is None or not robot.reach.isdisjoint(modules)
        }

    def unlike(self, modules: Sequence[str]) -> Sequence[str]:
        """In a tool of format 1, any of a step's modules stands for them all."""
        return modules if self._instance.extensions else modules[:1]
