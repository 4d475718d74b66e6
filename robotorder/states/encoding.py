"""Asks the rulebook for the tables of one tool."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable
from fractions import Fraction
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np

from robotorder.clock import Clock
from robotorder.kernels.arrays import NONE, Ints
from robotorder.rulebook import Rulebook
from robotorder.states.tables import LOAD, NEVER, UNLOAD, Clocks, Tables
from robotorder.timing.paths import direct_gap, possible_actions
from wafertool.model.actions import Action, Operation
from wafertool.model.instance import Rule
from wafertool.schedules.events import actions_in_lot

RULES = frozenset(
    {
        Rule.SEVERAL_ROBOTS,
        Rule.LOADLOCKS,
        Rule.ONE_ARM,
        Rule.TRAVEL,
        Rule.MAX_HOLD,
        Rule.CLEANING,
        Rule.SWITCH,
        Rule.OWN_HANDLING,
        Rule.OVERLAP,
        Rule.OWN_SINK,
        Rule.PROCESS_IN,
        Rule.IN_ORDER,
        Rule.NO_OVERTAKING,
        Rule.RELEASE,
        Rule.WAFERS_INSIDE,
        Rule.AVAILABLE_FROM,
    }
)
"""Those that the tables hold, and that a step therefore keeps."""


class Stage(NamedTuple):
    type: int
    step: int
    loads: list[Action]
    unloads: list[Action]


class Encoding:
    """Numbers the places and stages of a tool, and asks the rulebook for its tables.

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
        horizon = 2 * max(map(abs, moments)) + actions_in_lot(instance) * rules.longest_time
        coarsening = 1 + horizon // rules.common_ticks // (NEVER // 1024)
        self.is_rounded = coarsening > 1
        self._ticks_in_a_unit = rules.common_ticks * coarsening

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

    @cached_property
    def tables(self) -> Tables:
        instance, number = self._instance, self.number
        duration = np.zeros((len(self.robots), 2, len(self.places)), np.int64)
        for action in (action for robot in self.robots for action in self._actions_of(robot)):
            duration[action.robot][self._cell(action)] = self.units(self.rules.duration(action))
        types = [stage.type for stage in self.stages]
        return Tables(
            modules=len(self.modules),
            source=number[instance.source],
            sink=number[instance.sink],
            in_order=instance.in_order and len(instance.types) > 1,
            overtaking=instance.overtaking,
            clocks=self._clocks(),
            arms=np.array(self.rules.arms),
            duration=duration,
            type_of=np.array(types),
            first_stage=np.searchsorted(types, range(len(instance.types) + 1)),
            is_like_previous=np.array(
                [int(n > 0) for each in self._classes for n in range(len(each))]
            ),
            **self._setups(duration),
            **self._routes(),
            **self._releases_and_queues(),
            **self._pauses(),
            **self._loadlocks(),
        )

    def _clocks(self) -> Clocks:
        now = len(self.modules)
        first_loadlock = now + 1 + len(self.robots)
        return Clocks(now, now + 1, first_loadlock, first_loadlock + len(self._instance.loadlocks))

    def _setups(self, duration: Ints) -> dict[str, Ints]:
        cells = list(product((UNLOAD, LOAD), range(len(self.places))))
        shape = len(self.robots), 1 + len(cells)
        move = np.zeros((*shape, 2, len(self.places)), np.int64)
        soonest, example = move.copy(), np.full((*shape, 2), NONE)
        setup_after = np.zeros_like(duration)
        for robot in self.robots:
            setups: dict[bytes, int] = {}
            for cell in map(self._cell, self._actions_of(robot)):
                gaps, shortest, spent = (
                    self.gaps[robot][cell],
                    self.shortest_gaps[robot][cell],
                    duration[robot][cell],
                )
                moves = np.where(gaps < NEVER, gaps - spent, NEVER)
                setup = setup_after[robot][cell] = setups.setdefault(
                    moves.tobytes(), len(setups) + 1
                )
                move[robot, setup], soonest[robot, setup], example[robot, setup] = (
                    moves,
                    shortest - spent,
                    cell,
                )
        return {
            "move": move,
            "longest_move": np.where(move < NEVER, move, 0).max(axis=(2, 3)),
            "soonest": soonest,
            "setup_after": setup_after,
            "setup_example": example,
        }

    def _routes(self) -> dict[str, Ints]:
        rules, number, robots, places = self.rules, self.number, len(self.robots), len(self.places)
        may = np.zeros((len(self.stages), robots, 2, places), np.int64)
        shortest, longest = np.zeros_like(may[:, :, 0]), np.full_like(may[:, :, 0], NEVER)
        fetch, longest_transfer = (
            np.full((robots, places), NEVER),
            np.full((robots, places, places), NEVER),
        )
        widest = max(len(step.modules) for each in self._instance.types for step in each.route)
        places_of = np.full((len(self.stages), widest + 1), NONE)
        transfers: set[tuple[Action, Action]] = set()
        for at, (index, step, loads, unloads) in enumerate(self.stages):
            self.clock.check()
            own = sorted({number[action.module] for action in loads or unloads})
            places_of[at, : len(own)] = own
            for action in loads + unloads:
                may[at, action.robot][self._cell(action)] = 1
            for load in loads if unloads else ():
                cell = at, load.robot, number[load.module]
                shortest[cell] = self.units(rules.shortest_stay(load, index, step))
                longest[cell] = self._longest_stay(load, index, step)
            for unload, load in product(self.stages[at - 1].unloads, loads):
                if (robot := load.robot) == unload.robot and (unload, load) not in transfers:
                    transfers.add((unload, load))
                    origin, target = number[unload.module], number[load.module]
                    longest_transfer[robot, origin, target] = self._at_most(
                        rules.longest_transfer(unload, load), rules.robot_gap(unload, load).ticks
                    )
                    fetch[robot, target] = min(fetch[robot, target], self.least_gap(unload, load))
        # Row 0 is that of time zero.
        has_limit = longest.min(axis=(0, 1)) < NEVER
        for task in (task for task, _ in rules.start.wafers if task.operation.is_load):
            _, limit = rules.window(task.pool[0], task.type, task.operation.step)
            has_limit[[number[each] for each in rules.pool_of(task.pool[0])]] |= limit is not None
        row_of_module = np.where(has_limit, has_limit.cumsum(), NONE)
        holds = np.array(
            [
                [rules.limits_holding(robot) and arm < rules.arms[robot] for arm in range(2)]
                for robot in self.robots
            ]
        )
        row_of_arm = np.where(holds, has_limit.sum() + holds.cumsum().reshape(-1, 2), NONE)
        return {
            "may": may,
            "places_of": places_of,
            "shortest_stay": shortest,
            "longest_stay": longest,
            "fetch": fetch,
            "longest_transfer": longest_transfer,
            "row_of_module": row_of_module,
            "row_of_arm": row_of_arm,
        }

    def _releases_and_queues(self) -> dict[str, Ints]:
        rules, earliest = self.rules, np.zeros((len(self.stages), 2), np.int64)
        cells: dict[Hashable, list[tuple[int, int]]] = defaultdict(list)
        robots: dict[Hashable, set[int]] = defaultdict(set)
        first_stage = 0
        for index, operations in enumerate(self._instance.operations):
            for operation, actions in zip(operations, self.actions[index], strict=True):
                cell = first_stage + operation.step, LOAD if operation.is_load else UNLOAD
                earliest[cell] = self.units(rules.not_before(index, operation))
                # Numbering the wafers as they leave the source loses no schedule.
                if queue := "source" if operation.is_release else rules.queue(index, operation):
                    cells[queue].append(cell)
                    robots[queue].update(action.robot for action in actions)
            first_stage += operations[-1].step + 1
        is_queued = np.zeros_like(earliest)
        for queue, own in cells.items():
            for cell in own:  # One robot's actions keep their order anyway.
                is_queued[cell] = queue == "source" or len(robots[queue]) > 1
        return {"earliest": earliest, "is_queued": is_queued}

    def _pauses(self) -> dict[str, Ints]:
        def pause(module: str, robot: int, changes_type: int, cleans: int) -> int:
            unload = Action(module, False, robot)
            changes = bool(changes_type) and self.rules.tells_types_apart(module)
            return self.rules.shortest_pause(
                unload, changes_type=changes, cleans=bool(cleans)
            ).ticks

        def extra(module: str, changes_type: int, cleans: int) -> int:
            return self.units(pause(module, 0, changes_type, cleans) - pause(module, 0, 0, 0))

        modules = self.modules
        return {
            "vacancy": np.array(
                [[self.units(pause(m, r, 0, 0)) for m in modules] for r in self.robots]
            ),
            "extra_pause": np.array(
                [
                    [[extra(m, changes, cleans) for cleans in (0, 1)] for changes in (0, 1)]
                    for m in modules
                ]
            ),
            "available_from": np.array(
                [self.units(self.rules.available_from(place)) for place in self.places]
            ),
            "clean_every": np.array([self.rules.wafers_between_cleans(m) or 0 for m in modules]),
        }

    def _loadlocks(self) -> dict[str, Ints]:
        loadlocks = self._instance.loadlocks
        transition = np.zeros((len(loadlocks), len(self.robots), len(self.robots)), np.int64)
        for (at, loadlock), one, two in product(enumerate(loadlocks), self.robots, self.robots):
            first = Action(loadlock.slots[0], True, one)
            if gap := self.rules.loadlock_gap(first, first._replace(robot=two)):
                transition[at, one, two] = self.units(gap.ticks - self.rules.duration(first))
        numbers: dict[str | None, int] = {each.name: n for n, each in enumerate(loadlocks)}
        of_place = [numbers.get(self.rules.loadlock(place), NONE) for place in self.places]
        return {
            "transition": transition,
            "longest_transition": transition.max(axis=2),
            "loadlock_of": np.array(of_place),
        }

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
