"""What every view of a simulator for a learnt policy has: numbered actions, a mask and a cost."""

from __future__ import annotations

import copy
import operator
from abc import ABC, abstractmethod
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from robotorder.simulation.offers import START
from robotorder.simulation.simulator import Simulator
from wafertool.errors import InputError
from wafertool.results.bounds import workload_bound
from wafertool.schedules.events import actions_in_lot
from wafertool.values import quoted


class Observer(ABC):
    def __init__(self, simulator: Simulator, actions: int) -> None:
        """A subclass calls `_list_offers` once it can number them."""
        self.simulator, self._actions = simulator, actions
        encoding = simulator.engine.encoding
        self._tool, self._unit = encoding.tables, float(encoding.seconds(1))
        rules = encoding.rules
        self.workload_bound = float(workload_bound(rules.instance).seconds)
        latest = max(rules.longest_route, rules.all_available)
        latest += (1 + actions_in_lot(rules.instance)) * rules.longest_time
        self._dead_end = latest / rules.per_second
        """No order of actions ends as late."""

    @abstractmethod
    def observation(self) -> NDArray[np.float32]:
        """Each number lies from -1 to 1."""

    @abstractmethod
    def _numbers(self) -> list[int]:
        """Of the engine's offers. One that is too great for the mask cannot be chosen."""

    def copy(self) -> Self:
        twin = copy.copy(self)
        twin.simulator = self.simulator.copy()
        twin._list_offers()
        return twin

    @property
    def makespan(self) -> float:
        """So far. At a dead end it is longer than that of any schedule."""
        simulator = self.simulator
        if simulator.engine.count:
            return simulator.engine.makespan * self._unit
        return float(simulator.makespan) if simulator.done else self._dead_end

    def take(self, action: Any) -> bool:
        """False if it was masked, so that the one with the earliest start was taken."""
        if not self._offered:
            raise InputError("no action is offered any more; the episode is over")
        try:
            number = operator.index(action)
        except TypeError:
            raise InputError(f"action = {quoted(action)}: must be a whole number") from None
        if not 0 <= number < self._actions:
            raise InputError(f"action = {number}: must be from 0 to {self._actions - 1}")
        is_offered = number in self._offered
        earliest = self._starts.index(min(self._starts))
        self.simulator.take(self._offered.index(number) if is_offered else earliest)
        self._list_offers()
        return is_offered

    def _list_offers(self) -> None:
        engine = self.simulator.engine
        self._starts: list[int] = engine.offers[START, : engine.count].tolist()
        self._offered = self._numbers()
        self.mask = np.zeros(self._actions, np.bool_)
        for number in self._offered:
            if number < self._actions:
                self.mask[number] = True
