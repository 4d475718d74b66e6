"""Which states the beam keeps, when a layer has more than its width.

The best scores alone make a poor beam: a full tool scores well, and may be bound for a deadlock.
So the beam is stratified. Each state has a rank in several queues, and its priority is the best.

- One queue holds all states.
- There is one for each count of wafers in the tool, and of the first type's in the source.
- One holds the states from which the tool can surely be emptied.
- A *guide* is a good schedule. There is a queue for each Hamming distance from its key in this
  layer, so that a state which has left the guide can join it again.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from robotorder.kernels.arrays import NONE, Floats, Ints, Small
from robotorder.kernels.compiling import part
from robotorder.states.bounds.estimates import Estimates
from robotorder.states.dominance import compare, key_distance
from robotorder.states.layout import States
from robotorder.states.tables import NEVER

ALL = 2**30
"""As a count of children."""
_KINDS = 1021
"""The queues by counts of wafers. More pairs of counts than this share some."""


class Ranking(NamedTuple):
    """How one beam search ranks its states."""

    softness: float
    """Resources that end within about this time of the last count in a state's score too."""
    peak: float = 0.0
    """How much a station's last module counts, against the mean of its modules."""
    caution: float = 1.0
    """The weight of the queues by counts of wafers, against the queue of all states."""
    alike: int = 2
    """States with one key beyond so many come after all the others."""
    most_children: int = ALL
    """A state has at most so many, from its soonest actions, where that costs no bound."""
    keeps_none: bool = False
    """If set, the beam ends after one layer, and gives only its bound."""
    states_for_a_safe_one: int = 3
    """One in so many of the kept states can surely be emptied, if there are enough."""


class Queues(NamedTuple):
    """Working memory for one layer."""

    ranked: Ints
    """[rank]: the states by score."""
    priority: Ints
    """[state]: the lowest are kept."""
    with_priority: Ints
    """[priority]: how many states have it."""
    of_key: Ints
    """[slot of a key]: how many states with it have been seen."""
    of_kind: Ints
    """[kind]: the length of that queue by counts of wafers."""
    at_distance: Ints
    """[distance]: the length of that queue near the guide."""


def new_queues(states: States, keys: int) -> Queues:
    count, key_length = states.key.shape
    sizes = count, count, 2 * count + 1, keys, _KINDS, key_length + 1
    return Queues(*(np.zeros(size, np.int64) for size in sizes))


@part
def choose(
    states: States,
    count: int,
    estimates: Estimates,
    key_number: Small,
    ranking: Ranking,
    guide_states: States,
    guide: int,
    queues: Queues,
    chosen: Ints,
) -> tuple[int, int]:
    """Fill `chosen`. Give how many it holds, and the least bound of those that are dropped.

    `guide` is a state of `guide_states`, or NONE.
    """
    ranked = queues.ranked[: _sort_by_score(estimates.score[:count], queues.ranked)]
    _queue_up(states, estimates, key_number, ranked, ranking, guide_states, guide, queues)
    room, last_priority = len(chosen), 0
    while last_priority < 2 * len(ranked) and queues.with_priority[last_priority] < room:
        room -= queues.with_priority[last_priority]
        last_priority += 1
    kept, lower_bound = 0, NEVER
    for state in ranked:
        priority = queues.priority[state]
        if priority > last_priority or (priority == last_priority and not room):
            lower_bound = min(lower_bound, estimates.bound[state])
        else:
            room -= priority == last_priority
            chosen[kept], kept = state, kept + 1
    return kept, lower_bound


@part
def _sort_by_score(scores: Floats, ranked: Ints) -> int:
    """List and count the states with a finite score. Shell's sort needs no memory of its own."""
    count = 0
    for state in range(len(scores)):
        if scores[state] < math.inf:
            ranked[count], count = state, count + 1
    gap = count
    while gap > 1:
        gap = max(1, (5 * gap - 1) // 11)
        for unsorted in range(gap, count):
            state, place = ranked[unsorted], unsorted
            while place >= gap and scores[ranked[place - gap]] > scores[state]:
                ranked[place], place = ranked[place - gap], place - gap
            ranked[place] = state
    return count


@part
def _queue_up(
    states: States,
    estimates: Estimates,
    key_number: Small,
    ranked: Ints,
    ranking: Ranking,
    guide_states: States,
    guide: int,
    queues: Queues,
) -> None:
    for kind in range(_KINDS):
        queues.of_kind[kind] = -1
    for distance in range(len(queues.at_distance)):
        queues.at_distance[distance] = 0
    for priority in range(2 * len(ranked) + 1):
        queues.with_priority[priority] = 0
    kinds = 0
    for state in ranked:
        kind = _kind(states, estimates, state)
        kinds += queues.of_kind[kind] < 0
        queues.of_kind[kind] = queues.of_key[key_number[state]] = 0
    ahead = safe_ahead = 0
    for position in range(len(ranked)):
        state = ranked[position]
        kind, key = _kind(states, estimates, state), key_number[state]
        priority = len(ranked) + position
        queues.of_key[key] += 1
        if queues.of_key[key] <= ranking.alike:
            priority = min(ahead, int(queues.of_kind[kind] * kinds / ranking.caution))
            ahead, queues.of_kind[kind] = ahead + 1, queues.of_kind[kind] + 1
            if estimates.is_safe[state]:
                priority, safe_ahead = (
                    min(priority, ranking.states_for_a_safe_one * safe_ahead),
                    safe_ahead + 1,
                )
        if guide != NONE:
            distance = key_distance(states, state, guide_states, guide)
            if distance == 0 and compare(states, state, guide_states, guide)[0]:
                priority = 0  # It can do all that the guide does.
            elif priority < len(ranked):
                priority = min(priority, queues.at_distance[distance] * (1 + distance) // 2)
                queues.at_distance[distance] += 1
        if ranking.keeps_none:
            queues.priority[state] = NEVER
        else:
            queues.priority[state], queues.with_priority[priority] = (
                priority,
                queues.with_priority[priority] + 1,
            )


@part
def _kind(states: States, estimates: Estimates, state: int) -> int:
    return int(estimates.wafers[state] + 32 * states.left[state, 0]) % _KINDS
