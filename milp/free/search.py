"""The shortest period of one mix: orders constructed from above, and proofs from below."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from functools import partial
from itertools import count

import numpy as np

from milp import highs
from milp.clock import Clock, OutOfTimeError
from milp.free import mixes
from milp.free.branching import Branching
from milp.free.grid import coarsest_split, grid_of
from milp.free.negotiation import Negotiation
from milp.free.order_model import OrderModel
from milp.order import Order
from milp.timing import time_order
from wafertool.bounds import workload_bound
from wafertool.instance import Instance
from wafertool.schedule import Schedule

_MILP_ACTIONS = 24
_BRANCHING_ACTIONS = 40
"""The largest mixes for the two exact searches. Beyond them they rarely find or prove anything."""

_PRECISION = Fraction(1, 10**6)
"""Periods that differ by less than this share are the same to HiGHS."""
_FIRST_BAND = Fraction(1, 200)
_FIRST_NODES = 2_000
_NODES_BEFORE_MILP = 500_000
_NODES_PER_REROUTE = 20
_ROOMY = 1.3
_SQUEEZE = 0.15


class Search:
    """Holds the best `schedule` of a mix so far, and a proven `floor` under its period."""

    def __init__(self, instance: Instance, mix: mixes.Mix, seed: int) -> None:
        self.instance, self.mix = instance, mix
        self.floor = workload_bound(instance, mix).seconds
        self.size = mixes.actions(instance, mix)
        self._types = mixes.wafer_types(mix)
        self._rng = np.random.default_rng(seed)
        self._attempts = count()
        self._band = Fraction(0)
        self._room = _ROOMY
        self.schedule = self._one_at_a_time()

    @property
    def proved(self) -> bool:
        return self.schedule.period <= self.floor

    def offer(self, schedule: Schedule | None) -> bool:
        """Keep a schedule of this mix, or of a whole fraction of it, if it is better."""
        if not schedule:
            return False
        counts = tuple(schedule.mix.values())
        times = self.mix[0] // counts[0]
        if tuple(times * n for n in counts) != self.mix:
            return False
        if better := times * schedule.period < self.schedule.period:
            self.schedule = schedule.unrolled(times)
        return better

    def improve(self, clock: Clock, reroutes: float = math.inf) -> None:
        """Search until the period is proved, the clock runs out, or that much work is done."""
        with suppress(OutOfTimeError):
            if self.size > _BRANCHING_ACTIONS:
                self._construct(clock, reroutes)
                return
            nodes = _FIRST_NODES
            while not self.proved and reroutes > 0:
                self._raise_floor(partial(self._branch, clock=clock, nodes=nodes))
                self._construct(clock, nodes / _NODES_PER_REROUTE)
                reroutes -= 2 * nodes / _NODES_PER_REROUTE
                nodes *= 4
                if self.size <= _MILP_ACTIONS and (nodes > _NODES_BEFORE_MILP or self._is_odd):
                    self._raise_floor(partial(self._solve_milp, clock=clock.part(0.3)))

    @property
    def _is_odd(self) -> bool:
        """Whether the robot gains by a detour, which `Order` rules out and the MILP allows."""
        ticks = self.instance.ticks
        quick = min(ticks.load, ticks.unload)
        return ticks.turn > 2 * ticks.move + quick or ticks.move > 2 * ticks.turn + quick

    def _one_at_a_time(self) -> Schedule:
        """Each wafer goes through the empty tool alone. That always works."""
        sizes = [self.instance.types[index].actions for index in self._types]
        places = iter(range(self.size))
        starts = [[next(places) for _ in range(size)] for size in sizes]
        order = Order.of(self.instance, zip(self._types, starts, strict=True), self.size)
        schedule = time_order(order, Clock()).schedule
        assert schedule
        return schedule

    def _construct(self, clock: Clock, reroutes: float) -> None:
        """Fit the mix into a roomy period, and squeeze it until that fails. Then start afresh."""
        split = coarsest_split(self.instance)
        while not self.proved and reroutes > 0:
            attempt = next(self._attempts)
            # Finer grids round less, but pack worse and take longer. Small mixes can afford them.
            finer = attempt % (4 if self.size <= 100 else 2)
            grid = grid_of(self.instance, split + finer, self.floor, self.size)
            least = grid.least_length(self._types)
            length = math.ceil(
                least * (1 + (self._room - 1) * (self._rng.random() if attempt else 1))
            )
            negotiation = Negotiation(grid, self._types, self._rng)
            rounds, timed = self.size + 20, False
            while length >= least and not self.proved and negotiation.fit(length, rounds, clock):
                wafers = zip(self._types, negotiation.starts, strict=True)
                schedule = time_order(Order.of(self.instance, wafers, length), clock).schedule
                self.offer(schedule)
                timed |= schedule is not None
                length -= max(1, int(_SQUEEZE * (length - least)))
            self._room = _ROOMY if timed else min(self._room * 1.15, 4)
            reroutes -= negotiation.reroutes

    def _raise_floor(self, is_empty: Callable[[Fraction], bool]) -> None:
        """Rule out widening bands of periods, from the floor up. Narrow bands prune the best."""
        while not self.proved:
            best = self.schedule.period
            just_better = best * (1 - _PRECISION)
            ceiling = max(self.floor, min(just_better, self.floor * (1 + self._band)))
            if is_empty(ceiling):
                self.floor = best if ceiling >= just_better else ceiling
                self._band = max(_FIRST_BAND, 2 * self._band)
            elif self.schedule.period == best:
                return

    def _branch(self, ceiling: Fraction, clock: Clock, nodes: int) -> bool:
        """Whether no order runs within the band. Stops at the first better schedule."""
        band = self.floor, ceiling
        orders = Branching(self.instance, self._types, band, nodes, self._rng, clock)
        improved = any(self.offer(time_order(order, clock).schedule) for order in orders)
        return not improved and orders.nodes > 0 and not self._is_odd

    def _solve_milp(self, ceiling: Fraction, clock: Clock) -> bool:
        """The same question for HiGHS."""
        model = OrderModel(self.instance, self.mix, self.floor, ceiling)
        with suppress(OutOfTimeError):
            solution = highs.solve_model(
                model.model,
                clock,
                mip_max_improving_sols=1,
                mip_feasibility_tolerance=highs.TOLERANCE,
                random_seed=int(self._rng.integers(2**31)),
            )
            if solution.values:
                self.offer(time_order(model.order(), Clock()).schedule)
            return solution.status == "infeasible"
        return False
