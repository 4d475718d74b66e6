"""The robot's times as the models state them, apart from the rulebook and from the replay."""

from __future__ import annotations

from typing import NamedTuple

from wafertool.model.instance import Instance

ARMS = 2


class Visit(NamedTuple):
    """A load or unload at a module."""

    module: str
    is_load: bool


class Physics:
    """Times are in the instance's ticks."""

    def __init__(self, instance: Instance) -> None:
        self._ticks = instance.ticks
        self._ports = instance.stations.modules[0]
        self.within_swap = self._ticks.swap - self._ticks.load - self._ticks.unload
        self.longest_way = max(self.within_swap, self._ticks.move)

    def handling(self, visit: Visit) -> int:
        return self._ticks.load if visit.is_load else self._ticks.unload

    def way(self, first: Visit, second: Visit) -> int:
        """From the end of the robot's action to the start of its next."""
        if first.module == second.module:
            refills = second.is_load and not first.is_load
            if refills or (first.module in self._ports and first.is_load != second.is_load):
                return self.within_swap
        return self._ticks.move
