"""What `stress` returns."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from statistics import median
from typing import Any

from robotorder.stress.conflict import LimitsInConflict
from wafertool.model.instance import Instance
from wafertool.model.overruns import common_share
from wafertool.results.overrun_words import overruns_of
from wafertool.values import counted, decimal, json_numbers, listed

SCOPE = (
    "this order of actions with its modules, robots and cleans, if the robots choose each start "
    "from what has happened so far"
)

_SIGNIFICANT_UNITS = 100
"""A margin has at least three digits."""
_PARTS = {
    "conflict": "the earliest conflict",
    "margin": "the margin",
    "least_rise": "the rise of a limit that would do",
    "runs": "the spread of the makespan",
}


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
        tried = f"with overruns of {self.overruns}" if self.overruns else "at the stated times"
        if self.controllable is None:
            verdict = f"undecided. The time ran out before the order was judged {tried}"
        elif self.controllable:
            verdict = f"the order of actions keeps its limits {tried}"
        else:
            verdict = f"the order of actions cannot always keep its limits {tried}"
        if self.overruns and self.controllable is not None:
            verdict += f" ({'' if self.controllable else 'not '}dynamically controllable)"
        return f"{self.instance.name}: {verdict}."

    @property
    def explanation(self) -> str:
        if self.controllable is None:
            return "Give it a longer --time-limit."
        return "\n".join([*self._sentences(), *self.remarks, f"This verdict is about {SCOPE}."])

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

    def _sentences(self) -> Iterator[str]:
        if not self.overruns:
            yield "The tool has no overruns. Give a step or the robot an overrun, or use --overrun."
        if self.conflict:
            yield from self.conflict.sentences()
            yield from () if "least_rise" in self.undecided else self.conflict.remedies()
        if "margin" not in self.undecided:
            yield from self._margin()
        if self.worst_makespan:
            worst = _rounded(self.worst_makespan)
            yield f"The robots can guarantee a makespan of {worst}, and none shorter."
        if self.makespans and self.best_makespan:
            low, middle, high = (decimal(each(self.makespans), 1) for each in (min, median, max))
            yield (
                f"If nothing overruns, they are done after {_rounded(self.best_makespan)}. "
                f"In {counted(len(self.makespans), 'run')} with uniform overruns they took about "
                f"{low} to {high} s, and in the median {middle} s."
            )
        if self.runs and not self.mismatch:
            yield f"All {self.runs:,} runs of the dispatcher passed their replay."
        if self.undecided:
            parts = listed([_PARTS[part] for part in self.undecided])
            yield f"The time ran out, which leaves open {parts}. Give it a longer --time-limit."

    def _margin(self) -> Iterator[str]:
        if not self.margin_limits:
            if self.controllable:
                grown = (
                    "multiple of these overruns" if self.overruns else "overrun of its processes"
                )
                yield f"No limit sets a margin: the order would survive any {grown}."
            return
        if self.margin_share:
            share = _at_most(self.margin_share)
            yield f"Its margin: it survives overruns of up to {share} of each process time."
        elif self.margin:
            yield f"Its margin: it survives {_at_most(self.margin)} of each of these overruns."
        else:
            yield "Its margin is 0%: it runs without overruns, but survives no share of them."
        together = " together" if len(self.margin_limits) > 1 else ""
        yield f"Beyond that, {listed(self.margin_limits)} cannot always be kept{together}."


def _rounded(seconds: Fraction) -> str:
    return f"{'' if seconds == round(seconds, 2) else 'about '}{decimal(seconds, 2)} s"


def _at_most(share: Fraction) -> str:
    """A percentage that is rounded down, so that the order does survive it."""
    places = 1
    while (units := math.floor(100 * share * 10**places)) < _SIGNIFICANT_UNITS:
        places += 1
    return f"{decimal(Fraction(units, 10**places), places)}%"
