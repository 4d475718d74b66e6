"""A way to empty a running tool that breaks as few of its running limits as can be found.

This is a local search over the sets of wafers that are given up. It tries the sets that have one
wafer fewer than the best, beginning with those that differ least from it.
"""

from __future__ import annotations

import random
from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import chain, combinations
from typing import NamedTuple

import numpy as np

from robotorder.kernels.arrays import NONE, Small
from robotorder.makespan.beam.search import beam_on, first_bound
from robotorder.makespan.beam.selection import Ranking
from robotorder.makespan.dispatching.horizon import by_rollouts
from robotorder.makespan.hopeless import running_limits, without_limits
from robotorder.makespan.lot import Lot
from robotorder.makespan.result import Draining
from robotorder.rulebook import Rulebook
from robotorder.start import Done
from robotorder.states.decoding import tasks_in
from robotorder.states.first_state import first_state
from robotorder.states.layout import PLACE
from robotorder.states.tables import NEVER
from robotorder.timing.lot_graph import graph_of
from robotorder.timing.lots import earliest_starts

Wafers = frozenset[Done]
"""By their last actions."""

_SECONDS_TO_SKIP_A_SET = 1e-5
_WORK_OF_A_RUN = 6
"""As the width of a beam."""


class WayOut(NamedTuple):
    actions: Small
    """[position, column]: those of the wafers in the tool, by their modules and their starts."""
    given_up: Wafers


class Salvage:
    def __init__(self, lot: Lot, seconds: float) -> None:
        """The `seconds` are counted by the work, and not by the clock."""
        self._lot, self._seconds, self._dice = lot, seconds, random.Random(lot.seed)
        self._runs = 1
        """Of the rollouts, for each set."""
        self._at_risk = running_limits(lot.rules)
        self._failures: dict[Wafers, bool] = {}
        """The sets that did not suffice, and whether that is proved."""
        self.best: WayOut | None = None

    @property
    def loses_some(self) -> bool:
        """Whether it is proved that the wafers cannot all be saved, were there no others."""
        return any(self._failures.values())

    def steps(self) -> Iterator[None]:
        """Until no smaller set can suffice, or its work is done. `best` is up to date at each."""
        while True:
            for wafers in self._candidates():
                self._seconds -= _SECONDS_TO_SKIP_A_SET
                is_better = not self._is_ruled_out(wafers) and self._try(wafers)
                if self._seconds < 0 and (self.best or self._runs > 2):
                    return
                yield
                if is_better:
                    break
            else:
                if all(self._failures.values()):
                    return
                self._failures = {wafers: True for wafers, sure in self._failures.items() if sure}
                self._runs *= 2
            if self.best and not self.best.given_up:
                return

    def _candidates(self) -> Iterator[Wafers]:
        everyone = frozenset(self._at_risk)
        if not self.best:
            yield from (frozenset(), everyone)
            return
        given_up = [each for each in self._at_risk if each in self.best.given_up]
        saved = [each for each in self._at_risk if each not in self.best.given_up]
        yield from (self.best.given_up - {each} for each in given_up)
        # A wafer that is lost even if all others are given up is in every set.
        yield from (everyone - {each} for each in given_up)
        savable = [each for each in given_up if everyone - {each} not in self._failures]
        for count in range(1, len(savable)):
            for dropped in combinations(savable, count + 1):
                for added in combinations(saved, count):
                    yield self.best.given_up.difference(dropped).union(added)

    def _is_ruled_out(self, wafers: Wafers) -> bool:
        return any(wafers <= failure for failure in self._failures)

    def _try(self, wafers: Wafers) -> bool:
        """Whether giving up those leads to a new best. Only those that do overstay count."""
        lot, takt, actions, is_hopeless = self._emptying(wafers), self._lot.takt, None, False
        for _ in range(self._runs):
            self._seconds -= lot.seconds_of_work * _WORK_OF_A_RUN
            if run := by_rollouts(lot, 0, self._dice.getrandbits(48), takt=takt):
                actions = run.actions
                break
        else:  # A beam seldom finds what they miss, but it may prove that there is nothing.
            self._seconds -= lot.seconds_of_work * _WORK_OF_A_RUN * self._runs
            ranking = Ranking(takt, most_children=lot.tuning.few_children[0])
            found = beam_on(lot, min(_WORK_OF_A_RUN * self._runs // 2, lot.widest), ranking)
            actions, is_hopeless = found.actions, found.lower_bound >= NEVER
        way = None if actions is None else self._timed(actions)
        if not way or not way.given_up <= wafers:  # Rounded tables may have misled it.
            self._failures[wafers] = is_hopeless
        if not way or (self.best and len(way.given_up) >= len(self.best.given_up)):
            return False
        self.best = way
        return True

    def _emptying(self, given_up: Wafers) -> Lot:
        whole, lot = self._lot, replace(self._lot)
        lot.encoding, lot.demands = whole.encoding, whole.demands
        lot.wafers = np.zeros_like(whole.wafers)
        lot.start = first_state(whole.encoding, lot.wafers, given_up)
        return lot

    def _timed(self, actions: Small) -> WayOut | None:
        """In exact arithmetic."""
        rules, clock = self._lot.rules, self._lot.clock
        tasks = list(tasks_in(self._lot.encoding, actions))
        unlimited = Rulebook(rules.instance, rules.start.giving_up(self._at_risk))
        if not (starts := earliest_starts(unlimited, tasks, clock)):
            return None
        deadlines = graph_of(rules, tasks, clock).latest
        late = {tasks[at][:2] for at, deadline in deadlines.items() if starts[at] > deadline}
        in_order = actions[sorted(range(len(starts)), key=starts.__getitem__)]
        in_order[:, PLACE] = NONE
        return WayOut(in_order, frozenset(each for each in self._at_risk if each.task[:2] in late))


def draining(lot: Lot, seconds: float) -> Draining | None:
    """Empty the tool as if it had no limits, and then keep those that this order allows."""
    rules, free = lot.rules, replace(lot, rules=without_limits(lot.rules))
    salvage = Salvage(free, seconds)
    deque(salvage.steps(), maxlen=0)
    if not salvage.best:
        return None
    tasks, spoiled = list(tasks_in(free.encoding, salvage.best.actions)), set(rules.start.wafers)
    for wafer in rules.start.wafers:
        others = Rulebook(rules.instance, rules.start.spoiling(spoiled - {wafer}))
        if earliest_starts(others, tasks, lot.clock):
            spoiled.remove(wafer)
    kept = Rulebook(rules.instance, rules.start.spoiling(spoiled))
    if not (starts := earliest_starts(kept, tasks, lot.clock)):
        return None
    _, limits, _, latest = graph_of(rules, tasks, lot.clock)
    late = [at for at, deadline in latest.items() if starts[at] > deadline]
    late += [a.before for a in chain(*limits) if starts[a.before] + a.ticks > starts[a.after]]
    last_breach = Fraction(max((starts[at] for at in late), default=min(starts)), kept.per_second)
    return Draining(
        tasks, frozenset(spoiled), last_breach, free.encoding.seconds(first_bound(free))
    )
