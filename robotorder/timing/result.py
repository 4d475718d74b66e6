"""Results that come from the exact timing of an order, with the LP of that order as their check."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Literal

from robotorder import explanation
from robotorder.clock import Clock
from robotorder.timing.cycle_ratio import Timing
from robotorder.timing.order import Order
from robotorder.timing.proof import Proof
from wafertool.results.result import Result, Status
from wafertool.values import spelled

Outcome = Literal["agree", "disagree", "undecided"]
OrderSolver = Callable[[Order, Clock], tuple[Status, Fraction | None]]
"""The least period of an order, by a route that owes nothing to the rulebook."""


@dataclass(frozen=True)
class TimedResult(Result):
    """A `Result` with the circuits of constraints that prove it."""

    proof: Proof | None = field(default=None, repr=False)
    lp_outcome: Outcome = field(default="agree", repr=False)
    """How the Pyomo LP of the order compares with the exact timing."""

    def to_dict(self) -> dict[str, Any]:
        further = {"proof": self.proof and self.proof.to_list(), "lp_outcome": self.lp_outcome}
        return super().to_dict() | further

    def _reasons(self) -> list[str]:
        return explanation.of_a_timing(self, str(self.proof or ""), self.lp_outcome)


class LPCheck:
    """Solves the LP of each order that has been timed, and keeps the worst of what it finds."""

    def __init__(self, solve: OrderSolver, clock: Clock) -> None:
        self.mismatch, self._solve = "", solve
        self._clock, self._asked, self._answered = clock, 0, 0

    @property
    def outcome(self) -> Outcome:
        if self.mismatch:
            return "disagree"
        return "agree" if 0 < self._answered == self._asked else "undecided"

    def ask(self, timing: Timing) -> None:
        status, period = self._solve(timing.proof.order, self._clock)
        self._asked += 1
        if status == "unknown":
            return
        self._answered += 1
        exact = timing.schedule.period if timing.schedule else None
        if period != exact and not self.mismatch:
            self.mismatch = f"the exact timing gives {_words(exact)}, and the LP {_words(period)}"


def _words(period: Fraction | None) -> str:
    return "no schedule" if period is None else f"a period of {spelled(period)}"
