"""The actions after which the order so far can be timed.

An action's *code* is one number that holds its columns, with the real module as its place.
"""

from __future__ import annotations

from robotorder.kernels.arrays import NONE, Ints, Small
from robotorder.kernels.compiling import kernel, part, true, zero
from robotorder.states.dbm import time_action
from robotorder.states.layout import ARM, CLEANS, KIND, MODULE, PLACE, ROBOT, STAGE, States
from robotorder.states.overtaking import has_its_turn
from robotorder.states.step import carry, copy_state, is_clean_due, list_options
from robotorder.states.tables import LOAD, Tables

CODE, START = 0, 1
"""The rows of the offers."""
_ARM_BIT, _CLEANS_BIT, _ROBOT_BITS, _MODULE_BITS, _STAGE_BITS = 1, 2, 3, 8, 24
"""Where each column begins in a code. The kind has the lowest bit."""


def row_of(code: int) -> tuple[int, ...]:
    """In the columns ROBOT to MODULE."""
    stage, module, robot = (
        code >> _STAGE_BITS,
        code >> _MODULE_BITS & 0xFFFF,
        code >> _ROBOT_BITS & 31,
    )
    return robot, code & 1, module, stage, code >> _ARM_BIT & 1, code >> _CLEANS_BIT & 1, module


@part
def code_of(action: Small) -> int:
    place = int(action[STAGE]) << _STAGE_BITS | int(action[MODULE]) << _MODULE_BITS
    flags = action[CLEANS] << _CLEANS_BIT | action[ARM] << _ARM_BIT | action[KIND]
    return int(place | action[ROBOT] << _ROBOT_BITS | flags)


@part
def take_option(tool: Tables, states: States, state: int, option: Small, start: Ints) -> bool:
    """False if it would overtake, or break its wafer's limit. It is then half done."""
    action = states.action[state]
    for column in range(MODULE):
        action[column] = option[column]
    action[MODULE] = states.module_at[state, action[PLACE]]
    if action[KIND] == LOAD:
        if not has_its_turn(tool, states, state, action[ROBOT], action[ARM]):
            return False
        if action[PLACE] < tool.modules:
            action[CLEANS] |= is_clean_due(tool, states, state, action[PLACE])
    if not time_action(tool, states, state, action, start, not true()):
        return False
    carry(tool, states, state, action)
    return True


@kernel
def advance(
    tool: Tables,
    states: States,
    options: Small,
    start: Ints,
    offers: Ints,
    chosen: int,
    lists_twins: bool,
) -> tuple[int, int]:
    """Take the `chosen` of the options, unless that is NONE. Then list the next ones.

    The first of the two states is the tool's. `offers` is [CODE or START, offer], and `options`
    has the same actions as rows. Give their count, and the makespan so far.
    """
    current, trial, count = zero(), zero() + 1, zero()
    if chosen != NONE:
        take_option(tool, states, current, options[chosen], start)
    for option in range(list_options(tool, states, current, options, true())):
        row = options[option]
        is_twin = row[ARM] == 1 and row[STAGE] == states.held[current, row[ROBOT], 0]
        if is_twin and row[KIND] == LOAD and not lists_twins:
            continue
        copy_state(states, current, states, trial)
        if take_option(tool, states, trial, row, start):
            for column in range(MODULE):
                options[count, column] = row[column]
            offers[CODE, count], offers[START, count] = code_of(states.action[trial]), start[0]
            count += 1
    makespan = 0
    for robot in range(len(tool.arms)):
        makespan = max(makespan, states.dbm[current, 0, len(tool.loadlock_of) + robot])
    return count, makespan
