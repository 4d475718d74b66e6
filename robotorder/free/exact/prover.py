"""Two uses of the exact search: to raise the lower bound, and to look for better orders."""

from __future__ import annotations

import math
from collections.abc import Generator, Iterator
from fractions import Fraction
from typing import Literal

import numpy as np

from robotorder.clock import Clock
from robotorder.free import mixes
from robotorder.free.exact.branching import Branching
from robotorder.free.exact.relaxation import PeriodRange
from robotorder.free.incumbent import WORK_TO_TIME_AN_ACTION, MixIncumbent
from robotorder.free.tuning import FreeTuning

_Outcome = Literal["empty", "improved", "too wide", "unfinished"]
"""A range is too wide if it has many solutions that cannot run."""


class Prover:
    """Its activities yield the work that they do."""

    def __init__(
        self, best: MixIncumbent, rng: np.random.Generator, clock: Clock, tuning: FreeTuning
    ) -> None:
        self._best, self._rng, self._clock, self._tuning = best, rng, clock, tuning
        self._branching = Branching(best.rules, mixes.wafer_types(best.mix), rng, clock, tuning)

    def raise_lower_bound(self) -> Iterator[int]:
        """Rule out ranges of periods from the bound up, and widen them while that goes well."""
        best, width, work = self._best, self._tuning.first_width, float(self._tuning.first_work)
        while not best.is_settled:
            low = best.lower_bound
            high = max(low, min(best.just_below_least, self._widened(low, width)))
            outcome = yield from self._search(low, high, work)
            if outcome == "empty":
                best.rule_out(high)
                width *= 2
            elif outcome == "too wide":
                width, work = float(high / low - 1) / 2 or width / 2, work * 1.1
            elif outcome == "unfinished":
                width, work = width * 0.75, work * 2

    def probe(self) -> Iterator[int]:
        """Short searches of narrow ranges, anywhere between the lower bound and the best."""
        best, draw = self._best, self._rng.random
        while not best.is_settled:
            high = best.lower_bound * (best.least / best.lower_bound) ** (draw() ** 0.5)
            low = high / (1 + self._tuning.first_width * draw() ** 2)
            work = self._tuning.first_work / 2 / (1 - draw()) ** 0.5
            yield from self._search(Fraction(low), Fraction(high), work)

    def _search(self, low: Fraction, high: Fraction, work: float) -> Generator[int, None, _Outcome]:
        best, for_timing = self._best, self._tuning.share_for_timing * work
        least, per_second = best.least, best.rules.per_second
        for found in self._branching.drafts(PeriodRange(low * per_second, high * per_second)):
            if isinstance(found, int):
                work -= found
                yield found
            else:
                best.consider(found, self._clock)
                for_timing -= WORK_TO_TIME_AN_ACTION * best.size
                yield WORK_TO_TIME_AN_ACTION * best.size
            if best.least < least and best.least <= high:
                return "improved"
            if for_timing < 0 or work < 0:
                return "too wide" if for_timing < 0 else "unfinished"
        return "empty"

    def _widened(self, period: Fraction, width: float) -> Fraction:
        """By that share, and then up to a number with few digits."""
        unit = self._best.unit
        return Fraction(math.ceil(period / unit * (1 + width) * 1000), 1000) * unit
