"""The search of `free` from end to end: first schedules, the mixes, and what was proved."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from itertools import chain
from operator import attrgetter

from robotorder.clock import Clock, OutOfTimeError, SearchClock
from robotorder.free import mixes
from robotorder.free.from_lots import CyclesFromLots
from robotorder.free.incumbent import MixIncumbent
from robotorder.free.result import FreeResult
from robotorder.free.tuning import FreeTuning
from robotorder.rulebook import CYCLIC_RULES, Rulebook
from robotorder.timing.paths import direct_gap, possible_actions
from robotorder.warm_starts import WarmStarts
from wafertool.model.actions import Action, Operation
from wafertool.model.instance import Instance
from wafertool.model.lanes import has_lanes
from wafertool.results.bounds import Workloads
from wafertool.results.result import Result
from wafertool.schedules.schedule import Schedule


def search_freely(
    instance: Instance,
    mix: Sequence[int] | Mapping[str, int] | None,
    clock: SearchClock,
    seed: int,
    warm_starts: WarmStarts,
    tuning: FreeTuning,
) -> FreeResult:
    """The work is the same for any limit, and the clock only ends it."""
    instance.require_rules("free", CYCLIC_RULES)
    given = None if mix is None else mixes.checked(instance, mix)
    run = _Run(Rulebook(instance), given, clock, tuning)
    with clock.stopped_by_ctrl_c(), suppress(OutOfTimeError):
        if hopeless := "\n".join(_hopeless_steps(run.rules, clock.overtime)):
            return FreeResult(instance, "free", "infeasible", scope="every schedule", note=hopeless)
        run.start(warm_starts)
        if steps := run.steps(seed):
            clock.run(lambda: deque(steps, maxlen=0), lambda: run.leader.standing)
    return run.result()


def better_cycles(
    instance: Instance, clock: SearchClock, seed: int, warm_starts: WarmStarts
) -> Iterator[Result | None]:
    """The same search as a `CycleSearch`, for `makespan`."""
    if not CYCLIC_RULES.issuperset(instance.extensions):
        return
    run, last = _Run(Rulebook(instance), None, clock, FreeTuning()), None
    run.start(warm_starts)
    steps = run.steps(seed)
    for _ in chain([None], steps or ()):
        leader = run.leader
        is_new, last = leader.schedule is not last, leader.schedule
        events = tuple(leader.events) if is_new else ()
        yield (
            FreeResult(instance, "free", "feasible", schedule=last, retimed=events)
            if is_new
            else None
        )


class _Run:
    def __init__(
        self, rules: Rulebook, given: mixes.Mix | None, clock: SearchClock, tuning: FreeTuning
    ) -> None:
        self.rules, self._given, self._clock, self._tuning = rules, given, clock, tuning
        self._bests: dict[mixes.Mix, MixIncumbent] = {}
        self._tried_swap_methods = not has_lanes(rules.instance)

    def start(self, warm_starts: WarmStarts) -> None:
        """Choose the mixes, and give them their first schedules."""
        instance, clock = self.rules.instance, self._clock.overtime
        self._workloads = Workloads(instance, clock.check)
        if self._given:
            first_mixes = mixes.up_to(instance, self._given, clock, self._tuning)
        else:
            first_mixes = [(1,) * len(instance.types)]
        for mix in reversed(first_mixes):
            self._best_of(mix).start_one_at_a_time(clock)
        starts = []
        for schedule in warm_starts(clock):
            starts.append(schedule)
            if not self._given:
                self._best_of(_mix_of(schedule)).offer(schedule)
        self._tried_swap_methods = True
        for schedule in starts:
            self._best_of(self._given or _mix_of(schedule)).adapt(schedule, clock)
        if not self._given:
            first_mixes = mixes.candidates(self.rules, self._workloads, self._clock, self._tuning)
        # The mixes' places in this list seed their searches.
        self._bests = {mix: self._best_of(mix) for mix in [*first_mixes, *self._bests]}

    def steps(self, seed: int) -> Iterator[None] | None:
        """Those of the search, with its kernels loaded. None if the first schedules suffice."""
        clock, tuning = self._clock, self._tuning
        if self.leader.order_time <= min(best.order_time_bound for best in self._candidates):
            return None
        clock.check()
        with clock.loading():
            from robotorder.free.search import KERNELS, search  # Numba takes a while to load.
        clock.check()
        KERNELS.load(clock)
        from_lots = CyclesFromLots(self.rules, self._given, self._best_of, clock, tuning)
        return search(list(self._bests.values()), bool(self._given), from_lots, seed, clock, tuning)

    def result(self) -> FreeResult:
        result = FreeResult(self.rules.instance, "free", "unknown", is_open=True)
        if self._candidates:
            self.leader.shorten_a_stretched_lot()
            result = FreeResult.of(self.leader, "free")
        if result.status == "infeasible" and not self._given:
            note = (
                "No order of robot actions can run one wafer of each type. For larger mixes the "
                "search found no schedule, and has not ruled all of them out."
            )
            result = replace(result, status="unknown", note=note, scope="")
        return replace(
            result,
            chose_mix=not self._given,
            interrupted=self._clock.interrupted,
            tried_swap_methods=self._tried_swap_methods,
        )

    @property
    def _candidates(self) -> list[MixIncumbent]:
        return [best for mix, best in self._bests.items() if self._given in (None, mix)]

    @property
    def leader(self) -> MixIncumbent:
        return min(self._candidates, key=attrgetter("order_time"))

    def _best_of(self, mix: mixes.Mix) -> MixIncumbent:
        if mix not in self._bests:
            self._clock.overtime.check()
            # A new dict, since another thread may be reading the standing from the old one.
            self._bests = self._bests | {mix: MixIncumbent(self.rules, mix, self._workloads)}
        return self._bests[mix]


def _mix_of(schedule: Schedule) -> mixes.Mix:
    return tuple(schedule.mix.values())


def _hopeless_steps(rules: Rulebook, clock: Clock) -> Iterator[str]:
    @cache
    def least_detour(load: Action, unload: Action) -> int:
        """It begins with one of the robot's moves, and ends with one."""
        reach = instance.reaches[load.robot]
        others = [
            Action(place, is_load, load.robot) for place in reach for is_load in (False, True)
        ]
        away = min(rules.robot_gap(load, other).ticks for other in clock.checking(others))
        return away + min(rules.robot_gap(other, unload).ticks for other in clock.checking(others))

    def is_in_time(load: Action, unload: Action, index: int, operation: Operation) -> bool:
        longest = rules.longest_stay(load, index, operation.step)
        if longest is None or direct_gap(rules, load, unload) <= longest:
            return True
        return load.robot == unload.robot and least_detour(load, unload) <= longest

    instance = rules.instance
    for index, (each, operations) in enumerate(
        zip(instance.types, instance.operations, strict=True)
    ):
        if not (actions := possible_actions(rules, index, is_in_time, clock))[-1]:
            last_reached = each.place(operations[len(actions) - 2].step)
            yield f"No wafer can get past {last_reached} without overstaying a limit."
