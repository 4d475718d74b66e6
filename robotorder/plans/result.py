"""What `plan` returns."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

from robotorder import explanation
from robotorder.makespan.result import MakespanResult
from robotorder.plans.steady import steady_pace
from wafertool.model.instance import Rule
from wafertool.replay.breaches import Breach
from wafertool.results.breakdown import Breakdown
from wafertool.values import json_numbers

_UNSTEADY = frozenset({Rule.RELEASE, Rule.AVAILABLE_FROM, Rule.DUE, Rule.PORTS})


class Difference(NamedTuple):
    """Of a plan's makespan from that of the first plan."""

    seconds: Fraction
    is_proved: bool
    """Whether the bounds settle which of the two tools is the quicker, or that neither is."""


class NextLimit(NamedTuple):
    """What would come of relieving the bottleneck."""

    parts: str | None
    """The modules, loadlock or robot whose work gives the greatest bound after it."""
    parts_bound: Fraction | None
    change: str
    """To the bottleneck, in words."""
    bound: Fraction
    """On the makespan after that change."""
    most_gain: Fraction
    """As a share of the plan's makespan."""

    def to_dict(self) -> dict[str, Any]:
        numbers = json_numbers(
            parts_bound=self.parts_bound, bound=self.bound, most_gain=self.most_gain
        )
        return {"parts": self.parts, "change": self.change} | numbers


class Within(NamedTuple):
    seconds: Fraction
    wafers: int
    """So many are done in that time."""
    most_wafers: int
    """It is proved that no more can be."""


@dataclass(frozen=True)
class Plan(MakespanResult):
    """A `MakespanResult` with the least waiting. After a replan, its events include the past."""

    has_least_waiting: bool = False
    """False without a schedule, after Ctrl-C, or if the LP gave no exact answer."""
    difference: Difference | None = None
    """In a what-if, if both have a schedule."""
    next_limit: NextLimit | None = None
    within: Within | None = None
    """If the quantity was chosen to fit into a given time."""

    @property
    def wafers(self) -> int | None:
        return self.within.wafers if self.within else None

    @property
    def most_wafers(self) -> int | None:
        return self.within.most_wafers if self.within else None

    @cached_property
    def steady_wafers_per_hour(self) -> Fraction | None:
        """While the tool is full, but no more than its workload allows in the long run."""
        tool = self.instance
        has_phases = not _UNSTEADY.isdisjoint(tool.extensions)
        has_phases |= tool.in_order and len({lot.route for lot in tool.types}) > 1
        if self.is_brief or not self.makespan or self.replan or has_phases:
            return None
        if not (pace := steady_pace(tool, self.events())):
            return None
        wafers = sum(wafer_type.quantity for wafer_type in tool.types)
        # One lot after another would be as quick.
        pace = min(pace, self.makespan / (wafers - len(tool.wafers)))
        return 3600 / max(pace, self.workload_bound / wafers)

    @property
    def replanned_at(self) -> Fraction | None:
        return self.replan.at if self.replan else None

    @property
    def down(self) -> list[str]:
        return list(self.replan.down) if self.replan else []

    @property
    def given_up(self) -> list[str]:
        return list(self.replan.given_up) if self.replan else []

    @property
    def stuck(self) -> list[str]:
        return list(self.replan.stuck) if self.replan else []

    @property
    def past_breaches(self) -> tuple[Breach, ...]:
        return self.replan.past_breaches if self.replan else ()

    @property
    def breaches(self) -> tuple[Breach, ...]:
        """Of the limits that were given up."""
        return self.replan.breaches if self.replan else ()

    @cached_property
    def breakdown(self) -> Breakdown | None:
        """Where the time goes, for each type and in each module."""
        if self.is_brief or not self.makespan:
            return None
        return Breakdown.of(self.trace(), self.makespan)

    def to_dict(self) -> dict[str, Any]:
        nothing: dict[str, Any] = {"types": [], "modules": []}
        data = super().to_dict() | (self.breakdown.to_dict() if self.breakdown else nothing)
        data["least_waiting"] = self.has_least_waiting
        data |= json_numbers(steady_wafers_per_hour=self.steady_wafers_per_hour)
        data["next_limit"] = self.next_limit and self.next_limit.to_dict()
        if self.within:
            data |= json_numbers(within=self.within.seconds)
            data |= {"wafers": self.wafers, "most_wafers": self.most_wafers}
        if self.replan:
            data |= json_numbers(at=self.replanned_at) | {"down": self.down}
            data["past_breaches"] = [breach.to_dict() for breach in self.past_breaches]
            data["given_up"], data["stuck"] = self.given_up, self.stuck
            returns = self.replan.until.items()
            data["until"] = [{"module": name} | json_numbers(time=time) for name, time in returns]
            data["breaches"] = [breach.to_dict() for breach in self.breaches]
        seconds, is_proved = self.difference or (None, None)
        return data | json_numbers(difference=seconds) | {"difference_proved": is_proved}

    def _rows(self) -> list[dict[str, object]]:
        if not self.breakdown:
            return super()._rows()
        pairs = zip(super()._rows(), self.breakdown.types, strict=True)
        return [row | {"longest_in_tool": times.longest_in_tool} for row, times in pairs]

    def _reasons(self) -> list[str]:
        waiting = explanation.of_the_waiting(self, is_least=self.has_least_waiting)
        breaches = explanation.of_breaches(self.replan) if self.replan else ()
        return [*super()._reasons(), waiting, *breaches]
