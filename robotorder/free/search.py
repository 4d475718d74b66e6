"""The shortest period of one mix: orders constructed from above, and proofs from below."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from itertools import count
from typing import NamedTuple

import numpy as np

from robotorder.clock import Clock, OutOfTimeError
from robotorder.free import mixes
from robotorder.free.branching import Branching
from robotorder.free.grid import best_splits, grid_of
from robotorder.free.negotiation import Negotiation
from robotorder.order import Action, Order
from robotorder.rulebook import Rulebook
from robotorder.timing import time_order
from wafertool import limits
from wafertool.model.instance import Instance
from wafertool.results.bounds import workload_bound
from wafertool.schedules.schedule import Schedule


@dataclass(frozen=True)
class _Tuning:
    milp_actions: int = 24
    """The largest mix for the MILP. Beyond it, that rarely finds or proves anything."""
    branching_actions: int = 40
    """Likewise for the depth-first search."""
    first_band: Fraction = Fraction(1, 200)
    """The width of the first band above the floor, as a share of it. Each next is twice that."""
    first_nodes: int = 2_000
    """The branches that the first round may try. Each next round gets four times as many."""
    nodes_before_milp: int = 500_000
    """The MILP joins in once a round has more branches than this."""
    nodes_per_reroute: int = 20
    """About how many branches take as long as one wafer's new itinerary."""
    room: float = 1.3
    """The first period tried, over the least that could do. It grows so until something fits."""
    most_room: float = 6
    """Where that growth ends."""
    rounds: int = 30
    """The fewest rounds of negotiation before a period is given up."""
    squeeze: float = 0.15
    """The share of its spare cells that a period loses once the wafers fit into it."""


_TUNING = _Tuning()


class Band(NamedTuple):
    """What a solver found out about the periods from a floor to a ceiling."""

    is_empty: bool
    actions: tuple[Action, ...] = ()
    """An order that runs within the band."""


Solver = Callable[[Instance, mixes.Mix, Fraction, Fraction, int, Clock], Band]
"""Takes the mix, the floor, the ceiling and a seed."""


class Search:
    """Holds the best `schedule` of a mix so far, and a proven `floor` under its period."""

    def __init__(
        self, instance: Instance, mix: mixes.Mix, seed: int, solver: Solver | None = None
    ) -> None:
        self._solver = solver
        self.instance, self.mix = instance, mix
        self._rules = Rulebook(instance)
        self.floor = workload_bound(instance, mix).seconds
        self.size = mixes.actions(instance, mix)
        self._types = mixes.wafer_types(mix)
        self._rng = np.random.default_rng(seed)
        self._attempts = count()
        self._band = Fraction(0)
        self._room, self._has_fitted = _TUNING.room, False
        self.schedule = self._one_at_a_time()

    @property
    def proved(self) -> bool:
        return self.schedule.period <= self.floor

    def offer(self, schedule: Schedule | None) -> bool:
        """Keep a schedule of this mix if it is better."""
        if schedule and schedule.period < self.schedule.period:
            self.schedule = schedule
            return True
        return False

    def adapt(self, schedule: Schedule, clock: Clock) -> None:
        """Repeat a schedule of another mix until it covers this one, and drop the spare wafers."""
        counts = tuple(schedule.mix.values())
        times = max(-(-own // count) for own, count in zip(self.mix, counts, strict=True))
        if times * mixes.actions(self.instance, counts) > 2 * limits.PERIOD_ACTIONS:
            return
        repeated, wanted = schedule.unrolled(times), list(self.mix)
        kept = []
        for itinerary in sorted(repeated.itineraries, key=lambda each: each.starts):
            wanted[itinerary.type] -= 1
            if wanted[itinerary.type] >= 0:
                kept.append(itinerary)
        if len(kept) == len(repeated.itineraries):
            self.offer(repeated)
        with suppress(OutOfTimeError):
            order = Order.of(
                self._rules, [(each.type, each.starts) for each in kept], repeated.period_ticks
            )
            self.offer(time_order(order, clock).schedule)

    def improve(self, clock: Clock, reroutes: float = math.inf) -> None:
        """Search until the period is proved, the clock runs out, or that much work is done."""
        with suppress(OutOfTimeError):
            if self.size > _TUNING.branching_actions:
                self._construct(clock, reroutes)
                return
            nodes = _TUNING.first_nodes
            while not self.proved and reroutes > 0:
                self._raise_floor(partial(self._branch, clock=clock, nodes=nodes))
                self._construct(clock, nodes / _TUNING.nodes_per_reroute)
                self._probe(clock, nodes)
                reroutes -= 3 * nodes / _TUNING.nodes_per_reroute
                nodes *= 4
                if self.size <= _TUNING.milp_actions and (
                    nodes > _TUNING.nodes_before_milp or self._rules.has_shortcuts
                ):
                    self._raise_floor(partial(self._solve_milp, clock=clock.part(0.3)))

    def _one_at_a_time(self) -> Schedule:
        """Each wafer goes through the empty tool alone. That always works."""
        sizes = [self.instance.types[index].actions for index in self._types]
        places = iter(range(self.size))
        starts = [[next(places) for _ in range(size)] for size in sizes]
        order = Order.of(self._rules, zip(self._types, starts, strict=True), self.size)
        schedule = time_order(order, Clock()).schedule
        assert schedule
        return schedule

    def _construct(self, clock: Clock, reroutes: float) -> None:
        """Fit the mix into a roomy period, and squeeze it until that fails. Then start afresh."""
        # Finer grids round less, but pack worse and take longer. Small mixes can afford them.
        splits = best_splits(self._rules)[: 4 if self.size <= 100 else 2]
        while not self.proved and reroutes > 0:
            split = splits[next(self._attempts) % len(splits)]
            grid = grid_of(self._rules, split, self.floor, self.size)
            least = grid.least_length(self._types)
            # Until something fits, failures must be quick and each brings more room.
            room = 1 + (self._room - 1) * (self._rng.random() if self._has_fitted else 1)
            length = math.ceil(least * room)
            negotiation = Negotiation(grid, self._types, self._rng)
            while length >= least and not self.proved:
                if not negotiation.fit(
                    length, _TUNING.rounds + self._has_fitted * self.size, clock
                ):
                    break
                wafers = zip(self._types, negotiation.starts, strict=True)
                schedule = time_order(Order.of(self._rules, wafers, length), clock).schedule
                if not schedule and not self._has_fitted:
                    break
                self.offer(schedule)
                self._has_fitted = True
                length -= max(1, int(_TUNING.squeeze * (length - least)))
            if not self._has_fitted:
                self._room = min(self._room * _TUNING.room, _TUNING.most_room)
            reroutes -= negotiation.reroutes

    def _probe(self, clock: Clock, nodes: int) -> None:
        """Short depth-first searches at random periods between the floor and the best."""
        for _ in range(nodes // _TUNING.first_nodes):
            if not self.proved:
                share = Fraction(int(self._rng.integers(1, 32)), 32)
                period = self.floor + share * (self.schedule.period - self.floor)
                self._branch(period, period, clock, _TUNING.first_nodes)

    def _raise_floor(self, is_empty: Callable[[Fraction, Fraction], bool]) -> None:
        """Rule out widening bands of periods, from the floor up. Narrow bands prune the best."""
        while not self.proved:
            best = self.schedule.period
            just_better = self._next_below(best)
            ceiling = max(self.floor, min(just_better, self.floor * (1 + self._band)))
            if is_empty(self.floor, ceiling):
                self.floor = best if ceiling >= just_better else ceiling
                self._band = max(_TUNING.first_band, 2 * self._band)
            elif self.schedule.period == best:
                return

    def _next_below(self, period: Fraction) -> Fraction:
        """No order's least period lies between this and `period`.

        Such a period is a loop's whole ticks over its laps, and the laps of a loop are limited.
        """
        per_second = self.instance.ticks.per_second
        laps_of_a_link = max(map(len, self.instance.stations.modules)) + 2
        parts = (period * per_second).denominator * self.size * laps_of_a_link
        return period - Fraction(1, parts * per_second)

    def _branch(self, floor: Fraction, ceiling: Fraction, clock: Clock, nodes: int) -> bool:
        """Whether no order runs within the band. Stops at the first better schedule."""
        band = floor, ceiling
        orders = Branching(self._rules, self._types, band, nodes, self._rng, clock)
        improved = any(self.offer(time_order(order, clock).schedule) for order in orders)
        # An order's links rule out shortcuts, which the physics allows. Only the MILP proves those.
        return not improved and orders.nodes > 0 and not self._rules.has_shortcuts

    def _solve_milp(self, floor: Fraction, ceiling: Fraction, clock: Clock) -> bool:
        """The same question for the solver."""
        if not self._solver:
            return False
        seed = int(self._rng.integers(2**31))
        band = self._solver(self.instance, self.mix, floor, ceiling, seed, clock)
        if band.actions:
            self.offer(time_order(Order(self._rules, band.actions), Clock()).schedule)
        return band.is_empty
