"""From the times of swaps to the itineraries of wafers: which wafer each swap lifts out."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from wafertool.model.instance import Instance
from wafertool.model.lanes import Lane
from wafertool.schedules.itineraries import Itinerary

Swaps = Mapping[int, Sequence[tuple[int, int]]]
"""By type, from step 0: the start and end in the subcycle of the swap that lifts that type out."""


def follow_wafers(
    instance: Instance,
    lane: Lane,
    swaps: Swaps,
    *,
    every: int,
    back_at: int,
    load: int,
    unload: int,
) -> list[Itinerary]:
    """Follow one wafer of each of the lane's types, first in, first out. Times are in ticks.

    The lane is served once in `every`, and a finished wafer enters the loadlock at `back_at`.
    A group releases its types in turn, last type first.
    """
    size = len(lane.types)
    itineraries = []
    for position, (index, shared) in enumerate(zip(lane.types, lane.shared, strict=True)):
        own = swaps[index]
        service = (size - 1 - position) * every
        starts = [service + own[0][1] - unload]
        for number, step in enumerate(instance.types[index].route, 1):
            modules = len(step.modules)
            if number in shared:
                # The wafer that makes room came `modules` services ago, so its type may differ.
                lifted = (position + modules) % size
                end = swaps[lane.types[lifted]][lane.shared[lifted][shared.index(number)]][1]
                stay = modules * every
            else:
                end, stay = own[number][1], modules * size * every
            starts += service + end - load, service + stay + own[number][0]
            service += stay
        itineraries.append(Itinerary(index, (*starts, service + back_at), size * every))
    return itineraries
