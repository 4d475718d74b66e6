"""Runs of dispatching over a rolling horizon, each with more rollouts than the last."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial

from robotorder.makespan.dispatching.horizon import Dispatched, by_rollouts
from robotorder.makespan.listing import by_starts
from robotorder.makespan.lot import Lot
from robotorder.makespan.strategy import Found, Job, Shares, Strategy
from robotorder.states import encoding
from robotorder.states.tables import NEVER

_RUNS_FOR_A_FULL_HORIZON = 4
"""On a short lot, a full horizon covers most of it, and so leaves time for few rollouts."""
_LEAST_AHEAD = 4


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
        self._best = min(runs, key=lambda run: run.makespan, default=None)
        rollouts = self.saved_up(work, least=1)
        self._runs = [None] * min(int(rollouts), 1 if self.lot.suits_beams else 2)
        return [
            partial(self._run, job, self._drawn(rollouts / len(self._runs), known), known)
            for job in range(len(self._runs))
        ]

    def _drawn(self, rollouts: float, known: Found) -> Callable[[], Dispatched | None]:
        lot, best, draw = self.lot, self._best, self.dice.random
        takt, opening = lot.takt, None
        if known.makespan < NEVER and draw() < 0.5:
            # Limits and travel may keep the tool far slower than its workloads say.
            pace = (known.makespan - lot.demands.tail.max()) / lot.wafers_to_do
            takt = max(takt, min(3 * takt, 0.9 * pace))
        if known.actions is not None and draw() < lot.tuning.chance_of_an_opening:
            opening = known.actions[: int(draw() * lot.layers)]
        elif (self._has_failed or not best) and lot.emptying is not None and draw() < 0.7:
            opening = lot.emptying[: int(draw() * (1 + len(lot.emptying)))]
        seed, old_rules = self.dice.getrandbits(48), best.rules if best else None
        run = partial(by_rollouts, lot, rollouts, seed, takt=float(takt), old_rules=old_rules)
        if seed % _RUNS_FOR_A_FULL_HORIZON:
            share = lot.tuning.share_in_a_short_horizon
            run = partial(run, most_ahead=max(_LEAST_AHEAD, share * lot.wafers_to_do))
        return partial(run, opening=opening)

    def _run(
        self, job: int, dispatch: Callable[[], Dispatched | None], known: Found
    ) -> Iterator[Found]:
        run = self._runs[job] = dispatch()
        if run and run.makespan < known.makespan:
            yield by_starts(self.lot, run.actions)
        elif run:
            yield Found(None, run.makespan, 0)
