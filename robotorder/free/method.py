"""The search of `free` from end to end: first schedules, the mixes, and what was proved."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from operator import attrgetter

from robotorder.clock import Clock, OutOfTimeError, Progress
from robotorder.free import mixes
from robotorder.free.best import Best
from robotorder.free.result import FreeResult
from robotorder.rulebook import Act, Rulebook
from robotorder.ways import direct_gap, possible_acts
from wafertool.model.instance import Instance
from wafertool.model.routes import Stop
from wafertool.results.bounds import Workloads
from wafertool.schedules.schedule import Schedule

_SHARE_FOR_SEARCH = 0.96


def search_freely(
    instance: Instance,
    mix: Sequence[int] | Mapping[str, int] | None,
    time_limit: float,
    seed: int,
    starts_within: Callable[[Clock], Iterable[Schedule]],
    progress: Progress | None = None,
) -> FreeResult:
    """`starts_within` gives the schedules of other methods, which the result never loses to."""
    mixes.require_cyclic(instance)
    rules, clock = Rulebook(instance), Clock(_SHARE_FOR_SEARCH * time_limit)
    given = None if mix is None else mixes.checked(instance, mix)
    if hopeless := "\n".join(_hopeless_steps(rules)):
        return FreeResult(instance, "free", "infeasible", scope="every schedule", note=hopeless)

    def report(words: str) -> None:
        if progress:
            progress(words, 1 - clock.left / time_limit)

    with clock.stopped_by_ctrl_c():
        starts = list(starts_within(clock))
        tried_swap_methods = clock.left > 0
        bests = _for_mix(rules, given, starts, clock) if given else _for_order(rules, starts, clock)
        candidates = bests[-1:] if given else bests
        if min(best.order_time for best in candidates) > min(best.promise for best in candidates):
            _search(bests, bool(given), seed, clock, report)
    result = FreeResult.of(min(candidates, key=attrgetter("order_time")), "free")
    if result.status == "infeasible" and not given:
        note = (
            "No order of robot actions can run one wafer of each type. For larger mixes the "
            "search found no schedule, and has not ruled all of them out."
        )
        result = replace(result, status="unknown", note=note, scope="")
    return replace(
        result,
        chose_mix=not given,
        interrupted=clock.interrupted,
        tried_swap_methods=tried_swap_methods,
    )


def _for_mix(rules: Rulebook, mix: mixes.Mix, starts: list[Schedule], clock: Clock) -> list[Best]:
    """The mix with its first schedule, perhaps after a smaller one."""
    workloads = Workloads(rules.instance)
    bests = [Best(rules, each, workloads) for each in mixes.up_to(rules.instance, mix)]
    for best in bests:
        best.start_one_at_a_time()
    for schedule in starts:
        bests[-1].adapt(schedule, clock)
    return bests


def _for_order(rules: Rulebook, starts: list[Schedule], clock: Clock) -> list[Best]:
    """The mixes to try, of which at least one has a first schedule if any can."""
    workloads = Workloads(rules.instance)
    bests = {mix: Best(rules, mix, workloads) for mix in mixes.ladder(rules, workloads)}
    bests[min(bests)].start_one_at_a_time()
    for schedule in starts:
        mix = tuple(schedule.mix.values())
        best = bests.setdefault(mix, Best(rules, mix, workloads))
        best.offer(schedule)
        best.adapt(schedule, clock)
    return list(bests.values())


def _search(
    bests: list[Best], is_given: bool, seed: int, clock: Clock, report: Callable[[str], object]
) -> None:
    if not clock.left:
        return
    with clock.paused():
        from robotorder.compiled import compile_apart  # Numba takes a while to load.
        from robotorder.free.search import KERNELS, load_kernels, search

        compile_apart(KERNELS, "robotorder.free.warmup", clock, lambda words, _: report(words))
        if clock.interrupted:
            return
        load_kernels()
    with suppress(OutOfTimeError):
        search(bests, is_given, seed, clock, report)


def _hopeless_steps(rules: Rulebook) -> Iterator[str]:
    def is_in_time(load: Act, unload: Act, index: int, stop: Stop) -> bool:
        longest = rules.longest_stay(load, index, stop.step)
        if longest is None or direct_gap(rules, load, unload) <= longest:
            return True
        if load.robot != unload.robot:
            return False
        # A detour begins with one of the robot's ways, and ends with one.
        reach = instance.reaches[load.robot]
        others = [Act(place, is_load, load.robot) for place in reach for is_load in (False, True)]
        away = min(rules.robot_gap(load, other).ticks for other in others)
        return away + min(rules.robot_gap(other, unload).ticks for other in others) <= longest

    instance = rules.instance
    for index, (each, stops) in enumerate(zip(instance.types, instance.stops, strict=True)):
        if not (acts := possible_acts(rules, index, is_in_time))[-1]:
            last_reached = each.place(stops[len(acts) - 2].step)
            yield f"No wafer can get past {last_reached} without overstaying a limit."
