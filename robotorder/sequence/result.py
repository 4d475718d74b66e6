"""The timing of a user's robot sequence, in words and as events."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

from robotorder.clock import Clock
from robotorder.free.restriction import SAME_CLEANS
from robotorder.timing.arcs import survives_omissions
from robotorder.timing.lots import retimed
from robotorder.timing.result import TimedResult
from wafertool import limits
from wafertool.errors import InputError
from wafertool.schedules.events import AnyEvent, actions_in_lot
from wafertool.values import counted

_LONGEST_SHOWN = 300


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
            raise InputError(self._why_no_events)
        return list(self._retimed)

    @property
    def restriction(self) -> str:
        return SAME_CLEANS if self.proof and self.proof.order.rules.has_rare_cleans else ""

    def to_dict(self) -> dict[str, Any]:
        own = {"sequence": self.sequence, "passes": self.passes, "cases": self.cases}
        return super().to_dict() | own

    @cached_property
    def keeps_steady_times(self) -> bool:
        """Whether the steady times stay valid when start-up and close-down leave wafers out."""
        if not (self.schedule and self.proof):
            return True
        return survives_omissions(self.proof.order, self.schedule, Clock())

    @cached_property
    def _retimed(self) -> list[AnyEvent]:
        assert self.proof
        if actions_in_lot(self.instance) > limits.LOT_ACTIONS:
            return []
        return retimed(self.proof.order.rules, super().events(), Clock())

    @property
    def _why_no_events(self) -> str:
        opening = "Without the other wafers' actions the robot's moves are longer, so start-up"
        if actions_in_lot(self.instance) > limits.LOT_ACTIONS:
            return f"{opening} needs its own times, and the lot is too long to list."
        return f"{opening} or close-down breaks a limit in this order; run --method makespan."

    def _reasons(self) -> list[str]:
        shown = self.sequence
        if len(shown) > _LONGEST_SHOWN:
            shown = f"{shown[:_LONGEST_SHOWN].rpartition(' ')[0]} ..."
        return [f"One pass: {shown}", *self._choices(), *super()._reasons(), *self._advice()]

    def _choices(self) -> Iterator[str]:
        if self.passes > 1:
            yield (
                f"Parallel modules differ and take turns, so a period has "
                f"{self.passes} passes. The cycle time is their mean."
            )
        cases = f"{counted(self.cases, 'move')} to choose the modules and to place the cleans"
        if self.status == "feasible":
            yield f"Time ran out after {cases}, so another may be quicker. In the best so far:"
        elif self.status == "optimal" and self.cases > 1:
            yield f"{cases} cover all there are. In the quickest:"
        elif self.status == "infeasible" and self.cases > 1:
            yield f"{cases} cover all there are, and each fails. In the first:"

    def _advice(self) -> Iterator[str]:
        if self.schedule and self.makespan is None:
            yield self._why_no_events
        if not self.proof:
            return
        order = self.proof.order
        arcs = (arc for circuit in self.proof.circuits for arc in circuit.arcs)
        binding = {arc.after for arc in arcs if arc.kind == "clean"}
        for rotation in order.rotations:
            most = order.rules.wafers_between_cleans(order.actions[rotation[0].first].module)
            pool = "/".join(order.pool(rotation[0].first))
            is_binding = any(pause.second in binding for pause in rotation)
            if most and len(rotation) % most and is_binding:
                yield (
                    f"Every period has the same times, so {pool} "
                    f"is cleaned more often than after every {most} wafers. A longer pass may do "
                    "better: type one, or repeat backward or swap with --mix."
                )
                return
