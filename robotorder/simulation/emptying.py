"""Whether the tool can still be emptied after an action, by depth-first search.

A *way out* is a row of actions that empties the tool. Each action that is offered keeps the one
that was found for it, and that way's first action is offered next without a search. So there is
always an offer, even if every search is cut short.
"""

from __future__ import annotations

from typing import NamedTuple

from robotorder.kernels.arrays import NONE, Ints, Small
from robotorder.kernels.compiling import kernel, part, true, zero
from robotorder.simulation.offers import CODE, START, code_of
from robotorder.states.dbm import least_start
from robotorder.states.deadlocks import is_stuck
from robotorder.states.dominance import hash_of_future
from robotorder.states.layout import KIND, MODULE, PLACE, ROBOT, STAGE, Scratch, States
from robotorder.states.limits import is_in_time
from robotorder.states.ports import can_begin
from robotorder.states.step import copy_state, list_options, step
from robotorder.states.symmetry import sort_alike_modules
from robotorder.states.tables import LOAD, NEVER, Tables

_FOUND, _NONE_EXISTS, _CUT_SHORT = range(3)
_BY_TIME, _DOWNSTREAM_FIRST, _WITH_RELEASES = range(3)
"""The orders in which a search tries the actions. Only the last takes wafers from the source."""


class Stack(NamedTuple):
    """Working memory for the searches."""

    states: States
    """[depth]."""
    options: Small
    """[depth, option, column]: the actions that the state allows."""
    priority: Ints
    """[depth, option]: the lowest is tried next, and NEVER stands for one that is done with."""
    counts: Ints
    """[depth]: of its options."""
    scratch: Scratch
    seen: Ints
    """[slot, 2]: the hash of a state, and the number of the search that has met it."""
    searches: Ints
    """[1]: how many there have been."""
    goes_alone: Ints
    """[type]: 1 if a wafer has a path through the empty tool."""
    needs_releases: bool
    """Whether another wafer from the source might help those inside to get out."""


@kernel
def keep_live(
    tool: Tables,
    states: States,
    options: Small,
    offers: Ints,
    count: int,
    ways: Ints,
    chosen: int,
    stack: Stack,
    spare_states: int,
) -> int:
    """Keep those of the `count` offers that have a way out, and give how many they are.

    `ways` is [offer, position], with codes up to a NONE. That of the last `chosen` offer moves to
    the last row. A search may try twice as many actions as a way has, and `spare_states` more.
    """
    known, kept = ways[len(ways) - 1], zero()
    known[0] = NONE
    if chosen != NONE:
        _copy_way(ways[chosen], zero(), known)
    for offer in range(count):
        if offers[CODE, offer] == known[0]:
            _copy_way(known, zero() + 1, ways[kept])
        else:
            copy_state(states, zero(), stack.states, zero())
            is_sound = _take(tool, stack, zero(), options[offer])
            if not (is_sound and _has_a_way_out(tool, stack, ways[kept], spare_states)):
                continue
        for column in range(MODULE):
            options[kept, column] = options[offer, column]
        offers[CODE, kept], offers[START, kept] = offers[CODE, offer], offers[START, offer]
        kept += 1
    return kept


@part
def _copy_way(way: Ints, first: int, target: Ints) -> None:
    for position in range(first, len(way)):
        target[position - first] = way[position]
        if way[position] == NONE:
            break


@part
def _has_a_way_out(tool: Tables, stack: Stack, way: Ints, spare_states: int) -> bool:
    outcome, most_states = _CUT_SHORT, spare_states + 2 * _actions_inside(tool, stack.states)
    for order in range(_WITH_RELEASES + stack.needs_releases):
        if order == _DOWNSTREAM_FIRST and outcome == _NONE_EXISTS:
            continue
        outcome = _search(tool, stack, order, way, most_states)
        if outcome == _FOUND:
            return True
    return False


@part
def _actions_inside(tool: Tables, states: States) -> int:
    """About those that the wafers in the first state's tool have left."""
    steps = 0
    for module in range(tool.modules):
        steps += _steps_left(tool, states.inside[0, module])
    for robot in range(len(tool.arms)):
        steps += _steps_left(tool, states.held[0, robot, 0]) + _steps_left(
            tool, states.held[0, robot, 1]
        )
    return 2 * steps


@part
def _steps_left(tool: Tables, stage: int) -> int:
    return int(tool.first_stage[tool.type_of[stage] + 1] - stage) if stage >= 0 else 0


@part
def _search(tool: Tables, stack: Stack, order: int, way: Ints, most_states: int) -> int:
    """From the first state of the stack."""
    stack.searches[0] += 1
    outcome, depth, is_new = _NONE_EXISTS, zero(), True
    while depth >= 0:
        if is_new:
            if _is_out(tool, stack, depth):
                way[depth] = NONE
                return _FOUND
            stack.counts[depth] = 0
            if depth + 1 < len(stack.counts):
                _list_in_order(tool, stack, depth, order)
            else:
                outcome = _CUT_SHORT
        option = _next_option(stack, depth)
        if option == NONE:
            depth, is_new = depth - 1, False
            continue
        if (most_states := most_states - 1) < 0:
            return _CUT_SHORT
        copy_state(stack.states, depth, stack.states, depth + 1)
        is_new = _take(tool, stack, depth + 1, stack.options[depth, option])
        is_new = is_new and _is_unseen(stack, depth + 1)
        if is_new:
            way[depth] = code_of(stack.states.action[depth + 1])
            depth += 1
    return outcome


@part
def _take(tool: Tables, stack: Stack, state: int, option: Small) -> bool:
    """False if the tool can then surely not be emptied."""
    states, scratch = stack.states, stack.scratch
    if not step(tool, states, state, option, scratch.start, not true()):
        return False
    if not is_in_time(tool, states, state) or is_stuck(tool, states, state, scratch.can_move):
        return False
    sort_alike_modules(tool, states, state)
    return True


@part
def _is_out(tool: Tables, stack: Stack, state: int) -> bool:
    """Whether the tool is empty, and the rest of the lot can go through it one at a time."""
    states = stack.states
    for module in range(tool.modules):
        if states.inside[state, module] >= 0:
            return False
    for robot in range(len(tool.arms)):
        if states.held[state, robot, 0] != NONE:
            return False
    for index in range(len(stack.goes_alone)):
        if states.left[state, index] and not stack.goes_alone[index]:
            return False
    for index in range(len(stack.goes_alone) if tool.in_order else 0):
        if states.left[state, index]:
            return can_begin(tool, states, state, index)
    return True


@part
def _list_in_order(tool: Tables, stack: Stack, depth: int, order: int) -> None:
    states, options = stack.states, stack.options[depth]
    stack.counts[depth] = list_options(tool, states, depth, options, not true())
    for option in range(stack.counts[depth]):
        robot, kind, place = options[option, ROBOT], options[option, KIND], options[option, PLACE]
        stage = options[option, STAGE]
        if kind != LOAD and place >= tool.modules:
            priority = NEVER - 1 if order == _WITH_RELEASES else NEVER
        elif order == _DOWNSTREAM_FIRST:
            priority = _steps_left(tool, stage) - len(tool.type_of) * (kind == LOAD)
        else:
            priority = least_start(tool, states, depth, robot, kind, place)
        stack.priority[depth, option] = priority


@part
def _next_option(stack: Stack, depth: int) -> int:
    priority, best, least = stack.priority[depth], NONE, NEVER
    for option in range(stack.counts[depth]):
        if priority[option] < least:
            best, least = option, priority[option]
    if best != NONE:
        priority[best] = NEVER
    return best


@part
def _is_unseen(stack: Stack, state: int) -> bool:
    """Two states with one hash would only cut the search short."""
    digest = hash_of_future(stack.states, state)
    slot = stack.seen[digest % len(stack.seen)]
    is_unseen = slot[0] != digest or slot[1] != stack.searches[0]
    slot[0], slot[1] = digest, stack.searches[0]
    return bool(is_unseen)
