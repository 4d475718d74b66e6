"""What `stress` returns."""

from __future__ import annotations

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from robotorder.stress import explanation
from robotorder.stress.conflict import LimitsInConflict
from wafertool.model.instance import Instance
from wafertool.model.overruns import common_share
from wafertool.results.wording import overruns_of
from wafertool.values import json_numbers


@dataclass(frozen=True)
class Stress:
    """True if the order of actions is dynamically controllable. Times are exact seconds."""

    instance: Instance = field(repr=False)
    controllable: bool | None = None
    """Whether every limit can always be kept. None if the time ran out first."""
    worst_makespan: Fraction | None = None
    """The least that the robots can guarantee."""
    margin: Fraction | None = None
    """The greatest factor on all overruns that stays controllable, if there is such a one."""
    margin_share: Fraction | None = None
    """The same as a share of each process time, if the overruns are one share or there are none."""
    margin_limits: tuple[str, ...] = ()
    """The limits that cannot all be kept beyond the margin."""
    conflict: LimitsInConflict | None = field(default=None, repr=False)
    best_makespan: Fraction | None = None
    """That of the same dispatcher if nothing overruns."""
    makespans: tuple[Fraction, ...] = field(default=(), repr=False)
    """Of the runs with uniform overruns."""
    runs: int = 0
    """How many were replayed, the extreme ones included."""
    undecided: tuple[str, ...] = ("controllable",)
    """The parts of the answer that the time limit left open."""
    remarks: tuple[str, ...] = field(default=(), repr=False)
    mismatch: str = field(default="", repr=False)
    """How a run contradicts the verdict. That would be a fault in msscheck."""

    def __bool__(self) -> bool:
        return bool(self.controllable)

    @property
    def overruns(self) -> str | None:
        """Those that were tried, in words."""
        return overruns_of(self.instance) if self.instance.has_overruns else None

    @property
    def headline(self) -> str:
        return explanation.headline(self.instance, self.controllable)

    @property
    def explanation(self) -> str:
        if self.controllable is None:
            return explanation.MORE_TIME
        lines = list(explanation.of_the_limits(self.instance, self.conflict, self.undecided))
        if self.margin_limits and "margin" not in self.undecided:
            lines += explanation.of_a_margin(self.margin, self.margin_share, self.margin_limits)
        elif self.controllable and "margin" not in self.undecided:
            lines.append(explanation.of_no_margin(self.instance))
        lines += explanation.of_makespans(self.worst_makespan, self.best_makespan, self.makespans)
        passed = 0 if self.mismatch else self.runs
        return "\n".join([*lines, *explanation.ending(passed, self.undecided, self.remarks)])

    def to_dict(self) -> dict[str, Any]:
        """The object that `msscheck stress --json` prints."""
        return {
            "name": self.instance.name,
            "controllable": self.controllable,
            "overruns": self.overruns,
            **json_numbers(
                overrun_share=common_share(self.instance),
                worst_makespan=self.worst_makespan,
                best_makespan=self.best_makespan,
                margin=self.margin,
                margin_share=self.margin_share,
            ),
            "margin_limits": list(self.margin_limits),
            "conflict": self.conflict and self.conflict.to_dict(),
            "runs": self.runs,
            "makespans": list(map(float, self.makespans)),
            "undecided": list(self.undecided),
            "explanation": self.explanation,
        }
