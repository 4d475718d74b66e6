"""The paper's answer, with everything that it is computed from."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from itertools import chain
from typing import Any

from closedform.algorithms import Waits
from closedform.analysis import Analysis
from closedform.coefficients import Coefficients, swap_sequence
from closedform.eta import candidates
from closedform.explanation import OtherEta, explain, remedy, search_briefly
from closedform.relief import Relief, least_relief
from wafertool.results.swap_sequence import StepReport, SwapSequenceResult
from wafertool.values import json_numbers

_SUBCYCLES_IN_JSON = 24


@dataclass(frozen=True, kw_only=True)
class PaperResult(SwapSequenceResult):
    """A `Result` from which the paper's quantities can be read."""

    _analysis: Analysis = field(repr=False)
    _waits: Waits | None = field(repr=False)
    _any_eta: bool = field(repr=False)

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
        return Fraction(self._waits.spare, self._waits.per_second) if self._waits else None

    @property
    def virtual_waits(self) -> dict[str, tuple[Fraction, Fraction]]:
        return {
            self.instance.types[index].name: (self._pad(index, 0), self._pad(index, len(shared)))
            for lane in self._analysis.padding.lanes
            for index, shared in zip(lane.types, lane.shared, strict=True)
            if shared and self._waits
        }

    @property
    def steps(self) -> list[StepReport]:
        return [self._report(step) for step in self._analysis.padding.steps]

    @property
    def relief(self) -> dict[tuple[str, int], Fraction]:
        """By type and step, the least increases of max_delay that make the tool schedulable.

        They are the least in total for these η, or over all η if `eta` was "best". A shared step
        is listed once, and must change for all of its types.
        """
        types, changes = self.instance.types, self._relief.increases
        return {(types[index].name, step): more for (index, step), more in changes.items()}

    @property
    def remedy(self) -> list[str]:
        """`relief` in words."""
        return list(remedy(self.tool, self._relief, any_eta=self._any_eta))

    @property
    def working_eta(self) -> str:
        """In place of an η without a schedule, one that has one, if a short search finds it."""
        return self._other_eta.working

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
            ),
            "relief": [
                {"type": name, "step": step, **json_numbers(increase=more)}
                for (name, step), more in self.relief.items()
            ],
            "subcycles": subcycles,
            "sequence": [self.sequence(n) for n in range(min(subcycles, _SUBCYCLES_IN_JSON))],
        }

    @cached_property
    def _relief(self) -> Relief:
        others = candidates(self._analysis) if self._any_eta and not self._waits else ()
        return least_relief(chain([self._analysis], others))

    @cached_property
    def _other_eta(self) -> OtherEta:
        is_settled = self._waits or self._any_eta
        return OtherEta("", tried_all=True) if is_settled else search_briefly(self._analysis)

    def _report(self, coefficients: Coefficients) -> StepReport:
        index, step, _, _, zeta, xi = coefficients
        wafer_type = self.instance.types[index]
        weight, shortest, longest = self._analysis.workloads[index, step]
        unit = weight * self.instance.ticks.per_second
        lower = Fraction(shortest, unit)
        upper = None if longest is None else Fraction(longest, unit)
        label = wafer_type.route[step - 1].label
        return StepReport(
            wafer_type.name, step, label, xi, zeta, lower, upper, *self._timing(coefficients)
        )

    def _timing(
        self, coefficients: Coefficients
    ) -> tuple[Fraction, Fraction, Fraction] | tuple[None, None, None]:
        """ω^P, ω^R and τ of a step."""
        if not (waits := self._waits):
            return None, None, None
        index, step = coefficients.type, coefficients.step
        lane = self._analysis.padding.lanes[coefficients.lane]
        shared = lane.shared[lane.types.index(index)]
        # The wait before the first shared step is ω^Vb, which `virtual_waits` reports.
        before = self._pad(index, shared.index(step)) if step in shared[1:] else Fraction()
        during = Fraction(waits.in_swap.get((index, step), 0), waits.per_second)
        return before, during, self._sojourn(index, step)

    def _pad(self, index: int, segment: int) -> Fraction:
        assert self._waits
        return Fraction(self._waits.after_segment.get((index, segment), 0), self._waits.per_second)

    def _reasons(self) -> list[str]:
        return list(
            explain(self._analysis, self.tool, self._relief, self._other_eta, any_eta=self._any_eta)
        )
