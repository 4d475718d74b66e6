"""Mixes: the user's own, and those that suit the quantities of a lot."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import groupby

from robotorder.clock import Clock
from robotorder.free.tuning import FreeTuning
from robotorder.rulebook import Rulebook
from wafertool import limits, values
from wafertool.errors import InputError, TooLargeError
from wafertool.model.instance import Instance
from wafertool.results.bounds import Workloads, periods

Mix = tuple[int, ...]
"""The wafers of each type in one period, in the order of the file."""


def checked(instance: Instance, mix: Sequence[int] | Mapping[str, int]) -> Mix:
    names = [each.name for each in instance.types]
    wanted = f"must have a number for each of {', '.join(names)}"
    if len(mix) != len(names) or (isinstance(mix, Mapping) and set(mix) != set(names)):
        raise InputError(f"mix = {values.quoted(mix)}: {wanted}")
    try:
        counts = tuple(map(values.count, map(mix.get, names) if isinstance(mix, Mapping) else mix))
    except ValueError as error:
        raise InputError(f"mix = {values.quoted(mix)}: each number {error}") from None
    if (size := actions(instance, counts)) > limits.PERIOD_ACTIONS:
        raise TooLargeError(
            f"mix = {values.quoted(mix)}: one period has {size:,} loads and unloads; "
            f"the limit is {limits.PERIOD_ACTIONS:,}"
        )
    return counts


def wafer_types(mix: Sequence[int]) -> list[int]:
    return [index for index, count in enumerate(mix) for _ in range(count)]


def actions(instance: Instance, mix: Mix) -> int:
    return sum(count * each.actions for count, each in zip(mix, instance.types, strict=True))


def candidates(
    rules: Rulebook, workloads: Workloads, clock: Clock, tuning: FreeTuning
) -> list[Mix]:
    """Mixes for the lot: one wafer of each type, and of each size the one with the best bound.

    A small mix is easy to run and to prove. But it follows the quantities only roughly, cleans more
    often than it must, and cannot spread its wafers evenly over modules that differ.
    """
    instance = rules.instance

    def order_time_bound(mix: Mix) -> Fraction:
        clock.check()
        return workloads.of_period(mix, rules.pools) * periods(instance, mix)

    turns = math.lcm(*map(len, unlike_stations(rules)))
    # A period may have to be longer than a short lot.
    lots = turns * max(rules.wafers_between_cleans(pool[0]) or 1 for pool in rules.pools)
    first, *others = _growing(instance, lots, max(tuning.size_classes))
    size_classes = groupby(
        others, lambda mix: bisect_left(sorted(tuning.size_classes), actions(instance, mix))
    )
    # If only some of those modules are used, a smaller multiple spreads the wafers.
    few = [mix for mix in others if sum(mix) <= min(turns, tuning.most_wafers_of_every_mix)]
    return sorted(
        {first, *few, *(min(of_a_size, key=order_time_bound) for _, of_a_size in size_classes)}
    )


def unlike_stations(rules: Rulebook) -> list[tuple[str, ...]]:
    """The sets of parallel modules in which something tells two apart."""
    pools = set(map(frozenset, rules.pools))
    return [each for each in rules.instance.stations.modules[1:] if frozenset(each) not in pools]


def up_to(instance: Instance, mix: Mix, clock: Clock, tuning: FreeTuning) -> list[Mix]:
    """The mix, after a smaller one that can be repeated to make it."""
    smaller = tuple(count // math.gcd(*mix) for count in mix)
    if actions(instance, smaller) > max(tuning.size_classes):
        lot = instance.with_quantities(mix)
        smaller = candidates(Rulebook(lot), Workloads(lot, clock.check), clock, tuning)[-1]
    return list(dict.fromkeys([smaller, mix]))


def _growing(instance: Instance, lots: int, most_actions: int) -> Iterator[Mix]:
    """Up to so many times the lot. Only more of the types that finish last can shorten it."""
    quantities = [each.quantity for each in instance.types]
    mix = (1,) * len(quantities)
    yield mix
    while (longest := periods(instance, mix)) > Fraction(1, lots):
        mix = tuple(n + (q == n * longest) for q, n in zip(quantities, mix, strict=True))
        if actions(instance, mix) > most_actions:
            return
        yield mix
