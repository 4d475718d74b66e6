"""One beam search. It is exact unless it has to drop some states."""

from __future__ import annotations

import numpy as np

from robotorder.clock import Clock
from robotorder.kernels.arrays import Small
from robotorder.makespan.beam.expansion import new_expansion
from robotorder.makespan.beam.layers import PARENT, Beam, Workspace, add_layers
from robotorder.makespan.beam.selection import Ranking, new_queues
from robotorder.makespan.lot import Lot
from robotorder.makespan.strategy import NOTHING, Found
from robotorder.states.bounds.demands import Demands
from robotorder.states.bounds.estimates import new_estimates
from robotorder.states.layout import (
    States,
    actions_left,
    bytes_of_a_state,
    copy_of,
    empty_tool,
    new_scratch,
    new_states,
)
from robotorder.states.orders import followed
from robotorder.states.tables import NEVER, UNLOAD, Tables

_MOST_BYTES = 2**29
"""For the children of a layer."""
_MOST_BYTES_OF_A_GUIDE = 2**27


def beam_on(
    lot: Lot, width: int, ranking: Ranking, known: Found = NOTHING, start: States | None = None
) -> Found:
    """Look for an order that beats the known one, which is also its guide."""
    return beam_search(
        lot.tool,
        lot.demands,
        start or lot.start,
        width=width,
        ranking=ranking,
        clock=lot.clock,
        upper_bound=known.value,
        guide=known.actions,
    )


def first_bound(lot: Lot) -> int:
    """A beam that keeps no state gives the least bound after one action.

    The types that are released late must be done too, even if they had the tool to themselves.
    """
    tool, ranking = lot.tool, Ranking(1.0, keeps_none=True)
    releases = tool.earliest[tool.first_stage[:-1], UNLOAD]
    late = np.unique(releases[lot.wafers > 0])[1:]
    starts = [lot.start, *(empty_tool(tool, lot.wafers * (releases >= time)) for time in late)]
    return max(beam_on(lot, 1, ranking, start=start).lower_bound for start in starts)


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
    most_layers: int = NEVER,
) -> Found:
    """Look for a value under `upper_bound`, with at most `width` states after each action.

    `guide` has the actions of a good schedule from the same start. If it ends after `most_layers`,
    it gives only a bound.
    """
    is_whole = actions_left(tool, start) <= most_layers
    layers = min(actions_left(tool, start), most_layers)
    most_states = _MOST_BYTES // bytes_of_a_state(tool)
    if layers > _MOST_BYTES_OF_A_GUIDE // bytes_of_a_state(tool):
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
        done, kept, lower_bound = add_layers(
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
            lower_bound,
        )
        clock.check()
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
        return Found(None, NEVER, lower_bound)
    if not is_whole:
        return Found(None, NEVER, min(lower_bound, int(beam.bounds[:kept].min())))
    rank = int(beam.bounds[:kept].argmin())
    value, actions = int(beam.bounds[rank]), np.empty((layers, PARENT), np.int32)
    for layer in clock.checking(reversed(range(layers))):
        actions[layer], rank = history[layer, rank, :PARENT], history[layer, rank, PARENT]
    return Found(actions, value, min(lower_bound, value))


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
