"""Orders in which all actions start as they are listed. Keeping to those loses no schedule.

More is then known of a state: nothing can happen before its latest start.
"""

from __future__ import annotations

from robotorder.clock import Clock
from robotorder.kernels.arrays import NONE, Flag, Small, stop_flag_of
from robotorder.kernels.compiling import kernel, part, true, zero
from robotorder.states.dbm import await_robots
from robotorder.states.deadlocks import is_stuck
from robotorder.states.layout import (
    CLEANS,
    MODULE,
    PLACE,
    Scratch,
    States,
    new_scratch,
)
from robotorder.states.limits import can_put_down
from robotorder.states.objective import value_of
from robotorder.states.step import copy_state, step
from robotorder.states.symmetry import sort_alike_modules
from robotorder.states.tables import NEVER, Tables


@part
def step_in_order(
    tool: Tables, states: States, state: int, action: Small, scratch: Scratch
) -> bool:
    """Take the step, and sort alike modules. False if the lot can then no longer be finished."""
    if not step(tool, states, state, action, scratch.start, true()):
        return False
    if is_stuck(tool, states, state, scratch.can_move):
        return False
    if not await_robots(tool, states, state, scratch.lag):
        return False
    sort_alike_modules(tool, states, state)
    return can_put_down(tool, states, state)


@kernel
def follow(
    tool: Tables, states: States, scratch: Scratch, actions: Small, keeps_all: bool, stop_flag: Flag
) -> int:
    """Do these actions on the first state. Give the objective's value, or NEVER if one fails.

    Each action gets its module and any clean that was due. One whose place is NONE goes by its
    module. With `keeps_all`, each action makes the next state from the last.
    """
    state = zero()
    for number in range(len(actions)):
        action = actions[number]  # Iterating would give another type, and compile `step` again.
        if keeps_all:
            copy_state(states, state, states, state + 1)
            state += 1
        if action[PLACE] == NONE:
            action[PLACE] = 0
            while states.module_at[state, action[PLACE]] != action[MODULE]:
                action[PLACE] += 1
        if stop_flag[0] or not step_in_order(tool, states, state, action, scratch):
            return NEVER
        action[CLEANS], action[MODULE] = states.action[state, CLEANS], states.action[state, MODULE]
    return value_of(tool, states, state)


def followed(
    tool: Tables, states: States, actions: Small, clock: Clock, *, keeps_all: bool = False
) -> int:
    """`follow`, for a caller that is no kernel."""
    value = follow(tool, states, new_scratch(tool), actions, keeps_all, stop_flag_of(clock))
    clock.check()
    return value
