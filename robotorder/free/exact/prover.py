"""Two uses of the exact search: to raise the lower bound range by range, and to look for better orders."""

from __future__ import annotations

import math
from collections.abc import Generator, Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

import numpy as np

from robotorder.clock import Clock
from robotorder.free import mixes
from robotorder.free.exact.branching import Branching
from robotorder.free.exact.relaxation import PeriodRange
from robotorder.free.incumbent import WORK_TO_TIME_AN_ACTION, MixIncumbent

_Outcome = Literal["empty", "improved", "blurred", "unfinished"]
"""A range is blurred if it is so wide that it has many solutions which cannot run."""


@dataclass(frozen=True)
class _Tuning:
    first_width: float = 0.01
    """Its width, as a share of the lower bound."""
    first_work: int = 30_000_000
    """After which a range is given up, for a fresh start that has more."""
    share_for_timing: float = 0.1
    """Of those steps, for solutions that turn out not to run."""


_TUNING = _Tuning()


class Prover:
    """Its activities yield the steps that they take."""

    def __init__(self, best: MixIncumbent, rng: np.random.Generator, clock: Clock) -> None:
        self._best, self._rng, self._clock = best, rng, clock
        self._branching = Branching(best.rules, mixes.wafer_types(best.mix), rng, clock)

    def raise_lower_bound(self) -> Iterator[int]:
        """Rule out ranges of periods from the lower bound up, and widen them while that goes well."""
        best, width, work = self._best, _TUNING.first_width, float(_TUNING.first_work)
        while not best.is_settled:
            lower_bound = best.lower_bound
            upper_bound = max(
                lower_bound, min(best.just_below_least, self._widened(lower_bound, width))
            )
            outcome = yield from self._search(lower_bound, upper_bound, work)
            if outcome == "empty":
                best.rule_out(upper_bound)
                width *= 2
            elif outcome == "blurred":
                width, work = float(upper_bound / lower_bound - 1) / 2 or width / 2, work * 1.1
            elif outcome == "unfinished":
                width, work = width * 0.75, work * 2

    def probe(self) -> Iterator[int]:
        """Short searches of narrow ranges, anywhere between the lower bound and the best."""
        best = self._best
        while not best.is_settled:
            upper_bound = best.lower_bound * (best.least / best.lower_bound) ** (
                self._rng.random() ** 0.5
            )
            lower_bound = upper_bound / (1 + _TUNING.first_width * self._rng.random() ** 2)
            work = _TUNING.first_work / 2 / (1 - self._rng.random()) ** 0.5
            yield from self._search(Fraction(lower_bound), Fraction(upper_bound), work)

    def _search(
        self, lower_bound: Fraction, upper_bound: Fraction, work: float
    ) -> Generator[int, None, _Outcome]:
        best, for_timing = self._best, _TUNING.share_for_timing * work
        least, per_second = best.least, best.rules.per_second
        for found in self._branching.drafts(
            PeriodRange(lower_bound * per_second, upper_bound * per_second)
        ):
            if isinstance(found, int):
                work -= found
                yield found
            else:
                best.consider(found, self._clock)
                for_timing -= WORK_TO_TIME_AN_ACTION * best.size
                yield WORK_TO_TIME_AN_ACTION * best.size
            if best.least < least and best.least <= upper_bound:
                return "improved"
            if for_timing < 0 or work < 0:
                return "blurred" if for_timing < 0 else "unfinished"
        return "empty"

    def _widened(self, lower_bound: Fraction, width: float) -> Fraction:
        """By that share, and then up to a number with few digits."""
        unit = self._best.unit
        return Fraction(math.ceil(lower_bound / unit * (1 + width) * 1000), 1000) * unit
