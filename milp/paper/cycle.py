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

    def lane_workloads(self) -> list[Fraction]:
        """The shortest time between two services that lets each lane finish its processes."""
        visit = self.swap + self.move
        most = [(0, 1)] * len(self.lanes)
        for lane, legs in self.segments:
            for leg in legs:
                for services, slots, shortest, _ in leg.stays:
                    busy = self.swap + slots * visit + shortest
                    if busy * most[lane][1] > most[lane][0] * services:
                        most[lane] = busy, services
        return [Fraction(*ratio) for ratio in most]


def cycle_of(instance: Instance) -> Cycle:
    ticks, served = instance.ticks, lanes(instance)
    segments = []
    all_visits = 0
    for number, (members, shared_steps, cut) in enumerate(served):
        for ranges in cut:
            visits = max(map(len, ranges))
            legs = []
            for index, shared, steps in zip(members, shared_steps, ranges, strict=True):
                slots = visits - len(steps)
                route, windows = instance.types[index].route, ticks.windows[index]
                stays = []
                for step in filter(None, steps):
                    shortest, longest = windows[step - 1]
                    services = len(route[step - 1].modules) * (
                        1 if step in shared else len(members)
                    )
                    # Eq. (13): just before a shared step, but not before the first one.
                    inside = slots if step + 1 in shared and step >= shared[0] else 0
                    limit = math.inf if longest is None else longest
                    stays.append(Stay(services, inside, shortest, limit))
                legs.append(Leg(index, steps, slots, stays))
            segments.append(Segment(number, legs))
            all_visits += visits
    robot_ticks = all_visits * (ticks.swap + ticks.move)
    return Cycle(ticks.per_second, ticks.swap, ticks.move, segments, served, robot_ticks)


def choose_etas(instance: Instance, cycle: Cycle, eta: Eta | None) -> list[int]:
    """By lane: the user's η, or else Eq. (14), the nearest whole number with halves going down."""
    given = [None] * len(cycle.lanes) if eta is None else eta_by_lane(instance, eta)
    robot_ticks = cycle.robot_ticks
    etas = []
    for chosen, workload in zip(given, cycle.lane_workloads(), strict=True):
        divisor = robot_ticks * workload.denominator
        whole, rest = divmod(workload.numerator, divisor)
        etas.append(chosen or max(1, whole + (2 * rest > divisor)))
    return etas
