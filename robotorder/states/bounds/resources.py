"""When each robot and each group of modules can be done, from a state on.

The latest of these is a lower bound. A soft maximum of them ranks the states.
"""

from __future__ import annotations

import math

from robotorder.kernels.arrays import NONE, Floats, Ints
from robotorder.kernels.compiling import part, zero
from robotorder.states.bounds.demands import BITS, Demands
from robotorder.states.bounds.estimates import Estimates
from robotorder.states.bounds.groups import group_finish
from robotorder.states.bounds.in_order import in_order_finish
from robotorder.states.layout import States
from robotorder.states.step import Scratch, is_clean_due
from robotorder.states.tables import LOAD, NEVER, UNLOAD, Tables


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
        if tool.in_order:
            least, likely = in_order_finish(tool, demands, states, state, estimates, softness, peak)
            bound, finishes[count], count = max(bound, least), likely, count + 1
        for group in range(len(demands.group_modules)):
            least, likely = group_finish(tool, demands, states, state, estimates, group, peak)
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
        is_due = is_clean_due(tool, states, state, module)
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
            coming[source] = states.left[state, index]
            arrival[source] = max(release, tool.earliest[source, UNLOAD])
            latest = max(latest, arrival[source] + demands.tail[source])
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
