"""Which states a pass keeps, when it has more than it may.

The best scores alone make a poor beam: a full tool scores well, and may be doomed. So each state
waits in several queues, and its turn comes with the first of them.

- One queue holds all states.
- One for each fullness of the tool and mix so far. These queues take turns.
- One holds the states from which the tool can surely be emptied.
- With a *guide*, the state of a good schedule at this point, one for each distance from its key.
  That lets a detour find its way back to the guide.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from robotorder.kernels.compiling import part
from robotorder.makespan.dbm import compare
from robotorder.makespan.estimates import Floats, Outlook
from robotorder.makespan.states import Small, States
from robotorder.makespan.tables import NEVER, NONE, Ints

_KINDS = 1021
"""Queues for fullness and mix. More kinds than this share some."""
_STATES_FOR_A_SAFE_ONE = 3


class Taste(NamedTuple):
    softness: float
    """Resources that end within about this time of the last count in a state's score too."""
    peak: float = 0.0
    """How much a station's last module counts, against the mean of its modules."""
    caution: float = 1.0
    """How much quicker the queues by fullness move than the queue of all states."""
    alike: int = 2
    """States with one key beyond so many wait for all the others."""
    most_wafers: int = NEVER
    """In the tool at once."""


class Queues(NamedTuple):
    """Room to work in."""

    ranked: Ints
    turn: Ints
    """By state."""
    with_turn: Ints
    of_key: Ints
    of_kind: Ints
    at_distance: Ints


def new_queues(states: States, keys: int) -> Queues:
    count, key_length = states.key.shape
    sizes = count, count, 2 * count + 1, keys, _KINDS, key_length + 1
    return Queues(*(np.zeros(size, np.int64) for size in sizes))


@part
def choose(
    states: States,
    count: int,
    outlook: Outlook,
    key_number: Small,
    taste: Taste,
    trail: States,
    guide: int,
    queues: Queues,
    chosen: Ints,
) -> tuple[int, int]:
    """Fill `chosen`. Give how many it holds, and the least bound of those that are dropped.

    `guide` is a state of `trail`, or NONE.
    """
    ranked = queues.ranked[: _sort_by_score(outlook.score[:count], queues.ranked)]
    _queue_up(states, outlook, key_number, ranked, taste, trail, guide, queues)
    room, last_turn = len(chosen), 0
    while last_turn < 2 * len(ranked) and queues.with_turn[last_turn] < room:
        room -= queues.with_turn[last_turn]
        last_turn += 1
    kept, floor = 0, NEVER
    for state in ranked:
        turn = queues.turn[state]
        if turn > last_turn or (turn == last_turn and not room):
            floor = min(floor, outlook.bound[state])
        else:
            room -= turn == last_turn
            chosen[kept], kept = state, kept + 1
    return kept, floor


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
    outlook: Outlook,
    key_number: Small,
    ranked: Ints,
    taste: Taste,
    trail: States,
    guide: int,
    queues: Queues,
) -> None:
    for kind in range(_KINDS):
        queues.of_kind[kind] = -1
    for distance in range(len(queues.at_distance)):
        queues.at_distance[distance] = 0
    for turn in range(2 * len(ranked) + 1):
        queues.with_turn[turn] = 0
    kinds = 0
    for state in ranked:
        kind = _kind(states, outlook, state)
        kinds += queues.of_kind[kind] < 0
        queues.of_kind[kind] = queues.of_key[key_number[state]] = 0
    ahead = safe_ahead = 0
    for position in range(len(ranked)):
        state = ranked[position]
        kind, key = _kind(states, outlook, state), key_number[state]
        turn = len(ranked) + position
        queues.of_key[key] += 1
        if queues.of_key[key] <= taste.alike:
            turn = min(ahead, int(queues.of_kind[kind] * kinds / taste.caution))
            ahead, queues.of_kind[kind] = ahead + 1, queues.of_kind[kind] + 1
            if outlook.is_safe[state]:
                turn, safe_ahead = min(turn, _STATES_FOR_A_SAFE_ONE * safe_ahead), safe_ahead + 1
        if guide != NONE:
            distance = 0
            for column in range(states.key.shape[1]):
                distance += states.key[state, column] != trail.key[guide, column]
            if distance == 0 and compare(states, state, trail, guide)[0]:
                turn = 0  # It can do all that the guide does.
            elif turn < len(ranked):
                turn = min(turn, queues.at_distance[distance] * (1 + distance) // 2)
                queues.at_distance[distance] += 1
        if outlook.wafers[state] > taste.most_wafers:
            queues.turn[state] = NEVER
        else:
            queues.turn[state], queues.with_turn[turn] = turn, queues.with_turn[turn] + 1


@part
def _kind(states: States, outlook: Outlook, state: int) -> int:
    return int(outlook.wafers[state] + 32 * states.left[state, 0]) % _KINDS
