"""From the states after k actions to those after k + 1. This is the search's inner loop."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from robotorder.clock import Clock
from robotorder.kernels.arrays import NONE, Flag, Ints, Small, stop_flag_of
from robotorder.kernels.compiling import part, section, true, zero
from robotorder.states.bounds.demands import Demands
from robotorder.states.bounds.resources import wait_on_the_arm
from robotorder.states.dbm import next_start
from robotorder.states.dominance import compare
from robotorder.states.layout import KIND, MODULE, Scratch, States, most_options
from robotorder.states.orders import step_in_order
from robotorder.states.step import copy_state, list_options
from robotorder.states.tables import UNLOAD, Tables


class Expansion(NamedTuple):
    """Working memory for expanding a layer."""

    options: Small
    """[option, column]: the actions that one state allows."""
    starts: Ints
    """[option]: by which they are sorted."""
    most_children: Ints
    """[rank]: of each parent."""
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


def new_expansion(tool: Tables, children: int, clock: Clock) -> Expansion:
    return Expansion(
        options=np.empty((most_options(tool), MODULE + 1), np.int32),
        starts=np.empty(most_options(tool), np.int64),
        most_children=np.empty(children, np.int64),
        slots=np.empty(2 * children + 1, np.int32),
        slot_of=np.empty(children, np.int32),
        next_in_chain=np.empty(children, np.int32),
        is_alive=np.empty(children, np.int32),
        stop_flag=stop_flag_of(clock),
    )


@section
def expand(
    tool: Tables,
    demands: Demands,
    parents: States,
    chosen: Ints,
    children: States,
    layer: Expansion,
    scratch: Scratch,
) -> int:
    """Do the actions of the chosen states. Give the count of children, or NONE for lack of room.

    A child is alive unless another with its key is nowhere later.
    """
    for slot in range(len(layer.slots)):
        layer.slots[slot] = NONE
    count = zero()
    for rank in range(len(chosen)):
        parent, room = chosen[rank], layer.most_children[rank]
        options = list_options(tool, parents, parent, layer.options, not true())
        if room < options:
            _sort_by_start(tool, demands, parents, parent, layer, options)
        for option in range(options):
            if count == len(children.key) or layer.stop_flag[0]:
                return NONE
            copy_state(parents, parent, children, count)
            children.parent[count] = rank
            if step_in_order(tool, children, count, layer.options[option], scratch):
                count += _is_undominated(children, count, layer)
                room -= 1
            if not room:
                break
    return count


@part
def _sort_by_start(
    tool: Tables, demands: Demands, states: States, state: int, layer: Expansion, count: int
) -> None:
    """The options. An unload counts as late as its wafer would have to wait on the arm."""
    options, starts = layer.options, layer.starts
    for unsorted in range(count):
        action = options[unsorted]
        start = next_start(tool, states, state, action)
        if action[KIND] == UNLOAD:
            start += wait_on_the_arm(tool, demands, states, state, action, start)
        starts[unsorted], place = start, unsorted
        while place and starts[place - 1] > start:
            starts[place - 1], starts[place] = start, starts[place - 1]
            one, two = options[place - 1], options[place]
            for column in range(MODULE):
                one[column], two[column] = two[column], one[column]
            place -= 1


@part
def _is_undominated(states: States, state: int, layer: Expansion) -> bool:
    """If so, file the state under its key, and drop those that it dominates."""
    slot = _slot_of(states, state, layer.slots)
    before, other = NONE, layer.slots[slot]
    while other != NONE:
        is_no_worse, is_no_better = compare(states, state, states, other)
        if is_no_better:
            return False
        following = layer.next_in_chain[other]
        if not is_no_worse:
            before = other
        elif before == NONE:
            layer.is_alive[other], layer.slots[slot] = 0, following
        else:
            layer.is_alive[other], layer.next_in_chain[before] = 0, following
        other = following
    layer.is_alive[state], layer.next_in_chain[state] = 1, layer.slots[slot]
    layer.slots[slot], layer.slot_of[state] = state, slot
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
