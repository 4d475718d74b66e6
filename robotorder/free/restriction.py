"""What a cycle loses because all its periods are the same, and the mix that would regain it."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise

from robotorder.free import mixes
from robotorder.free.incumbent import MixIncumbent
from robotorder.rulebook import Rulebook

SAME_CLEANS = "every period has the same cleans"

_MOST_MULTIPLES = 60
_MOST_ACTIONS = 2_000


def restrictions(rules: Rulebook) -> Iterator[str]:
    """In words, each one that applies to this tool."""
    instance = rules.instance
    if not instance.extensions:
        return
    if mixes.unlike_stations(rules):
        yield "each wafer of the mix keeps its module where parallel modules differ"
    if len(instance.robots) > 1 and _has_a_choice_of_robots(rules):
        yield "each transfer keeps its robot"
    if rules.has_rare_cleans:
        yield SAME_CLEANS


def longer_mix_of(best: MixIncumbent) -> mixes.Mix:
    """The multiple of its mix with the least bound for each wafer, if that beats its schedule."""

    def bound(times: int) -> Fraction:
        return best.workloads.of_period([times * n for n in best.mix], best.rules.pools) / times

    times = min(
        range(2, min(_MOST_MULTIPLES, _MOST_ACTIONS // best.size) + 1), key=bound, default=0
    )
    if not times or (best.schedule and bound(times) >= best.schedule.period):
        return ()
    return tuple(times * count for count in best.mix)


def _has_a_choice_of_robots(rules: Rulebook) -> bool:
    def robots_at(modules: tuple[str, ...]) -> set[int]:
        return {
            n for n, reach in enumerate(rules.instance.reaches) if not reach.isdisjoint(modules)
        }

    return any(
        len(robots_at(rules.modules_at(unload)) & robots_at(rules.modules_at(load))) > 1
        for operations in rules.instance.operations
        for unload, load in pairwise(operations)
        if load.is_load
    )
