"""The rules for a whole range of periods, as one PESP.

Stretch a schedule of any period in the range to the longest. Its least times still hold, and its
greatest times grow by no more than the range's ratio. So if the PESP has no solution with those
wider limits, no schedule lies in the range. The reverse may fail, so solutions are timed exactly.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import accumulate, combinations, permutations
from typing import NamedTuple

import numpy as np

from robotorder.free.exact.pesp import NEVER, PERIOD, Problem
from robotorder.free.exact.rotations import Rotations, Succession, is_always_cleaned
from robotorder.kernels.arrays import Ints
from robotorder.rulebook import Rulebook
from wafertool.model.actions import Pool, Task

_Arc = tuple[int, int, int]


class PeriodRange(NamedTuple):
    """The periods from `low` to `high` ticks."""

    low: Fraction
    high: Fraction

    def least(self, ticks: int) -> int:
        """In the PESP's unit, rounded down."""
        return min(NEVER, ticks * PERIOD * self.high.denominator // self.high.numerator)

    def most(self, ticks: int | None) -> int:
        """In the PESP's unit, rounded up."""
        return NEVER if ticks is None else min(NEVER, math.ceil(ticks * PERIOD / self.low))


class _Constraint(NamedTuple):
    most_height: int
    circuits: list[list[_Arc]]
    least_height: list[int]
    decides: bool = False


def loads_by_pool(tasks: Sequence[Task]) -> dict[Pool, list[int]]:
    loads = defaultdict(list)
    for n, task in enumerate(tasks):
        if task.operation.is_load and not task.operation.is_at_port:
            loads[task.pool].append(n)
    return loads


class Relaxation:
    """`tasks` go wafer by wafer along the routes, and each has its pool and its robot."""

    def __init__(
        self, rules: Rulebook, tasks: Sequence[Task], periods: PeriodRange, most_for_cuts: int
    ) -> None:
        self._most_for_cuts = most_for_cuts
        self._rules, self.tasks, self._periods = rules, tasks, periods
        self._actions, self.loads = [task.action() for task in tasks], loads_by_pool(tasks)
        self._of_robot: dict[int, list[int]] = defaultdict(list)
        for n, task in enumerate(tasks):
            self._of_robot[task.robot].append(n)
        self._direct = self._direct_gaps()
        self._gaps: list[list[int]] = self._least_gaps().tolist()
        """By two actions: the least time from one to the other, going round the period."""
        self.lags = self._lags_of_routes()
        """None if the routes alone cannot be met."""
        self._constraints: list[_Constraint] = []
        if self.lags is not None:
            self._add_robots()
            self._add_loadlocks()
            self._add_modules()

    def problem(self, successions: Mapping[Pool, Rotations]) -> Problem:
        """With these rotations for some of the pools."""
        constraints = self._constraints + [
            self._rotations(pool, rotations) for pool, rotations in successions.items()
        ]
        circuits = [circuit for constraint in constraints for circuit in constraint.circuits]
        decides = [
            constraint.decides
            for constraint in constraints
            for circuit in constraint.circuits
            for _ in circuit
        ]
        columns = (
            np.reshape([arc for circuit in circuits for arc in circuit], (-1, 3)),
            [*accumulate(map(len, circuits), initial=0)],
            [least for constraint in constraints for least in constraint.least_height],
            [*accumulate((len(constraint.circuits) for constraint in constraints), initial=0)],
            [constraint.most_height for constraint in constraints],
            np.flatnonzero(decides),
        )
        return Problem(*(np.array(column, np.int64) for column in columns))

    def pause(self, succession: Succession) -> int:
        """The least time from an unload to the next load of the same module."""
        unload, load, _ = succession
        least = max(self._periods.least(self._shortest_pause(succession)), self._gaps[unload][load])
        if (robot := self._actions[unload].robot) != self._actions[load].robot:
            return least
        direct = self._rules.robot_gap(self._actions[unload], self._actions[load]).ticks
        between = (n for n in self._of_robot[robot] if n not in (unload, load))
        detours = [self._gaps[unload][n] + self._gaps[n][load] for n in between]
        return max(least, min([self._periods.least(direct), PERIOD, *detours]))

    def _direct_gaps(self) -> Ints:
        """By two actions of one robot: the least time between them if they are neighbours."""
        gaps = np.full((len(self.tasks),) * 2, PERIOD)
        for own in self._of_robot.values():
            for one in own:
                gaps[one, own] = [self._direct_gap(one, two) for two in own]
        return gaps

    def _direct_gap(self, one: int, two: int) -> int:
        rules, first, second = self._rules, self.tasks[one], self.tasks[two]
        at_one_module = rules.robot_gap(self._actions[one], self._actions[two]).ticks
        if one == two:
            return PERIOD
        if first.pool != second.pool or first.operation.is_at_port:
            return min(PERIOD, self._periods.least(at_one_module))
        options = []
        if len(first.pool) > 1:
            options.append(rules.robot_gap(self._actions[one], second.action(-1)).ticks)
        if rules.is_shared(first.pool[0]):
            options.append(at_one_module)
        elif first.operation.is_load and two == one + 1:
            options.append(max(at_one_module, self._shortest_stay(one)))
        elif second.operation.is_load and not first.operation.is_load:
            options.append(max(at_one_module, self._shortest_pause(self._succession(one, two))))
        return min([PERIOD, *map(self._periods.least, options)])

    def _least_gaps(self) -> Ints:
        """A robot may make detours (Floyd and Warshall), and two may meet at a loadlock."""
        gaps, rules, actions = self._direct.copy(), self._rules, self._actions
        for between in range(len(gaps)):
            np.minimum(gaps, gaps[:, between, None] + gaps[between], out=gaps)
        robots = np.array([action.robot for action in actions])
        gaps[robots != robots[:, None]] = 0
        for one, two in self._meetings_at_loadlocks():
            for first, second in (one, two), (two, one):
                if gap := rules.loadlock_gap(actions[first], actions[second]):
                    gaps[first, second] = min(PERIOD, self._periods.least(gap.ticks))
        return gaps

    def _lags_of_routes(self) -> Ints | None:
        lags = np.full((len(self.tasks),) * 2, -NEVER)
        np.fill_diagonal(lags, 0)
        for one, two, least, most in self._spans():
            lags[one, two], lags[two, one] = max(least, lags[one, two]), max(-most, lags[two, one])
        for between in range(len(lags)):
            np.maximum(lags, lags[:, between, None] + lags[between], out=lags)
            if lags.diagonal().any():
                return None
        return lags

    def _spans(self) -> Iterator[tuple[int, int, int, int]]:
        """Two actions, and the least and the greatest time from one to the other."""
        rules, periods, last_release = self._rules, self._periods, 0
        for n, task in enumerate(self.tasks):
            if task.operation.is_release and n:
                # All wafers leave in the first period, and those of a type in their order.
                yield 0, n, 0, PERIOD
                if task.type == self.tasks[last_release].type:
                    yield last_release, n, 0, PERIOD
                last_release = n
            if not task.operation.is_load:
                arms, load = rules.arms[task.robot], self.tasks[n + 1]
                longest = max(
                    periods.most(rules.longest_transfer(self._actions[n], load.action(module)))
                    for module in (0, -1)
                )
                least = self._direct[n, n + 1] if arms == 1 else self._gaps[n][n + 1]
                yield n, n + 1, least, min(longest, arms * PERIOD - self._gaps[n + 1][n])
            elif not task.operation.is_at_port:
                least = max(periods.least(self._shortest_stay(n)), self._gaps[n][n + 1])
                longest = periods.most(
                    rules.longest_stay(self._actions[n], task.type, task.operation.step)
                )
                yield n, n + 1, least, min(longest, len(task.pool) * PERIOD - self._rest_after(n))

    def _add_robots(self) -> None:
        gaps = self._gaps
        for robot, own in self._of_robot.items():
            unloads = [n for n in own if not self._actions[n].is_load]
            self._add_direct_moves(own)
            if self._rules.arms[robot] == 1:
                for one, two in combinations(unloads, 2):
                    self._apart(
                        (one + 1, two, gaps[one + 1][two]), (two + 1, one, gaps[two + 1][one])
                    )
                moves = [
                    self._direct[n, n + 1] + self._direct[n + 1, unloads].min() for n in unloads
                ]
                self._add_spacing_cuts(unloads, moves)
                continue
            for one, two in combinations(own, 2):
                self._apart((one, two, gaps[one][two]), (two, one, gaps[two][one]))
            self._add_count(dict.fromkeys(unloads, 1), self._rules.arms[robot])
            self._add_spacing_cuts(own, [self._direct[n, own].min() for n in own])

    def _add_direct_moves(self, own: Sequence[int]) -> None:
        """Where a detour is quicker, the direct move applies unless the robot makes one."""
        gaps, has_one_arm = self._gaps, self._rules.arms[self._actions[own[0]].robot] == 1
        for one, two in permutations(own, 2) if len(own) <= self._most_for_cuts else ():
            first, second = self._actions[one], self._actions[two]
            move = min(
                self._direct[one, two],
                self._periods.least(self._rules.robot_gap(first, second).ticks),
            )
            if move > gaps[one][two] and not (
                has_one_arm and (second.is_load or not first.is_load)
            ):
                back = two, one, gaps[two][one]
                circuits = [[(one, two, move), back]] + [
                    [(one, n, gaps[one][n]), (n, two, gaps[n][two]), back]
                    for n in own
                    if n not in (one, two) and gaps[one][n] + gaps[n][two] < move
                ]
                # Each has the height 1 if it holds, and otherwise 2.
                self._constraints.append(
                    _Constraint(2 * len(circuits) - 1, circuits, [1] * len(circuits))
                )

    def _add_spacing_cuts(self, spaced: Sequence[int], lengths: Sequence[int]) -> None:
        """Cuts. A busy robot has little time to wait, so between two actions lie whole others."""
        least = list(accumulate(sorted(map(int, lengths)), initial=0))
        size = len(spaced)
        if least[size] > PERIOD:
            self._constraints.append(_Constraint(0, [[(spaced[0], spaced[0], 1)]], [1]))
        for count in range(1, size - 1) if size <= self._most_for_cuts else ():
            # Either more than `count` lie between them one way round, or the rest the other way.
            if least[count + 1] + least[size - count] > PERIOD:
                for one, two in combinations(spaced, 2):
                    circuit = [(one, two, least[count + 1]), (two, one, least[size - count])]
                    self._constraints.append(_Constraint(2, [circuit], [2]))

    def _add_loadlocks(self) -> None:
        for one, two in self._meetings_at_loadlocks():
            self._apart((one, two, self._gaps[one][two]), (two, one, self._gaps[two][one]))

    def _add_modules(self) -> None:
        for pool, loads in self.loads.items():
            if len(pool) > 1:
                self._add_count({load: self._rest_after(load) for load in loads}, len(pool))
                continue
            for pair in combinations(loads, 2):
                there, back = (self._succession(one + 1, two) for one, two in permutations(pair))
                self._apart(self._arc(there), self._arc(back))

    def _arc(self, succession: Succession) -> _Arc:
        return succession.unload, succession.load, self.pause(succession)

    def _apart(self, *circuit: _Arc) -> None:
        """Two things take turns, once in each period."""
        self._constraints.append(_Constraint(1, [list(circuit)], [1], decides=True))

    def _add_count(self, rests: Mapping[int, int], places: int) -> None:
        """Each key begins a use of one of the places, which the next action and a rest end.

        As one use begins, a circuit through another has 1 + the places it holds as its height.
        """
        assert self.lags is not None
        gaps = self._gaps
        for arrival in rests if len(rests) > 1 else ():
            circuits, least = [], []
            for other, rest in rests.items():
                ends = other + 1, arrival, max(rest, gaps[other + 1][arrival])
                begins = arrival, other, max(1, gaps[arrival][other])
                circuits.append([ends] if other == arrival else [ends, begins])
                least.append(1 + (self.lags[other, other + 1] + rest - 1) // PERIOD)
            self._constraints.append(_Constraint(places + len(rests) - 1, circuits, least))

    def _rotations(self, pool: Pool, rotations: Rotations) -> _Constraint:
        """A rotation needs a module for each period that it takes."""
        circuits = [list(map(self._arc, rotation)) for rotation in rotations]
        return _Constraint(len(pool), circuits, [1] * len(circuits), decides=True)

    def _meetings_at_loadlocks(self) -> Iterator[tuple[int, int]]:
        loadlocks = [self._rules.loadlock(action.module) for action in self._actions]
        for one, two in combinations([n for n, name in enumerate(loadlocks) if name], 2):
            if (
                loadlocks[one] == loadlocks[two]
                and self._actions[one].robot != self._actions[two].robot
            ):
                yield one, two

    def _rest_after(self, load: int) -> int:
        """The least pause of the module after this stay, whichever comes next."""
        loads = self.loads[self.tasks[load].pool]
        return min(self.pause(self._succession(load + 1, then)) for then in loads)

    def _succession(self, unload: int, load: int) -> Succession:
        """With a clean if none could be left out."""
        pool = self.tasks[load].pool
        return Succession(unload, load, is_always_cleaned(self._rules, pool, self.loads[pool]))

    def _shortest_pause(self, succession: Succession) -> int:
        unload, load = self.tasks[succession.unload], self.tasks[succession.load]
        action = self._actions[succession.unload]
        return self._rules.pause_between(unload, action, load.type, cleans=succession.cleans).ticks

    def _shortest_stay(self, load: int) -> int:
        task = self.tasks[load]
        return self._rules.shortest_stay(self._actions[load], task.type, task.operation.step)
