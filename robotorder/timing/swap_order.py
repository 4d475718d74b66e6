"""The order of the paper's real loads and unloads."""

from __future__ import annotations

import math
from collections.abc import Sequence

from robotorder.rulebook import Rulebook
from robotorder.timing.order import Order
from wafertool import limits
from wafertool.errors import TooLargeError
from wafertool.model.instance import Instance
from wafertool.model.lanes import lanes
from wafertool.schedules.schedule import Schedule
from wafertool.schedules.swaps import follow_wafers


def swap_order(instance: Instance, etas: Sequence[int]) -> Order:
    """The real loads and unloads of the multiplex swap sequence, over one full period."""
    subcycles, served = subcycles_of(instance, etas), list(zip(lanes(instance), etas, strict=True))
    size = sum(
        subcycles // (len(lane.types) * eta) * instance.types[index].actions
        for lane, eta in served
        for index in lane.types
    )
    if size > limits.PERIOD_ACTIONS:
        raise TooLargeError(
            f"event: one period has {size:,} loads and unloads in {subcycles:,} subcycles; "
            f"the limit is {limits.PERIOD_ACTIONS:,} actions. A smaller --eta shortens it"
        )
    # Only the order matters, so each action takes one unit of time and a move takes none.
    length = 2 * sum(max(map(len, legs)) for lane, _ in served for legs in lane.segments)
    swaps: dict[int, list[tuple[int, int]]] = {index: [] for index in range(len(instance.types))}
    itineraries = []
    now = 0
    for lane, eta in served:
        for legs in lane.segments:
            for index, leg in zip(lane.types, legs, strict=True):
                swaps[index] += [(now + 2 * n, now + 2 * n + 2) for n in range(len(leg))]
            now += 2 * max(map(len, legs))
        itineraries += follow_wafers(
            instance, lane, swaps, every=eta * length, back_at=now, load=1, unload=1
        )
    draft = Schedule(instance, instance.ticks.per_second, tuple(itineraries)).unrolled()
    return Order.of(
        Rulebook(instance),
        [(each.type, each.starts) for each in draft.itineraries],
        draft.period_ticks,
    )


def subcycles_of(instance: Instance, etas: Sequence[int]) -> int:
    return math.lcm(
        *(len(lane.types) * eta for lane, eta in zip(lanes(instance), etas, strict=True))
    )
