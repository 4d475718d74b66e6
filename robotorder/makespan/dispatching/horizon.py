"""A rolling horizon: many rules are rolled out from one state, and the best gives the next actions.

The lot's actions are cut into equal *segments*. A rollout covers several, and is judged by the
likely value at its end. Only its first segment is kept. So a rule that fills the tool too
eagerly meets the consequences before it is chosen (Bertsekas, Tsitsiklis and Wu, 1997).
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from robotorder.kernels.arrays import Flag, Floats, Ints, Small, stop_flag_of
from robotorder.kernels.compiling import copy_values, kernel, part, section, zero
from robotorder.kernels.random import draw
from robotorder.makespan.dispatching.dispatcher import (
    WORKING_STATES,
    Dispatcher,
    dispatch,
    new_dispatcher,
    rank_options,
)
from robotorder.makespan.dispatching.rules import (
    change_rule,
    draw_rule,
    make_cautious,
    usual_rule,
)
from robotorder.makespan.lot import Lot
from robotorder.states.bounds.demands import Demands
from robotorder.states.layout import MODULE, States, copy_of
from robotorder.states.objective import (
    is_settled,
    least_value,
    likely_value,
    makespan_so_far,
    value_of,
)
from robotorder.states.orders import followed
from robotorder.states.step import copy_state
from robotorder.states.tables import NEVER, Tables

_CHANCE_OF_A_NEW_RULE = 0.25
_CHANCE_OF_AN_OLD_RULE = 0.1
_SOFTNESS = 0.2
_COST_OF_A_WAFER_INSIDE = 0.03
"""Of two states that promise the same, the emptier one has less trouble ahead."""
_MOST_LAG = 2
"""A rollout is dropped once it is so far behind the best. All three are in takts."""
_DISCOUNT = 0.6
"""A rollout is also judged by its earlier scores, each with this share of the next one's weight."""
_SCORES_JUDGED = 6
_MORE_AT_FIRST = 6
"""The first segment has so many times the rollouts, since nothing has been learnt yet."""
_SHARE_ONCE_SETTLED = 0.05
"""Of the rollouts, after the lots of the goal's level have ended. Later levels see to the rest."""
_HORIZONS_KEPT = 4
_TRIES_FOR_A_SEGMENT_BACK = 20
"""At a dead end, the rollouts start one segment earlier after so many have failed."""


class Path(NamedTuple):
    """Actions from the start of the lot on, with the state before each segment."""

    actions: Small
    """[position, column]."""
    states: States
    """[segment, modulo their number]: only the latest are kept."""
    not_before: Floats
    """[the same, type]: that of the dispatcher."""
    scores: Floats
    """[segment]: the likely value, or at the end the value."""


class _Search(NamedTuple):
    best: Path
    trial: Path
    working: States
    """[position, modulo their number]: the rollout's latest states."""
    rules: Floats
    """[segment, weight]: those of the best path."""
    old_rules: Floats
    """[segment, weight]: those of an earlier run."""
    rule: Floats
    """[weight]: that of the rollout."""
    length: int
    """Of a segment."""
    horizon: int
    """The segments of a rollout."""
    most_dead_ends: int
    """In a segment."""
    rolled: Ints
    """[1]: the segments of the rollout so far."""
    stop_flag: Flag
    """[1]: that of the clock."""


class Dispatched(NamedTuple):
    actions: Small
    """[position, column]: those of different robots need not start in this order."""
    value: int
    rules: Floats
    """[segment, weight]."""
    lots: Ints
    """[rank]: the types in the order in which it has preferred them."""


def by_rollouts(
    lot: Lot,
    rollouts: float,
    seed: int,
    *,
    takt: float,
    old_rules: Floats | None = None,
    opening: Small | None = None,
    most_ahead: float = math.inf,
    lots: Ints | None = None,
) -> Dispatched | None:
    """The whole lot, with about so many rollouts for each segment. None after a dead end.

    It keeps the whole segments of `opening`, whose actions must be in the order of their starts.
    A rollout covers the actions of at most `most_ahead` wafers. In a shift it prefers to release
    the `lots` in that order, by default the goal's.
    """
    tool, tuning = lot.tool, lot.tuning
    dice = np.array([seed % 2**48])
    dispatcher = new_dispatcher(lot, takt, dice, tool.goal.lot_at if lots is None else lots)
    actions_of_a_wafer = lot.layers / lot.wafers_to_do
    length = min(math.ceil(tuning.wafers_in_a_segment * actions_of_a_wafer), tuning.longest_segment)
    ahead = tuning.wafers_in_a_horizon + tuning.flows_in_a_horizon * dispatcher.in_flow
    horizon = math.ceil(min(ahead, most_ahead) * actions_of_a_wafer / length)
    segments = math.ceil(lot.layers / length)

    kept = 1 + min(segments, _HORIZONS_KEPT * horizon)
    best, trial, first = _new_path(lot, segments, kept), _new_path(lot, segments, kept), 0
    if opening is not None:
        first = min(len(opening) // length, segments - 1)
        best.actions[: first * length] = opening[: first * length]
        if followed(tool, best.states, best.actions[: first * length], lot.clock) >= NEVER:
            return None
        for array in best.states:
            array[first % kept] = array[0]
    if old_rules is None:
        old_rules = np.tile(usual_rule(1 + dispatcher.step_of.max()), (segments + 1, 1))
    rules = old_rules.copy()
    # The rules of a start-up are a poor guess for what follows.
    rules[first] = old_rules[max(first, min(segments // 2, horizon))]
    working, flag = copy_of(tool, lot.start, WORKING_STATES), stop_flag_of(lot.clock)
    search = _Search(
        best,
        trial,
        working,
        rules,
        old_rules,
        rules[0].copy(),
        length,
        horizon,
        tuning.most_dead_ends,
        np.zeros(1, np.int64),
        flag,
    )
    # With fewer segments to go, each can have more.
    rollouts *= max(1.0, segments / (segments - first + horizon))
    is_whole = roll_horizon(tool, lot.demands, dispatcher, search, first, float(rollouts))
    lot.clock.check()
    return (
        Dispatched(best.actions, int(best.scores[-1]), rules, dispatcher.lots) if is_whole else None
    )


def _new_path(lot: Lot, segments: int, kept: int) -> Path:
    return Path(
        np.empty((lot.layers, MODULE + 1), np.int32),
        copy_of(lot.tool, lot.start, kept),
        np.full((kept, len(lot.wafers)), -math.inf),
        np.zeros(segments + 1),
    )


@kernel
def roll_horizon(
    tool: Tables,
    demands: Demands,
    dispatcher: Dispatcher,
    search: _Search,
    opened: int,
    rollouts: float,
) -> bool:
    """Fill `search.best` after its first `opened` segments. False if a dead end stops it."""
    segments, reached = len(search.rules) - 1, opened
    allowed = (_MORE_AT_FIRST - 1) * rollouts
    for segment in range(opened, segments):
        end, failures = min(segments, segment + search.horizon), zero()
        is_over = is_settled(tool, search.best.states, segment % len(search.best.not_before))
        allowed += rollouts * (_SHARE_ONCE_SETTLED if is_over else 1.0)
        while reached < end or allowed >= 1:
            first, is_first_try = segment, reached < end and not failures
            search.rolled[0], has_a_rival = 1, reached == end
            if not has_a_rival:  # The path must first get as far as the horizon.
                back = failures / _TRIES_FOR_A_SEGMENT_BACK + (failures > 0) * search.horizon / 3
                if back > (_HORIZONS_KEPT - 1) * search.horizon:
                    return False
                first = max(opened, reached - int(draw(dispatcher.dice) * back))
                failures += 1
            copy_values(search.rules[first], search.rule)
            if not is_first_try:
                _choose_rule(search, dispatcher.dice, first, failures * (reached < end))
            if _roll_out(tool, demands, dispatcher, search, first, end, has_a_rival):
                _accept(search, first, end)
                reached = end
            allowed -= has_a_rival * search.rolled[0] / (end - first)
            if search.stop_flag[0]:
                return False
    return True


@part
def _choose_rule(search: _Search, dice: Ints, segment: int, failures: int) -> None:
    """A new one, one of an earlier run near this segment, or the present one with changes."""
    rule, chance = search.rule, draw(dice)
    if chance < _CHANCE_OF_A_NEW_RULE:
        draw_rule(rule, dice)
    elif chance < _CHANCE_OF_A_NEW_RULE + _CHANCE_OF_AN_OLD_RULE:
        near = segment + int((2 * draw(dice) - 1) * 2 * search.horizon)
        copy_values(search.old_rules[min(max(0, near), len(search.old_rules) - 1)], rule)
    else:
        change_rule(rule, dice)
    if failures > _TRIES_FOR_A_SEGMENT_BACK and draw(dice) < 0.5:
        make_cautious(rule, dice)


@section
def _roll_out(
    tool: Tables,
    demands: Demands,
    dispatcher: Dispatcher,
    search: _Search,
    first: int,
    end: int,
    has_a_rival: bool,
) -> bool:
    """Fill the trial from `first` to `end`. Whether it gets there, and is as good as any rival."""
    best, trial, working = search.best, search.trial, search.working
    state, kept = first * search.length % WORKING_STATES, len(best.not_before)
    copy_state(best.states, first % kept, working, state)
    copy_values(best.not_before[first % kept], dispatcher.not_before)
    for segment in range(first + 1, end + 1):
        last = min(segment * search.length, len(best.actions))
        if not _fill(tool, demands, dispatcher, search, (segment - 1) * search.length, last):
            return False
        state = last % WORKING_STATES
        # Only the first segment is decided now, so such a rule has nothing to add.
        if has_a_rival and segment == first + 1 and _is_the_same(search, first, last):
            return False
        search.rolled[0] += 1
        if last == len(best.actions):
            trial.scores[segment] = _final_score(tool, working, state)
            return not has_a_rival or trial.scores[segment] <= best.scores[segment]
        copy_state(working, state, trial.states, segment % kept)
        copy_values(dispatcher.not_before, trial.not_before[segment % kept])
        trial.scores[segment] = _score(tool, demands, dispatcher, working, state)
        lag = trial.scores[segment] - best.scores[segment]
        if (has_a_rival and lag > _MOST_LAG * dispatcher.takt) or search.stop_flag[0]:
            return False
    lag = 0.0
    for segment in range(max(first + 1, end + 1 - _SCORES_JUDGED), end + 1):
        lag = _DISCOUNT * lag + trial.scores[segment] - best.scores[segment]
    return not has_a_rival or lag <= 0


@part
def _final_score(tool: Tables, states: States, state: int) -> float:
    """Its value. Of two with the same tardiness, the shorter is ahead by a fraction."""
    value = float(value_of(tool, states, state))
    if tool.goal.level < len(tool.goal.most_tardiness):
        value += makespan_so_far(tool, states, state) / tool.goal.penalty
    return value


@section
def _score(
    tool: Tables, demands: Demands, dispatcher: Dispatcher, states: States, state: int
) -> float:
    softness, estimates = _SOFTNESS * dispatcher.takt, dispatcher.estimates
    _, resources = least_value(tool, demands, states, state, estimates, softness, 0.0)
    crowding = _COST_OF_A_WAFER_INSIDE * dispatcher.takt * estimates.wafers[state]
    return float(likely_value(tool, estimates, resources, softness) + crowding)


@section
def _fill(
    tool: Tables, demands: Demands, dispatcher: Dispatcher, search: _Search, first: int, end: int
) -> bool:
    """The trial's actions at those positions, by a depth-first search that gives up soon."""
    working, position, floor, dead_ends, is_new = search.working, first, first, zero(), True
    while position < end:
        state, child = position % WORKING_STATES, (position + 1) % WORKING_STATES
        if is_new:
            rank_options(tool, demands, dispatcher, search.rule, working, state)
        is_new = dispatch(tool, demands, dispatcher, search.rule, working, state, child)
        if is_new:
            for column in range(MODULE + 1):
                search.trial.actions[position, column] = working.action[child, column]
            position += 1
            floor = max(floor, position + 2 - WORKING_STATES)
        elif position == floor or dead_ends == search.most_dead_ends:
            return False
        else:
            position, dead_ends = position - 1, dead_ends + 1
    return True


@part
def _is_the_same(search: _Search, segment: int, end: int) -> bool:
    """Whether the trial has the best path's actions, from that segment up to that position."""
    for position in range(segment * search.length, end):
        for column in range(MODULE + 1):
            if search.trial.actions[position, column] != search.best.actions[position, column]:
                return False
    return True


@part
def _accept(search: _Search, first: int, end: int) -> None:
    best, trial, kept = search.best, search.trial, len(search.best.not_before)
    copy_values(search.rule, search.rules[first])
    for segment in range(first + 1, end + 1):
        copy_values(search.rule, search.rules[segment])
        copy_state(trial.states, segment % kept, best.states, segment % kept)
        copy_values(trial.not_before[segment % kept], best.not_before[segment % kept])
        best.scores[segment] = trial.scores[segment]
    for position in range(first * search.length, min(end * search.length, len(best.actions))):
        for column in range(MODULE + 1):
            best.actions[position, column] = trial.actions[position, column]
