"""A cyclic schedule of a mix, with a proven lower bound on its period."""

from __future__ import annotations

from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any

from robotorder import explanation
from robotorder.free.incumbent import MixIncumbent
from robotorder.free.restriction import longer_mix_of, restrictions
from wafertool.results.bounds import Bound, workload_bound
from wafertool.results.result import Result, Status
from wafertool.schedules.events import AnyEvent
from wafertool.values import json_numbers, listed


@dataclass(frozen=True)
class FreeResult(Result):
    """A `Result` with a proven `lower_bound` on the period of its mix."""

    chose_mix: bool = True
    """False if the method was held to its mix."""
    tried_swap_methods: bool = True
    """False if time ran out before `event` and `milp` had finished, which may then do better."""
    searched_mix: tuple[int, ...] = field(default=(), repr=False)
    is_open: bool = field(default=False, repr=False)
    """Whether the least period in steady state is still unknown."""
    retimed: tuple[AnyEvent, ...] = field(default=(), repr=False)
    """The events, if start-up and close-down cannot keep the steady times."""
    workload: Bound | None = field(default=None, repr=False, compare=False)
    """As the search has found it within its time limit. A huge tool would take a while again."""

    @classmethod
    def of(cls, best: MixIncumbent, method: str) -> FreeResult:
        status: Status = "infeasible" if best.lower_bound > best.longest else "unknown"
        note = explanation.NO_CYCLE * (status == "infeasible")
        if best.schedule:
            status = "optimal" if best.schedule.period <= best.lower_bound else "feasible"
        if best.is_settled and status in ("feasible", "unknown"):
            note = explanation.ONLY_IN_STEADY_STATE
        found = list(restrictions(best.rules))
        restriction, longer_mix = (listed(found), longer_mix_of(best)) if found else ("", ())
        return cls(
            best.instance,
            method,
            status,
            schedule=best.schedule,
            scope=explanation.scope_of_a_mix(best.instance, best.mix, restriction, longer_mix),
            note=note,
            lower_bound=None if status == "infeasible" else best.lower_bound,
            searched_mix=best.mix,
            is_open=not best.is_settled,
            retimed=tuple(best.events),
            restriction=restriction,
            longer_mix=longer_mix,
            workload=best.workloads.bound(
                [wafer_type.quantity for wafer_type in best.instance.types]
            ),
        )

    @cached_property
    def _workload(self) -> Bound:
        return self.workload or workload_bound(self.instance)

    @property
    def keeps_steady_times(self) -> bool:
        return not self.retimed

    @property
    def makespan(self) -> Fraction | None:
        return max(event.end for event in self.retimed) if self.retimed else super().makespan

    def events(self) -> list[AnyEvent]:
        return list(self.retimed) or super().events()

    def to_dict(self) -> dict[str, Any]:
        numbers = json_numbers(lower_bound=self.lower_bound, gap=self.gap)
        return super().to_dict() | numbers | {"interrupted": self.interrupted}

    def _reasons(self) -> list[str]:
        lacks_starts = self.chose_mix and not self.tried_swap_methods
        if self.status == "unknown" and self.is_open:
            return explanation.of_no_verdict(self, lacks_starts=lacks_starts)
        if self.gap is None:
            return []
        return explanation.of_a_cycle(self, self._workload, lacks_starts=lacks_starts)
