"""The places and stages of a tool by their numbers, and its times in the units of a search."""

from __future__ import annotations

from fractions import Fraction
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np

from robotorder.clock import Clock
from robotorder.kernels.arrays import Ints
from robotorder.rulebook import Rulebook
from robotorder.states.tables import LOAD, NEVER, UNLOAD
from robotorder.timing.paths import direct_gap, possible_actions
from wafertool.model.actions import Action, Operation
from wafertool.schedules.events import actions_in_lot


class Stage(NamedTuple):
    type: int
    step: int
    loads: list[Action]
    unloads: list[Action]


class Numbering:
    """What the tables are made from.

    Times with too many digits for the tables are rounded: least times down and greatest times up,
    so that a bound on the tables is one on the tool. `is_cautious` rounds them the other way, so
    that a schedule of the tables is one of the tool.
    """

    def __init__(
        self, rules: Rulebook, clock: Clock, *, is_cautious: bool = False, is_pruned: bool = True
    ) -> None:
        """If it `is_pruned`, it leaves out the modules that no wafer can leave within its limit."""
        self._is_pruned = is_pruned
        instance = self._instance = rules.instance
        self.rules, self.robots = rules, range(len(instance.robots))
        self.clock, self.is_cautious = clock, is_cautious
        self._classes = rules.pools
        self.modules = [module for modules in self._classes for module in modules]
        self.places = [*self.modules, *instance.stations.modules[0]]
        self.number = {place: number for number, place in enumerate(self.places)}
        moments = [*map(rules.ticks, rules.start.times()), rules.longest_route, rules.all_available]
        moments += (rules.ticks(lot.due) for lot in instance.types if lot.due)
        horizon = 2 * max(map(abs, moments)) + actions_in_lot(instance) * rules.longest_time
        coarsening = 1 + horizon // rules.common_ticks // (NEVER // 1024)
        self.is_rounded = coarsening > 1
        self._ticks_in_a_unit = rules.common_ticks * coarsening
        self.horizon = 2 * self.units(horizon) + actions_in_lot(instance)
        """More than the makespan or the tardiness of any order of actions at its earliest."""

    def units(self, ticks: int) -> int:
        """Of a least time."""
        return self._rounded(ticks, up=self.is_cautious)

    def units_at_most(self, ticks: int) -> int:
        """Of a greatest time."""
        return self._rounded(ticks, up=not self.is_cautious)

    def seconds(self, units: int) -> Fraction:
        return Fraction(units * self._ticks_in_a_unit, self.rules.per_second)

    @cached_property
    def gaps(self) -> Ints:
        """By robot, and the kind and place of two actions in a row: from start to start."""
        size = 2, len(self.places)
        gaps = np.full((len(self.robots), *size, *size), NEVER)
        for robot in self.robots:
            actions = {self._cell(action): action for action in self._actions_of(robot)}
            for (first, one), (second, two) in self.clock.checking(
                product(actions.items(), repeat=2)
            ):
                gaps[robot][first + second] = self.units(self.rules.robot_gap(one, two).ticks)
        return gaps

    @cached_property
    def shortest_gaps(self) -> Ints:
        """Like `gaps`, with any actions in between (Floyd and Warshall)."""
        size = 2 * len(self.places)
        shortest = self.gaps.reshape(-1, size, size).copy()
        for between in range(size):
            self.clock.check()
            by_way_of = shortest[:, :, between, None] + shortest[:, None, between, :]
            np.minimum(shortest, by_way_of, out=shortest)
        return shortest.reshape(self.gaps.shape)

    def least_gap(self, first: Action, second: Action) -> int:
        """Between two actions at one module, or by one robot."""
        if first.robot != second.robot:
            return self.units(direct_gap(self.rules, first, second))
        return int(self.shortest_gaps[first.robot][self._cell(first) + self._cell(second)])

    @cached_property
    def actions(self) -> list[list[list[Action]]]:
        """By type and stop. A type that cannot run has an empty last entry."""

        def is_in_time(load: Action, unload: Action, index: int, operation: Operation) -> bool:
            longest = self._longest_stay(load, index, operation.step)
            return not self._is_pruned or self.least_gap(load, unload) <= longest

        types = range(len(self._instance.types))
        return [possible_actions(self.rules, index, is_in_time, self.clock) for index in types]

    @cached_property
    def stages(self) -> list[Stage]:
        stages = []
        for index, (operations, actions) in enumerate(
            zip(self._instance.operations, self.actions, strict=True)
        ):
            own = [Stage(index, step, [], []) for step in range(operations[-1].step + 1)]
            for operation, possible in zip(operations, actions, strict=False):
                (
                    own[operation.step].loads if operation.is_load else own[operation.step].unloads
                ).extend(possible)
            stages += own
        return stages

    def _actions_of(self, robot: int) -> list[Action]:
        reach = self._instance.reaches[robot]
        return [
            Action(p, is_load, robot)
            for p in self.places
            if p in reach
            for is_load in (False, True)
        ]

    def _cell(self, action: Action) -> tuple[int, int]:
        return LOAD if action.is_load else UNLOAD, self.number[action.module]

    def _longest_stay(self, load: Action, index: int, step: int) -> int:
        stay = load, index, step
        return self._at_most(self.rules.longest_stay(*stay), self.rules.shortest_stay(*stay))

    def _at_most(self, ticks: int | None, least_ticks: int) -> int:
        """A greatest time. Rounding never puts it below the least time of the same span."""
        if ticks is None:
            return NEVER
        return max(self.units_at_most(ticks), self.units(least_ticks))

    def _rounded(self, ticks: int, *, up: bool) -> int:
        return -(-ticks // self._ticks_in_a_unit) if up else ticks // self._ticks_in_a_unit
