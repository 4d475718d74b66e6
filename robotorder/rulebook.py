"""The least and the greatest time between two actions. Timing, proofs and searches all ask here.

Every time runs from the start of one action to the start of the other, in the instance's ticks.
"""

from __future__ import annotations

from functools import cached_property
from itertools import product
from typing import Literal, NamedTuple

from wafertool.model.instance import Instance
from wafertool.model.routes import Stop

Kind = Literal["move", "swap", "process", "limit"]


class Act(NamedTuple):
    """What a load or unload is, as far as the robot's times depend on it."""

    module: str
    is_load: bool


class Gap(NamedTuple):
    kind: Kind
    ticks: int


class Rulebook:
    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.per_second = instance.ticks.per_second
        self.arms = 2
        self._ticks = instance.ticks
        self._ports = instance.stations.modules[0]

    def duration(self, act: Act) -> int:
        return self._ticks.load if act.is_load else self._ticks.unload

    def robot_gap(self, first: Act, second: Act) -> Gap:
        """The least time between two actions that the robot does in a row."""
        ticks = self._ticks
        is_opposite = first.module == second.module and first.is_load != second.is_load
        if is_opposite and (second.is_load or second.module in self._ports):
            return Gap("swap", self.duration(first) + ticks.swap - ticks.load - ticks.unload)
        return Gap("move", self.duration(first) + ticks.move)

    def shortest_stay(self, load: Act, type_index: int, step: int) -> int:
        shortest, _ = self._ticks.windows[type_index][step - 1]
        return self.duration(load) + shortest

    def longest_stay(self, load: Act, type_index: int, step: int) -> int | None:
        _, longest = self._ticks.windows[type_index][step - 1]
        return None if longest is None else self.duration(load) + longest

    def act_at(self, stop: Stop) -> Act:
        """The stop's action, at the first of its modules."""
        return Act(self.instance.stations.modules[stop.station][0], stop.is_load)

    @cached_property
    def quickest(self) -> int:
        """The least of the robot's gaps."""
        return min(self._sample_gaps.values())

    @cached_property
    def slowest(self) -> int:
        """The greatest of the robot's gaps."""
        return max(self._sample_gaps.values())

    @cached_property
    def has_shortcuts(self) -> bool:
        """Whether the robot can get from one action to another sooner by way of a third."""
        gaps = self._sample_gaps
        return any(
            gaps[first, middle] + gaps[middle, last] < gaps[first, last]
            for first, middle, last in product(self._samples, repeat=3)
        )

    @cached_property
    def _samples(self) -> list[Act]:
        """The robot tells no two modules apart, so the loadlock and one module show every gap."""
        modules = self._ports[0], self.instance.stations.modules[1][0]
        return [Act(module, is_load) for module in modules for is_load in (False, True)]

    @cached_property
    def _sample_gaps(self) -> dict[tuple[Act, Act], int]:
        return {pair: self.robot_gap(*pair).ticks for pair in product(self._samples, self._samples)}
