"""How the modules of a pool can take turns, and where their cleans can fall."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from robotorder.rulebook import Rulebook
from wafertool.model.actions import Pool, Task


class Succession(NamedTuple):
    """From an unload to its module's next load. Both are positions in a list of actions."""

    unload: int
    load: int
    cleans: bool


Rotations = list[list[Succession]]
"""For one pool. A module goes through the successions of one rotation, again and again."""


def is_always_cleaned(rules: Rulebook, pool: Pool, loads: Sequence[int]) -> bool:
    """Every period has the same times, so each module needs a clean somewhere in it."""
    most = rules.wafers_between_cleans(pool[0])
    return bool(most and (most == 1 or len(loads) == 1))


def leaves_a_choice(rules: Rulebook, tasks: Sequence[Task], loads: Sequence[int]) -> bool:
    """Whether the pool of `loads` could do better than by the rule of `Order.pauses`."""
    load, unload = tasks[loads[0]], tasks[loads[0] + 1]
    pool, cleans = load.pool, bool(rules.wafers_between_cleans(load.pool[0]))
    if cleans and not is_always_cleaned(rules, pool, loads):
        return True
    if len(pool) == 1:
        return False
    switches, cleans_after = rules.tells_recipes_apart(pool[0]), rules.cleans_after(pool[0])
    recipes = {rules.instance.recipes[tasks[n].type] for n in loads}
    if rules.is_shared(pool[0]) or (switches and len(recipes) > 1) or len(cleans_after) > 1:
        return True
    here, there = (rules.robot_gap(unload.action(), load.action(n)).ticks for n in (0, -1))
    pause = rules.pause_between(unload, unload.action(), unload.type, cleans=cleans).ticks
    if (cleans or switches or cleans_after) and max(here, pause) < there:
        return True
    # A longer move allows a longer hold.
    is_reloaded = any(tasks[n - 1].pool == pool for n in loads)
    return is_reloaded and rules.longest_transfer(unload.action(), load.action()) is not None


def all_rotations(rules: Rulebook, pool: Pool, loads: Sequence[int]) -> Iterator[Rotations]:
    """Every way to take turns, with no needless clean. The first takes the loads in their order."""
    for rings in _rings(loads, len(pool)):
        yield from _with_cleans(rings, rules.wafers_between_cleans(pool[0]))


def _rings(loads: Sequence[int], most: int) -> Iterator[list[list[int]]]:
    """Every way to arrange the loads in at most so many rings."""
    if not loads:
        yield []
        return
    *others, last = loads
    for rings in _rings(others, most):
        for n, ring in enumerate(rings):
            for cut in range(len(ring), 0, -1):
                yield [*rings[:n], [*ring[:cut], last, *ring[cut:]], *rings[n + 1 :]]
        if len(rings) < most:
            yield [*rings, [last]]


def _with_cleans(rings: list[list[int]], every: int | None) -> Iterator[Rotations]:
    if not rings:
        yield []
        return
    ring, *others = rings
    for cleaned in _cleaned(len(ring), every) if every else [[]]:
        successions = enumerate(pairwise([*ring, ring[0]]))
        rotation = [Succession(load + 1, then, n in cleaned) for n, (load, then) in successions]
        yield from ([rotation, *rest] for rest in _with_cleans(others, every))


def _cleaned(size: int, every: int) -> Iterator[list[int]]:
    """Sets of places on a ring that are at most `every` apart, among them all the smallest."""

    def completed(places: list[int]) -> Iterator[list[int]]:
        if places[0] + size - places[-1] <= every:
            yield places
            return
        # A place within reach of the last but one would make the last needless.
        needless = places[-2] + every if len(places) > 1 else places[-1]
        for place in range(min(size - 1, places[-1] + every), needless, -1):
            yield from completed([*places, place])

    for first in range(min(size, every)):
        yield from completed([first])
