"""The events of a cyclic schedule between two times, without those of the whole lot."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from wafertool import limits
from wafertool.schedules.events import AnyEvent, actions_in_lot
from wafertool.schedules.releases import Timed
from wafertool.schedules.schedule import Schedule


class Window(NamedTuple):
    events: list[AnyEvent]
    """Those between the times, and of each wafer those next to them."""
    loads_before: dict[str, int]
    """By wafer: its loads before the first of these."""


def endless_window(schedule: Schedule, start: Fraction, end: Fraction) -> Window:
    """Of a lot that begins at time 0 and never ends."""
    wanted = sorted(_near(schedule, start, end, None))
    return _window(schedule, wanted, wanted)


def lot_window(schedule: Schedule, start: Fraction, end: Fraction) -> Window:
    """Up to `end` these are among `schedule.events()`, with the same modules."""
    instance = schedule.instance
    quantities = [each.quantity for each in instance.types]
    wanted = sorted(_near(schedule, start, end, quantities))
    has_pools = not schedule.paths and max(map(len, instance.stations.modules[1:])) > 1
    if not has_pools or actions_in_lot(instance) > limits.LOT_ACTIONS:
        return _window(schedule, wanted, wanted)
    # Which module of a pool a wafer gets depends on all before it.
    skipped = _periods_to_skip(schedule, start)
    firsts = [skipped * count for count in schedule.mix.values()]
    history = _near(schedule, Fraction(0), end, quantities, firsts)
    return _window(schedule, sorted(history), wanted)


def _periods_to_skip(schedule: Schedule, start: Fraction) -> int:
    """While all types run, a period only permutes a pool's modules. So many bring all back."""
    instance = schedule.instance
    round_trip = math.lcm(*range(1, max(map(len, instance.stations.modules[1:])) + 1))
    all_run = min(each.quantity // schedule.mix[each.name] for each in instance.types)
    to_fill = 2 * math.ceil(schedule.longest_journey / schedule.period) + 2
    spare = min(all_run, start // schedule.period) - to_fill
    return max(0, spare // round_trip * round_trip)


def _near(
    schedule: Schedule,
    start: Fraction,
    end: Fraction,
    quantities: Sequence[int] | None,
    firsts: Sequence[int] | None = None,
) -> Iterator[Timed]:
    """`firsts` and `quantities` bound the numbers of each type's wafers."""
    early, late = (schedule.first_start + time * schedule.ticks_per_second for time in (start, end))
    journey = schedule.longest_journey * schedule.ticks_per_second
    low, high = math.floor(early), math.ceil(late)
    for index, releases in enumerate(schedule.releases):
        operations = schedule.instance.operations[index]
        first = max(releases.before(math.floor(early - journey)), firsts[index] if firsts else 0)
        last = releases.before(high + 1)
        for number in range(first, min(last, quantities[index]) if quantities else last):
            wafer = releases.wafer(number)
            if wafer.starts[-1] >= low:
                before = max(0, bisect_left(wafer.starts, low) - 1)
                if not operations[before].is_load and not operations[before].is_release:
                    before -= 1  # An unload needs the load that has chosen its module.
                for operation in operations[before : bisect_right(wafer.starts, high) + 1]:
                    yield Timed(wafer.starts[operation.position], index, number, operation, wafer)


def _window(schedule: Schedule, history: list[Timed], wanted: list[Timed]) -> Window:
    keys = {action[:3] for action in wanted}
    placed = [(action, module) for action, module in schedule.placed(history) if action[:3] in keys]
    events = schedule.named(placed, schedule.first_start)
    loads_before: dict[str, int] = {}
    for event, (action, _) in zip(events, placed, strict=True):
        loads_before.setdefault(event.wafer, action.operation.step - action.operation.is_load)
    return Window(events, loads_before)
