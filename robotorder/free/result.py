"""A cyclic schedule of a mix, with a proven lower bound on its period."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any

from robotorder.free.incumbent import MixIncumbent
from robotorder.free.restriction import longer_mix_of, restrictions
from robotorder.warm_starts import UNFINISHED_STARTS
from wafertool.results.bounds import Bound, workload_bound
from wafertool.results.result import Result, Status
from wafertool.schedules.events import AnyEvent
from wafertool.values import at_least, json_numbers, listed, percent


def ratio_of(mix: Iterable[int]) -> str:
    """As `--mix` takes it."""
    return ":".join(map(str, mix))


def _scope(best: MixIncumbent, restriction: str, longer_mix: tuple[int, ...]) -> str:
    scope = (
        f"schedules whose period has the mix {ratio_of(best.mix)}, in any order of robot actions"
    )
    if best.instance.extensions:
        scope += ", with the same times, cleans and turns of the modules in every period"
    if restriction:
        scope += f", so that {restriction}"
    if longer_mix:
        scope += f"; it is not about --mix {ratio_of(longer_mix)}, which may do better"
    return scope


@dataclass(frozen=True)
class FreeResult(Result):
    """A `Result` with a proven `lower_bound` on the period of its mix."""

    lower_bound: Fraction | None = None
    chose_mix: bool = True
    interrupted: bool = False
    tried_swap_methods: bool = True
    """False if time ran out before `event` and `milp` had finished, which may then do better."""
    searched_mix: tuple[int, ...] = field(default=(), repr=False)
    is_open: bool = field(default=False, repr=False)
    """Whether the least period in steady state is still unknown."""
    mismatch: str = field(default="", repr=False)
    """For the MILP: how its solution clashes with the exact timing."""
    retimed: tuple[AnyEvent, ...] = field(default=(), repr=False)
    """The events, if start-up and close-down cannot keep the steady times."""
    restriction: str = field(default="", repr=False)
    longer_mix: tuple[int, ...] = field(default=(), repr=False)
    workload: Bound | None = field(default=None, repr=False, compare=False)
    """As the search has found it within its time limit. A huge tool would take a while again."""

    @classmethod
    def of(cls, best: MixIncumbent, method: str) -> FreeResult:
        status: Status = "infeasible" if best.lower_bound > best.longest else "unknown"
        note = "No order of robot actions can run this mix." * (status == "infeasible")
        if best.schedule:
            status = "optimal" if best.schedule.period <= best.lower_bound else "feasible"
        if best.is_settled and status in ("feasible", "unknown"):
            note = (
                "An order meets the bound in steady state. But it needs a detour that start-up "
                "lacks, or its modules repeat too rarely for the replay."
            )
        found = list(restrictions(best.rules))
        restriction, longer_mix = (listed(found), longer_mix_of(best)) if found else ("", ())
        return cls(
            best.instance,
            method,
            status,
            schedule=best.schedule,
            scope=_scope(best, restriction, longer_mix),
            note=note,
            lower_bound=None if status == "infeasible" else best.lower_bound,
            searched_mix=best.mix,
            is_open=not best.is_settled,
            retimed=tuple(best.events),
            restriction=restriction,
            longer_mix=longer_mix,
            workload=best.workloads.bound([each.quantity for each in best.instance.types]),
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

    @property
    def gap(self) -> Fraction | None:
        """The share of the period that a better order might still save."""
        return 1 - self.lower_bound / self.period if self.lower_bound and self.period else None

    def events(self) -> list[AnyEvent]:
        return list(self.retimed) or super().events()

    def to_dict(self) -> dict[str, Any]:
        numbers = json_numbers(lower_bound=self.lower_bound, gap=self.gap)
        return super().to_dict() | numbers | {"interrupted": self.interrupted}

    def _reasons(self) -> list[str]:
        stop = "was stopped by Ctrl-C" if self.interrupted else "ended without a proof"
        caveat = "" if self.tried_swap_methods or not self.chose_mix else UNFINISHED_STARTS
        if self.status == "unknown" and self.is_open:
            return [
                f"The search {stop}. It has found no schedule, and has not ruled one out.",
                caveat,
            ]
        if self.lower_bound is None or self.gap is None or self.order_time is None:
            return []
        bound = self._workload
        condition = self.restriction and f", if {self.restriction}"
        period = "It is proved that no order of robot actions runs this mix in a shorter period"
        if self.gap:
            period = (
                f"The search {stop}. It leaves a gap of {percent(self.gap)}: no period of this mix "
                f"is shorter than {at_least(self.lower_bound)}"
            )
        over = self.order_time / bound.seconds - 1
        return [
            f"{period}{condition}.",
            f"{bound} This schedule {f'is {percent(over)} over' if over else 'meets'} that bound.",
            caveat if over else "",
        ]
