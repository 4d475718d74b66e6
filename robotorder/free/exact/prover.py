"""Two uses of the exact search: to raise the floor band by band, and to look for better orders."""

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
from robotorder.free.exact.relaxation import Band
from robotorder.free.incumbent import STEPS_TO_TIME_AN_ACTION, Best

_Outcome = Literal["empty", "improved", "blurred", "unfinished"]
"""A band is blurred if it is so wide that it has many solutions which cannot run."""


@dataclass(frozen=True)
class _Tuning:
    first_band: float = 0.01
    """Its width, as a share of the floor."""
    first_steps: int = 30_000_000
    """After which a band is given up, for a fresh start that has more."""
    share_for_timing: float = 0.1
    """Of those steps, for solutions that turn out not to run."""


_TUNING = _Tuning()


class Prover:
    """Its activities yield the steps that they take."""

    def __init__(self, best: Best, rng: np.random.Generator, clock: Clock) -> None:
        self._best, self._rng, self._clock = best, rng, clock
        self._branching = Branching(best.rules, mixes.wafer_types(best.mix), rng, clock)

    def raise_floor(self) -> Iterator[int]:
        """Rule out bands of periods from the floor up, and widen them while that goes well."""
        best, width, steps = self._best, _TUNING.first_band, float(_TUNING.first_steps)
        while not best.is_settled:
            floor = best.floor
            ceiling = max(floor, min(best.just_below_least, self._widened(floor, width)))
            outcome = yield from self._search(floor, ceiling, steps)
            if outcome == "empty":
                best.rule_out(ceiling)
                width *= 2
            elif outcome == "blurred":
                width, steps = float(ceiling / floor - 1) / 2 or width / 2, steps * 1.1
            elif outcome == "unfinished":
                width, steps = width * 0.75, steps * 2

    def probe(self) -> Iterator[int]:
        """Short searches of narrow bands, anywhere between the floor and the best."""
        best = self._best
        while not best.is_settled:
            ceiling = best.floor * (best.least / best.floor) ** (self._rng.random() ** 0.5)
            floor = ceiling / (1 + _TUNING.first_band * self._rng.random() ** 2)
            steps = _TUNING.first_steps / 2 / (1 - self._rng.random()) ** 0.5
            yield from self._search(Fraction(floor), Fraction(ceiling), steps)

    def _search(
        self, floor: Fraction, ceiling: Fraction, steps: float
    ) -> Generator[int, None, _Outcome]:
        best, for_timing = self._best, _TUNING.share_for_timing * steps
        least, per_second = best.least, best.rules.per_second
        for found in self._branching.sketches(Band(floor * per_second, ceiling * per_second)):
            if isinstance(found, int):
                steps -= found
                yield found
            else:
                best.consider(found, self._clock)
                for_timing -= STEPS_TO_TIME_AN_ACTION * best.size
                yield STEPS_TO_TIME_AN_ACTION * best.size
            if best.least < least and best.least <= ceiling:
                return "improved"
            if for_timing < 0 or steps < 0:
                return "blurred" if for_timing < 0 else "unfinished"
        return "empty"

    def _widened(self, floor: Fraction, width: float) -> Fraction:
        """By that share, and then up to a number with few digits."""
        unit = self._best.unit
        return Fraction(math.ceil(floor / unit * (1 + width) * 1000), 1000) * unit
