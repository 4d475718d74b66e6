"""What an order asks of the tool: its periods, and a bound on their length."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction
from operator import mul
from typing import NamedTuple

from wafertool.model.instance import Instance
from wafertool.replay.rules import Rules, Time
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
    return Workloads(instance).bound(wafers or [each.quantity for each in instance.types])


class Workloads:
    """What one wafer of each type asks of each station and of the robot, by the replay's rules."""

    def __init__(self, instance: Instance) -> None:
        self._rules = rules = Rules(instance, instance.ticks.per_second, Fraction(0))
        # Between two wafers in a module lies a swap, or two moves with another action between them.
        detour = 2 * rules.move + min(rules.load, rules.unload)
        changeover = rules.load + rules.unload + min(rules.within_swap, detour)
        self._work: dict[str, list[Time]] = {"the robot": []}
        self._places = {"the robot": 1}
        for index, each in enumerate(instance.types):
            transfers = len(each.route) + 1
            # A move follows each action, but within swaps. A step has one swap at most, and at the
            # loadlock two arms allow three swaps in a row, which serve two wafers.
            saved = (transfers + Fraction(1, 2)) * max(0, rules.move - rules.within_swap)
            self._work["the robot"].append(
                transfers * (rules.load + rules.unload + 2 * rules.move) - saved
            )
            for step, station in zip(each.route, instance.stations.of_step[index], strict=True):
                name = "/".join(instance.stations.modules[station])
                work = self._work.setdefault(name, [0] * len(instance.types))
                work[index] += max(rules.time(step.process), rules.move) + changeover
                self._places[name] = len(step.modules)

    def bound(self, wafers: Sequence[int]) -> Bound:
        loads = {
            name: Fraction(sum(map(mul, wafers, work)), self._places[name])
            for name, work in self._work.items()
        }
        busiest = max(loads, key=loads.__getitem__)
        return Bound(self._rules.seconds(loads[busiest]), busiest)
