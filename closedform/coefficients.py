"""What follows from the flow pattern alone: ξ, ζ and the robot's visits (Section III)."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from wafertool.model.instance import Instance
from wafertool.model.lanes import LOADLOCK_STEP, Lane, lanes


class Coefficients(NamedTuple):
    """One step of one type. Steps count from 1."""

    type: int
    step: int
    lane: int
    modules: int
    zeta: int
    xi: int


class Padding(NamedTuple):
    lanes: tuple[Lane, ...]
    steps: list[Coefficients]
    visits: int
    """The real and virtual visits in a subcycle: the bracket of Eq. (19)."""
    segment_of: dict[tuple[int, int], int]
    """By type and step. The segments of all lanes are numbered through."""


def pad(instance: Instance) -> Padding:
    """Give every type the same number of visits in each segment of its lane."""
    served = lanes(instance)
    steps = []
    segment_of = {}
    visits = segment = 0
    for lane_number, lane in enumerate(served):
        types, segments = lane.types, lane.segments
        for number, legs in enumerate(segments):
            longest = max(map(len, legs))
            # Eq. (19). The first segment holds the loadlock, which so counts once for each lane.
            visits += longest
            is_inner = 0 < number < len(segments) - 1
            for index, leg in zip(types, legs, strict=True):
                route = instance.types[index].route
                for step in leg:
                    if step == LOADLOCK_STEP:
                        continue
                    is_shared = step == leg.start
                    zeta = 1 if is_shared else len(types)  # Eq. (1)
                    xi = longest - len(leg) if is_inner and step == leg[-1] else 0  # Eq. (13)
                    modules = len(route[step - 1].modules)
                    steps.append(Coefficients(index, step, lane_number, modules, zeta, xi))
                    segment_of[index, step] = segment
            segment += 1
    steps.sort()
    return Padding(served, steps, visits, segment_of)


def swap_sequence(instance: Instance, etas: list[int], subcycle: int) -> Iterator[tuple[str, int]]:
    """The multiplex swap sequence (Section III-A): the type and step of each real swap.

    The type is that of the wafer lifted out. It comes from following the wafers, since the
    printed ϑ(σ, δ) holds only for one module at each shared step.
    """
    for lane, eta in zip(lanes(instance), etas, strict=True):
        if subcycle % eta:
            continue
        position = -1 - subcycle // eta  # A group releases its types in turn, last type first.
        first_type = instance.types[lane.types[0]]
        # At a shared step, the wafer that makes room came as many services ago as it has modules.
        lags = [0, *[len(first_type.route[step - 1].modules) for step in lane.shared[0]]]
        for lag, legs in zip(lags, lane.segments, strict=True):
            position = (position + lag) % len(lane.types)
            name = instance.types[lane.types[position]].name
            yield from ((name, step) for step in legs[position])
