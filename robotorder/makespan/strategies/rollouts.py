"""Runs of dispatching over a rolling horizon, each with more rollouts than the last."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from robotorder.kernels.arrays import Ints, Small
from robotorder.makespan.dispatching.horizon import Dispatched, by_rollouts
from robotorder.makespan.listing import by_starts
from robotorder.makespan.lot import Lot
from robotorder.makespan.strategy import Found, Job, Shares, Strategy
from robotorder.states import encoding
from robotorder.states.layout import STAGE
from robotorder.states.tables import NEVER

_RUNS_FOR_A_FULL_HORIZON = 4
"""On a short lot, a full horizon covers most of it, and so leaves time for few rollouts."""
_LEAST_AHEAD = 4
_EARLY = 0.8


class Rollouts(Strategy):
    """A run learns from the rules of the best one before it. It is never done."""

    name = "rollouts"
    rules = encoding.RULES

    def __init__(self, lot: Lot) -> None:
        super().__init__(lot)
        self.shares = Shares(1, 0.4, 0.1) if lot.suits_beams else Shares(2, 2, 0.8)
        self._best: Dispatched | None = None
        self._runs: list[Dispatched | None] = []
        """Those of the last round, in the order of their jobs."""
        self._has_failed = False

    def advance(self, work: float, known: Found) -> list[Job]:
        self._has_failed |= None in self._runs
        runs = filter(None, [*self._runs, self._best])
        self._best = min(runs, key=lambda run: run.value, default=None)
        rollouts = self.saved_up(work, least=1)
        self._runs = [None] * min(int(rollouts), 1 if self.lot.suits_beams else 2)
        return [
            partial(self._run, job, self._drawn(rollouts / len(self._runs), known), known)
            for job in range(len(self._runs))
        ]

    def _drawn(self, rollouts: float, known: Found) -> Callable[[], Dispatched | None]:
        lot, best, draw = self.lot, self._best, self.dice.random
        takt, opening = lot.takt, None
        makespan = known.value if lot.level is None else lot.best_makespan or NEVER
        if makespan < NEVER and draw() < 0.5:
            # Limits and travel may keep the tool far slower than its workloads say.
            pace = (makespan - lot.demands.tail.max()) / lot.wafers_to_do
            takt = max(takt, min(3 * takt, 0.9 * pace))
        tuning = lot.tuning
        chance = tuning.chance_at_a_later_level if lot.level else tuning.chance_of_an_opening
        if known.actions is not None and draw() < chance:
            opening = known.actions[: self._length_of_an_opening(known.actions)]
        elif (self._has_failed or not best) and lot.emptying is not None and draw() < 0.7:
            opening = lot.emptying[: int(draw() * (1 + len(lot.emptying)))]
        seed, old_rules = self.dice.getrandbits(48), best.rules if best else None
        run = partial(by_rollouts, lot, rollouts, seed, takt=float(takt), old_rules=old_rules)
        if seed % _RUNS_FOR_A_FULL_HORIZON:
            share = lot.tuning.share_in_a_short_horizon
            run = partial(run, most_ahead=max(_LEAST_AHEAD, share * lot.wafers_to_do))
        return partial(run, opening=opening, lots=self._lots() if lot.is_a_shift else None)

    def _length_of_an_opening(self, actions: Small) -> int:
        """It ends before the lots of the goal's level, and often after an earlier level's."""
        lot, draw = self.lot, self.dice.random
        if lot.level is None:
            return int(draw() * lot.layers)
        levels = lot.tool.lots.level_of[lot.tool.type_of[actions[:, STAGE]]]
        ends = [1 + np.flatnonzero(levels == n).max(initial=0) for n in range(lot.level + 1)]
        end = ends.pop() if lot.level < len(lot.rules.instance.levels) else lot.layers
        earlier = [position for position in ends[: lot.level] if position < _EARLY * end]
        if earlier and draw() < 0.6:  # An opening is cut to whole segments.
            return int(
                max(earlier) + lot.tuning.longest_segment + draw() * draw() * (end - max(earlier))
            )
        return int(draw() * end)

    def _lots(self) -> Ints:
        """By their urgency or as in the best run, often with one of them moved."""
        draw, best = self.dice.random, self._best
        lots = list(best.lots if best and draw() < 0.7 else self.lot.tool.goal.lot_at)
        if best and draw() < 0.5:
            lots.insert(int(draw() * len(lots)), lots.pop(int(draw() * len(lots))))
        return np.array(lots)

    def _run(
        self, job: int, dispatch: Callable[[], Dispatched | None], known: Found
    ) -> Iterator[Found]:
        run = self._runs[job] = dispatch()
        if run and run.value < known.value:
            yield by_starts(self.lot, run.actions)
        elif run:
            yield Found(None, run.value, 0)
