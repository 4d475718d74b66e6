"""What the portfolio asks of a strategy, and what a strategy gives back."""

from __future__ import annotations

import math
import random
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from typing import ClassVar, NamedTuple

from robotorder.kernels.arrays import Small
from robotorder.makespan.lot import Lot
from robotorder.makespan.result import UnlistedEvents
from robotorder.states.tables import NEVER
from wafertool.model.instance import Rule


class Found(NamedTuple):
    """What a search of the states has found and proved, in the units of the tables."""

    actions: Small | None
    """[layer, column]: its best order of actions, if it has one."""
    value: int
    """By the lot's goal."""
    lower_bound: int
    """No schedule from its first state has a lower value."""
    is_timed: bool = False
    """Whether exact timing has passed it already."""

    def merged(self, other: Found) -> Found:
        """The better order, with the higher bound."""
        better = other if other.value < self.value else self
        return better._replace(lower_bound=max(self.lower_bound, other.lower_bound))


NOTHING = Found(None, NEVER, 0)

Job = Callable[[], Iterable[Found | UnlistedEvents]]
"""It may run in any thread, beside other jobs. Any exception but `OutOfTimeError` is a fault."""


class Shares(NamedTuple):
    """A strategy gets so many times the work of a round, by how its own best order stands."""

    leading: float = 1
    """It found the best one, or none has been found, or no other strategy is left."""
    close: float = 1
    """It is close to the lead, or has had no turn yet."""
    behind: float = 1


class Strategy(ABC):
    name: ClassVar[str]
    rules: ClassVar[frozenset[Rule]]
    """Those that it knows. It is left out for a lot with any other."""
    proves: ClassVar[bool] = False
    """If set, it has the share of a leader once the gap is all but closed."""

    def __init__(self, lot: Lot) -> None:
        self.lot, self.dice = lot, random.Random(f"{self.name} {lot.seed}")
        self.shares = Shares()
        self.team: Strategy = self
        """Those of one team lead, or fall behind, together."""
        self.is_quick = True
        """Whether it joins the first round, which should give a schedule soon."""
        self.is_done = False
        """Whether it has nothing left to try on this lot."""
        self._savings = 0.0

    def saved_up(self, work: float, least: float) -> float:
        """All the work since it last got any, or 0 while that is too little for a job."""
        savings = self._savings + work
        self._savings = savings if savings < least else 0.0
        return savings - self._savings

    @property
    def most_work(self) -> float:
        """Rounds stop growing where it would lack the memory for more."""
        return math.inf

    @abstractmethod
    def advance(self, work: float, known: Found) -> list[Job]:
        """Jobs for about that much work, where a beam search of width w has the work w.

        `known` is the best of the earlier rounds. The jobs may depend on that, on `dice` and on the
        strategy's earlier jobs, but not on the clock or on each other.
        """
