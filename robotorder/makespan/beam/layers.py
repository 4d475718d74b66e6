"""The kernel of a beam: it expands a layer, scores its states, and keeps the best of them."""

from __future__ import annotations

import math
from typing import NamedTuple

from robotorder.kernels.arrays import NONE, Ints, Small
from robotorder.kernels.compiling import kernel, section
from robotorder.makespan.beam.expansion import Expansion, expand
from robotorder.makespan.beam.selection import ALL, Queues, Ranking, choose
from robotorder.states.bounds.demands import Demands
from robotorder.states.bounds.estimates import Estimates
from robotorder.states.deadlocks import can_be_emptied
from robotorder.states.dominance import key_distance
from robotorder.states.layout import MODULE, Scratch, States
from robotorder.states.objective import least_value, likely_value, value_of
from robotorder.states.tables import Tables

PARENT = MODULE + 1
"""The column after an action's, in the history of a beam."""


class Workspace(NamedTuple):
    """For the states of two layers, and the work on one."""

    parents: States
    children: States
    layer: Expansion
    scratch: Scratch
    estimates: Estimates
    queues: Queues


class Beam(NamedTuple):
    """The states that are kept."""

    chosen: Ints
    """[rank]: which states of the last layer they are."""
    bounds: Ints
    """[rank]: their lower bounds, or once the lot is done their values."""
    history: Small
    """[layer, rank, column]: each one's action, and then its parent's rank."""


@kernel
def add_layers(
    tool: Tables,
    demands: Demands,
    space: Workspace,
    beam: Beam,
    ranking: Ranking,
    guide_states: States,
    is_guided: bool,
    upper_bound: int,
    done: int,
    kept: int,
    lower_bound: int,
) -> tuple[int, int, int]:
    """Up to the last one, or to one that lacks room.

    Give the layers done, the states kept, and `lower_bound` or the bound of a dropped state.
    """
    parents, children, layer, scratch, estimates, queues = space
    while done < len(beam.history) and kept:
        for rank in range(kept):
            state = beam.chosen[rank]
            needs_all = beam.bounds[rank] < lower_bound or (
                is_guided and key_distance(parents, state, guide_states, done) == 0
            )
            layer.most_children[rank] = ALL if needs_all else ranking.most_children
        count = expand(tool, demands, parents, beam.chosen[:kept], children, layer, scratch)
        if count == NONE:
            break
        _score(tool, demands, children, layer, count, beam.bounds, upper_bound, ranking, estimates)
        guide = done + 1 if is_guided else NONE
        kept, dropped = choose(
            children,
            count,
            estimates,
            layer.slot_of,
            ranking,
            guide_states,
            guide,
            queues,
            beam.chosen,
        )
        for rank in range(kept):
            state = beam.chosen[rank]
            beam.bounds[rank] = max(estimates.bound[state], value_of(tool, children, state))
            beam.history[done, rank, PARENT] = children.parent[state]
            for column in range(PARENT):
                beam.history[done, rank, column] = children.action[state, column]
        lower_bound = min(lower_bound, dropped)
        parents, children, done = children, parents, done + 1
    return done, kept, lower_bound


@section
def _score(
    tool: Tables,
    demands: Demands,
    states: States,
    layer: Expansion,
    count: int,
    bounds_of_parents: Ints,
    upper_bound: int,
    ranking: Ranking,
    estimates: Estimates,
) -> None:
    """A state that is dead, or cannot end under `upper_bound`, gets an infinite score."""
    softness, peak = ranking.softness, ranking.peak
    for state in range(count):
        estimates.score[state] = math.inf
        if not layer.is_alive[state] or layer.stop_flag[0]:
            continue
        bound, resources = least_value(tool, demands, states, state, estimates, softness, peak)
        estimates.bound[state] = max(bound, bounds_of_parents[states.parent[state]])
        if estimates.bound[state] < upper_bound:
            estimates.score[state] = likely_value(tool, estimates, resources, softness)
            estimates.is_safe[state] = can_be_emptied(tool, demands, states, state)
