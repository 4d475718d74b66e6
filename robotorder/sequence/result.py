"""The timing of a user's robot sequence, with its events."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

from robotorder import explanation
from robotorder.clock import Clock
from robotorder.timing.arcs import survives_omissions
from robotorder.timing.lots import retimed
from robotorder.timing.result import TimedResult
from wafertool import limits
from wafertool.errors import InputError
from wafertool.schedules.events import AnyEvent, actions_in_lot


@dataclass(frozen=True)
class SequenceResult(TimedResult):
    """`cycle_time` is the mean time of a pass. It is the period unless there are several."""

    sequence: str = ""
    """The actions of one pass."""
    passes: int = 1
    """In a period. There are several only if parallel modules differ, and so take turns in it."""
    cases: int = 1
    """How many choices of modules and placings of cleans were timed."""

    @property
    def makespan(self) -> Fraction | None:
        if self.keeps_steady_times:
            return super().makespan
        return self._retimed[-1].end if self._retimed else None

    def events(self) -> list[AnyEvent]:
        if self.keeps_steady_times:
            return super().events()
        if not self._retimed:
            raise InputError(explanation.of_no_events(is_too_long=self._is_too_long))
        return list(self._retimed)

    def to_dict(self) -> dict[str, Any]:
        further = {"sequence": self.sequence, "passes": self.passes, "cases": self.cases}
        return super().to_dict() | further

    @cached_property
    def keeps_steady_times(self) -> bool:
        """Whether the steady times stay valid when start-up and close-down leave wafers out."""
        if not (self.schedule and self.proof):
            return True
        return survives_omissions(self.proof.order, self.schedule, Clock())

    @cached_property
    def _retimed(self) -> list[AnyEvent]:
        assert self.proof
        if self._is_too_long:
            return []
        return retimed(self.proof.order.rules, super().events(), Clock())

    @property
    def _is_too_long(self) -> bool:
        return actions_in_lot(self.instance) > limits.LOT_ACTIONS

    def _reasons(self) -> list[str]:
        reasons = list(explanation.of_a_sequence(self, self.sequence, self.passes, self.cases))
        reasons += super()._reasons()
        if self.schedule and self.makespan is None:
            reasons.append(explanation.of_no_events(is_too_long=self._is_too_long))
        if early := next(self._early_cleans(), None):
            reasons.append(explanation.of_early_cleans(*early))
        return reasons

    def _early_cleans(self) -> Iterator[tuple[Sequence[str], int]]:
        """Pools whose cleans bind and come before they are due, and the wafers that they allow."""
        if not self.proof:
            return
        order = self.proof.order
        arcs = (arc for circuit in self.proof.circuits for arc in circuit.arcs)
        binding = {arc.after for arc in arcs if arc.kind == "clean"}
        for rotation in order.rotations:
            most = order.rules.wafers_between_cleans(order.actions[rotation[0].first].module)
            is_binding = any(pause.second in binding for pause in rotation)
            if most and len(rotation) % most and is_binding:
                yield order.pool(rotation[0].first), most
