"""The best schedule of one mix so far, and the lower bound on its period."""

from __future__ import annotations

import math
from dataclasses import replace
from fractions import Fraction
from functools import cached_property

from robotorder.clock import Clock
from robotorder.free import mixes
from robotorder.free.draft import Draft
from robotorder.rulebook import Rulebook
from robotorder.timing.arcs import has_omission_arcs, survives_omissions
from robotorder.timing.cycle_ratio import time_order
from robotorder.timing.lots import retimed
from robotorder.timing.order import Order
from robotorder.timing.paths import paths_alone
from wafertool import limits
from wafertool.model.actions import Task
from wafertool.model.instance import Instance
from wafertool.results.bounds import Workloads, periods
from wafertool.schedules.events import AnyEvent, actions_in_lot
from wafertool.schedules.schedule import Schedule

WORK_TO_TIME_AN_ACTION = 40_000
_MOST_ACTIONS_RETIMED = 2_000
_STRETCHED = Fraction(3, 2)
"""So many times as long as the same order of actions needs."""


class MixIncumbent:
    def __init__(self, rules: Rulebook, mix: mixes.Mix, workloads: Workloads) -> None:
        self.rules, self.mix = rules, mix
        self.instance = instance = rules.instance
        self._periods, self.workloads = periods(instance, mix), workloads
        self.size = mixes.actions(instance, mix)
        self.schedule: Schedule | None = None
        self.events: list[AnyEvent] = []
        """Those of the whole lot, if start-up and close-down need other times."""
        self.lower_bound = workloads.of_period(mix, rules.pools)
        self.unit = Fraction(instance.common_ticks, rules.per_second)
        """Every time of the tool is a multiple of so many seconds."""
        self.longest = Fraction(self.size * self.rules.longest_time, self.rules.per_second)
        """No order that can run at all needs a longer period."""
        self.least = self.longest + self.unit
        """The least period of any order so far. Start-up may need a slower `schedule`."""

    @classmethod
    def of(cls, instance: Instance, mix: mixes.Mix) -> MixIncumbent:
        return cls(Rulebook(instance), mix, Workloads(instance))

    @property
    def order_time_bound(self) -> Fraction:
        """No schedule of this mix has a shorter order time."""
        return self.lower_bound * self._periods

    @property
    def is_settled(self) -> bool:
        return self.lower_bound >= self.least

    @property
    def order_time(self) -> Fraction | float:
        return self.schedule.period * self._periods if self.schedule else math.inf

    @property
    def standing(self) -> str:
        period = f"{float(self.schedule.period):g} s" if self.schedule else "none yet"
        mix = ":".join(map(str, self.mix))
        return f"Mix {mix}: period {period}, bound {float(self.lower_bound):g} s"

    @cached_property
    def paces(self) -> list[Fraction]:
        """By type: the least time for a wafer, if no other type runs."""
        types = range(len(self.mix))
        return [self.workloads.bound([int(n == own) for n in types]).seconds for own in types]

    @cached_property
    def robot_work(self) -> Fraction:
        """The least that a period asks of the busiest robot."""
        return self.workloads.of_busiest_robot(self.mix)

    @property
    def just_below_least(self) -> Fraction:
        """No order's least period lies between this and `least`.

        Such a period is a circuit's whole units over its height, which is at most the count of
        robots, loadlocks and modules.
        """
        instance, unit = self.instance, self.unit
        height = len(instance.robots) + len(instance.loadlocks) + sum(map(len, self.rules.pools))
        return self.least - unit / ((self.least / unit).denominator * height)

    def rule_out(self, period: Fraction) -> None:
        """It is proved that no order runs at this period or a shorter one."""
        is_closed = period >= self.just_below_least
        self.lower_bound = self.least if is_closed else max(self.lower_bound, period)

    def consider(self, draft: Draft, clock: Clock) -> None:
        """Time its order exactly."""
        clock.check()
        order = draft.order(self.rules)
        self.offer(time_order(order, clock).schedule)
        if has_omission_arcs(order, clock):
            self._consider_detours(replace(order, allows_omissions=False), clock)

    def _consider_detours(self, order: Order, clock: Clock) -> None:
        """Time it for the steady state alone. Start-up and close-down may then need new times."""
        if not (schedule := time_order(order, clock).schedule):
            return
        self.least = min(self.least, schedule.period)
        if survives_omissions(order, schedule, clock):
            self.offer(schedule)
        elif self._would_take(schedule) and actions_in_lot(self.instance) <= limits.PERIOD_ACTIONS:
            events = retimed(self.rules, schedule.events(), clock)
            if events:
                self.schedule, self.events = schedule, events

    def offer(self, schedule: Schedule | None) -> None:
        """It must stay valid whichever wafers are left out."""
        if schedule:
            self.least = min(self.least, schedule.period)
            if self._would_take(schedule):
                self.schedule, self.events = schedule, []

    def shorten_a_stretched_lot(self) -> None:
        """A cycle may keep each wafer waiting for many periods, for wafers that a short lot lacks.

        Its events then keep their order, but start as early as they can.
        """
        schedule = self.schedule
        if not schedule or self.events or actions_in_lot(self.instance) > _MOST_ACTIONS_RETIMED:
            return
        if _STRETCHED * (schedule.makespan - schedule.longest_journey) < schedule.makespan:
            events = retimed(self.rules, schedule.events(), Clock())
            if events and _STRETCHED * max(event.end for event in events) < schedule.makespan:
                self.events = events

    def start_one_at_a_time(self, clock: Clock) -> None:
        """Each wafer goes alone through the empty tool, with all its modules freshly cleaned."""
        if not (paths := paths_alone(self.rules, clock)):
            return
        tasks: list[Task] = []
        cleans = set()
        for wafer, index in enumerate(mixes.wafer_types(self.mix)):
            last_unload: dict[str, int] = {}
            for task in paths[index]:
                (module,), operation = task.pool, task.operation
                if task.follows_clean:
                    cleans.add(last_unload[module])
                if not operation.is_load and not operation.is_at_port:
                    last_unload[module] = len(tasks)
                tasks.append(task._replace(wafer=wafer, follows_clean=False))
            cleans.update(last_unload.values())
        self.consider(Draft(tasks, range(self.size), self.size, cleans), clock)

    def adapt(self, schedule: Schedule, clock: Clock) -> None:
        """Repeat a schedule of another mix until it covers this one, and drop the spare wafers."""
        counts = tuple(schedule.mix.values())
        times = max(-(-own // count) for own, count in zip(self.mix, counts, strict=True))
        if times * mixes.actions(self.instance, counts) > 2 * limits.PERIOD_ACTIONS:
            return
        repeated, wanted, kept = schedule.unrolled(times), list(self.mix), []
        for number, each in sorted(enumerate(repeated.itineraries), key=lambda e: e[1].starts):
            wanted[each.type] -= 1
            if wanted[each.type] >= 0:
                kept.append(number)
        itineraries = tuple(repeated.itineraries[n] for n in kept)
        paths = tuple(repeated.paths[n] for n in kept if repeated.paths)
        if paths or len(kept) == len(repeated.itineraries):
            self.offer(replace(repeated, itineraries=itineraries, paths=paths))
        if not paths:
            wafers = [(each.type, each.starts) for each in itineraries]
            clock.check()
            order = Order.of(self.rules, wafers, repeated.period_ticks)
            self.offer(time_order(order, clock).schedule)

    def _would_take(self, schedule: Schedule) -> bool:
        """If it is quicker, and its modules repeat soon enough for the replay."""
        rounds = math.lcm(*[path.wafers_to_repeat for path in schedule.paths])
        is_quicker = not self.schedule or schedule.period < self.schedule.period
        return is_quicker and (rounds == 1 or rounds * self.size <= limits.ACTIONS_TO_REPEAT)
