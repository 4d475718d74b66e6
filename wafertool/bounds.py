"""What an order asks of the tool: its periods, and a bound on their length."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

from wafertool.instance import Instance
from wafertool.values import at_least


class Bound(NamedTuple):
    seconds: Fraction
    bottleneck: str

    def __str__(self) -> str:
        return (
            f"No cyclic schedule has an order time under {at_least(self.seconds)}, the workload "
            f"of {self.bottleneck}. That bounds the steady state, not the makespan."
        )


def periods(instance: Instance, mix: Iterable[int]) -> Fraction:
    """How many periods the order takes, if each releases `mix`."""
    return max(Fraction(t.quantity, count) for t, count in zip(instance.types, mix, strict=True))


def workload_bound(instance: Instance, wafers: Sequence[int] | None = None) -> Bound:
    """The time that the busiest station, or the robot, needs in steady state.

    `wafers` counts each type and defaults to the whole order.
    """
    ticks, stations = instance.ticks, instance.stations
    if wafers is None:
        wafers = [each.quantity for each in instance.types]
    # Between two wafers in a module lies a swap, or two moves with another action between them.
    changeover = ticks.load + ticks.unload + min(ticks.turn, ticks.detour)
    work = [0] * len(stations.modules)
    transfers = 0
    for count, windows, route in zip(wafers, ticks.windows, stations.of_action, strict=True):
        transfers += count * (len(windows) + 1)
        for (process, _), station in zip(windows, route[1:-1:2], strict=True):
            work[station] += count * (max(process, ticks.move) + changeover)
    loads = [Fraction(time, len(names)) for time, names in zip(work, stations.modules, strict=True)]
    # A move follows each action, but within swaps. A step has one swap at most, and at the
    # loadlock two arms allow three swaps in a row, which serve two wafers.
    swaps = transfers + Fraction(sum(wafers), 2)
    saved = max(0, ticks.move - ticks.turn)
    loads[0] = transfers * (ticks.load + ticks.unload + 2 * ticks.move) - swaps * saved
    busiest = loads.index(max(loads))
    name = "/".join(stations.modules[busiest]) if busiest else "the robot"
    return Bound(loads[busiest] / ticks.per_second, name)
