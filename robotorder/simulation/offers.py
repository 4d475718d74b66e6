"""The actions after which the order so far can be timed.

An action's *code* is one number that holds its columns, with the real module as its place.
"""

from __future__ import annotations

from robotorder.kernels.arrays import NONE, Ints, Small
from robotorder.kernels.compiling import kernel, part, true, zero
from robotorder.states.layout import ARM, CLEANS, KIND, MODULE, ROBOT, STAGE, States
from robotorder.states.objective import makespan_so_far
from robotorder.states.ports import first_to_hand_over, lot_before
from robotorder.states.step import copy_state, list_options, step
from robotorder.states.tables import LOAD, Tables

CODE, START = 0, 1
"""The rows of the offers."""
_ARM_BIT, _CLEANS_BITS, _ROBOT_BITS, _MODULE_BITS, _STAGE_BITS = 1, 40, 3, 8, 24
"""Where each column begins in a code. The kind has the lowest bit."""


def row_of(code: int) -> tuple[int, ...]:
    """In the columns ROBOT to MODULE."""
    stage, module, robot = (
        code >> _STAGE_BITS & 0xFFFF,
        code >> _MODULE_BITS & 0xFFFF,
        code >> _ROBOT_BITS & 31,
    )
    return robot, code & 1, module, stage, code >> _ARM_BIT & 1, code >> _CLEANS_BITS, module


@part
def code_of(action: Small) -> int:
    place = int(action[STAGE]) << _STAGE_BITS | int(action[MODULE]) << _MODULE_BITS
    flags = int(action[CLEANS]) << _CLEANS_BITS | action[ARM] << _ARM_BIT | action[KIND]
    return int(place | action[ROBOT] << _ROBOT_BITS | flags)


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
        step(tool, states, current, options[chosen], start, not true())
    for option in range(list_options(tool, states, current, options, true())):
        row = options[option]
        is_twin = row[ARM] == 1 and row[STAGE] == states.held[current, row[ROBOT], 0]
        if is_twin and row[KIND] == LOAD and not lists_twins:
            continue
        before = lot_before(tool, row)
        if before != NONE and before != first_to_hand_over(tool, states, current):
            continue  # An offer does not name its port.
        copy_state(states, current, states, trial)
        if step(tool, states, trial, row, start, not true()):
            for column in range(MODULE):
                options[count, column] = row[column]
            offers[CODE, count], offers[START, count] = code_of(states.action[trial]), start[0]
            count += 1
    return count, makespan_so_far(tool, states, current)
