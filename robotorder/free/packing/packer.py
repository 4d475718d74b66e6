"""A mix on a grid, whose period is squeezed cell by cell for as long as the wafers find room."""

from __future__ import annotations

import math
from collections.abc import Generator, Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import cycle, repeat

import numpy as np

from robotorder.clock import Clock
from robotorder.free import mixes
from robotorder.free.draft import Draft
from robotorder.free.exact.pesp import Ints
from robotorder.free.incumbent import WORK_TO_TIME_AN_ACTION, MixIncumbent
from robotorder.free.packing.congestion import (
    CLEANS,
    LEG,
    START,
    Costs,
    congestion_bytes,
    new_congestion,
)
from robotorder.free.packing.grid import NONE, Discretisation, count_legs, missed_windows
from robotorder.free.packing.negotiation import Shift, negotiate


@dataclass(frozen=True)
class _Tuning:
    splits: tuple[int, ...] = (2, 3, 4, 1, *range(5, 17))
    """Into how many cells an action and its move may be cut, the most promising first."""
    splits_tried: int = 4
    most_cells_for_an_action: int = 16
    """Of the period. Where the robots are mostly idle, cells are longer."""
    most_cells_on_a_route: int = 20_000
    most_legs: int = 200_000
    most_bytes: int = 2**28
    """A mix whose grid would need more legs or bytes is not packed."""
    room: float = 1.25
    """The first period, over the lower bound. It grows by this factor until the wafers fit."""
    most_room: float = 20
    first_rounds: int = 40
    """Of negotiation, before that first period is given up."""
    rounds: int = 1000
    """Likewise for a squeeze."""
    rounds_at_a_time: int = 10
    failures: int = 2
    """Of squeezes by one cell in a row, which end an attempt."""
    squeeze: float = 0.2
    """The greatest share of its spare cells that a period loses at once."""
    work_between_timings: int = 8
    """An order is timed after so many times the steps that this takes."""
    near: int = 10
    """A wafer mostly moves by at most so many actions at a time."""
    far: int = 150
    """Now and then it may move by so many."""
    chance_of_far: float = 0.08
    busy_robot: float = 0.72
    """Where a robot's work is this share of the lower bound, far moves only unsettle the others."""


_TUNING = _Tuning()
_WORK_FOR_A_CALL = 30_000
_WORK_FOR_A_LEG = 100_000


class Packing:
    """`in_batches` starts with the types one after another, which suits pauses between types."""

    def __init__(
        self, best: MixIncumbent, rng: np.random.Generator, clock: Clock, *, in_batches: bool
    ) -> None:
        self._best, self._rng, self._clock, self._in_batches = best, rng, clock, in_batches
        self._untimed: tuple[Ints, int] | None = None
        """The last plan that fitted and its length, unless it has been timed."""
        self._types = np.array(mixes.wafer_types(best.mix), np.int64)

    def attempts(self) -> Iterator[int]:
        """Go on for ever, and yield the work done."""
        cost = WORK_TO_TIME_AN_ACTION * self._best.size
        if (legs := count_legs(self._best.rules, self._clock)) > _TUNING.most_legs:
            yield from repeat(_WORK_FOR_A_LEG * legs)
        for cell in cycle(self._cells()):
            # No longer time fits into any period that is tried, so its exact length is of no use.
            longest = max(_TUNING.most_cells_on_a_route, int(_TUNING.most_room * self._least(cell)))
            discrete, earned = Discretisation(self._best.rules, cell, longest, self._clock), 0
            yield _WORK_FOR_A_LEG * len(discrete.legs)
            for work in self._attempt(discrete):
                yield work
                if (earned := earned + work) > _TUNING.work_between_timings * cost:
                    earned = 0
                    yield self._time(discrete)
            yield self._time(discrete)

    def _time(self, discrete: Discretisation) -> int:
        if not self._untimed:
            return 0
        self._best.consider(self._draft(discrete, *self._untimed), self._clock)
        self._untimed = None
        return WORK_TO_TIME_AN_ACTION * self._best.size

    def _cells(self) -> list[Fraction]:
        """Those that leave the fewest windows without a point of the grid."""
        cells = dict.fromkeys(map(self._cell, _TUNING.splits))
        misses = {cell: missed_windows(self._best.rules, cell) for cell in cells}
        fewest = min(misses.values())
        return [cell for cell in cells if misses[cell] == fewest][: _TUNING.splits_tried]

    def _cell(self, split: int) -> Fraction:
        best, ticks = self._best, self._best.instance.ticks
        finest = max(
            best.lower_bound * ticks.per_second / (_TUNING.most_cells_for_an_action * best.size),
            Fraction(best.rules.longest_route, _TUNING.most_cells_on_a_route),
        )
        # Cells fit the last robot, which serves the process modules. So its actions line up.
        cell = Fraction(best.rules.usual_action, split)
        return cell * math.ceil(finest / cell)

    def _least(self, cell: Fraction) -> int:
        """The lower bound on the period, in cells."""
        return max(1, math.floor(self._best.lower_bound * self._best.rules.per_second / cell))

    def _attempt(self, discrete: Discretisation) -> Iterator[int]:
        """Fit the mix into a roomy period, and then take cells out of it at random."""
        least = length = self._least(discrete.cell)
        plan = None
        while plan is None:
            if (length := math.ceil(length * _TUNING.room)) > _TUNING.most_room * least:
                return
            plan = yield from self._fitted(
                discrete, self._spread(length), length, _TUNING.first_rounds
            )
        cut, failures = length, 0
        while length > least and failures < _TUNING.failures:
            cut = max(1, min(cut, int(_TUNING.squeeze * (length - least))))
            squeezed = plan.copy()
            heights, phases = np.divmod(plan[:, :, START], length)
            dropped = np.sort(self._rng.choice(length, cut, replace=False))
            squeezed[:, :, START] -= heights * cut + np.searchsorted(dropped, phases)
            if (yield from self._fitted(discrete, squeezed, length - cut, _TUNING.rounds)) is None:
                cut, failures = cut // 2, failures + (cut == 1)
            else:
                plan, length, cut, failures = squeezed, length - cut, cut + 1, 0

    def _spread(self, length: int) -> Ints:
        """A plan that says only about when each wafer leaves."""
        best = self._best
        longest = max(each.actions for each in best.instance.types)
        plan = np.zeros((len(self._types), longest, CLEANS + 1), np.int64)
        plan[:, :, LEG] = NONE
        if self._in_batches:
            paces = np.array(best.paces, float)[self._types]
            shares = paces.cumsum() / paces.sum()
        else:
            shares = np.concatenate([(np.arange(n) + self._rng.random()) / n for n in best.mix])
        plan[:, 0, START] = shares * length
        return plan

    def _fitted(
        self, discrete: Discretisation, plan: Ints, length: int, rounds: int
    ) -> Generator[int, None, Ints | None]:
        """Change the plan until nothing is overbooked."""
        grid, step = discrete.grid, _TUNING.rounds_at_a_time
        shift, seed = self._shift(discrete, length), int(self._rng.integers(2**48))
        if congestion_bytes(grid, plan.shape[1], length, shift.far) > _TUNING.most_bytes:
            return None
        congestion = new_congestion(grid, self._types, plan, length, shift.far, seed, self._clock)
        yield _WORK_FOR_A_CALL + 2 * congestion.used.size
        for first in range(0, rounds, step):
            faults, work = negotiate(grid, congestion, Costs(), shift, first, first + step)
            self._clock.check()
            yield _WORK_FOR_A_CALL + work
            if not faults:
                self._untimed = plan, length
                return plan
        return None

    def _shift(self, discrete: Discretisation, length: int) -> Shift:
        """Far moves were measured to pay only if one arm with time to spare serves the modules."""
        best = self._best
        action = discrete.slow_action / discrete.cell
        near, far = (min(length // 2, math.ceil(n * action)) for n in (_TUNING.near, _TUNING.far))
        if best.rules.arms[-1] == 1 and best.robot_work < _TUNING.busy_robot * best.lower_bound:
            return Shift(near, far, _TUNING.chance_of_far)
        return Shift(near, near, 0.0)

    def _draft(self, discrete: Discretisation, plan: Ints, length: int) -> Draft:
        rules, actions, starts, cleans = self._best.rules, [], [], []
        for wafer, (index, rows) in enumerate(zip(self._types, plan.tolist(), strict=True)):
            for start, number, is_cleaned in rows[: rules.instance.types[index].actions]:
                _, action, _, _, modules = discrete.legs[number]
                actions.append(action._replace(wafer=wafer, pool=modules or action.pool))
                starts.append(start)
                if modules:  # The leg was a stay, which chose where its load was too.
                    actions[-2] = actions[-2]._replace(pool=modules)
                    if is_cleaned or rules.wafers_between_cleans(modules[0]) == 1:
                        cleans.append(len(actions) - 1)
        return Draft(actions, starts, length, cleans)
