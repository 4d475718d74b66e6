"""The limits on queue times. Each is a row of the DBM, which moves with its wafer.

A row counts from the latest end of the load that closes its limit.
"""

from __future__ import annotations

from robotorder.kernels.arrays import NONE, Ints, Small
from robotorder.kernels.compiling import part
from robotorder.states.layout import ARM, KIND, PLACE, ROBOT, STAGE, States
from robotorder.states.overtaking import holder_of
from robotorder.states.rows import close_row, open_row, swap_rows
from robotorder.states.tables import LOAD, NEVER, UNLOAD, Tables


@part
def move_queues(tool: Tables, states: States, state: int, action: Small, start: Ints) -> bool:
    """Hand on, open and close those of the action's wafer. False if it breaks one.

    `start` has the action's start as seen from each row, and moves with the rows.
    """
    queues, stage, place, robot = tool.queues, action[STAGE], action[PLACE], action[ROBOT]
    arm, is_load = holder_of(tool, robot, action[ARM]), action[KIND] == LOAD
    for slot in range(queues.slots if place < tool.modules else 0):
        on_arm, in_module = queues.rows[arm, slot], queues.rows[place, slot]
        if is_load and queues.longest[stage, slot] < NEVER:
            open_row(states, state, in_module)
            process_end = tool.shortest_stay[stage, robot, place]
            start[in_module] = -process_end - queues.longest[stage, slot]
        elif queues.time_left[stage, slot] != NONE:
            swap_rows(states, state, on_arm, in_module)
            start[on_arm], start[in_module] = start[in_module], start[on_arm]
    for slot in range(queues.slots if is_load else 0):
        row = queues.rows[arm, slot]
        is_running = queues.closes[stage, slot] > 0 and states.is_running[state, row] > 0
        if is_running and not close_row(
            states, state, row, -tool.duration[robot, LOAD, place], start
        ):
            return False
    return True


@part
def can_keep_queues(tool: Tables, states: States, state: int) -> bool:
    """Whether each of them could be kept, if its wafer met no other on its way."""
    queues, dbm, first_robot = tool.queues, states.dbm[state], tool.clocks.first_robot
    for slot in range(queues.slots):
        for module in range(tool.modules):
            row, stage = queues.rows[module, slot], states.inside[state, module]
            if row == NONE or not states.is_running[state, row]:
                continue
            unload = NEVER
            for robot in range(len(tool.arms)):
                if tool.may[stage, robot, UNLOAD, module]:
                    move = tool.soonest[robot, states.setup[state, robot], UNLOAD, module]
                    unload = min(unload, dbm[row, first_robot + robot] + move)
            if max(unload, dbm[row, module]) + queues.time_left[stage, slot] > 0:
                return False
        for robot in range(len(tool.arms)):
            for arm in range(tool.arms[robot]):
                row = queues.rows[holder_of(tool, robot, arm), slot]
                if row != NONE and states.is_running[state, row]:
                    rest = queues.time_from_load[states.held[state, robot, arm], slot]
                    if dbm[row, first_robot + robot] + rest > 0:
                        return False
    return True


@part
def swap_queues(tool: Tables, states: States, state: int, holder: int, other: int) -> None:
    """Of two alike modules, or of a robot's arms."""
    for slot in range(tool.queues.slots):
        swap_rows(states, state, tool.queues.rows[holder, slot], tool.queues.rows[other, slot])


@part
def is_queuing(tool: Tables, stage: int) -> bool:
    """Whether a wafer on its way to that stage may have such a limit."""
    found = False
    for slot in range(tool.queues.slots):
        found |= tool.queues.time_from_load[stage, slot] != NONE
    return found
