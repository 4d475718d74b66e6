"""The one step from a state to the next, and the actions that a state allows."""

from __future__ import annotations

from robotorder.kernels.arrays import NONE, Ints, Small
from robotorder.kernels.compiling import copy_values, part, zero
from robotorder.states.dbm import is_clean_due, time_action
from robotorder.states.layout import ARM, CLEANS, KIND, MODULE, PLACE, ROBOT, STAGE, States
from robotorder.states.overtaking import has_its_turn, move_rank
from robotorder.states.ports import (
    can_hand_over,
    choose_port,
    first_to_hand_over,
    must_take_over,
    take_port,
)
from robotorder.states.queue_limits import is_queuing
from robotorder.states.symmetry import sort_arms
from robotorder.states.tables import LOAD, UNLOAD, Tables


@part
def step(
    tool: Tables, states: States, state: int, given: Small, start: Ints, keeps_order: bool
) -> bool:
    """Do an action that `list_options` allows. False if it overtakes, or breaks a limit.

    The state notes it as its `action`, with its module, its port and any clean that was due. After
    a failure the state is of no use. `start` and `keeps_order` are those of `time_action`.
    """
    action = states.action[state]
    for column in range(MODULE):
        action[column] = given[column]
    action[MODULE] = states.module_at[state, action[PLACE]]
    if action[KIND] == LOAD:
        if not has_its_turn(tool, states, state, action[ROBOT], action[ARM]):
            return False
        if action[PLACE] < tool.modules:
            action[CLEANS] |= is_clean_due(tool, states, state, action[PLACE])
    elif action[PLACE] >= tool.modules and not choose_port(tool, states, state, action):
        return False
    if not time_action(tool, states, state, action, start, keeps_order):
        return False
    _carry(tool, states, state, action)
    return True


@part
def wafers_inside(tool: Tables, states: States, state: int) -> int:
    wafers = zero()
    for module in range(tool.modules):
        wafers += states.inside[state, module] >= 0
    for robot in range(len(tool.arms)):
        for arm in range(tool.arms[robot]):
            wafers += states.held[state, robot, arm] != NONE
    return wafers


@part
def _carry(tool: Tables, states: States, state: int, action: Small) -> None:
    """Bring the key up to date."""
    robot, place, stage, arm = action[ROBOT], action[PLACE], action[STAGE], action[ARM]
    held, held_from = states.held[state, robot], states.held_from[state, robot]
    if not tool.overtaking:
        move_rank(tool, states, state, action)
    states.setup[state, robot] = tool.setup_after[robot, action[KIND], place]
    if tool.loadlock_of[place] != NONE:
        states.side[state, tool.loadlock_of[place]] = robot
    if action[KIND] == LOAD:
        held[arm] = held_from[arm] = NONE
        if place < tool.modules:
            states.inside[state, place] = stage
            if tool.clean_every[place]:
                states.taken[state, place] = 1 if action[CLEANS] else states.taken[state, place] + 1
    else:
        held[arm] = stage + 1
        if tool.row_of_arm[robot, arm] != NONE:
            held_from[arm] = place
        if place >= tool.modules:
            states.left[state, tool.type_of[stage]] -= 1
            if tool.lots.ports:
                take_port(tool, states, state, action)
        else:
            states.inside[state, place] = NONE - 1 - tool.emptied_by[stage, place]
    sort_arms(tool, states, state, robot)


@part
def copy_state(parents: States, parent: int, children: States, child: int) -> None:
    copy_values(parents.key[parent], children.key[child])
    copy_values(parents.taken[parent], children.taken[child])
    copy_values(parents.module_at[parent], children.module_at[child])
    for row in range(parents.dbm.shape[1]):
        if parents.is_running[parent, row]:
            copy_values(parents.dbm[parent, row], children.dbm[child, row])


@part
def list_options(
    tool: Tables, states: States, state: int, options: Small, lists_twins: bool
) -> int:
    """Twins are two wafers on one robot with the same way ahead. A search needs only the first."""
    count = zero()
    for robot in range(len(tool.arms)):
        for arm in range(tool.arms[robot]):
            stage = states.held[state, robot, arm]
            if stage == NONE:
                continue
            is_twin = not lists_twins and arm == 1 and stage == states.held[state, robot, 0]
            if is_twin and tool.row_of_arm[robot, arm] == NONE and not is_queuing(tool, stage):
                continue
            for place in tool.places_of[stage]:
                if place == NONE:
                    break
                is_port = place >= tool.modules
                if tool.may[stage, robot, LOAD, place] and (
                    is_port or states.inside[state, place] < 0
                ):
                    count = _add(options, count, robot, LOAD, place, stage, arm, 0)
                    if not is_port and 0 < states.taken[state, place] < tool.clean_every[place]:
                        count = _add(options, count, robot, LOAD, place, stage, arm, 1)
        free_arm = 0 if states.held[state, robot, 0] == NONE else 1
        if states.held[state, robot, tool.arms[robot] - 1] != NONE:
            continue
        for module in range(tool.modules):
            # Stage 0 is at the source, so it serves for an empty module and saves a branch.
            stage = max(0, states.inside[state, module])
            if tool.may[stage, robot, UNLOAD, module]:
                count = _add(options, count, robot, UNLOAD, module, stage, free_arm, 0)
        for index in range(states.left.shape[1]):
            stage = tool.first_stage[index]
            if states.left[state, index] and tool.may[stage, robot, UNLOAD, tool.source]:
                count = _add_releases(tool, states, state, options, count, robot, index, free_arm)
            if states.left[state, index] and tool.in_order:
                break
    return count


@part
def _add_releases(
    tool: Tables,
    states: States,
    state: int,
    options: Small,
    count: int,
    robot: int,
    lot: int,
    arm: int,
) -> int:
    """One for each port that may be the best. Where lots end in their order, that is the first."""
    stage = tool.first_stage[lot]
    if not must_take_over(tool, states, state, lot):
        return _add(options, count, robot, UNLOAD, tool.source, stage, arm, 0)
    first = first_to_hand_over(tool, states, state)
    for before in range(states.left.shape[1] if first != NONE else 0):
        is_a_rival = tool.lots.shares_the_sink and can_hand_over(tool, states, state, before)
        if before == first or is_a_rival:
            count = _add(options, count, robot, UNLOAD, tool.source, stage, arm, 1 + before)
    return count


@part
def _add(
    options: Small, count: int, robot: int, kind: int, place: int, stage: int, arm: int, cleans: int
) -> int:
    options[count, ROBOT], options[count, KIND], options[count, PLACE] = robot, kind, place
    options[count, STAGE], options[count, ARM], options[count, CLEANS] = stage, arm, cleans
    return count + 1
