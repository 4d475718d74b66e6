"""One pass of the layered search. It is exact unless it has to drop states."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from robotorder.clock import Clock
from robotorder.makespan.actions import expand, new_scratch
from robotorder.makespan.demands import Demands
from robotorder.makespan.estimates import Floats, assess, new_outlook
from robotorder.makespan.states import Small, States, new_states
from robotorder.makespan.tables import NEVER, NONE, Ints, Tables

FIRST = np.zeros(1, np.int64)


@dataclass(frozen=True)
class Taste:
    """How a pass chooses among more states than it may keep."""

    softness: float
    """Resources that end within about this time of the last count in a state's score too."""
    peak: float = 0.0
    """How much a station's last module counts, against the mean of its modules."""
    caution: float = 0.2
    """The share of the beam that is spread over all numbers of wafers in the tool."""
    most_wafers: int = NEVER
    """In the tool at once."""


class Found(NamedTuple):
    actions: Small | None
    makespan: int
    floor: int
    """No schedule from the pass's first state is shorter."""
    layers: int
    """How far it came."""


def search_layers(
    tool: Tables,
    demands: Demands,
    start: States,
    width: int,
    taste: Taste,
    ceiling: int,
    clock: Clock,
) -> Found:
    """Look for a makespan under `ceiling`, with at most `width` states after each action."""
    parents, chosen, spare = start, FIRST, new_states(tool, 16)
    scratch, outlook = new_scratch(tool, spare), new_outlook(tool, demands, 16)
    bounds = np.zeros(1, np.int64)
    floor, history = ceiling, []
    layers = _actions_left(tool, start)
    for layer in range(layers):
        clock.check()
        children = (
            spare
            if len(spare.key) == len(scratch.is_alive)
            else new_states(tool, len(scratch.is_alive))
        )
        while (count := expand(tool, parents, chosen, children, scratch)) == NONE:
            children = new_states(tool, 2 * len(children.key))
            scratch, outlook = (
                new_scratch(tool, children),
                new_outlook(tool, demands, len(children.key)),
            )
        alive = np.flatnonzero(scratch.is_alive[:count])
        assess(tool, demands, children, alive, outlook, taste.softness, taste.peak)
        bounds = np.maximum(outlook.bound[: len(alive)], bounds[children.parent[alive]])
        hopeful = np.flatnonzero(bounds < ceiling)
        kept = hopeful[outlook.wafers[hopeful] <= taste.most_wafers]
        if len(kept) > width:
            kept = kept[_best(outlook.score[kept], outlook.wafers[kept], width, taste.caution)]
        if len(kept) < len(hopeful):
            dropped = bounds.copy()
            dropped[kept] = NEVER
            floor = min(floor, int(dropped.min()))
        if not len(kept):
            return Found(None, NEVER, floor, layer)
        spare = new_states(tool, 16) if parents is start else parents
        parents, chosen, bounds = children, alive[kept], bounds[kept]
        history.append((children.parent[chosen], children.action[chosen].astype(np.int16)))

    rank = int(bounds.argmin())
    makespan, backwards = int(bounds[rank]), []
    for ranks, actions in reversed(history):
        backwards.append(actions[rank])
        rank = ranks[rank]
    return Found(np.array(backwards[::-1], np.int32), makespan, min(floor, makespan), layers)


def _actions_left(tool: Tables, states: States) -> int:
    """Of the first state."""
    sinks = tool.first_stage[1:] - 1
    transfers_after = sinks[tool.type_of] - np.arange(len(tool.type_of))
    inside, held = states.inside[0], states.held[0]
    transfers = (states.left[0] * transfers_after[tool.first_stage[:-1]]).sum()
    transfers += transfers_after[inside[inside >= 0]].sum() + transfers_after[held[held >= 0]].sum()
    return int(2 * transfers + np.count_nonzero(held >= 0))


def _best(scores: Floats, wafers: Ints, width: int, caution: float) -> Ints:
    """A full tool scores well, and may be doomed. So the best of the emptier states stay too."""
    ranked = scores.argsort(kind="stable")
    by_wafers = wafers[ranked].astype(np.int16).argsort(kind="stable")
    sizes = np.bincount(wafers)
    rank_among_equals = np.arange(len(ranked)) - (sizes.cumsum() - sizes).repeat(sizes)
    quota = int(np.ceil(caution * width / np.count_nonzero(sizes)))
    is_kept = np.zeros(len(ranked), bool)
    is_kept[by_wafers[rank_among_equals < quota]] = True
    is_kept[np.flatnonzero(~is_kept)[: max(width // 2, width - is_kept.sum())]] = True
    return ranked[is_kept]
