"""What `plan` returns."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

from robotorder.makespan.result import MakespanResult
from robotorder.start import Start
from wafertool.replay.breaches import Breach
from wafertool.results.breakdown import Breakdown
from wafertool.results.trace import Trace
from wafertool.schedules.journeys import Opening
from wafertool.values import counted, json_numbers, listed, spelled

_MOST_BREACHES_NAMED = 5


class Difference(NamedTuple):
    """Of a plan's makespan from that of the first plan."""

    seconds: Fraction
    is_proved: bool
    """Whether the bounds settle which of the two tools is the quicker, or that neither is."""


@dataclass(frozen=True)
class Plan(MakespanResult):
    """A `MakespanResult` with the least waiting. After a replan, its events include the past."""

    has_least_waiting: bool = False
    """False without a schedule, after Ctrl-C, or if the LP gave no exact answer."""
    start: Start | None = field(default=None, repr=False, hash=False)
    """Of a replan."""
    openings: Sequence[Opening] | None = field(default=None, repr=False, hash=False)
    past_breaches: tuple[Breach, ...] = field(default=(), repr=False)
    breaches: tuple[Breach, ...] = field(default=(), repr=False)
    """Of the limits that were given up."""
    difference: Difference | None = None
    """In a what-if, if both have a schedule."""

    @property
    def replanned_at(self) -> Fraction | None:
        return self.start.now if self.start else None

    @property
    def down(self) -> list[str]:
        return sorted(self.start.down) if self.start else []

    @property
    def given_up(self) -> list[str]:
        """The wafers whose running limit need not be kept."""
        start = self.start
        return (
            sorted(start.name(self.instance, task) for task, _ in start.unlimited) if start else []
        )

    @property
    def restriction(self) -> str:
        clauses = []
        if self.replanned_at:
            clauses.append(f"what began before {spelled(self.replanned_at)} stays as it was")
        if self.down:
            clauses.append(f"no more wafers go to {listed(self.down, 'or')}")
        if self.given_up:
            clauses.append(f"the running limit of {listed(self.given_up)} may be broken")
        if self.start and self.start.kept:
            kept = listed([self.start.name(self.instance, task) for task, _ in self.start.kept])
            clauses.append(f"the stay of {kept} is no shorter than the old plan's at that step")
        return ", and ".join(clauses)

    @property
    def span(self) -> str:
        return "from time 0 to empty tool" if self.replanned_at or self.openings else super().span

    @property
    def mismatch(self) -> str:
        if self.makespan and (self.lower_bound is None or self.makespan < self.lower_bound):
            return f"an order of actions takes {spelled(self.makespan)}, under the search's bound"
        return ""

    @cached_property
    def breakdown(self) -> Breakdown | None:
        if self.is_brief or not self.makespan:
            return None
        return Breakdown.of(self._trace(), self.makespan)

    def to_dict(self) -> dict[str, Any]:
        nothing: dict[str, Any] = {"types": [], "modules": []}
        data = super().to_dict() | (self.breakdown.to_dict() if self.breakdown else nothing)
        data["least_waiting"] = self.has_least_waiting
        if self.start:
            data |= json_numbers(at=self.replanned_at) | {"down": self.down}
            data["past_breaches"] = [each.to_dict() for each in self.past_breaches]
            data["breaches"] = [each.to_dict() for each in self.breaches]
        seconds, is_proved = self.difference or (None, None)
        return data | json_numbers(difference=seconds) | {"difference_proved": is_proved}

    def _trace(self) -> Trace:
        return Trace.of_events(self.instance, self.events(), openings=self.openings)

    def _rows(self) -> list[dict[str, object]]:
        if not self.breakdown:
            return super()._rows()
        pairs = zip(super()._rows(), self.breakdown.types, strict=True)
        return [row | {"longest_in_tool": times.longest_in_tool} for row, times in pairs]

    def _reasons(self) -> list[str]:
        return [*super()._reasons(), *self._own_reasons()]

    def _own_reasons(self) -> Iterator[str]:
        if self.has_least_waiting:
            yield (
                "At this order of actions and makespan, with its cleans, the total delay at steps "
                "with a limit is the least, and after that the wafers' total time in the tool."
            )
        elif self.makespan and self.start and not self.start.actions_left(self.instance):
            yield "Every action has begun, so nothing was left to plan."
        elif self.makespan and self.is_stopped:
            yield "Ctrl-C came before the waiting was taken out."
        elif self.makespan:
            yield "The LP of the least waiting gave no exact answer, so all starts are earliest."
        for breach in self.breaches:
            yield f"As it was given up: {breach}."
        if self.past_breaches:
            number = counted(len(self.past_breaches), "breach", "breaches")
            named = self.past_breaches[:_MOST_BREACHES_NAMED]
            some = f". The first {len(named)} are" * (len(named) < len(self.past_breaches))
            yield f"The past has {number}{some}:"
            yield from (f"  {breach}" for breach in named)
