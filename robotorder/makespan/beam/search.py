"""Beam search over the layers of states. It is exact unless it has to drop some."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from robotorder.clock import Clock
from robotorder.kernels.arrays import NONE, Ints, Small
from robotorder.kernels.compiling import kernel, zero
from robotorder.makespan.beam.selection import Queues, Ranking, choose, new_queues
from robotorder.states.bounds.demands import Demands
from robotorder.states.bounds.estimates import Estimates, new_estimates
from robotorder.states.bounds.resources import assess
from robotorder.states.layout import (
    CLEANS,
    MODULE,
    PLACE,
    States,
    bytes_of_a_state,
    copy_of,
    new_states,
)
from robotorder.states.step import Scratch, apply_action, copy_state, expand, new_scratch
from robotorder.states.tables import NEVER, Tables

_PARENT = MODULE + 1
"""The column after an action's, in the history of a beam."""
_MOST_BYTES = 2**29
"""For the children of a layer, or for the states of a guide."""


class BeamResult(NamedTuple):
    """What one beam search has found and proved."""

    actions: Small | None
    """[layer, column]: its best schedule, if it has one."""
    makespan: int
    lower_bound: int
    """No schedule from its first state is shorter."""


NOTHING = BeamResult(None, NEVER, 0)


class _Workspace(NamedTuple):
    """For the states of two layers, and the work on one."""

    parents: States
    children: States
    scratch: Scratch
    estimates: Estimates
    queues: Queues


class _Beam(NamedTuple):
    """The states that are kept."""

    chosen: Ints
    """[rank]: which states of the last layer they are."""
    bounds: Ints
    """[rank]: their lower bounds."""
    history: Small
    """[layer, rank, column]: each one's action, and then its parent's rank."""


def beam_search(
    tool: Tables,
    demands: Demands,
    start: States,
    *,
    width: int,
    ranking: Ranking,
    clock: Clock,
    upper_bound: int = NEVER,
    guide: Small | None = None,
) -> BeamResult:
    """Look for a makespan under `upper_bound`, with at most `width` states after each action.

    `guide` has the actions of a good schedule from the same start.
    """
    layers, most_states = actions_left(tool, start), _MOST_BYTES // bytes_of_a_state(tool)
    if layers > most_states:
        guide = None
    history = np.empty((layers, width, _PARENT + 1), np.int32)
    beam = _Beam(np.zeros(width, np.int64), np.zeros(width, np.int64), history)
    guide_states = copy_of(tool, start, 2 if guide is None else 1 + layers)
    if guide is not None:
        follow(tool, guide_states, new_scratch(tool, start, clock), guide, keeps_all=True)
    space = _new_workspace(tool, demands, start, 4 * width, clock)
    done, kept, lower_bound = 0, 1, upper_bound
    while done < layers:
        before = done
        done, kept, dropped = _advance(
            tool,
            demands,
            space,
            beam,
            ranking,
            guide_states,
            guide is not None,
            upper_bound,
            done,
            kept,
        )
        clock.check()
        lower_bound = min(lower_bound, dropped)
        if (done - before) % 2:
            space = space._replace(parents=space.children, children=space.parents)
        if done == layers or not kept:
            break
        if (larger := 2 * len(space.parents.key)) <= most_states or kept == 1:
            space = _new_workspace(tool, demands, space.parents, larger, clock)
        else:  # The children of the better half may fit.
            lower_bound = min(lower_bound, int(beam.bounds[kept // 2 : kept].min()))
            kept //= 2
    if not kept:
        return BeamResult(None, NEVER, lower_bound)
    rank = int(beam.bounds[:kept].argmin())
    makespan, actions = int(beam.bounds[rank]), np.empty((layers, _PARENT), np.int32)
    for layer in clock.checking(reversed(range(layers))):
        actions[layer], rank = history[layer, rank, :_PARENT], history[layer, rank, _PARENT]
    return BeamResult(actions, makespan, min(lower_bound, makespan))


@kernel
def _advance(
    tool: Tables,
    demands: Demands,
    space: _Workspace,
    beam: _Beam,
    ranking: Ranking,
    guide_states: States,
    is_guided: bool,
    upper_bound: int,
    done: int,
    kept: int,
) -> tuple[int, int, int]:
    """Add layers, up to the last one or to one that lacks room.

    Give the layers done, the states kept, and the least bound of any that were dropped.
    """
    parents, children, scratch, estimates, queues = space
    lower_bound = NEVER
    while done < len(beam.history) and kept:
        count = expand(tool, parents, beam.chosen[:kept], children, scratch)
        if count == NONE:
            break
        assess(
            tool,
            demands,
            children,
            scratch,
            count,
            beam.bounds,
            upper_bound,
            ranking.softness,
            ranking.peak,
            estimates,
        )
        kept, dropped = choose(
            children,
            count,
            estimates,
            scratch.slot_of,
            ranking,
            guide_states,
            done + 1 if is_guided else NONE,
            queues,
            beam.chosen,
        )
        for rank in range(kept):
            state = beam.chosen[rank]
            beam.bounds[rank] = estimates.bound[state]
            beam.history[done, rank, _PARENT] = children.parent[state]
            for column in range(_PARENT):
                beam.history[done, rank, column] = children.action[state, column]
        lower_bound = min(lower_bound, dropped)
        parents, children, done = children, parents, done + 1
    return done, kept, lower_bound


@kernel
def follow(tool: Tables, states: States, scratch: Scratch, actions: Small, keeps_all: bool) -> bool:
    """Do these actions on the first state, and note their modules and any clean that was due.

    With `keeps_all`, each action makes the next state from the last. An action whose place is NONE
    goes by its module.
    """
    state = zero()
    for action in actions:
        if keeps_all:
            copy_state(states, state, states, state + 1)
            state += 1
        if action[PLACE] == NONE:
            action[PLACE] = 0
            while states.module_at[state, action[PLACE]] != action[MODULE]:
                action[PLACE] += 1
        for column in range(MODULE):
            states.action[state, column] = action[column]
        if scratch.stop_flag[0] or not apply_action(tool, states, state, scratch):
            return False
        action[CLEANS], action[MODULE] = states.action[state, CLEANS], states.action[state, MODULE]
    return True


DISPATCHERS = _advance, follow


def _new_workspace(
    tool: Tables, demands: Demands, parents: States, count: int, clock: Clock
) -> _Workspace:
    children = new_states(tool, count)
    scratch, estimates = new_scratch(tool, children, clock), new_estimates(tool, demands, count)
    queues = new_queues(children, len(scratch.slots))
    return _Workspace(copy_of(tool, parents, count), children, scratch, estimates, queues)


def actions_left(tool: Tables, states: States) -> int:
    """Of the first state."""
    sinks = tool.first_stage[1:] - 1
    transfers_after = sinks[tool.type_of] - np.arange(len(tool.type_of))
    inside, held = states.inside[0], states.held[0]
    transfers = (states.left[0] * transfers_after[tool.first_stage[:-1]]).sum()
    transfers += transfers_after[inside[inside >= 0]].sum() + transfers_after[held[held >= 0]].sum()
    return int(2 * transfers + np.count_nonzero(held >= 0))
