"""Parallel modules that differ: the orders in which they can take their turns."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import permutations, product

from robotorder.timing.order import Order
from wafertool import limits
from wafertool.errors import TooLargeError
from wafertool.model.actions import Pool
from wafertool.schedules.itineraries import Path


def with_own_modules(order: Order) -> Iterator[Order]:
    """Repeat the order until such modules have had their turns, and name them in every way."""
    _, *pools = order.instance.stations.modules
    unlike = [pool for pool in pools if not order.rules.are_alike(pool)]
    paths, size = order.paths(), len(order.tasks)
    turns = [turn for path in paths for turn in path.turns]
    passes = math.lcm(*[len(turn) for turn in turns if any(turn[0] in pool for pool in unlike)])
    to_repeat = size * math.lcm(*map(len, turns))
    if passes * size > limits.PERIOD_ACTIONS or to_repeat > limits.ACTIONS_TO_REPEAT:
        raise TooLargeError(
            f"sequence: its modules repeat only after {to_repeat:,} actions; the limit is "
            f"{limits.ACTIONS_TO_REPEAT:,}, or {limits.PERIOD_ACTIONS:,} if they differ"
        )
    if not unlike:
        yield order
        return
    # If all of a pool's modules follow one another, a later start of the period turns it round.
    first = unlike[0]
    fixed = int(any(len(turn) == len(first) and turn[0] in first for turn in turns))
    for rest in permutations(first[fixed:]):
        own = dict(zip(first, first[:fixed] + rest, strict=True))
        for others in _renamings(unlike[1:]):
            yield _repeated(order, paths, passes, own | others)


def _renamings(pools: Sequence[Pool]) -> Iterator[dict[str, str]]:
    """One at a time, since there may be more than time allows."""
    if not pools:
        yield {}
        return
    for names in permutations(pools[0]):
        for others in _renamings(pools[1:]):
            yield dict(zip(pools[0], names, strict=True)) | others


def _repeated(order: Order, paths: Sequence[Path], passes: int, names: dict[str, str]) -> Order:
    size, timed = len(order.tasks), []
    for repeat, (wafer, journey) in product(range(passes), enumerate(order.journeys)):
        for position in journey:
            task = order.tasks[position]
            height, time = divmod((repeat + task.height) * size + position, passes * size)
            module = (
                ""
                if task.operation.is_at_port
                else paths[wafer].module(task.operation.step, repeat)
            )
            pool = (names[module],) if module in names else ()
            own = task._replace(wafer=wafer * passes + repeat, height=height, pool=pool)
            timed.append((time, own))
    return Order(order.rules, tuple(task for _, task in sorted(timed)), allows_omissions=False)
