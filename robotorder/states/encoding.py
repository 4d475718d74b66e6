"""Asks the rulebook for the tables of one tool."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable
from functools import cached_property
from itertools import product

import numpy as np

from robotorder.kernels.arrays import NONE, Ints
from robotorder.states.numbering import Numbering
from robotorder.states.shift_tables import goal_of, lots_of, queues_of
from robotorder.states.tables import LOAD, NEVER, UNLOAD, Clocks, Tables
from wafertool.model.actions import Action
from wafertool.model.instance import Rule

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
        Rule.CLEAN_AFTER,
        Rule.MAX_QUEUE,
        Rule.PORTS,
        Rule.DUE,
    }
)
"""Those that the tables hold, and that a step therefore keeps."""


class Encoding(Numbering):
    @cached_property
    def tables(self) -> Tables:
        instance, number = self._instance, self.number
        duration = np.zeros((len(self.robots), 2, len(self.places)), np.int64)
        for action in (action for robot in self.robots for action in self._actions_of(robot)):
            duration[action.robot][self._cell(action)] = self.units(self.rules.duration(action))
        types = [stage.type for stage in self.stages]
        routes = self._routes()
        rows = max(0, routes["row_of_module"].max(), routes["row_of_arm"].max())
        return Tables(
            modules=len(self.modules),
            source=number[instance.source],
            sink=number[instance.sink],
            in_order=instance.in_order and len(instance.types) > 1,
            overtaking=instance.overtaking,
            clocks=self._clocks(),
            queues=queues_of(self, first_row=1 + rows),
            lots=lots_of(self),
            goal=goal_of(self, len(instance.levels)),
            arms=np.array(self.rules.arms),
            duration=duration,
            type_of=np.array(types),
            recipe_of=np.array(instance.recipes)[types],
            first_stage=np.searchsorted(types, range(len(instance.types) + 1)),
            is_like_previous=np.array(
                [int(n > 0) for each in self._classes for n in range(len(each))]
            ),
            **self._setups(duration),
            **routes,
            **self._releases_and_queues(),
            **self._pauses(),
            **self._loadlocks(),
        )

    def _clocks(self) -> Clocks:
        now = len(self.modules)
        first_loadlock = now + 1 + len(self.robots)
        first_level = first_loadlock + len(self._instance.loadlocks)
        first_lot = first_level + len(self._instance.levels)
        time_0 = first_lot + (len(self._instance.types) if self.rules.ports else 0)
        return Clocks(now, now + 1, first_loadlock, first_level, first_lot, time_0)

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
            # The actions end early where no wafer can get on.
            for operation, actions in zip(operations, self.actions[index], strict=False):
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
        def pause(module: str, robot: int, changes_recipe: int, cleans: int) -> int:
            unload = Action(module, False, robot)
            changes = bool(changes_recipe) and self.rules.tells_recipes_apart(module)
            return self.rules.shortest_pause(
                unload, changes_recipe=changes, cleans=bool(cleans)
            ).ticks

        def extra(module: str, changes_recipe: int, cleans: int) -> int:
            return self.units(pause(module, 0, changes_recipe, cleans) - pause(module, 0, 0, 0))

        modules, recipes = self.modules, self._instance.recipes
        clean_after = np.zeros(len(self.stages), np.int64)
        emptied_by = np.full((len(self.stages), len(modules)), NONE)
        firsts: dict[tuple[int | None, int], int] = {}
        for at, (index, step, _, _) in enumerate(self.stages):
            route = self._instance.types[index].route
            for module in route[step - 1].modules if 0 < step <= len(route) else ():
                clean_after[at] = self.units(self.rules.clean_after(index, step))
                recipe = recipes[index] if self.rules.tells_recipes_apart(module) else None
                if recipe is not None or (clean_after[at] and extra(module, 0, 1)):
                    first = firsts.setdefault((recipe, clean_after[at]), at)
                    emptied_by[at, self.number[module]] = first
        return {
            "clean_after": clean_after,
            "emptied_by": emptied_by,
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
