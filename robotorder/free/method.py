"""The search of `free` from end to end: which mixes to search, and what was proved."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from itertools import pairwise
from typing import Any

from robotorder.clock import Clock
from robotorder.free import mixes
from robotorder.free.search import Search, Solver
from robotorder.rulebook import Rulebook
from wafertool import limits
from wafertool.model.instance import Instance
from wafertool.results.bounds import periods, workload_bound
from wafertool.results.result import Result
from wafertool.schedules.schedule import Schedule
from wafertool.values import at_least, json_numbers, percent

_ACTIONS_PER_SECOND = 60
_LARGEST_CHOSEN_MIX = 2_000
_REROUTES_ON_A_LOWER_RUNG = 6_000
_SHARE_FOR_SEARCH = 0.97

_NewSearch = Callable[[mixes.Mix], Search]


@dataclass(frozen=True)
class FreeResult(Result):
    """A `Result` with a proven `lower_bound` on the period of its mix."""

    lower_bound: Fraction | None = None
    chose_mix: bool = True
    interrupted: bool = False
    tried_swap_methods: bool = True
    """False if time ran out before `event` and `milp` had finished, which may then do better."""

    @property
    def gap(self) -> Fraction | None:
        """The share of the period that a better order might still save."""
        return 1 - self.lower_bound / self.period if self.lower_bound and self.period else None

    def to_dict(self) -> dict[str, Any]:
        numbers = json_numbers(lower_bound=self.lower_bound, gap=self.gap)
        return super().to_dict() | numbers | {"interrupted": self.interrupted}

    def _reasons(self) -> list[str]:
        if self.lower_bound is None or self.gap is None or self.order_time is None:
            return []
        bound = workload_bound(self.instance)
        period = "It is proved that no order of robot actions runs this mix in a shorter period."
        if self.gap:
            stop = "was stopped by Ctrl-C" if self.interrupted else "ended without a proof"
            period = (
                f"The search {stop}. No period of this mix is shorter than "
                f"{at_least(self.lower_bound)}, which leaves a gap of {percent(self.gap)}."
            )
        over = self.order_time / bound.seconds - 1
        return [
            period,
            f"{bound} This schedule {f'is {percent(over)} over' if over else 'meets'} that bound.",
        ]


def search_freely(
    instance: Instance,
    mix: Sequence[int] | Mapping[str, int] | None,
    time_limit: float,
    seed: int,
    *,
    starts_within: Callable[[Clock], Iterable[Schedule]],
    solver: Solver,
) -> FreeResult:
    """`starts_within` gives the schedules of other methods, which the result never loses to."""
    instance.require_format_1("free")
    clock = Clock(_SHARE_FOR_SEARCH * time_limit)
    given = None if mix is None else mixes.checked(instance, mix)
    if hopeless := "\n".join(_stays_shorter_than_a_move(instance)):
        return FreeResult(instance, "free", "infeasible", scope="every schedule", note=hopeless)
    with clock.stopped_by_ctrl_c():
        opening = clock.part(0.5 if given else 0.9)
        starts = list(starts_within(opening))
        new_search = partial(Search, instance, seed=seed, solver=solver)
        tried_swap_methods = opening.left > 0
        size = int(min(_LARGEST_CHOSEN_MIX, _ACTIONS_PER_SECOND * time_limit))
        if given:
            schedule, floor = _for_mix(instance, given, size, starts, new_search, clock)
        else:
            schedule, floor = _for_order(
                instance, mixes.ladder(instance, size), starts, new_search, clock
            )
    ratio = ":".join(map(str, schedule.mix.values()))
    return FreeResult(
        instance,
        "free",
        "optimal" if schedule.period <= floor else "feasible",
        schedule=schedule,
        scope=f"schedules whose period has the mix {ratio}, in any order of robot actions",
        lower_bound=floor,
        chose_mix=not given,
        interrupted=clock.interrupted,
        tried_swap_methods=tried_swap_methods,
    )


def _stays_shorter_than_a_move(instance: Instance) -> Iterator[str]:
    rules = Rulebook(instance)
    for index, stops in enumerate(instance.stops):
        for stop, following in pairwise(stops):
            if stop.is_load:
                load, unload = rules.act_at(stop), rules.act_at(following)
                longest = rules.longest_stay(load, index, stop.step)
                if longest is not None and longest < rules.robot_gap(load, unload).ticks:
                    place = instance.types[index].place(stop.step)
                    yield f"The longest stay at {place} is over before the robot can move."


def _for_mix(
    instance: Instance,
    mix: mixes.Mix,
    size: int,
    starts: list[Schedule],
    new_search: _NewSearch,
    clock: Clock,
) -> tuple[Schedule, Fraction]:
    search = new_search(mix)
    for schedule in starts:
        search.adapt(schedule, clock)
    # A large mix, or a multiple of another, starts from the repeated schedule of a smaller one.
    smaller, work = (
        tuple(count // math.gcd(*mix) for count in mix),
        float(_REROUTES_ON_A_LOWER_RUNG),
    )
    if mixes.actions(instance, smaller) > size:
        types = [replace(t, quantity=count) for t, count in zip(instance.types, mix, strict=True)]
        smaller, work = mixes.ladder(Instance(instance.robot, types), size)[-1], math.inf
    if smaller != mix and not search.proved:
        part = new_search(smaller)
        part.improve(clock.part(0.6), work)
        search.adapt(part.schedule, clock)
    search.improve(clock)
    return search.schedule, search.floor


def _for_order(
    instance: Instance,
    ladder: list[mixes.Mix],
    starts: list[Schedule],
    new_search: _NewSearch,
    clock: Clock,
) -> tuple[Schedule, Fraction]:
    def mix_of(schedule: Schedule) -> mixes.Mix:
        return tuple(schedule.mix.values())

    def order_time(schedule: Schedule) -> Fraction:
        return schedule.period * periods(instance, mix_of(schedule))

    searches: dict[mixes.Mix, Search] = {}
    best = min(starts, key=order_time, default=None)
    for mix in ladder:
        promise = workload_bound(instance, mix).seconds * periods(instance, mix)
        if best and (order_time(best) <= promise or not clock.left):
            continue
        search = searches[mix] = new_search(mix)
        if best:
            search.adapt(best, clock)
        if mix == ladder[-1]:
            search.improve(clock)
        else:
            search.improve(clock.part(0.25), _REROUTES_ON_A_LOWER_RUNG)
        best = min(best or search.schedule, search.schedule, key=order_time)
    assert best
    mix = mix_of(best)
    floor = searches[mix].floor if mix in searches else workload_bound(instance, mix).seconds
    # Any time that is left goes into the winner's own gap.
    if best.period > floor and clock.left and mixes.actions(instance, mix) <= limits.PERIOD_ACTIONS:
        search = searches.get(mix) or new_search(mix)
        search.offer(best.unrolled())
        search.improve(clock)
        return search.schedule, search.floor
    return best, floor
