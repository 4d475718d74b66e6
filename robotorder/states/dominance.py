"""How two states compare. One dominates another with its key if it is nowhere later."""

from __future__ import annotations

from robotorder.kernels.compiling import part
from robotorder.states.layout import States
from robotorder.states.tables import NEVER


@part
def compare(states: States, one: int, others: States, two: int) -> tuple[bool, bool]:
    """Of two states with one key: whether the first is nowhere later, and nowhere sooner."""
    is_later = is_sooner = False
    for module in range(states.taken.shape[1]):
        is_later |= states.taken[one, module] > others.taken[two, module]
        is_sooner |= states.taken[one, module] < others.taken[two, module]
    for row in range(states.dbm.shape[1]):
        if is_later and is_sooner:
            break
        if states.is_running[one, row]:
            for clock in range(states.dbm.shape[2]):
                is_later |= states.dbm[one, row, clock] > others.dbm[two, row, clock]
                is_sooner |= states.dbm[one, row, clock] < others.dbm[two, row, clock]
    return not is_later, not is_sooner


@part
def key_distance(states: States, one: int, others: States, two: int) -> int:
    """The Hamming distance of their keys."""
    distance = 0
    for column in range(states.key.shape[1]):
        distance += states.key[one, column] != others.key[two, column]
    return distance


@part
def is_ready_no_later(states: States, one: int, two: int) -> bool:
    """Whether the first has the key of the second, and no later clock. Limits do not count."""
    is_no_later = key_distance(states, one, states, two) == 0
    for clock in range(states.dbm.shape[2]):
        is_no_later &= states.dbm[one, 0, clock] <= states.dbm[two, 0, clock]
    return is_no_later


@part
def hash_of_future(states: States, state: int) -> int:
    """Of all that can rule an order of actions out. The earliest times cannot."""
    digest = 0
    for entry in states.key[state]:
        digest = _mixed(digest, entry)
    for entry in states.taken[state]:
        digest = _mixed(digest, entry)
    for row in range(1, states.dbm.shape[1]):
        for clock in range(states.dbm.shape[2] if states.is_running[state, row] else 0):
            digest = _mixed(digest, max(states.dbm[state, row, clock], -NEVER // 2))
    return digest


@part
def _mixed(digest: int, entry: int) -> int:
    return (digest * 1_021 + int(entry)) & (2**52 - 1)
