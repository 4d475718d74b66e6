"""The virtual wafers of Section V-B, which take the turns that no real wafer takes."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from wafertool.charts.timeline import Timeline
from wafertool.model.wafers import wafer_name
from wafertool.schedules.schedule import Schedule

VIRTUAL_WAFER = ("virtual wafer", "W_V")
"""The labels of its bar."""


class _Stay(NamedTuple):
    """From the end of a load to the start of the unload, in the schedule's ticks."""

    start: int
    end: int
    is_virtual: bool
    module: str | None
    """None unless the timeline holds the wafer."""


def virtual_stays(
    timeline: Timeline, schedule: Schedule, low: int, high: int
) -> Iterator[tuple[int, int, int]]:
    """The row, the start and the end of each that lies between two of the schedule's ticks."""
    for station, stays in _stays_by_station(timeline, schedule, low, high).items():
        modules = schedule.instance.stations.modules[station]
        count = len(modules)
        # Swap n lifts out the wafer of swap n - count, and puts in its own.
        swaps = list(zip(stays, stays[count:], strict=False))
        known = [put_in.module or lifted.module for lifted, put_in in swaps]
        inside: dict[str, _Stay] = {}
        for (lifted, put_in), module in zip(swaps, _in_turn(modules, known), strict=True):
            if (stay := inside.get(module)) and stay.is_virtual:
                yield timeline.row_of(module), stay.start, lifted.end
            inside[module] = put_in


def _stays_by_station(
    timeline: Timeline, schedule: Schedule, low: int, high: int
) -> dict[int, list[_Stay]]:
    """In the order of their loads, and far enough beyond both ticks to take in whole stays."""
    instance = schedule.instance
    load = int(instance.robot.load * schedule.ticks_per_second)
    placed = {(stay.first.wafer, stay.step): stay.first.module for stay in timeline.trace.stays}
    stays: dict[int, list[_Stay]] = defaultdict(list)
    for itinerary in schedule.itineraries:
        index, _, interval = itinerary
        wafer_type = instance.types[index]
        for step, station in enumerate(instance.stations.of_step[index], 1):
            start, end = itinerary.load_at(step) + load, itinerary.unload_at(step)
            margin = 3 * len(instance.stations.modules[station]) * interval
            for number in range(
                (low - margin - start) // interval + 1, (high + margin - start) // interval + 1
            ):
                is_virtual, shift = not 0 <= number < wafer_type.quantity, number * interval
                module = (
                    None if is_virtual else placed.get((wafer_name(wafer_type.name, number), step))
                )
                stays[station].append(_Stay(start + shift, end + shift, is_virtual, module))
    return {station: sorted(found) for station, found in stays.items()}


def _in_turn(modules: Sequence[str], known: Sequence[str | None]) -> Iterator[str]:
    """The module of each swap. They take turns, but a real wafer's is the one in its events."""
    turn = list(modules)

    def module_of(swap: int) -> str:
        place = swap % len(turn)
        if module := known[swap]:
            turn[turn.index(module)], turn[place] = turn[place], module
        return turn[place]

    for swap in reversed(range(len(known))):  # So the turns begin as the first real wafers need.
        module_of(swap)
    return map(module_of, range(len(known)))
