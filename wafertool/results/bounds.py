"""What a lot asks of the tool: its periods, and a bound on their length."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import cache
from itertools import compress
from operator import mul
from typing import NamedTuple

from wafertool.model.instance import Instance
from wafertool.replay.rules import Time
from wafertool.results.least_times import LeastTimes
from wafertool.schedules.schedule import Schedule
from wafertool.values import at_least


class Bound(NamedTuple):
    seconds: Fraction
    bottleneck: str

    def __str__(self) -> str:
        return (
            f"No cyclic schedule has an order time under {at_least(self.seconds)}, the workload "
            f"of {self.bottleneck}. That bounds the steady state, not the makespan."
        )


def order_time(schedule: Schedule) -> Fraction:
    """period × max(quantity / mix)."""
    top, bottom = periods(schedule.instance, schedule.mix.values()).as_integer_ratio()
    return Fraction(schedule.period_ticks * top, schedule.ticks_per_second * bottom)


def periods(instance: Instance, mix: Iterable[int]) -> Fraction:
    """How many periods the lot takes, if each releases `mix`."""
    wafers, in_a_period = 0, 1  # The largest ratio so far. Fractions compare far slower.
    for wafer_type, count in zip(instance.types, mix, strict=True):
        if wafer_type.quantity * in_a_period > wafers * count:
            wafers, in_a_period = wafer_type.quantity, count
    return Fraction(wafers, in_a_period)


def workload_bound(instance: Instance, wafers: Sequence[int] | None = None) -> Bound:
    """The time that the busiest modules, or the busiest robot, need in steady state.

    `wafers` counts each type and defaults to the whole lot.
    """
    return Workloads(instance).bound(
        wafers or [wafer_type.quantity for wafer_type in instance.types]
    )


class _Resource(NamedTuple):
    name: str
    places: int
    work: Sequence[Time]
    """The least that one wafer of each type asks of it."""
    stays: _Stays | None = None


class _Stays(NamedTuple):
    modules: Sequence[str]
    counts: Sequence[int]
    """By type."""
    shortest: Time
    """The least work of any."""
    upkeep: _Upkeep | None


class _Upkeep(NamedTuple):
    """For modules with the same rules. Its times come on top of a module's usual changeover."""

    every: int
    for_a_clean: Time
    for_a_switch: Time


def _rounds(stays: int, pools: Counter[int]) -> Fraction:
    """The fewest stays for each module of the busiest pool. `pools` counts those of each size."""
    rounds = Fraction(stays, sum(pools.elements()))
    while sum(math.floor(rounds * size) * count for size, count in pools.items()) < stays:
        rounds = min(Fraction(math.floor(rounds * size) + 1, size) for size in pools)
    return rounds


class Workloads:
    """The work for each robot and set of modules."""

    def __init__(self, instance: Instance, checkpoint: Callable[[], None] = lambda: None) -> None:
        """A huge tool takes a while. `checkpoint` is called meanwhile, and may raise."""
        self._instance, self._checkpoint = instance, checkpoint
        self._least = LeastTimes(instance, checkpoint)
        self._rules = rules = self._least.rules
        self._robots = list(map(self._robot, range(len(rules.robots))))
        self._resources = [*self._robots, *self._module_sets()]

    def bound(self, wafers: Sequence[int]) -> Bound:
        bounds = [
            Bound(self._rules.seconds(sum(map(mul, wafers, work))) / places, name)
            for name, places, work, _ in self._resources
        ]
        return max(bounds, key=lambda bound: bound.seconds)

    def of_busiest_robot(self, wafers: Sequence[int]) -> Fraction:
        return self._rules.seconds(max(sum(map(mul, wafers, robot.work)) for robot in self._robots))

    def of_period(self, mix: Sequence[int], pools: Sequence[Sequence[str]]) -> Fraction:
        """Like `bound`, for one period, in which each wafer keeps to one of the pools.

        A period holds whole cleans and whole stays, and its types must give way to each other.
        """
        times, size_of = [], {pool[0]: len(pool) for pool in pools}
        for _, places, work, stays in self._resources:
            total = sum(map(mul, mix, work))
            if stays and (count := sum(map(mul, mix, stays.counts))):
                if upkeep := stays.upkeep:
                    recipes = len({*compress(self._instance.recipes, stays.counts)})
                    # Every module but one may be kept for a single recipe.
                    switches = recipes - places + 1 if recipes > places else 0
                    cleans = -(-count // upkeep.every) * upkeep.for_a_clean
                    total += max(cleans, switches * upkeep.for_a_switch)
                    total -= Fraction(count * upkeep.for_a_clean, upkeep.every)
                if places > 1 and self._instance.extensions:
                    sizes = Counter(size_of[name] for name in stays.modules if name in size_of)
                    total = max(total, places * stays.shortest * _rounds(count, sizes))
            times.append(self._rules.seconds(total) / places)
        return max(times)

    def _robot(self, number: int) -> _Resource:
        robots = self._instance.robots
        name = f"robot {robots[number].name}" if len(robots) > 1 else "the robot"
        types = range(len(self._instance.types))
        return _Resource(name, 1, [self._least.carrying(number, index) for index in types])

    def _module_sets(self) -> Iterable[_Resource]:
        """Each station, and each chain of stations that overlap, with the steps that lie in it."""
        _, *sets = self._instance.stations.modules
        chains: list[tuple[str, ...]] = []
        for modules in sets if self._instance.stations.overlap else ():
            self._checkpoint()
            linked = [chain for chain in chains if not set(modules).isdisjoint(chain)]
            joined = tuple(dict.fromkeys(name for chain in [*linked, modules] for name in chain))
            chains = [chain for chain in chains if chain not in linked] + [joined]
        occupancy = cache(self._least.occupancy)
        for modules in [*sets, *chains]:
            self._checkpoint()
            work: list[Time] = [0] * len(self._instance.types)
            counts, names, each_stay = [0] * len(work), set(modules), []
            for (index, number), step in dict(
                e for m in modules for e in self._least.visits[m]
            ).items():
                if names.issuperset(step.modules):
                    time = min(
                        occupancy(m, index, number) for m in self._least.unlike(step.modules)
                    )
                    work[index] += time
                    counts[index] += 1
                    each_stay.append(time)
            stays = _Stays(modules, counts, min(each_stay), self._upkeep(modules))
            yield _Resource("/".join(modules), len(modules), work, stays)

    def _upkeep(self, modules: Sequence[str]) -> _Upkeep | None:
        (cleaning, switch), *others = {
            (self._rules.cleaning(name), self._rules.switch(name)) for name in modules
        }
        if others or not (cleaning or switch):
            return None
        changeover, *unlike = {self._least.longest_pause(module) for module in modules}
        clean, every = cleaning or (0, 1)
        return None if unlike else _Upkeep(every, max(0, clean - changeover), switch - changeover)
