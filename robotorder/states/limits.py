"""The limits on stays and on holding, each of which is a row of the DBM while it runs.

One action opens a limit and a later one closes it, at most a greatest time later. The DBM needs to
know no more than that, so this file and queue_limits.py say which actions those are.
"""

from __future__ import annotations

from robotorder.kernels.arrays import NONE, Small
from robotorder.kernels.compiling import part
from robotorder.states.layout import ARM, KIND, PLACE, ROBOT, STAGE, States
from robotorder.states.queue_limits import can_keep_queues
from robotorder.states.tables import LOAD, NEVER, UNLOAD, Tables


@part
def limit_opened_by(tool: Tables, action: Small) -> tuple[int, int]:
    """Its row or NONE, and as much of its greatest time as is known when it opens."""
    robot, place, stage = action[ROBOT], action[PLACE], action[STAGE]
    if action[KIND] == UNLOAD:
        return tool.row_of_arm[robot, action[ARM]], 0
    longest = tool.longest_stay[stage, robot, place]
    return (tool.row_of_module[place] if longest < NEVER else NONE), longest


@part
def limit_closed_by(tool: Tables, states: States, state: int, action: Small) -> tuple[int, int]:
    """Its row or NONE, and the rest of its greatest time, which may depend on this action."""
    robot, place, arm = action[ROBOT], action[PLACE], action[ARM]
    if action[KIND] == LOAD:
        origin = states.held_from[state, robot, arm]
        return tool.row_of_arm[robot, arm], tool.longest_transfer[robot, origin, place]
    row = tool.row_of_module[place]
    return (row if row != NONE and states.is_running[state, row] else NONE), 0


@part
def is_in_time(tool: Tables, states: States, state: int) -> bool:
    """Whether a robot can still be in time for each limit that is running."""
    for module in range(tool.modules):
        row = tool.row_of_module[module]
        is_running = row != NONE and states.is_running[state, row] > 0
        if is_running and not _can_unload_in_time(tool, states, state, row, module):
            return False
    return can_put_down(tool, states, state)


@part
def _can_unload_in_time(tool: Tables, states: States, state: int, row: int, module: int) -> bool:
    """Unlike `unload_seen_from`, it ends at the first robot that can, as every step runs it."""
    for robot in range(len(tool.arms)):
        lag = lag_to_unload(tool, states, state, robot, module)
        if lag < NEVER and states.dbm[state, row, tool.clocks.first_robot + robot] + lag <= 0:
            return True
    return False


@part
def can_put_down(tool: Tables, states: States, state: int) -> bool:
    """Whether each wafer on an arm can still be loaded within its limit, and no queue is lost."""
    for robot in range(len(tool.arms)):
        for arm in range(2):
            row, stage = tool.row_of_arm[robot, arm], states.held[state, robot, arm]
            if row == NONE or stage == NONE:
                continue
            clocks, origin, has_a_place = (
                states.dbm[state, row],
                states.held_from[state, robot, arm],
                False,
            )
            for place in tool.places_of[stage]:
                if place == NONE or has_a_place:
                    break
                move = tool.soonest[robot, states.setup[state, robot], LOAD, place]
                load = max(clocks[tool.clocks.first_robot + robot] + move, clocks[tool.clocks.now])
                if place < tool.modules:
                    load = max(load, clocks[place])
                has_a_place |= (
                    tool.may[stage, robot, LOAD, place]
                    and load <= tool.longest_transfer[robot, origin, place]
                )
            if not has_a_place:
                return False
    return not tool.queues.slots or can_keep_queues(tool, states, state)


@part
def unload_seen_from(tool: Tables, states: States, state: int, row: int, module: int) -> int:
    """How soon a robot can start to unload that module, as seen from that row of the DBM."""
    soonest = NEVER
    for robot in range(len(tool.arms)):
        lag = lag_to_unload(tool, states, state, robot, module)
        if lag < NEVER:
            soonest = min(soonest, states.dbm[state, row, tool.clocks.first_robot + robot] + lag)
    return soonest


@part
def lag_to_unload(tool: Tables, states: States, state: int, robot: int, module: int) -> int:
    """From the end of the robot's last action."""
    setup = states.setup[state, robot]
    if not tool.may[states.inside[state, module], robot, UNLOAD, module]:
        return NEVER
    if states.held[state, robot, tool.arms[robot] - 1] == NONE:
        return int(tool.soonest[robot, setup, UNLOAD, module])
    lag = NEVER
    for arm in range(tool.arms[robot]):  # It must put a wafer down first.
        for place in tool.places_of[states.held[state, robot, arm]]:
            if place == NONE:
                break
            loaded = tool.move[robot, setup, LOAD, place] + tool.duration[robot, LOAD, place]
            then = tool.setup_after[robot, LOAD, place]
            lag = min(lag, loaded + tool.soonest[robot, then, UNLOAD, module])
    return lag
