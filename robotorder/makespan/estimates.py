"""When each robot and each group of modules can be done, from a state on.

The latest of these is a lower bound. A soft maximum of them ranks the states.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from robotorder.kernels.arrays import NONE, Floats, Ints
from robotorder.kernels.compiling import part, zero
from robotorder.makespan.demands import BITS, Demands
from robotorder.makespan.expansion import Scratch
from robotorder.makespan.states import States
from robotorder.makespan.tables import LOAD, NEVER, UNLOAD, Tables

_MOST_MOVED_SINGLY = 256


class Estimates(NamedTuple):
    """The first four are the results for a layer. The rest is working memory for one state."""

    bound: Ints
    """[state]: a lower bound on the makespan."""
    score: Floats
    """[state]: by which the beam ranks it, or infinity if it is pruned."""
    wafers: Ints
    """[state]: how many are in the tool."""
    is_safe: Ints
    """[state]: 1 if they could leave one after another, so that there need be no deadlock."""
    coming: Ints
    """[stage]: the wafers that have yet to be loaded there."""
    arrival: Ints
    """[stage]: the earliest of those loads."""
    free: Ints
    """[module]: its earliest next load, with a clean before it only if one is due."""
    free_and_clean: Ints
    """[module]: its earliest next load after a clean."""
    share: Ints
    """[module]: how many of a group's wafers it takes."""
    finishes: Floats
    """[resource]: the estimated end of each that has work left."""


def new_estimates(tool: Tables, demands: Demands, count: int) -> Estimates:
    stages, resources = len(tool.type_of), len(demands.group_modules) + len(tool.arms) + 1
    return Estimates(
        bound=np.empty(count, np.int64),
        score=np.empty(count),
        wafers=np.empty(count, np.int64),
        is_safe=np.empty(count, np.int64),
        coming=np.empty(stages, np.int64),
        arrival=np.empty(stages, np.int64),
        free=np.empty(tool.modules, np.int64),
        free_and_clean=np.empty(tool.modules, np.int64),
        share=np.empty(tool.modules, np.int64),
        finishes=np.empty(resources),
    )


@part
def assess(
    tool: Tables,
    demands: Demands,
    states: States,
    scratch: Scratch,
    children: int,
    bounds_of_parents: Ints,
    upper_bound: int,
    softness: float,
    peak: float,
    estimates: Estimates,
) -> None:
    """A state that is dead, or cannot end under `upper_bound`, gets an infinite score.

    `peak` weighs a group's last module against the mean of its modules, in the score.
    """
    for state in range(children):
        estimates.score[state] = math.inf
        if not scratch.is_alive[state] or scratch.stop_flag[0]:
            continue
        _free_modules(tool, demands, states, state, estimates)
        bound, estimates.wafers[state] = _follow_wafers(tool, demands, states, state, estimates)
        finishes, count = estimates.finishes, 1
        finishes[0] = bound
        for group in range(len(demands.group_modules)):
            least, likely = _group_finish(tool, demands, states, state, estimates, group, peak)
            if least:
                bound, finishes[count], count = max(bound, least), likely, count + 1
        for robot in range(len(tool.arms)):
            least = _robot_finish(tool, demands, states, state, estimates, robot)
            if least:
                bound, finishes[count], count = max(bound, least), least, count + 1
        estimates.bound[state] = max(bound, bounds_of_parents[states.parent[state]])
        if estimates.bound[state] < upper_bound:
            estimates.score[state] = _soft_maximum(finishes[:count], softness)
            estimates.is_safe[state] = _can_be_emptied(tool, demands, states, state)


@part
def _soft_maximum(values: Floats, softness: float) -> float:
    greatest = weights = 0.0
    for value in values:
        greatest = max(greatest, value)
    for value in values:
        weights += math.exp((value - greatest) / softness)
    return greatest + softness * math.log(weights)


@part
def _free_modules(
    tool: Tables, demands: Demands, states: States, state: int, estimates: Estimates
) -> None:
    for module in range(tool.modules):
        ready = states.dbm[state, 0, module]
        if states.inside[state, module] >= 0:
            free, clean = (
                ready + demands.turnaround[module],
                ready + demands.clean_turnaround[module],
            )
        else:
            free, clean = ready, ready + tool.extra_pause[module, 0, 1]
        is_due = 0 < tool.clean_every[module] == states.taken[state, module]
        estimates.free[module], estimates.free_and_clean[module] = clean if is_due else free, clean


@part
def _follow_wafers(
    tool: Tables, demands: Demands, states: States, state: int, estimates: Estimates
) -> tuple[int, int]:
    """Fill `coming` and `arrival`. Give any wafer's latest end alone, and how many are inside."""
    clocks, first_robot = states.dbm[state, 0], len(tool.loadlock_of)
    coming, arrival = estimates.coming, estimates.arrival
    for stage in range(len(coming)):
        coming[stage], arrival[stage] = 0, NEVER
    latest, wafers, release = 0, 0, NEVER
    for module in range(tool.modules):
        stage = states.inside[state, module]
        if stage >= 0:
            load = clocks[module] + demands.transfer[stage]
            coming[stage + 1], arrival[stage + 1] = (
                coming[stage + 1] + 1,
                min(arrival[stage + 1], load),
            )
            latest, wafers = max(latest, load + demands.tail[stage + 1]), wafers + 1
    for robot in range(len(tool.arms)):
        soonest, now = tool.soonest[robot, states.setup[state, robot]], clocks[first_robot + robot]
        latest, release = max(latest, now), min(release, now + soonest[UNLOAD, tool.source])
        for arm in range(tool.arms[robot]):
            stage = states.held[state, robot, arm]
            if stage != NONE:
                load = NEVER
                for place in tool.places_of[stage]:
                    if place == NONE:
                        break
                    load = min(
                        load,
                        max(
                            now + soonest[LOAD, place],
                            estimates.free[place] if place < tool.modules else 0,
                        ),
                    )
                coming[stage], arrival[stage] = coming[stage] + 1, min(arrival[stage], load)
                latest, wafers = max(latest, load + demands.tail[stage]), wafers + 1
    for index in range(len(tool.first_stage) - 1):
        source, sink = tool.first_stage[index], tool.first_stage[index + 1] - 1
        if states.left[state, index]:
            coming[source], arrival[source] = states.left[state, index], release
            latest = max(latest, release + demands.tail[source])
        for stage in range(source + 1, sink + 1):
            coming[stage] += coming[stage - 1]
            if coming[stage - 1]:
                onward = arrival[stage - 1] + demands.stay[stage - 1] + demands.transfer[stage - 1]
                arrival[stage] = min(arrival[stage], onward)
            if coming[stage] and stage < sink:
                free = NEVER
                for place in tool.places_of[stage]:
                    if place == NONE:
                        break
                    free = min(free, estimates.free[place])
                arrival[stage] = max(arrival[stage], free)
    return latest, wafers


@part
def _group_finish(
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
        last, mean = _share_out(
            tool, demands, states.taken[state], estimates, modules, wafers, arrival, occupancy
        )
        bound = bound or last - quickest + tail
        if work == wafers * quickest:
            break
    if work > wafers * quickest:
        bound = max(bound, _as_a_fluid(estimates, modules, arrival, work) + after_work)
    return bound, peak * last + (1 - peak) * mean + after_work


@part
def _share_out(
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
    count, share = 0, estimates.share
    while modules[count] != NONE:
        count += 1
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
        clean = demands.clean_turnaround[module] - demands.turnaround[module]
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


@part
def _robot_finish(
    tool: Tables, demands: Demands, states: States, state: int, estimates: Estimates, robot: int
) -> int:
    """A lower bound on the makespan, or 0 if the robot has nothing left that it must do."""
    clocks, own_work = states.dbm[state, 0], demands.work[robot]
    work, first_unload = 0, NEVER
    for module in range(tool.modules):
        stage = states.inside[state, module]
        if stage >= 0:
            work += own_work[stage, UNLOAD]
            if demands.unloads[robot, stage]:
                first_unload = min(first_unload, clocks[module])
    for holder in range(len(tool.arms)):
        for arm in range(tool.arms[holder]):
            stage = states.held[state, holder, arm]
            if stage != NONE:
                work += own_work[stage, LOAD]
    for index in range(states.left.shape[1]):
        work += states.left[state, index] * own_work[tool.first_stage[index], UNLOAD]
    if not work:
        return 0
    start = clocks[len(tool.loadlock_of) + robot]
    if not states.setup[state, robot]:
        start -= demands.first_move[robot]
    if states.held[state, robot, 0] == NONE:
        for stage in range(len(estimates.coming)):
            if estimates.coming[stage] and demands.unloads[robot, stage]:
                first_unload = min(first_unload, estimates.arrival[stage] + demands.stay[stage])
        start = max(start, first_unload - demands.first_move[robot])
    return int(start + work + demands.robot_tail[robot])


@part
def _can_be_emptied(tool: Tables, demands: Demands, states: States, state: int) -> bool:
    """The banker's test: a wafer can leave if each step ahead has a free module and a free arm."""
    full = busy = zero()
    for module in range(tool.modules):
        full |= int(states.inside[state, module] >= 0) << module % BITS
    for robot in range(len(tool.arms)):
        busy |= int(states.held[state, robot, tool.arms[robot] - 1] != NONE) << robot
    while full or busy:
        before = full, busy
        for robot in range(len(tool.arms)):
            for arm in range(tool.arms[robot]):
                others, stage = busy & ~(1 << robot), states.held[state, robot, arm]
                if busy != others and _can_leave(demands, stage, full, others):
                    busy = others
        for module in range(tool.modules - 1, -1, -1):
            others, stage = full & ~(1 << module % BITS), states.inside[state, module]
            if full != others and stage >= 0 and _can_leave(demands, stage + 1, others, busy):
                full = others
        if (full, busy) == before:
            return False
    return True


@part
def _can_leave(demands: Demands, stage: int, full: int, busy: int) -> bool:
    while demands.module_bits[stage] & ~full and demands.robot_bits[stage] & ~busy:
        if demands.module_bits[stage] < 0:
            return True
        stage += 1
    return False
