"""Sorts alike modules and a robot's two arms, so that states which differ only in names are one."""

from __future__ import annotations

from robotorder.kernels.arrays import NONE
from robotorder.kernels.compiling import part, zero
from robotorder.states.layout import States
from robotorder.states.overtaking import holder_of
from robotorder.states.queue_limits import swap_queues
from robotorder.states.rows import swap_rows
from robotorder.states.tables import Tables


@part
def sort_arms(tool: Tables, states: States, state: int, robot: int) -> None:
    """The wafer at the later stage comes first, or else the one that is ahead."""
    held, held_from = states.held[state, robot], states.held_from[state, robot]
    if held[1] == NONE:
        return
    first, second = holder_of(tool, robot, zero()), holder_of(tool, robot, zero() + 1)
    is_behind = _rank(tool, states, state, first) > _rank(tool, states, state, second)
    if held[0] < held[1] or (held[0] == held[1] and is_behind):
        _swap_ranks(tool, states, state, first, second)
        held[0], held[1] = held[1], held[0]
        held_from[0], held_from[1] = held_from[1], held_from[0]
        swap_rows(states, state, tool.row_of_arm[robot, 0], tool.row_of_arm[robot, 1])
        swap_queues(tool, states, state, first, second)


@part
def sort_alike_modules(tool: Tables, states: States, state: int) -> None:
    """By insertion sort. `module_at` then says which module is where."""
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
    swap_rows(states, state, tool.row_of_module[one], tool.row_of_module[two])
    swap_queues(tool, states, state, one, two)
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
