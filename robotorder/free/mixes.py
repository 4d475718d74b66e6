"""Mixes: the user's own, and those that suit the quantities of an order."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction

from wafertool import limits, values
from wafertool.errors import InputError, TooLargeError
from wafertool.model.instance import Instance
from wafertool.results.bounds import Workloads, periods

Mix = tuple[int, ...]
"""The wafers of each type in one period, in the order of the file."""

_RUNGS = (20, 80)
_NEARLY_AS_GOOD = Fraction(102, 100)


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


def ladder(instance: Instance, most_actions: int) -> list[Mix]:
    """A few mixes to try, from small to large.

    A small mix is easy to run and to prove, but follows the quantities only roughly. It is listed
    if its workload bound on the order time is nearly as good as that of the large one.
    """
    quantities = [each.quantity for each in instance.types]
    mix, workloads = (1,) * len(quantities), Workloads(instance)
    promise: dict[Mix, Fraction] = {}
    while not promise or actions(instance, mix) <= most_actions:
        promise[mix] = workloads.bound(mix).seconds * periods(instance, mix)
        if (longest := periods(instance, mix)) == 1:
            break
        # Only more of the types that finish last can shorten the order.
        mix = tuple(n + (q == n * longest) for q, n in zip(quantities, mix, strict=True))
    large = min(reversed(promise), key=promise.__getitem__)
    rungs = []
    for size in _RUNGS:
        fitting = [mix for mix in promise if actions(instance, mix) <= size]
        best = min(fitting, key=promise.__getitem__, default=large)
        if promise[best] <= promise[large] * _NEARLY_AS_GOOD:
            rungs.append(best)
    rungs.append(min(promise, key=promise.__getitem__))
    return list(dict.fromkeys([*rungs, large]))
