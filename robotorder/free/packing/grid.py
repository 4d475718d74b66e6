"""The rulebook's answers on a coarse grid of time, as arrays for the negotiation.

A wafer makes *reservations* on robots, arms, loadlocks and modules, each from the start of one
action to the start of another, or of the same. Two on one resource must be some cells apart, which
may depend on both. So a reservation *reads* one row of cells, and *marks* in every row of its
resource the cells that would be too close for the readers of that row.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from fractions import Fraction
from itertools import accumulate, pairwise, product
from typing import Any, NamedTuple

import numpy as np

from robotorder.clock import Clock
from robotorder.free.draft import choices, may_follow
from robotorder.free.tuning import FreeTuning
from robotorder.kernels.arrays import NONE, Ints
from robotorder.rulebook import Rulebook
from robotorder.timing.paths import direct_gap
from wafertool.model.actions import Action, Pool, Task

ORIGIN, TARGET, LEAST, MOST, CLEANING, HOLDING, ROBOT, LOADLOCK, MODULE = range(9)
"""The columns of a leg, which leads from one choice for an operation to one for the next.

It takes LEAST to MOST cells. From CLEANING to LOADLOCK they are reservations, or NONE. HOLDING is
that on the arms or the module, and CLEANING the same with a clean after it. The other two are those
of the action at its end. MODULE numbers the modules whose cleans must be placed.
"""
ROW, TAIL, FIRST_MARK, LAST_MARK = range(4)
"""The columns of a reservation. It reads on for TAIL cells after its last action has started."""


class Grid(NamedTuple):
    """Operations are numbered type after type. Times are in cells."""

    first_operation: Ints
    """[type + 1]: its release. The last entry counts the operations."""
    first_leg: Ints
    """[operation + 1]: the first leg that ends there. The last entry counts the legs."""
    earliest: Ints
    """[operation]: the least time since the wafer left the source."""
    leeway: Ints
    """[operation]: how much later it can be."""
    legs: Ints
    """[leg, column]: in the columns ORIGIN to MODULE."""
    reservations: Ints
    """[reservation, column]: in the columns ROW to LAST_MARK."""
    marks: Ints
    """[mark, 3]: a row, and the cells to mark in it before and after the reservation."""
    capacity: Ints
    """[row]: how many reservations a cell can take."""
    clean_every: Ints
    """[MODULE]: the most wafers between two cleans."""


class _Stay(NamedTuple):
    """All that the distance between two reservations on a module depends on."""

    load: Action
    unload: Action
    recipe: int
    cleans: bool
    clean_after: int


class _Leg(NamedTuple):
    first: Task | None
    second: Task
    origin: int
    target: int
    modules: Pool = ()
    """Those that the stay may take."""


def missed_windows(rules: Rulebook, cell: Fraction) -> int:
    """How many steps allow no stay of whole cells."""
    stays = [
        (rules.action_at(operation), index, operation.step)
        for index, operations in enumerate(rules.instance.operations)
        for operation in operations
        if operation.is_load and not operation.is_at_port
    ]
    return sum(
        math.ceil(rules.shortest_stay(*stay) / cell) > longest // cell
        for stay in stays
        if (longest := rules.longest_stay(*stay)) is not None
    )


def count_legs(rules: Rulebook, clock: Clock) -> int:
    """About how many a `Discretisation` would have."""
    routes = (choices(rules, index, clock) for index in range(len(rules.instance.types)))
    return sum(
        len(firsts) * (1 if firsts[0].operation.is_load else len(seconds))
        for route in routes
        for firsts, seconds in pairwise(route)
    )


class Discretisation:
    """A tool on cells of `cell` ticks. No time counts for more than `longest` cells."""

    def __init__(
        self, rules: Rulebook, cell: Fraction, longest: int, clock: Clock, tuning: FreeTuning
    ) -> None:
        self._rules, self.cell, self._longest, self._clock = rules, cell, longest, clock
        self._tuning, self._longest_move = tuning, tuning.longest_move * rules.usual_action
        self.slow_action = min(rules.slowest, self._longest_move)
        """The ticks of a slow action and its move. An all but forbidden move does not count."""
        self._examples: dict[tuple[int, int], tuple[Action, Action]] = {}
        self._resources: dict[Hashable, dict[Any, int]] = defaultdict(dict)
        """For each, its kinds of reservation with their numbers."""
        self._count = 0
        self._cleaned: dict[str, int] = {}
        routes = [choices(rules, index, clock) for index in range(len(rules.instance.types))]
        by_operation = [list(legs) for route in routes for legs in self._legs_along(route)]
        self.legs = [leg for legs in by_operation for leg in legs]
        rows = [[self._row_of(leg) for leg in legs] for legs in by_operation]
        first_operation = list(accumulate(map(len, routes), initial=0))
        earliest: list[int] = []
        leeway: list[int] = []
        for first, last in pairwise(first_operation):
            least = [min(row[LEAST] for row in legs) for legs in rows[first:last]]
            most = [max(row[MOST] for row in legs) for legs in rows[first:last]]
            earliest += accumulate(least)
            leeway += accumulate(np.subtract(most, least))
        columns = (
            first_operation,
            list(accumulate(map(len, by_operation), initial=0)),
            earliest,
            leeway,
            [row for legs in rows for row in legs],
            *self._reservations(),
            [rules.wafers_between_cleans(module) for module in self._cleaned],
        )
        self.grid = Grid(*(np.array(column, np.int64) for column in columns))

    def _legs_along(self, route: list[list[Task]]) -> Iterator[Iterator[_Leg]]:
        yield (_Leg(None, task, 0, n) for n, task in enumerate(route[0]))
        for firsts, seconds in pairwise(route):
            self._clock.check()
            yield (
                _Leg(first, second, origin, target, modules)
                for (origin, first), (target, second) in product(
                    enumerate(firsts), enumerate(seconds)
                )
                if may_follow(first, second)
                for modules in (self._parts(first.pool) if first.operation.is_load else [()])
            )

    def _parts(self, pool: Pool) -> list[Pool]:
        """Modules are told apart if a pause depends on what they held before.

        So are those of a large pool, whose turns could take too long to repeat for the replay.
        """
        rules, module = self._rules, pool[0]
        has_memory = (
            rules.tells_recipes_apart(module)
            or (rules.wafers_between_cleans(module) or 1) > 1
            or len(rules.cleans_after(module)) > 1
        )
        is_large = len(pool) > self._tuning.largest_pool and bool(rules.instance.extensions)
        are_named = has_memory or is_large or rules.is_shared(module)
        return [(name,) for name in pool] if are_named else [pool]

    def _row_of(self, leg: _Leg) -> list[int]:
        self._clock.check()
        rules, first, second = self._rules, leg.first, leg.second
        row = [NONE] * (MODULE + 1)
        row[ORIGIN], row[TARGET], row[LEAST], row[MOST] = leg.origin, leg.target, 0, 0
        row[ROBOT] = self._reservation(("robot", second.robot), self._example_of(second))
        if loadlock := rules.loadlock(second.pool[0]):
            row[LOADLOCK] = self._reservation(("loadlock", loadlock), second.action())
        if not first:
            return row
        one, two = first.action(), second.action()
        if one.robot == two.robot:
            shortest = self._move((one, one), (two, second.action(-1)))
        else:
            shortest = direct_gap(rules, one, two)
        if first.operation.is_load:
            shortest = max(shortest, rules.shortest_stay(one, first.type, first.operation.step))
            longest = rules.longest_stay(one, first.type, first.operation.step)
            every = rules.wafers_between_cleans(one.module)
            clean_after = rules.clean_after(first.type, first.operation.step)
            stay = _Stay(one, two, rules.instance.recipes[first.type], every == 1, clean_after)
            resource = "modules", leg.modules
            row[HOLDING] = row[CLEANING] = self._reservation(resource, stay)
            if every and every > 1:
                row[CLEANING] = self._reservation(resource, stay._replace(cleans=True))
                row[MODULE] = self._cleaned.setdefault(leg.modules[0], len(self._cleaned))
        else:
            longest = rules.longest_transfer(one, two)
            row[HOLDING] = row[CLEANING] = self._reservation(("arms", one.robot), None)
        blocks_robot = not first.operation.is_load and rules.arms[one.robot] == 1
        others = self._tuning.actions_blocked if blocks_robot else self._tuning.actions_waited
        waited = shortest + others * self.slow_action
        row[LEAST] = self._cells(shortest)
        # A window between two grid points keeps the later one, for exact timing to mend.
        row[MOST] = max(row[LEAST], min(min(longest or waited, waited) // self.cell, self._longest))
        return row

    def _example_of(self, task: Task) -> tuple[Action, Action]:
        """Without a table of travel, one action at a module stands for all that take as long."""
        actions = task.action(), task.action(-1)
        if task.operation.is_at_port or self._rules.has_travel_table(task.robot):
            return actions
        return self._examples.setdefault((task.robot, self._rules.duration(actions[0])), actions)

    def _reservation(self, resource: Hashable, kind: object) -> int:
        kinds = self._resources[resource]
        if kind not in kinds:
            kinds[kind], self._count = self._count, self._count + 1
        return kinds[kind]

    def _reservations(self) -> tuple[list[list[int]], list[tuple[int, int, int]], list[int]]:
        reservations: list[list[int]] = [[]] * self._count
        marks: list[tuple[int, int, int]] = []
        capacity: list[int] = []
        for resource, kinds in self._resources.items():
            places, apart = self._rule(resource, list(kinds))
            cells = []
            for first in kinds:
                self._clock.check()
                cells.append([self._cells(apart(first, second)) for second in kinds])
            tails = [min(after) for after in cells]
            # What a reader needs each kind to mark, before itself and after.
            needs = [
                tuple((cells[n][other] - tail, cells[other][n]) for other in range(len(kinds)))
                for n, tail in self._clock.checking(enumerate(tails))
            ]
            rows = {need: len(capacity) + n for n, need in enumerate(dict.fromkeys(needs))}
            capacity += [places] * len(rows)
            for n, reservation in enumerate(kinds.values()):
                self._clock.check()
                own_marks = len(marks), len(marks) + len(rows)
                reservations[reservation] = [rows[needs[n]], tails[n], *own_marks]
                marks += [(row, *need[n]) for need, row in rows.items()]
        return reservations, marks, capacity

    def _rule(self, resource: Any, kinds: Sequence[Any]) -> tuple[int, Callable[[Any, Any], int]]:
        """How many reservations it takes at once, and the ticks from the end of one to another."""
        match resource:
            case "robot", _:
                return 1, self._move
            case "arms", robot:
                return self._rules.arms[robot], lambda *_: 0
            case "loadlock", _:
                return 1, self._transition
        _, modules = resource
        if len(modules) == 1:
            return 1, self._pause
        longest = max(self._pause(*pair) for pair in self._clock.checking(product(kinds, repeat=2)))
        return len(modules), lambda *_: longest

    def _move(self, first: tuple[Action, Action], second: tuple[Action, Action]) -> int:
        """Each is an action at the first and at the last module of its pool."""
        rules, (one, _), (_, two) = self._rules, first, second
        is_port = one.module in rules.instance.stations.modules[0]
        if one.module == two.module and not is_port and not rules.has_travel_table(one.robot):
            # A swap is the module's concern. Without it, most actions read the same row.
            return rules.move_elsewhere(one)
        # A longer move is all but forbidden. The robot will rather do something else in between.
        return min(
            rules.robot_gap(one, two).ticks,
            rules.duration(one) + self._longest_move,
        )

    def _transition(self, first: Action, second: Action) -> int:
        gap = self._rules.loadlock_gap(first, second)
        return gap.ticks if gap else 1

    def _pause(self, first: _Stay, second: _Stay) -> int:
        pause = self._rules.shortest_pause(
            first.unload,
            changes_recipe=first.recipe != second.recipe,
            cleans=first.cleans,
            clean_after=first.clean_after,
        )
        return max(pause.ticks, direct_gap(self._rules, first.unload, second.load))

    def _cells(self, ticks: int) -> int:
        return min(self._longest, -(-ticks * self.cell.denominator // self.cell.numerator))
