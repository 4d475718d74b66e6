"""A solution of the paper's equations, step by step."""

from __future__ import annotations

from fractions import Fraction
from typing import Any, NamedTuple

from wafertool.results.result import Result
from wafertool.values import json_numbers


class StepReport(NamedTuple):
    """One step of one type. The last three are None if there is no schedule."""

    type: str
    step: int
    modules: str
    xi: int
    zeta: int
    workload_lower: Fraction
    workload_upper: Fraction | None
    wait_before: Fraction | None = None
    """ω^P, when a wafer of this type is brought."""
    wait_during: Fraction | None = None
    """ω^R, when a wafer of this type is lifted out."""
    sojourn: Fraction | None = None
    """τ."""

    def to_dict(self) -> dict[str, Any]:
        times = self._asdict()
        others = {key: times.pop(key) for key in ("type", "step", "modules", "xi", "zeta")}
        return others | json_numbers(**times)


class SwapSequenceResult(Result):
    """The closed form and the LP each work out these figures for themselves."""

    @property
    def steps(self) -> list[StepReport]:
        """ξ, ζ, φ_L, φ_U, the waits and the sojourn time τ of every step."""
        raise NotImplementedError

    @property
    def spare_wait(self) -> Fraction | None:
        """The waits before the loadlock's swaps in a subcycle. The paper has all in ω^P_10."""
        raise NotImplementedError

    @property
    def virtual_waits(self) -> dict[str, tuple[Fraction, Fraction]]:
        """ω^Vb and ω^Va for each shared type. Empty if there is no schedule."""
        raise NotImplementedError

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {
            **json_numbers(spare_wait=self.spare_wait),
            "virtual_waits": {
                name: json_numbers(before=before, after=after)
                for name, (before, after) in self.virtual_waits.items()
            },
            "steps": [report.to_dict() for report in self.steps],
        }

    def _sojourn(self, index: int, step: int) -> Fraction:
        """Eq. (21): from the end of a wafer's load to the start of its unload."""
        assert self.schedule
        wafer = next(found for found in self.schedule.itineraries if found.type == index)
        ticks = wafer.unload_at(step) - wafer.load_at(step)
        return Fraction(ticks, self.schedule.ticks_per_second) - self.instance.robot.load

    def _rows(self) -> list[dict[str, object]]:
        return [report._asdict() for report in self.steps]
