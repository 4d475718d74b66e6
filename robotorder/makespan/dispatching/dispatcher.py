"""Carries out a dispatching rule: the action with the lowest priority comes next, if it can.

A priority is the action's earliest start, put off by the rule's weights. It only decides the order.
Each action still starts as early as that order allows, and a limit may put off earlier ones.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from robotorder.kernels.arrays import NONE, Floats, Ints, Small
from robotorder.kernels.compiling import part, section, true, zero
from robotorder.kernels.random import draw
from robotorder.makespan.dispatching import rules
from robotorder.makespan.lot import Lot
from robotorder.states.bounds.demands import Demands
from robotorder.states.bounds.estimates import Estimates, new_estimates
from robotorder.states.bounds.groups import share_out
from robotorder.states.bounds.resources import follow_wafers, free_modules, wait_on_the_arm
from robotorder.states.dbm import module_ready, next_start
from robotorder.states.deadlocks import is_stuck
from robotorder.states.layout import (
    CLEANS,
    KIND,
    MODULE,
    PLACE,
    STAGE,
    Scratch,
    States,
    most_options,
    new_scratch,
)
from robotorder.states.limits import is_in_time
from robotorder.states.overtaking import is_behind
from robotorder.states.ports import can_begin, is_release
from robotorder.states.step import copy_state, list_options, step, wafers_inside
from robotorder.states.tables import LOAD, NEVER, UNLOAD, Tables

WORKING_STATES = 16
"""A rollout keeps its latest states, to go back to one of them from a dead end."""
_LAST_RESORT = 1_000
"""Takts by which an action is put off if the rule wants any other first."""
_LONGEST_IDLENESS = 3
"""Takts beyond which empty modules count as equally idle."""
_YIELDING = 2
"""Takts by which a release is usually put off for each lot that is preferred to its own."""
_TIE = 1e-3
"""A share of a time that is small enough to break only ties."""


class Dispatcher(NamedTuple):
    """Its working memory."""

    takt: float
    in_flow: float
    """The wafers that the tool would hold in a steady flow at that takt, if none had to wait."""
    step_of: Ints
    """[stage]: stages with the same modules and the same number are one step, with its weights."""
    lots: Ints
    """[rank]: the types in the order in which it prefers to release them, in a shift."""
    not_before: Floats
    """[type]: the least priority of its next release."""
    options: Small
    """[state, option, column]: the actions that the state allows."""
    priorities: Floats
    """[state, option]: infinite once it has been tried."""
    is_final: Ints
    """[state, option]: 1 once its priority has all its parts."""
    counts: Ints
    """[state]: of its options."""
    scratch: Scratch
    estimates: Estimates
    dice: Ints
    """[1]: the state of the random numbers."""


def new_dispatcher(lot: Lot, takt: float, dice: Ints, lots: Ints) -> Dispatcher:
    tool, steps = lot.tool, dict[object, int]()
    size = WORKING_STATES, most_options(tool)
    stages = zip(lot.encoding.stages, tool.places_of.tolist(), strict=True)
    return Dispatcher(
        takt,
        min(float(tool.modules), 1 + lot.demands.tail.max() / takt),
        np.array([steps.setdefault((stage.step, *places), len(steps)) for stage, places in stages]),
        lots,
        np.empty(len(lot.wafers)),
        np.empty((*size, MODULE + 1), np.int32),
        np.empty(size),
        np.empty(size, np.int64),
        np.empty(WORKING_STATES, np.int64),
        new_scratch(tool),
        new_estimates(tool, lot.demands, WORKING_STATES),
        dice,
    )


@section
def rank_options(
    tool: Tables, demands: Demands, dispatcher: Dispatcher, rule: Floats, states: States, state: int
) -> None:
    """For `dispatch`."""
    options, priorities = dispatcher.options[state], dispatcher.priorities[state]
    count = dispatcher.counts[state] = list_options(tool, states, state, options, not true())
    for option in range(count):
        action = options[option]
        if action[KIND] == LOAD:
            priorities[option] = _of_a_load(tool, dispatcher, rule, states, state, action)
        else:
            priorities[option] = _of_an_unload(
                tool, demands, dispatcher, rule, states, state, action
            )
        if rule[rules.NOISE]:
            priorities[option] += rule[rules.NOISE] * dispatcher.takt * draw(dispatcher.dice)
        dispatcher.is_final[state, option] = action[KIND] == LOAD


@section
def dispatch(
    tool: Tables,
    demands: Demands,
    dispatcher: Dispatcher,
    rule: Floats,
    states: States,
    state: int,
    child: int,
) -> bool:
    """Make `child` the state after the best action that is untried. False if none is left."""
    options, priorities = dispatcher.options[state], dispatcher.priorities[state]
    scratch, is_final, count = (
        dispatcher.scratch,
        dispatcher.is_final[state],
        dispatcher.counts[state],
    )
    while True:
        option = _lowest(priorities, count)
        if option == NONE:
            return False
        action = options[option]
        index = tool.type_of[action[STAGE]]
        # Looking ahead takes most of the time, and can only put an unload off. So it comes last.
        if not is_final[option]:
            is_final[option], lowest = True, priorities[option]
            priorities[option] += _wait_ahead(
                tool, demands, dispatcher, rule, states, state, action
            )
            if is_release(tool, action):
                due = _due(tool, demands, dispatcher, rule, states, state, index)
                priorities[option] = max(priorities[option], due)
            if priorities[option] > lowest:
                continue
        priorities[option] = math.inf
        copy_state(states, state, states, child)
        if (
            step(tool, states, child, action, scratch.start, not true())
            and is_in_time(tool, states, child)
            and not is_stuck(tool, states, child, scratch.can_move)
        ):
            if is_release(tool, action):
                _note_release(dispatcher, rule, index)
            return True


@part
def _lowest(priorities: Floats, count: int) -> int:
    """Two passes are quicker than one, in which each comparison is a branch."""
    least = math.inf
    for option in range(count):
        least = min(least, priorities[option])
    for option in range(count if least < math.inf else 0):
        if priorities[option] == least:
            return option
    return NONE


@part
def _note_release(dispatcher: Dispatcher, rule: Floats, index: int) -> None:
    not_before = dispatcher.not_before
    released = max(dispatcher.scratch.start[0], not_before[index])
    for other in range(len(not_before)):
        not_before[other] = released + rule[rules.RELEASE_GAP] * dispatcher.takt


@part
def _of_a_load(
    tool: Tables, dispatcher: Dispatcher, rule: Floats, states: States, state: int, load: Small
) -> float:
    """Its priority."""
    place, takt, start = load[PLACE], dispatcher.takt, next_start(tool, states, state, load)
    priority = start + _weight(dispatcher, rule, load, rules.LOAD_OFFSET) * takt
    if place >= tool.modules:
        return priority
    if tool.clean_every[place]:
        wear = states.taken[state, place] / tool.clean_every[place]
        priority += rule[rules.WEAR] * wear * takt
        # A clean that costs no time at all is done too.
        priority -= load[CLEANS] * (rule[rules.EARLY_CLEAN] * wear * wear * wear + _TIE) * takt
    idle = min(start - module_ready(states, state, place), _LONGEST_IDLENESS * takt)
    return float(priority + rule[rules.IDLENESS] * idle)


@part
def _of_an_unload(
    tool: Tables,
    demands: Demands,
    dispatcher: Dispatcher,
    rule: Floats,
    states: States,
    state: int,
    unload: Small,
) -> float:
    """Its priority, but for what lies ahead of its wafer."""
    place, stage, takt = unload[PLACE], unload[STAGE], dispatcher.takt
    start = next_start(tool, states, state, unload)
    priority = start + _weight(dispatcher, rule, unload, rules.UNLOAD_OFFSET) * takt
    priority += rule[rules.WORK_LEFT] * demands.tail[stage + 1]
    if place < tool.modules:  # Of two wafers, the one that has waited longer goes first.
        return float(priority - _TIE * (start - module_ready(states, state, place)))
    index, left = tool.type_of[stage], zero()
    if tool.lots.ports or tool.lots.with_due:
        yielding = _YIELDING * (1 + rule[rules.BACKLOG]) * takt
        ahead = _lots_ahead(tool, dispatcher, states, state, index, start + abs(yielding))
        return float(max(priority, dispatcher.not_before[index]) + ahead * yielding)
    for wafers in states.left[state]:
        left += wafers
    backlog = rule[rules.BACKLOG] * takt * (states.left[state, index] / left)
    return float(max(priority, dispatcher.not_before[index]) + backlog)


@part
def _lots_ahead(
    tool: Tables, dispatcher: Dispatcher, states: States, state: int, index: int, time: float
) -> int:
    """Those that are preferred to this one, and could release a wafer by that time."""
    ahead = zero()
    for lot in dispatcher.lots:
        if lot == index or tool.in_order:
            break
        if states.left[state, lot] and tool.earliest[tool.first_stage[lot], UNLOAD] <= time:
            ahead += can_begin(tool, states, state, lot)
    return ahead


@part
def _wait_ahead(
    tool: Tables,
    demands: Demands,
    dispatcher: Dispatcher,
    rule: Floats,
    states: States,
    state: int,
    unload: Small,
) -> float:
    """By how much the unload is put off, since its wafer could not go on at once."""
    if unload[PLACE] < tool.modules and is_behind(tool, states, state, unload[PLACE]):
        return _LAST_RESORT * dispatcher.takt
    start = next_start(tool, states, state, unload)
    wait = wait_on_the_arm(tool, demands, states, state, unload, start)
    return max(0.0, _weight(dispatcher, rule, unload, rules.PATIENCE)) * wait


@part
def _weight(dispatcher: Dispatcher, rule: Floats, action: Small, kind: int) -> float:
    """That of the action's step."""
    return float(rule[kind + rules.WEIGHTS_OF_A_STEP * dispatcher.step_of[action[STAGE]]])


@section
def _due(
    tool: Tables,
    demands: Demands,
    dispatcher: Dispatcher,
    rule: Floats,
    states: States,
    state: int,
    index: int,
) -> float:
    """The least priority of a release of that type."""
    not_before = dispatcher.not_before
    if wafers_inside(tool, states, state) >= rule[rules.MOST_INSIDE] * dispatcher.in_flow:
        return NEVER
    if rule[rules.LEAD] < rules.NO_LEAD:
        needed = _when_needed(tool, demands, dispatcher, states, state, index)
        not_before[index] = max(not_before[index], needed - rule[rules.LEAD] * dispatcher.takt)
    return float(not_before[index])


@section
def _when_needed(
    tool: Tables, demands: Demands, dispatcher: Dispatcher, states: States, state: int, index: int
) -> int:
    """The release at which a wafer of the type would wait at no step, if robots were never busy.

    Releasing by the bottleneck's need is Glassey and Resende's starvation avoidance (1988).
    """
    estimates, step_of = dispatcher.estimates, dispatcher.step_of
    free_modules(tool, demands, states, state, estimates)
    follow_wafers(tool, demands, states, state, estimates, zero() + NEVER)
    source, release = tool.first_stage[index], -NEVER
    for stage in range(source + 1, tool.first_stage[index + 1] - 1):
        ahead, arrival = zero(), NEVER
        for other in range(states.left.shape[1]):
            twin = tool.first_stage[other] + stage - source
            is_same_step = twin < tool.first_stage[other + 1] and step_of[twin] == step_of[stage]
            if is_same_step and estimates.coming[twin] > states.left[state, other]:
                ahead += estimates.coming[twin] - states.left[state, other]
                arrival = min(arrival, estimates.arrival[twin])
        modules, occupancy = tool.places_of[stage], demands.occupancy[stage]
        arrival = arrival if ahead else zero()
        done, _ = share_out(
            tool, demands, states.taken[state], estimates, modules, ahead + 1, arrival, occupancy
        )
        release = max(release, done - occupancy - (demands.tail[source] - demands.tail[stage]))
    return release
