"""One beam search. It is exact unless it has to drop some states."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from robotorder.clock import Clock
from robotorder.kernels.arrays import Small
from robotorder.makespan.beam.expansion import new_expansion
from robotorder.makespan.beam.layers import PARENT, Beam, Workspace, add_layers
from robotorder.makespan.beam.selection import Ranking, new_queues
from robotorder.states.bounds.demands import Demands
from robotorder.states.bounds.estimates import new_estimates
from robotorder.states.layout import (
    States,
    actions_left,
    bytes_of_a_state,
    copy_of,
    new_scratch,
    new_states,
)
from robotorder.states.orders import followed
from robotorder.states.tables import NEVER, Tables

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
    history = np.empty((layers, width, PARENT + 1), np.int32)
    beam = Beam(np.zeros(width, np.int64), np.zeros(width, np.int64), history)
    guide_states = copy_of(tool, start, 2 if guide is None else 1 + layers)
    if guide is not None:
        followed(tool, guide_states, guide, clock, keeps_all=True)
    space = _new_workspace(tool, demands, start, 4 * width, clock)
    done, kept, lower_bound = 0, 1, upper_bound
    while done < layers:
        before = done
        done, kept, dropped = add_layers(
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
    makespan, actions = int(beam.bounds[rank]), np.empty((layers, PARENT), np.int32)
    for layer in clock.checking(reversed(range(layers))):
        actions[layer], rank = history[layer, rank, :PARENT], history[layer, rank, PARENT]
    return BeamResult(actions, makespan, min(lower_bound, makespan))


def _new_workspace(
    tool: Tables, demands: Demands, parents: States, count: int, clock: Clock
) -> Workspace:
    children, layer = new_states(tool, count), new_expansion(tool, count, clock)
    return Workspace(
        copy_of(tool, parents, count),
        children,
        layer,
        new_scratch(tool),
        new_estimates(tool, demands, count),
        new_queues(children, len(layer.slots)),
    )
