"""When a group of modules can be done with the wafers that have yet to come."""

from __future__ import annotations

from robotorder.kernels.arrays import NONE, Ints
from robotorder.kernels.compiling import part, zero
from robotorder.states.bounds.demands import Demands
from robotorder.states.bounds.estimates import Estimates
from robotorder.states.layout import States
from robotorder.states.tables import NEVER, Tables

_MOST_MOVED_SINGLY = 256


@part
def group_finish(
    tool: Tables,
    demands: Demands,
    states: States,
    state: int,
    estimates: Estimates,
    group: int,
    peak: float,
) -> tuple[int, float]:
    """A lower bound on the makespan and a smoother guess at it, or 0 if no wafer is to come."""
    wafers = work = zero()
    arrival = quickest = tail = after_work = NEVER
    for stage in demands.group_stages[group]:
        if stage == NONE:
            break
        if estimates.coming[stage]:
            wafers += estimates.coming[stage]
            work += estimates.coming[stage] * demands.occupancy[stage]
            arrival, tail = min(arrival, estimates.arrival[stage]), min(tail, demands.tail[stage])
            quickest = min(quickest, demands.occupancy[stage])
            after_work = min(after_work, demands.tail[stage] - demands.occupancy[stage])
    if not wafers:
        return 0, 0.0
    modules = demands.group_modules[group]
    bound, last, mean = 0, 0, 0.0
    for occupancy in (quickest, work // wafers):
        last, mean = share_out(
            tool, demands, states.taken[state], estimates, modules, wafers, arrival, occupancy
        )
        bound = bound or last - quickest + tail
        if work == wafers * quickest:
            break
    if work > wafers * quickest:
        bound = max(bound, _as_a_fluid(estimates, modules, arrival, work) + after_work)
    return bound, peak * last + (1 - peak) * mean + after_work


@part
def share_out(
    tool: Tables,
    demands: Demands,
    taken: Ints,
    estimates: Estimates,
    modules: Ints,
    wafers: int,
    arrival: int,
    occupancy: int,
) -> tuple[int, float]:
    """Share out equal wafers so that the last module is done soonest. Give that, and the mean."""
    count, share = count_of(modules), estimates.share
    for position in range(count):
        share[modules[position]] = (wafers + position) // count
    # A long lot is moved in batches that halve, so that the work does not grow with its size.
    batch = 1 + wafers // _MOST_MOVED_SINGLY
    while True:
        last, soonest, total, used, giver, taker = 0, NEVER, 0.0, 0, 0, 0
        for module in modules[:count]:
            if share[module]:
                done = _done(
                    tool, demands, taken, estimates, module, share[module], arrival, occupancy
                )
                total, used = total + done, used + 1
                if done > last:
                    last, giver = done, module
            if count > 1:
                done = _done(
                    tool,
                    demands,
                    taken,
                    estimates,
                    module,
                    share[module] + batch,
                    arrival,
                    occupancy,
                )
                if done < soonest:
                    soonest, taker = done, module
        if soonest < last:
            moved = min(batch, share[giver])
            share[giver] -= moved
            share[taker] += moved
        elif batch > 1:
            batch //= 2
        else:
            return last, total / used


@part
def count_of(modules: Ints) -> int:
    count = 0
    while modules[count] != NONE:
        count += 1
    return count


@part
def _done(
    tool: Tables,
    demands: Demands,
    taken: Ints,
    estimates: Estimates,
    module: int,
    wafers: int,
    arrival: int,
    occupancy: int,
) -> int:
    """When the module is free again after that many more wafers."""
    every, done = tool.clean_every[module], max(arrival, estimates.free[module])
    if every:
        clean = demands.added_by_a_clean[module]
        cleaned_first = (
            max(arrival, estimates.free_and_clean[module]) + (wafers - 1) // every * clean
        )
        done = min(cleaned_first, done + (taken[module] + wafers - 1) // every * clean)
    return int(done + wafers * occupancy)


@part
def _as_a_fluid(estimates: Estimates, modules: Ints, arrival: int, work: int) -> int:
    """When the work is done if it can be split at will, among the modules that are free by then."""
    level = NEVER
    while True:
        total, used = work, 0
        for module in modules:
            if module == NONE:
                break
            free = max(arrival, estimates.free[module])
            if free <= level:
                total, used = total + free, used + 1
        if total // used >= level:
            return level
        level = total // used
