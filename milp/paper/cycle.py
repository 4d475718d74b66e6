"""The data of the paper's equations, derived apart from `closedform`. Times are in ticks."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from wafertool.model.instance import Instance
from wafertool.model.lanes import Eta, Lane, eta_by_lane, lanes

Quantity = Any
"""A number, or a Pyomo parameter that stands for one while the model is compiled."""


class Stay(NamedTuple):
    """A wafer's stay at one step."""

    services: Quantity
    """mζ: how often the lane is served before the same module is swapped again."""
    slots: Quantity
    """ξ: the virtual slots inside the swap."""
    shortest: Quantity
    longest: Quantity


class Leg(NamedTuple):
    """One type's way through one segment: from its first swap up to the next segment's."""

    type: int
    steps: range
    slots: Quantity
    """Virtual slots, whether inside a swap or idle."""
    stays: list[Stay]
    """One for each of `steps` but the loadlock."""


class Segment(NamedTuple):
    lane: int
    legs: list[Leg]


class Cycle(NamedTuple):
    per_second: Quantity
    swap: Quantity
    move: Quantity
    segments: list[Segment]
    lanes: Sequence[Lane] = ()
    robot_ticks: int = 0
    """ψ_Rc, Eq. (19)."""
    busiest: Sequence[tuple[int, int]] = ()
    """By lane: the swap and process of its slowest step, and the services that they may take."""

    def lane_workloads(self) -> list[Fraction]:
        """The shortest time between two services that lets each lane finish its processes."""
        return [Fraction(ticks, services) for ticks, services in self.busiest]


def cycle_of(instance: Instance) -> Cycle:
    served, (per_second, _, _, move, swap, windows) = lanes(instance), instance.ticks
    segments, busiest, all_visits = [], [], 0
    for number, (members, _, cut) in enumerate(served):
        most_busy, its_services = 0, 1
        for position, ranges in enumerate(cut):
            visits, is_inner = max(map(len, ranges)), 0 < position < len(cut) - 1
            legs = []
            for index, steps in zip(members, ranges, strict=True):
                route, slots, stays = instance.types[index].route, visits - len(steps), []
                for step in filter(None, steps):
                    shortest, longest = windows[index][step - 1]
                    is_shared = step == steps.start
                    services = len(route[step - 1].modules) * (1 if is_shared else len(members))
                    # Eq. (13): just before a shared step, but not before the first one.
                    inside = slots if is_inner and step + 1 == steps.stop else 0
                    limit = math.inf if longest is None else longest
                    stays.append(Stay(services, inside, shortest, limit))
                    busy = swap + inside * (swap + move) + shortest
                    if busy * its_services > most_busy * services:
                        most_busy, its_services = busy, services
                legs.append(Leg(index, steps, slots, stays))
            segments.append(Segment(number, legs))
            all_visits += visits
        busiest.append((most_busy, its_services))
    return Cycle(per_second, swap, move, segments, served, all_visits * (swap + move), busiest)


def choose_etas(instance: Instance, cycle: Cycle, eta: Eta | None) -> list[int]:
    """By lane: the user's η, or else Eq. (14), the nearest whole number with halves going down."""
    etas = []
    for ticks, services in cycle.busiest:
        divisor = cycle.robot_ticks * services
        whole, rest = divmod(ticks, divisor)
        etas.append(max(1, whole + (2 * rest > divisor)))
    if eta is not None:
        etas = [given or own for given, own in zip(eta_by_lane(instance, eta), etas, strict=True)]
    return etas
