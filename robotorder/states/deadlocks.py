"""Whether the wafers in the tool block each other, or surely do not."""

from __future__ import annotations

from robotorder.kernels.arrays import NONE, Ints
from robotorder.kernels.compiling import part, zero
from robotorder.states.bounds.demands import BITS, Demands
from robotorder.states.layout import ROBOT, States
from robotorder.states.overtaking import waits_for_itself
from robotorder.states.tables import LOAD, UNLOAD, Tables


@part
def is_stuck(tool: Tables, states: States, state: int, can_move: Ints) -> bool:
    """Whether the state's action has left a wafer that can never move again."""
    if _is_deadlocked(tool, states, state, can_move):
        return True
    robot = states.action[state, ROBOT]
    return not tool.overtaking and waits_for_itself(tool, states, state, robot)


@part
def _is_deadlocked(tool: Tables, states: States, state: int, can_move: Ints) -> bool:
    """It does not see every deadlock that is coming."""
    stuck = 0
    for robot in range(len(tool.arms)):
        can_move[tool.modules + robot] = states.held[state, robot, tool.arms[robot] - 1] == NONE
        stuck += not can_move[tool.modules + robot]
    is_alone = len(tool.arms) == 1 and tool.arms[0] == 1
    if not (is_alone or stuck):
        return False
    for module in range(tool.modules):
        can_move[module] = states.inside[state, module] < 0
        stuck += not can_move[module]
    if not is_alone and _can_all_put_down(tool, states, state, can_move):
        return False
    was_stuck = stuck + 1
    while 0 < stuck < was_stuck:
        was_stuck = stuck
        for robot in range(len(tool.arms)):
            for arm in range(tool.arms[robot]):
                stage = states.held[state, robot, arm]
                if not can_move[tool.modules + robot] and _has_room(
                    tool, robot, stage, NONE, can_move
                ):
                    can_move[tool.modules + robot], stuck = 1, stuck - 1
            for module in range(tool.modules - 1, -1, -1):
                if can_move[module] or not can_move[tool.modules + robot]:
                    continue
                stage = states.inside[state, module]
                # With a second arm or a second robot, unloading may be what makes the room.
                if tool.may[stage, robot, UNLOAD, module] and (
                    not is_alone or _has_room(tool, robot, stage + 1, module, can_move)
                ):
                    can_move[module], stuck = 1, stuck - 1
    return stuck > 0


@part
def _can_all_put_down(tool: Tables, states: States, state: int, can_move: Ints) -> bool:
    """Whether each robot has a free arm, or an empty place for a wafer. That is the usual case."""
    for robot in range(len(tool.arms)):
        first_arm = states.held[state, robot, 0]
        if not (
            can_move[tool.modules + robot] or _has_room(tool, robot, first_arm, NONE, can_move)
        ):
            return False
    return True


@part
def _has_room(tool: Tables, robot: int, stage: int, emptied: int, can_move: Ints) -> bool:
    for place in tool.places_of[stage]:
        if place == NONE:
            break
        if tool.may[stage, robot, LOAD, place] and (
            place >= tool.modules or place == emptied or can_move[place]
        ):
            return True
    return False


@part
def can_be_emptied(tool: Tables, demands: Demands, states: States, state: int) -> bool:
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
