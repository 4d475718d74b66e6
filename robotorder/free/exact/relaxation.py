"""The rules for one period, as budgets on a circle that stands for a whole band of periods.

Stretch a schedule of any period in the band to the longest. Its least times still hold, and its
greatest times grow by no more than the band's ratio. So if the circle has no solution with those
wider limits, no schedule lies in the band. The reverse may fail, so each solution is timed exactly.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import accumulate, combinations, permutations
from typing import NamedTuple

import numpy as np

from robotorder.free.draft import act_of
from robotorder.free.exact.pesp import CIRCLE, NEVER, Ints, Problem
from robotorder.free.exact.rotations import Rotas, Turn, is_always_cleaned
from robotorder.rulebook import Pool, Rulebook
from robotorder.timing.order import Action

_Arc = tuple[int, int, int]

_MOST_FOR_CUTS = 30
"""Actions of one robot. With more, the budgets that only tighten cost more than they save."""


class Band(NamedTuple):
    """The periods from `floor` to `ceiling` ticks."""

    floor: Fraction
    ceiling: Fraction

    def least(self, ticks: int) -> int:
        """On the circle, and never too long."""
        return min(NEVER, ticks * CIRCLE * self.ceiling.denominator // self.ceiling.numerator)

    def most(self, ticks: int | None) -> int:
        """On the circle, and never too short."""
        return NEVER if ticks is None else min(NEVER, math.ceil(ticks * CIRCLE / self.floor))


class _Budget(NamedTuple):
    most_wraps: int
    loops: list[list[_Arc]]
    least_wraps: list[int]
    decides: bool = False


def loads_by_pool(actions: Sequence[Action]) -> dict[Pool, list[int]]:
    loads = defaultdict(list)
    for n, action in enumerate(actions):
        if action.stop.is_load and not action.stop.is_at_port:
            loads[action.pool].append(n)
    return loads


class Relaxation:
    """`actions` go wafer by wafer along the routes, and each has its pool and its robot."""

    def __init__(self, rules: Rulebook, actions: Sequence[Action], band: Band) -> None:
        self._rules, self.actions, self._band = rules, actions, band
        self._acts, self.loads = list(map(act_of, actions)), loads_by_pool(actions)
        self._of_robot: dict[int, list[int]] = defaultdict(list)
        for n, action in enumerate(actions):
            self._of_robot[action.robot].append(n)
        self._direct = self._direct_gaps()
        self._gaps: list[list[int]] = self._least_gaps().tolist()
        """By two actions: the least time from one to the other, going round the circle."""
        self.lags = self._lags_of_routes()
        """None if the routes alone cannot be met."""
        self._budgets: list[_Budget] = []
        if self.lags is not None:
            self._add_robots()
            self._add_loadlocks()
            self._add_modules()

    def problem(self, turns: Mapping[Pool, Rotas]) -> Problem:
        """With these turns for some of the pools."""
        budgets = self._budgets + [self._rotas(pool, rotas) for pool, rotas in turns.items()]
        loops = [loop for budget in budgets for loop in budget.loops]
        decides = [budget.decides for budget in budgets for loop in budget.loops for _ in loop]
        columns = (
            np.reshape([arc for loop in loops for arc in loop], (-1, 3)),
            [*accumulate(map(len, loops), initial=0)],
            [least for budget in budgets for least in budget.least_wraps],
            [*accumulate((len(budget.loops) for budget in budgets), initial=0)],
            [budget.most_wraps for budget in budgets],
            np.flatnonzero(decides),
        )
        return Problem(*(np.array(column, np.int64) for column in columns))

    def pause(self, turn: Turn) -> int:
        """The least time from an unload to the next load of the same module."""
        unload, load, _ = turn
        least = max(self._band.least(self._shortest_pause(turn)), self._gaps[unload][load])
        if (robot := self._acts[unload].robot) != self._acts[load].robot:
            return least
        direct = self._rules.robot_gap(self._acts[unload], self._acts[load]).ticks
        between = (n for n in self._of_robot[robot] if n not in (unload, load))
        detours = [self._gaps[unload][n] + self._gaps[n][load] for n in between]
        return max(least, min([self._band.least(direct), CIRCLE, *detours]))

    def _direct_gaps(self) -> Ints:
        """By two actions of one robot: the least time between them if they are neighbours."""
        gaps = np.full((len(self.actions),) * 2, CIRCLE)
        for own in self._of_robot.values():
            for one in own:
                gaps[one, own] = [self._direct_gap(one, two) for two in own]
        return gaps

    def _direct_gap(self, one: int, two: int) -> int:
        rules, first, second = self._rules, self.actions[one], self.actions[two]
        at_one_module = rules.robot_gap(self._acts[one], self._acts[two]).ticks
        if one == two:
            return CIRCLE
        if first.pool != second.pool or first.stop.is_at_port:
            return min(CIRCLE, self._band.least(at_one_module))
        options = []
        if len(first.pool) > 1:
            options.append(rules.robot_gap(self._acts[one], act_of(second, -1)).ticks)
        if rules.is_shared(first.pool[0]):
            options.append(at_one_module)
        elif first.stop.is_load and two == one + 1:
            options.append(max(at_one_module, self._shortest_stay(one)))
        elif second.stop.is_load and not first.stop.is_load:
            options.append(max(at_one_module, self._shortest_pause(self._turn(one, two))))
        return min([CIRCLE, *map(self._band.least, options)])

    def _least_gaps(self) -> Ints:
        """A robot may make detours (Floyd and Warshall), and two may meet at a loadlock."""
        gaps, rules, acts = self._direct.copy(), self._rules, self._acts
        for between in range(len(gaps)):
            np.minimum(gaps, gaps[:, between, None] + gaps[between], out=gaps)
        robots = np.array([act.robot for act in acts])
        gaps[robots != robots[:, None]] = 0
        for one, two in self._meetings_at_loadlocks():
            for first, second in (one, two), (two, one):
                if gap := rules.loadlock_gap(acts[first], acts[second]):
                    gaps[first, second] = min(CIRCLE, self._band.least(gap.ticks))
        return gaps

    def _lags_of_routes(self) -> Ints | None:
        lags = np.full((len(self.actions),) * 2, -NEVER)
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
        rules, band, last_release = self._rules, self._band, 0
        for n, action in enumerate(self.actions):
            if action.stop.is_release and n:
                # All wafers leave in the first period, and those of a type in their order.
                yield 0, n, 0, CIRCLE
                if action.type == self.actions[last_release].type:
                    yield last_release, n, 0, CIRCLE
                last_release = n
            if not action.stop.is_load:
                arms, load = rules.arms[action.robot], self.actions[n + 1]
                longest = max(
                    band.most(rules.longest_ride(self._acts[n], act_of(load, module)))
                    for module in (0, -1)
                )
                least = self._direct[n, n + 1] if arms == 1 else self._gaps[n][n + 1]
                yield n, n + 1, least, min(longest, arms * CIRCLE - self._gaps[n + 1][n])
            elif not action.stop.is_at_port:
                least = max(band.least(self._shortest_stay(n)), self._gaps[n][n + 1])
                longest = band.most(
                    rules.longest_stay(self._acts[n], action.type, action.stop.step)
                )
                yield n, n + 1, least, min(longest, len(action.pool) * CIRCLE - self._rest_after(n))

    def _add_robots(self) -> None:
        gaps = self._gaps
        for robot, own in self._of_robot.items():
            unloads = [n for n in own if not self._acts[n].is_load]
            self._add_direct_ways(own)
            if self._rules.arms[robot] == 1:
                for one, two in combinations(unloads, 2):
                    self._apart(
                        (one + 1, two, gaps[one + 1][two]), (two + 1, one, gaps[two + 1][one])
                    )
                ways = [
                    self._direct[n, n + 1] + self._direct[n + 1, unloads].min() for n in unloads
                ]
                self._add_beat(unloads, ways)
                continue
            for one, two in combinations(own, 2):
                self._apart((one, two, gaps[one][two]), (two, one, gaps[two][one]))
            self._add_count(dict.fromkeys(unloads, 1), self._rules.arms[robot])
            self._add_beat(own, [self._direct[n, own].min() for n in own])

    def _add_direct_ways(self, own: Sequence[int]) -> None:
        """Where a detour is quicker, the direct way applies unless one such action lies between."""
        gaps, has_one_arm = self._gaps, self._rules.arms[self._acts[own[0]].robot] == 1
        for one, two in permutations(own, 2) if len(own) <= _MOST_FOR_CUTS else ():
            first, second = self._acts[one], self._acts[two]
            way = min(
                self._direct[one, two], self._band.least(self._rules.robot_gap(first, second).ticks)
            )
            if way > gaps[one][two] and not (has_one_arm and (second.is_load or not first.is_load)):
                back = two, one, gaps[two][one]
                loops = [[(one, two, way), back]] + [
                    [(one, n, gaps[one][n]), (n, two, gaps[n][two]), back]
                    for n in own
                    if n not in (one, two) and gaps[one][n] + gaps[n][two] < way
                ]
                # Each takes one lap if it holds, and otherwise two.
                self._budgets.append(_Budget(2 * len(loops) - 1, loops, [1] * len(loops)))

    def _add_beat(self, beats: Sequence[int], lengths: Sequence[int]) -> None:
        """Cuts. A busy robot has little time to wait, so between two actions lie whole others."""
        least = list(accumulate(sorted(map(int, lengths)), initial=0))
        size = len(beats)
        if least[size] > CIRCLE:
            self._budgets.append(_Budget(0, [[(beats[0], beats[0], 1)]], [1]))
        for count in range(1, size - 1) if size <= _MOST_FOR_CUTS else ():
            # Either more than `count` lie between them one way round, or the rest the other way.
            if least[count + 1] + least[size - count] > CIRCLE:
                for one, two in combinations(beats, 2):
                    loop = [(one, two, least[count + 1]), (two, one, least[size - count])]
                    self._budgets.append(_Budget(2, [loop], [2]))

    def _add_loadlocks(self) -> None:
        for one, two in self._meetings_at_loadlocks():
            self._apart((one, two, self._gaps[one][two]), (two, one, self._gaps[two][one]))

    def _add_modules(self) -> None:
        for pool, loads in self.loads.items():
            if len(pool) > 1:
                self._add_count({load: self._rest_after(load) for load in loads}, len(pool))
                continue
            for pair in combinations(loads, 2):
                turns = self._turn(pair[0] + 1, pair[1]), self._turn(pair[1] + 1, pair[0])
                self._apart(*((turn.unload, turn.load, self.pause(turn)) for turn in turns))

    def _apart(self, *loop: _Arc) -> None:
        """Two things take turns, once in each period."""
        self._budgets.append(_Budget(1, [list(loop)], [1], decides=True))

    def _add_count(self, rests: Mapping[int, int], places: int) -> None:
        """Each key begins a use of one of the places, which the next action and a rest end.

        As one use begins, the wraps of a loop through another are 1 more than the places it holds.
        """
        assert self.lags is not None
        gaps = self._gaps
        for arrival in rests if len(rests) > 1 else ():
            loops, least = [], []
            for other, rest in rests.items():
                ends = other + 1, arrival, max(rest, gaps[other + 1][arrival])
                begins = arrival, other, max(1, gaps[arrival][other])
                loops.append([ends] if other == arrival else [ends, begins])
                least.append(1 + (self.lags[other, other + 1] + rest - 1) // CIRCLE)
            self._budgets.append(_Budget(places + len(rests) - 1, loops, least))

    def _rotas(self, pool: Pool, rotas: Rotas) -> _Budget:
        """A rota needs a module for each period that it takes."""
        loops = [[(turn.unload, turn.load, self.pause(turn)) for turn in rota] for rota in rotas]
        return _Budget(len(pool), loops, [1] * len(loops), decides=True)

    def _meetings_at_loadlocks(self) -> Iterator[tuple[int, int]]:
        loadlocks = [self._rules.loadlock(act.module) for act in self._acts]
        for one, two in combinations([n for n, name in enumerate(loadlocks) if name], 2):
            if loadlocks[one] == loadlocks[two] and self._acts[one].robot != self._acts[two].robot:
                yield one, two

    def _rest_after(self, load: int) -> int:
        """The least pause of the module after this stay, whichever comes next."""
        loads = self.loads[self.actions[load].pool]
        return min(self.pause(self._turn(load + 1, then)) for then in loads)

    def _turn(self, unload: int, load: int) -> Turn:
        """With a clean if none could be left out."""
        pool = self.actions[load].pool
        return Turn(unload, load, is_always_cleaned(self._rules, pool, self.loads[pool]))

    def _shortest_pause(self, turn: Turn) -> int:
        changes_type = self.actions[turn.unload].type != self.actions[turn.load].type
        unload = self._acts[turn.unload]
        return self._rules.shortest_pause(
            unload, changes_type=changes_type, cleans=turn.cleans
        ).ticks

    def _shortest_stay(self, load: int) -> int:
        action = self.actions[load]
        return self._rules.shortest_stay(self._acts[load], action.type, action.stop.step)
