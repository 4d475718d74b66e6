"""The lot that is searched, in the forms that the strategies share."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property, partial

import numpy as np

from robotorder.clock import Clock
from robotorder.kernels.arrays import NONE, Ints, Small
from robotorder.makespan.result import UnlistedEvents
from robotorder.makespan.tuning import MakespanTuning
from robotorder.rulebook import Rulebook
from robotorder.states.bounds.demands import Demands, demands_of
from robotorder.states.decoding import events_in_order, tasks_in
from robotorder.states.encoding import Encoding
from robotorder.states.first_state import first_state
from robotorder.states.layout import States, actions_left, bytes_of_a_state
from robotorder.states.shift_tables import goal_of
from robotorder.states.tables import UNLOAD, Tables
from robotorder.timing.lots import earliest_starts, end_of, events_of, tardiness_at
from wafertool.model.actions import Task
from wafertool.schedules.events import AnyEvent
from wafertool.schedules.objective import Objective, Tardiness

_MOST_ACTIONS_TIMED = 10_000
"""Timing more, for each schedule that is found, would take much of the search's time."""


@dataclass
class Lot:
    """Its tables are worked out when they are first needed, and Numba is not loaded for them."""

    rules: Rulebook
    clock: Clock
    tuning: MakespanTuning = field(default_factory=MakespanTuning)
    seed: int = 0
    threads: int = 2
    is_cautious: bool = False
    """See `Encoding`."""
    effort: float = math.inf
    """A portfolio starts no more rounds after so many seconds, as `seconds_of_work` counts them."""
    emptying: Small | None = None
    """[position, column]: actions that take the wafers in the tool to the sink, if known."""
    level: int | None = None
    """Of the objective, which its searches minimise. By default that is the makespan alone."""
    best_makespan: int | None = field(default=None, init=False)
    """In a shift: that of the schedule at which it was last aimed."""

    @cached_property
    def encoding(self) -> Encoding:
        return Encoding(self.rules, self.clock, is_cautious=self.is_cautious)

    @cached_property
    def tool(self) -> Tables:
        tables = self.encoding.tables
        if self.level is None:
            return tables
        return tables._replace(goal=goal_of(self.encoding, self.level))

    def at_level(self, level: int) -> Lot:
        if not self.rules.instance.levels:
            return self
        lot = replace(self, level=level)
        lot.encoding, lot.demands = self.encoding, self.demands
        return lot

    def aim_at(self, best: Objective) -> None:
        """From now on, the levels before its own may be no later than these."""
        goal = goal_of(self.encoding, self.tool.goal.level, best.tardiness)
        self.tool = self.tool._replace(goal=goal)
        self.best_makespan = self.encoding.units(self.rules.ticks(best.makespan))

    @cached_property
    def demands(self) -> Demands:
        return demands_of(self.encoding)

    @cached_property
    def wafers(self) -> Ints:
        """By type: those in the source."""
        return np.array(self.rules.start.left)

    @property
    def wafers_to_do(self) -> int:
        """With those in the tool."""
        return int(self.wafers.sum()) + len(self.rules.start.wafers)

    @cached_property
    def start(self) -> States:
        return first_state(self.encoding, self.wafers)

    @cached_property
    def layers(self) -> int:
        return actions_left(self.tool, self.start)

    @cached_property
    def _loads(self) -> Ints:
        """By robot or group of modules: its time for one wafer of each type."""
        tool, demands, sources = self.tool, self.demands, self.tool.first_stage[:-1]
        loads = [work[sources, UNLOAD] for work in demands.work]
        for modules, stages in zip(demands.group_modules, demands.group_stages, strict=True):
            served = stages[stages != NONE]
            pauses = demands.added_by_a_clean
            cleaning = (pauses / np.maximum(1, tool.clean_every))[modules[modules != NONE]].min()
            work = np.bincount(
                tool.type_of[served], demands.occupancy[served] + cleaning, len(sources)
            )
            loads.append(work / np.count_nonzero(modules != NONE))
        return np.array(loads)

    def workload(self, wafers: Ints) -> float:
        """About the time that the busiest resource needs for so many of each type."""
        return max(math.fsum(loads * wafers) for loads in self._loads)

    @cached_property
    def takt(self) -> float:
        """That time for one wafer, in the mix of the whole lot."""
        quantities = np.array([each.quantity for each in self.rules.instance.types])
        return max(1.0, self.workload(quantities) / int(quantities.sum()))

    @cached_property
    def seconds_of_work(self) -> float:
        """About what one unit of work takes. It depends on no clock, and on no machine."""
        tuning, size = self.tuning, bytes_of_a_state(self.tool) / 1000
        return self.layers * (tuning.seconds_for_a_state + tuning.seconds_for_a_kilobyte * size)

    @property
    def is_large(self) -> bool:
        """Whether beams take too long to give its first schedules."""
        return self.seconds_of_work * self.first_width > self.tuning.seconds_of_a_first_round

    @property
    def is_a_shift(self) -> bool:
        """Whether it matters when each lot ends."""
        return bool(self.rules.ports or self.rules.instance.levels)

    @property
    def suits_beams(self) -> bool:
        """On a large lot of several robots, a beam spends its width on how they interleave."""
        is_short = (
            self.wafers.sum() <= self.tuning.most_wafers if self.is_a_shift else self.sample is self
        )
        return not self.is_large or (len(self.tool.arms) == 1 and is_short)

    @cached_property
    def widest(self) -> int:
        """The most states that a beam has the memory to keep in a layer."""
        tuning = self.tuning
        children = tuning.children_of_a_state * bytes_of_a_state(self.tool)
        return max(2, tuning.bytes_of_a_beam // (children + tuning.bytes_of_history * self.layers))

    @cached_property
    def first_width(self) -> int:
        affordable = self.tuning.bytes_of_a_first_layer // bytes_of_a_state(self.tool)
        return max(2, min(self.tuning.first_width, affordable))

    @cached_property
    def sample(self) -> Lot:
        """What the beams search. It is this very lot unless that is long."""
        is_long = self.wafers.sum() > self.tuning.most_wafers and not self.is_a_shift
        wafers = self.sample_of(self.wafers) if is_long else self.wafers
        if wafers.sum() == self.wafers.sum():
            return self
        sample = replace(self)
        sample.encoding, sample.demands, sample.wafers = self.encoding, self.demands, wafers
        return sample

    @property
    def sample_size(self) -> int:
        tool, tuning = self.tool, self.tuning
        cleaning_cycle = tool.clean_every.max() * (tool.places_of.shape[1] - 1)
        wanted = tuning.cleaning_cycles_in_a_sample * cleaning_cycle
        return int(np.clip(wanted, tuning.least_sample, tuning.largest_sample))

    def sample_of(self, wafers: Ints) -> Ints:
        size = self.sample_size
        if wafers.sum() <= size:
            return wafers
        first_ones: Ints = np.diff(np.minimum(wafers.cumsum(), size), prepend=0)
        in_proportion: Ints = -(-wafers * size // wafers.sum())
        return first_ones if self.tool.in_order else in_proportion

    @cached_property
    def is_quick_to_time(self) -> bool:
        return self.rules.start.actions_left(self.rules.instance) <= _MOST_ACTIONS_TIMED

    def schedule(
        self,
        makespan: Fraction,
        events: Callable[[], Sequence[AnyEvent]],
        tardiness: Tardiness = (),
    ) -> UnlistedEvents:
        start = self.rules.start
        size = len(start.events) + start.actions_left(self.rules.instance)
        return UnlistedEvents(makespan, size, events, tardiness)

    def timed(self, tasks: Iterable[Task]) -> UnlistedEvents | None:
        """That order at its earliest times, in exact arithmetic. None if no times fit."""
        rules, listed = self.rules, list(self.clock.checking(tasks))
        if not (starts := earliest_starts(rules, listed, self.clock)):
            return None
        makespan = Fraction(end_of(rules, listed, starts), rules.per_second)
        return self.schedule(
            makespan, partial(events_of, rules, listed, starts), tardiness_at(rules, listed, starts)
        )

    def decoded(self, actions: Small, value: int, *, is_timed: bool) -> UnlistedEvents | None:
        """Like `timed`, for an order of the states. A long one keeps the times of the tables."""
        encoding = self.encoding
        if (
            (self.is_quick_to_time and not is_timed)
            or encoding.is_rounded
            or self.level is not None
        ):
            return self.timed(tasks_in(encoding, actions))
        events = partial(events_in_order, encoding, actions)
        return self.schedule(encoding.seconds(value), events)
