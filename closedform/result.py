"""The paper's answer, with everything that it is computed from."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

from closedform.algorithms import Waits
from closedform.analysis import Analysis
from closedform.coefficients import swap_sequence
from closedform.relief import least_relief
from wafertool.result import Result
from wafertool.values import decimal, json_numbers, spelled

_SUBCYCLES_IN_JSON = 24


class StepReport(NamedTuple):
    """One step of one type. The last three are None if there is no schedule."""

    type: str
    step: int
    modules: str
    xi: int
    zeta: int
    workload_lower: Fraction
    workload_upper: Fraction | None
    wait_before: Fraction | None
    """ω^P, when a wafer of this type is brought."""
    wait_during: Fraction | None
    """ω^R, when a wafer of this type is lifted out."""
    sojourn: Fraction | None


@dataclass(frozen=True, kw_only=True)
class PaperResult(Result):
    """A `Result` from which the paper's quantities can be read."""

    _analysis: Analysis = field(repr=False)
    _waits: Waits | None = field(repr=False)

    @property
    def largest_lower_workload(self) -> Fraction:
        """φ_Lmax."""
        return self._analysis.largest_lower

    @property
    def smallest_upper_workload(self) -> Fraction | None:
        """φ_Umin, or None if no step has a limit."""
        return self._analysis.smallest_upper

    @property
    def robot_budget(self) -> Fraction:
        """Ψ."""
        return self._analysis.robot_budget

    @property
    def spare_wait(self) -> Fraction | None:
        """ω^P_10."""
        return Fraction(self._waits.spare, self._waits.per_second) if self._waits else None

    @property
    def virtual_waits(self) -> dict[str, tuple[Fraction, Fraction]]:
        """ω^Vb and ω^Va for each shared type. Empty if there is no schedule."""
        return {
            self.instance.types[index].name: (self._pad(index, 0), self._pad(index, len(shared)))
            for lane in self._analysis.padding.lanes
            for index, shared in zip(lane.types, lane.shared, strict=True)
            if shared and self._waits
        }

    @property
    def steps(self) -> list[StepReport]:
        """ξ, ζ, φ_L, φ_U, the waits and the sojourn time τ of every step."""
        analysis, ticks = self._analysis, self.instance.ticks
        starts = {i.type: i.starts for i in self.schedule.itineraries} if self.schedule else {}
        reports = []
        for index, step, lane_number, _, zeta, xi in analysis.padding.steps:
            weight, shortest, longest = analysis.workloads[index, step]
            lower = Fraction(shortest, weight * ticks.per_second)
            upper = None if longest is None else Fraction(longest, weight * ticks.per_second)
            before = during = sojourn = None
            if waits := self._waits:
                lane = analysis.padding.lanes[lane_number]
                shared = lane.shared[lane.types.index(index)]
                before = self._pad(index, shared.index(step)) if step in shared[1:] else Fraction(0)
                during = Fraction(waits.in_swap.get((index, step), 0), waits.per_second)
                span = starts[index][2 * step] - starts[index][2 * step - 1]
                sojourn = Fraction(span, waits.per_second) - self.instance.robot.load  # Eq. (21)
            each = self.instance.types[index]
            where = each.name, step, each.route[step - 1].label
            reports.append(StepReport(*where, xi, zeta, lower, upper, before, during, sojourn))
        return reports

    @property
    def relief(self) -> dict[tuple[str, int], Fraction]:
        """By type and step, the least increases of max_delay that make the tool schedulable."""
        types, changes = self.instance.types, least_relief(self._analysis)
        return {(types[index].name, step): more for (index, step), more in changes.items()}

    def sequence(self, subcycle: int) -> list[tuple[str, int]]:
        """The real swaps of a subcycle, counted from 0, as (type lifted out, step)."""
        return list(swap_sequence(self.instance, self._analysis.etas, subcycle))

    def to_dict(self) -> dict[str, Any]:
        analysis = self._analysis
        lanes = zip(analysis.padding.lanes, analysis.etas, strict=True)
        subcycles = math.lcm(*(len(lane.types) * eta for lane, eta in lanes))
        return super().to_dict() | {
            **json_numbers(
                largest_lower_workload=self.largest_lower_workload,
                smallest_upper_workload=self.smallest_upper_workload,
                robot_budget=self.robot_budget,
                spare_wait=self.spare_wait,
            ),
            "virtual_waits": {
                name: json_numbers(before=before, after=after)
                for name, (before, after) in self.virtual_waits.items()
            },
            "steps": [
                dict(zip(row._fields[:5], row, strict=False))
                | json_numbers(**{key: getattr(row, key) for key in row._fields[5:]})
                for row in self.steps
            ],
            "relief": [
                {"type": name, "step": step, **json_numbers(increase=more)}
                for (name, step), more in self.relief.items()
            ],
            "subcycles": subcycles,
            "sequence": [self.sequence(n) for n in range(min(subcycles, _SUBCYCLES_IN_JSON))],
        }

    def _pad(self, index: int, segment: int) -> Fraction:
        assert self._waits
        return Fraction(self._waits.after_segment.get((index, segment), 0), self._waits.per_second)

    def _rows(self) -> list[dict[str, object]]:
        return [report._asdict() for report in self.steps]

    def _reasons(self) -> list[str]:
        analysis, types = self._analysis, self.instance.types
        cycle_time = analysis.cycle_time
        pace = "The robot's own work"
        for report in self.steps:
            if report.workload_lower == cycle_time:
                pace = f"Step {report.step} of {report.type} ({report.modules})"
                break
        waits, spare = analysis.swap_waits(cycle_time), cycle_time - analysis.robot_time
        lines = [f"{pace} sets the pace: a subcycle takes at least {spelled(cycle_time)}."]
        if waits:
            lines.append("To keep wafers within their limits, the robot must wait inside swaps:")
            lines += [f"  {spelled(wait)} at {types[i].place(n)}" for (i, n), wait in waits.items()]
            lines.append(
                f"That is {spelled(analysis.waiting(cycle_time))} in each subcycle, "
                f"and the robot has {spelled(spare)} to spare."
            )
        if changes := least_relief(analysis):
            lines.append("A longer subcycle would not help. The least change that would do:")
        for (index, step), more in changes.items():
            limit = types[index].route[step - 1].max_delay or Fraction(0)
            # Rounded up, so that the number works when it is typed in.
            enough = Fraction(math.ceil((limit + more) * 10**9), 10**9)
            if enough != limit + more:
                enough = Fraction(math.ceil(enough * 1000), 1000)
            lines.append(
                f"  raise max_delay at {types[index].place(step)} by {spelled(more)}, "
                f"from {decimal(limit, 9)} to {decimal(enough, 9)}"
            )
        return lines
