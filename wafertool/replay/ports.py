"""The load ports. A lot holds one from its first unload until `exchange` after its last load."""

from __future__ import annotations

import heapq
from collections import Counter
from collections.abc import Iterable
from fractions import Fraction

from wafertool.model.instance import Instance
from wafertool.replay.rules import Rules, Time, TimedAction
from wafertool.values import listed


class Ports:
    def __init__(
        self, instance: Instance, rules: Rules, inside: Iterable[str], wafers: Counter[str]
    ) -> None:
        """The lots `inside` are open at first. Each lot ends with so many `wafers` at the sink."""
        self._rules, self._to_come = rules, wafers.copy()
        assert instance.ports
        self._ports, self._exchange = instance.ports, rules.time(instance.exchange or Fraction(0))
        self._open = [lot for lot in dict.fromkeys(inside) if wafers[lot] > 0]
        self._ends: dict[str, Time] = {}
        self._ready: list[Time] = []
        """A heap with the ports that have been used and are free."""

    def release(self, unload: TimedAction, lot: str) -> None:
        if lot in self._open or self._to_come[lot] <= 0:
            return
        if len(self._open) + len(self._ready) >= self._ports:
            if self._ready:
                self._rules.check_exchange(unload, heapq.heappop(self._ready))
            else:
                self._rules.report("ports", unload, listed(self._open))
        self._open.append(lot)

    def arrive(self, load: TimedAction, lot: str) -> None:
        """At the sink."""
        self._ends[lot] = max(load.end, self._ends.get(lot, load.end))
        self._to_come[lot] -= 1
        if self._to_come[lot] <= 0 and lot in self._open:
            self._open.remove(lot)
            if len(self._open) < self._ports:  # Otherwise it was one too many.
                heapq.heappush(self._ready, self._ends[lot] + self._exchange)
