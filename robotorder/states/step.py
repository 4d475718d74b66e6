"""From the states after k actions to those after k + 1. This is the search's inner loop."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from robotorder.clock import Clock
from robotorder.kernels.arrays import NONE, Flag, Ints, Small, stop_flag_of
from robotorder.kernels.compiling import part, true, zero
from robotorder.states.dbm import await_robots, can_put_down, compare, time_action
from robotorder.states.layout import ARM, CLEANS, KIND, MODULE, PLACE, ROBOT, STAGE, States
from robotorder.states.overtaking import has_its_turn, holder_of, move_rank, waits_for_itself
from robotorder.states.tables import LOAD, UNLOAD, Tables


class Scratch(NamedTuple):
    """Working memory for expanding a layer."""

    options: Small
    """[option, column]: the actions that one state allows."""
    start: Ints
    """[row]: when the action starts, as seen from each row of the DBM."""
    lag: Ints
    """[robot]: how soon after its last action it can be at one module."""
    can_move: Ints
    """[module, then robot]: 1 once the test for a deadlock has shown that it can be freed."""
    slots: Small
    """[slot]: a hash table of the children's keys, with the first child of each chain."""
    slot_of: Small
    """[child]: that of its key."""
    next_in_chain: Small
    """[child]: the next with the same key, or NONE."""
    is_alive: Small
    """[child]: 0 if a later child dominates it."""
    stop_flag: Flag
    """[1]: that of the clock."""


def new_scratch(tool: Tables, children: States, clock: Clock) -> Scratch:
    count, rows, _ = children.dbm.shape
    robots = len(tool.arms)
    options = robots * (5 * tool.modules + len(tool.first_stage) + 2)
    return Scratch(
        options=np.empty((options, MODULE + 1), np.int32),
        start=np.empty(rows, np.int64),
        lag=np.empty(robots, np.int64),
        can_move=np.empty(tool.modules + robots, np.int64),
        slots=np.empty(2 * count + 1, np.int32),
        slot_of=np.empty(count, np.int32),
        next_in_chain=np.empty(count, np.int32),
        is_alive=np.empty(count, np.int32),
        stop_flag=stop_flag_of(clock),
    )


@part
def expand(tool: Tables, parents: States, chosen: Ints, children: States, scratch: Scratch) -> int:
    """Do every action on the chosen states. Give the count of children, or NONE for lack of room.

    A child is alive unless another with its key is nowhere later.
    """
    for slot in range(len(scratch.slots)):
        scratch.slots[slot] = NONE
    count = zero()
    for rank in range(len(chosen)):
        for option in range(list_options(tool, parents, chosen[rank], scratch.options, not true())):
            if count == len(children.key) or scratch.stop_flag[0]:
                return NONE
            copy_state(parents, chosen[rank], children, count)
            children.parent[count] = rank
            for column in range(MODULE):
                children.action[count, column] = scratch.options[option, column]
            if apply_action(tool, children, count, scratch) and _is_undominated(
                children, count, scratch
            ):
                count += 1
    return count


@part
def list_options(
    tool: Tables, states: States, state: int, options: Small, lists_twins: bool
) -> int:
    """Twins are two wafers on one robot with the same way ahead. A search needs only the first."""
    count = zero()
    for robot in range(len(tool.arms)):
        for arm in range(tool.arms[robot]):
            stage = states.held[state, robot, arm]
            is_twin = not lists_twins and arm == 1 and stage == states.held[state, robot, 0]
            if stage == NONE or (is_twin and tool.row_of_arm[robot, arm] == NONE):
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
            stage = states.inside[state, module]
            if stage >= 0 and tool.may[stage, robot, UNLOAD, module]:
                count = _add(options, count, robot, UNLOAD, module, stage, free_arm, 0)
        for index in range(states.left.shape[1]):
            stage = tool.first_stage[index]
            if states.left[state, index] and tool.may[stage, robot, UNLOAD, tool.source]:
                count = _add(options, count, robot, UNLOAD, tool.source, stage, free_arm, 0)
            if states.left[state, index] and tool.in_order:
                break
    return count


@part
def _add(
    options: Small, count: int, robot: int, kind: int, place: int, stage: int, arm: int, cleans: int
) -> int:
    options[count, ROBOT], options[count, KIND], options[count, PLACE] = robot, kind, place
    options[count, STAGE], options[count, ARM], options[count, CLEANS] = stage, arm, cleans
    return count + 1


@part
def copy_state(parents: States, parent: int, children: States, child: int) -> None:
    for column in range(parents.key.shape[1]):
        children.key[child, column] = parents.key[parent, column]
    for module in range(parents.taken.shape[1]):
        children.taken[child, module] = parents.taken[parent, module]
    for place in range(parents.module_at.shape[1]):
        children.module_at[child, place] = parents.module_at[parent, place]
    for row in range(parents.dbm.shape[1]):
        if parents.is_running[parent, row]:
            for clock in range(parents.dbm.shape[2]):
                children.dbm[child, row, clock] = parents.dbm[parent, row, clock]


@part
def apply_action(tool: Tables, states: States, state: int, scratch: Scratch) -> bool:
    """Do the state's action on it. False if the lot can then no longer be finished."""
    action = states.action[state]
    action[MODULE] = states.module_at[state, action[PLACE]]
    if action[KIND] == LOAD and not has_its_turn(tool, states, state, action[ROBOT], action[ARM]):
        return False
    if action[KIND] == LOAD and action[PLACE] < tool.modules:
        action[CLEANS] |= is_clean_due(tool, states, state, action[PLACE])
    if not time_action(tool, states, state, action, scratch.start, true()):
        return False
    carry(tool, states, state, action)
    if is_deadlocked(tool, states, state, scratch.can_move):
        return False
    if not tool.overtaking and waits_for_itself(tool, states, state, action[ROBOT]):
        return False
    if not await_robots(tool, states, state, scratch.lag):
        return False
    sort_alike_modules(tool, states, state)
    return can_put_down(tool, states, state)


@part
def is_clean_due(tool: Tables, states: States, state: int, module: int) -> bool:
    return bool(0 < tool.clean_every[module] == states.taken[state, module])


@part
def carry(tool: Tables, states: States, state: int, action: Small) -> None:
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
        elif tool.extra_pause[place, 1, 0]:
            states.inside[state, place] = NONE - 1 - tool.type_of[stage]
        else:
            states.inside[state, place] = NONE
    first, second = holder_of(tool, robot, zero()), holder_of(tool, robot, zero() + 1)
    is_behind = _rank(tool, states, state, first) > _rank(tool, states, state, second)
    if held[0] < held[1] or (held[0] == held[1] and is_behind):
        _swap_ranks(tool, states, state, first, second)
        held[0], held[1] = held[1], held[0]
        held_from[0], held_from[1] = held_from[1], held_from[0]
        _swap_rows(states, state, tool.row_of_arm[robot, 0], tool.row_of_arm[robot, 1])


@part
def is_deadlocked(tool: Tables, states: States, state: int, can_move: Ints) -> bool:
    """Whether some wafer can never move again. It does not see every deadlock that is coming."""
    stuck = 0
    for module in range(tool.modules):
        can_move[module] = states.inside[state, module] < 0
        stuck += not can_move[module]
    for robot in range(len(tool.arms)):
        can_move[tool.modules + robot] = states.held[state, robot, tool.arms[robot] - 1] == NONE
        stuck += not can_move[tool.modules + robot]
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
                is_alone = tool.arms[robot] == 1 and len(tool.arms) == 1
                if tool.may[stage, robot, UNLOAD, module] and (
                    not is_alone or _has_room(tool, robot, stage + 1, module, can_move)
                ):
                    can_move[module], stuck = 1, stuck - 1
    return stuck > 0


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
def sort_alike_modules(tool: Tables, states: States, state: int) -> None:
    """Insertion sort, so that states which differ only in the names of modules become one."""
    inside, taken, ready = states.inside[state], states.taken[state], states.dbm[state, 0]
    for unsorted in range(1, tool.modules):
        one, two = unsorted - 1, unsorted
        while tool.is_like_previous[two]:
            first = inside[one], _rank(tool, states, state, one), taken[one], ready[one]
            if first <= (inside[two], _rank(tool, states, state, two), taken[two], ready[two]):
                break
            _swap_modules(tool, states, state, one, two)
            one, two = one - 1, one


@part
def _swap_modules(tool: Tables, states: States, state: int, one: int, two: int) -> None:
    inside, taken, module_at = states.inside[state], states.taken[state], states.module_at[state]
    inside[one], inside[two] = inside[two], inside[one]
    taken[one], taken[two] = taken[two], taken[one]
    module_at[one], module_at[two] = module_at[two], module_at[one]
    _swap_ranks(tool, states, state, one, two)
    dbm = states.dbm[state]
    for row in range(len(dbm)):
        dbm[row, one], dbm[row, two] = dbm[row, two], dbm[row, one]
    _swap_rows(states, state, tool.row_of_module[one], tool.row_of_module[two])
    for robot in range(len(tool.arms)):
        example = tool.setup_example[robot, states.setup[state, robot]]
        if example[1] == one or example[1] == two:
            states.setup[state, robot] = tool.setup_after[robot, example[0], one + two - example[1]]
        for arm in range(2):
            place = states.held_from[state, robot, arm]
            if place in (one, two):
                states.held_from[state, robot, arm] = one + two - place


@part
def _rank(tool: Tables, states: States, state: int, holder: int) -> int:
    return NONE if tool.overtaking else int(states.rank[state, holder])


@part
def _swap_ranks(tool: Tables, states: States, state: int, one: int, two: int) -> None:
    if not tool.overtaking:
        rank = states.rank[state]
        rank[one], rank[two] = rank[two], rank[one]


@part
def _swap_rows(states: States, state: int, one: int, two: int) -> None:
    if one != NONE:
        dbm, is_running = states.dbm[state], states.is_running[state]
        is_running[one], is_running[two] = is_running[two], is_running[one]
        for clock in range(dbm.shape[1]):
            dbm[one, clock], dbm[two, clock] = dbm[two, clock], dbm[one, clock]


@part
def _is_undominated(states: States, state: int, scratch: Scratch) -> bool:
    """If so, file the state under its key, and drop those that it dominates."""
    slot = _slot_of(states, state, scratch.slots)
    before, other = NONE, scratch.slots[slot]
    while other != NONE:
        is_no_worse, is_no_better = compare(states, state, states, other)
        if is_no_better:
            return False
        following = scratch.next_in_chain[other]
        if not is_no_worse:
            before = other
        elif before == NONE:
            scratch.is_alive[other], scratch.slots[slot] = 0, following
        else:
            scratch.is_alive[other], scratch.next_in_chain[before] = 0, following
        other = following
    scratch.is_alive[state], scratch.next_in_chain[state] = 1, scratch.slots[slot]
    scratch.slots[slot], scratch.slot_of[state] = state, slot
    return True


@part
def _slot_of(states: States, state: int, slots: Small) -> int:
    key, code = states.key[state], 0
    for entry in key:
        code = (code * 1_000_003 + int(entry)) & (2**40 - 1)
    slot = code % len(slots)
    while slots[slot] != NONE:
        column = 0
        while column < len(key) and key[column] == states.key[slots[slot], column]:
            column += 1
        if column == len(key):
            break
        slot = (slot + 1) % len(slots)
    return slot
