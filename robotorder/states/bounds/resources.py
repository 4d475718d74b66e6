"""When each module is free, when the wafers can arrive, and when each robot can be done."""

from __future__ import annotations

from robotorder.kernels.arrays import NONE, Small
from robotorder.kernels.compiling import part, zero
from robotorder.states.bounds.demands import Demands
from robotorder.states.bounds.estimates import Estimates
from robotorder.states.dbm import is_clean_due, module_ready, place_ready, robot_end, time_to_clean
from robotorder.states.layout import KIND, PLACE, ROBOT, STAGE, States
from robotorder.states.tables import LOAD, NEVER, UNLOAD, Tables


@part
def free_modules(
    tool: Tables, demands: Demands, states: States, state: int, estimates: Estimates
) -> None:
    for module in range(tool.modules):
        ready, stage = module_ready(states, state, module), states.inside[state, module]
        if stage >= 0:
            free = ready + max(demands.turnaround[module], demands.cleaned_after[stage])
            clean = max(free, ready + demands.clean_turnaround[module])
        else:
            free, clean = ready, ready + time_to_clean(tool, states, state, module)
        available = tool.available_from[module]
        free, clean = max(free, available), max(clean, available)
        is_due = is_clean_due(tool, states, state, module)
        estimates.free[module], estimates.free_and_clean[module] = clean if is_due else free, clean


@part
def wait_on_the_arm(
    tool: Tables, demands: Demands, states: States, state: int, unload: Small, start: int
) -> int:
    """How long at the least its wafer would wait for a place, if the unload began at `start`."""
    robot, stage, soonest = unload[ROBOT], unload[STAGE] + 1, NEVER
    for place in tool.places_of[stage]:
        if place == NONE:
            break
        if not tool.may[stage, robot, LOAD, place]:
            continue
        if place < tool.modules and states.inside[state, place] >= 0 and place != unload[PLACE]:
            is_due = is_clean_due(tool, states, state, place)
            turnaround = demands.clean_turnaround[place] if is_due else demands.turnaround[place]
            turnaround = max(turnaround, demands.cleaned_after[states.inside[state, place]])
            free = module_ready(states, state, place) + turnaround
        else:
            kind, cleans = zero() + LOAD, unload[KIND]  # A 0 of the type that a column has.
            free = place_ready(tool, states, state, robot, kind, place, stage, cleans)
        soonest = min(soonest, free)
    return int(max(0, soonest - demands.transfer[stage - 1] - start))


@part
def follow_wafers(
    tool: Tables, demands: Demands, states: States, state: int, estimates: Estimates, last_rank: int
) -> tuple[int, int]:
    """Fill `coming` and `arrival`. Give any wafer's latest end alone, and how many are inside.

    It leaves out the lots after `last_rank`, as `robot_finish` does.
    """
    coming, arrival, rank_of = estimates.coming, estimates.arrival, tool.goal.rank_of
    for stage in range(len(coming)):
        coming[stage], arrival[stage] = 0, NEVER
    latest, wafers, release = 0, 0, NEVER
    for module in range(tool.modules):
        stage = states.inside[state, module]
        if stage >= 0 and rank_of[stage] <= last_rank:
            load = module_ready(states, state, module) + demands.transfer[stage]
            coming[stage + 1], arrival[stage + 1] = (
                coming[stage + 1] + 1,
                min(arrival[stage + 1], load),
            )
            latest, wafers = max(latest, load + demands.tail[stage + 1]), wafers + 1
    for robot in range(len(tool.arms)):
        soonest = tool.soonest[robot, states.setup[state, robot]]
        now = robot_end(tool, states, state, robot)
        release = min(release, now + soonest[UNLOAD, tool.source])
        latest = max(latest, now) if last_rank == NEVER else latest
        for arm in range(tool.arms[robot]):
            stage = states.held[state, robot, arm]
            if stage != NONE and rank_of[stage] <= last_rank:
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
        if rank_of[source] > last_rank:
            continue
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
        if coming[sink]:
            latest = max(latest, tool.available_from[tool.sink] + demands.tail[sink])
    return latest, wafers


@part
def robot_finish(
    tool: Tables,
    demands: Demands,
    states: States,
    state: int,
    estimates: Estimates,
    robot: int,
    last_rank: int,
) -> int:
    """A lower bound on the end, or 0 if the robot has nothing left that it must do."""
    own_work, rank_of = demands.work[robot], tool.goal.rank_of
    work, first_unload = 0, NEVER
    for module in range(tool.modules):
        stage = states.inside[state, module]
        if stage >= 0 and rank_of[stage] <= last_rank:
            work += own_work[stage, UNLOAD]
            if demands.unloads[robot, stage]:
                first_unload = min(first_unload, module_ready(states, state, module))
    for holder in range(len(tool.arms)):
        for arm in range(tool.arms[holder]):
            stage = states.held[state, holder, arm]
            if stage != NONE and rank_of[stage] <= last_rank:
                work += own_work[stage, LOAD]
    for index in range(states.left.shape[1]):
        if rank_of[tool.first_stage[index]] <= last_rank:
            work += states.left[state, index] * own_work[tool.first_stage[index], UNLOAD]
    if not work:
        return 0
    start = robot_end(tool, states, state, robot)
    if not states.setup[state, robot]:
        start -= demands.first_move[robot]
    if states.held[state, robot, 0] == NONE:
        for stage in range(len(estimates.coming)):
            if estimates.coming[stage] and demands.unloads[robot, stage]:
                first_unload = min(first_unload, estimates.arrival[stage] + demands.stay[stage])
        start = max(start, first_unload - demands.first_move[robot])
    return int(start + work + demands.robot_tail[robot])
