"""How subjects compare: each by itself, and in pairs.

A subject's *score* on an instance is the reference's optimum or bound over its own value, and 0 if
it has no schedule. So giving up can only lower a score, and does nothing to those of the others.
"""

from __future__ import annotations

import math
from array import array
from collections import Counter
from collections.abc import Sequence
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from msscheck.benchmark.intervals import Estimate, Numbers, of_gaps, of_shares
from msscheck.benchmark.plan import Plan, Row
from msscheck.benchmark.scoring import FAILED, GAVE_UP, INVALID, ONLY_A_NUMBER, SCHEDULED
from msscheck.checking.judging import PRECISION

_MOST_RECORDS = 1_000


class Standing(NamedTuple):
    subject: str
    rank: int
    score: float
    scheduled: int
    share_scheduled: float
    gave_up: int
    invalid: int
    failed: int
    only_a_number: int
    over_an_optimum: int
    """How many of its gaps are to a proved optimum."""
    gap_to_optimum: float | None
    over_a_bound: int
    gap_to_bound: float | None
    seconds: float | None
    """The median over what it has scheduled, since giving up is quick. A folder has none."""
    beats_the_reference: int


class Pair(NamedTuple):
    """The first subject against the second. If neither has a schedule, that is a loss for both."""

    first: str
    second: str
    wins: int
    ties: int
    losses: int
    neither: int
    score: Estimate
    share_scheduled: Estimate
    gap: Estimate | None
    """On the instances for which both have one."""


class Record(NamedTuple):
    """A valid schedule that is shorter than the reference's best."""

    subject: str
    instance: str
    value: float
    best_known: float


class Standings:
    """Of the instances on which the reference gives something to score against."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.names = _distinct([each.name for each in plan.scored])
        self._against, self._seed = plan.reference.method, plan.options.seed
        self._results = [Counter[str]() for _ in self.names]
        self._columns = {
            key: [array("d") for _ in self.names] for key in ("value", "gap", "seconds")
        }
        self._is_proved = array("b")
        self._beaten = Counter[str]()
        self.records: list[Record] = []
        self._pairs: list[Pair] | None = None
        """Kept, since the terminal, the report and each table all ask for their bootstrap."""

    def add(self, row: Row) -> None:
        status = row[f"{self._against}_status"]
        results = [row[f"subject{number}_result"] for number in range(1, len(self.names) + 1)]
        if status == "infeasible" and SCHEDULED not in results:
            return
        if status in ("refused", "unknown") and not row.get(f"{self._against}_lower_bound"):
            return
        self._pairs = None
        self._is_proved.append(status == "optimal")
        for index, (name, result) in enumerate(zip(self.names, results, strict=True)):
            self._results[index][result] += 1
            for key, columns in self._columns.items():
                given = row[f"subject{index + 1}_{key}"]
                columns[index].append(math.nan if given is None else given)
            if best := row[f"subject{index + 1}_beats"]:
                self._beaten[name] += 1
                if len(self.records) < _MOST_RECORDS:
                    value = self._columns["value"][index][-1]
                    self.records.append(Record(name, row["name"], value, best))

    @property
    def instances(self) -> int:
        return len(self._is_proved)

    def standings(self) -> list[Standing]:
        """The best first."""
        scores = self._scores().mean(axis=1) if self.instances else []
        is_proved, found = np.array(self._is_proved, bool), []
        for index, (score, results) in enumerate(zip(scores, self._results, strict=False)):
            gaps, values = self._table("gap")[index], self._table("value")[index]
            seconds = _given(self._table("seconds")[index][~np.isnan(values)])
            to_optimum, to_bound = _given(gaps[is_proved]), _given(gaps[~is_proved])
            standing = Standing(
                self.names[index],
                1 + sum(bool(_is_less(score, other)) for other in scores),
                float(score),
                results[SCHEDULED],
                results[SCHEDULED] / self.instances,
                results[GAVE_UP],
                results[INVALID],
                results[FAILED],
                results[ONLY_A_NUMBER],
                len(to_optimum),
                _mean(to_optimum),
                len(to_bound),
                _mean(to_bound),
                float(np.median(seconds)) if len(seconds) else None,
                self._beaten[self.names[index]],
            )
            found.append(standing)
        return sorted(found, key=lambda each: each.rank)

    def pairs(self) -> list[Pair]:
        """The better one of each is its first."""
        if self._pairs is None:
            self._pairs = self._compared()
        return self._pairs

    def _compared(self) -> list[Pair]:
        scores, gaps, costs, found = self._scores(), self._table("gap"), self._costs(), []
        has_schedule = np.isfinite(costs).astype(np.float64)
        ranked = [self.names.index(each.subject) for each in self.standings()]
        for one, two in combinations(ranked, 2):
            wins, losses = (
                int(_is_less(costs[a], costs[b]).sum()) for a, b in ((one, two), (two, one))
            )
            neither = int((has_schedule[one] + has_schedule[two] == 0).sum())
            pair = Pair(
                self.names[one],
                self.names[two],
                wins,
                self.instances - wins - losses - neither,
                losses,
                neither,
                of_shares(scores[one], scores[two], self._seed),
                of_shares(has_schedule[one], has_schedule[two], self._seed),
                of_gaps(gaps[one], gaps[two], self._seed),
            )
            found.append(pair)
        return found

    def ratios(self) -> Numbers:
        """[subject, instance]: to the best of the subjects, or infinite without a schedule."""
        costs = self._costs()
        best = costs.min(axis=0, initial=math.inf)
        ratios: Numbers = costs / np.where(np.isfinite(best), best, 1)
        return ratios

    def to_dict(self) -> dict[str, Any]:
        def of_pair(pair: Pair) -> dict[str, Any]:
            items = pair._asdict().items()
            return {key: v._asdict() if isinstance(v, Estimate) else v for key, v in items}

        return {
            "instances": self.instances,
            "subjects": [each._asdict() for each in self.standings()],
            "pairs": list(map(of_pair, self.pairs())),
            "records": [each._asdict() for each in self.records],
        }

    def _table(self, key: str) -> Numbers:
        """[subject, instance], with NaN where there is none."""
        return np.array(self._columns[key], np.float64)

    def _costs(self) -> Numbers:
        """Gaps compare even where cycles have different mixes."""
        gaps, values = self._table("gap"), self._table("value")
        have_gaps = (np.isnan(gaps) == np.isnan(values)).all(axis=0)
        costs = np.where(have_gaps, 1 + gaps, values)
        return np.where(np.isnan(costs), math.inf, costs)

    def _scores(self) -> Numbers:
        """A valid schedule that lies beyond the reference's own question counts in full."""
        scores = 1 / (1 + np.nan_to_num(self._table("gap")))
        return np.where(np.isnan(self._table("value")), 0, scores)


def _distinct(names: Sequence[str]) -> list[str]:
    """Two functions may have one name."""
    counts = Counter(names)
    return [f"{name} ({n})" if counts[name] > 1 else name for n, name in enumerate(names, 1)]


def _is_less(one: Any, two: Any) -> Any:
    return one * (1 + float(PRECISION)) < two


def _given(numbers: Numbers) -> Numbers:
    return numbers[~np.isnan(numbers)]


def _mean(numbers: Numbers) -> float | None:
    return float(numbers.mean()) if len(numbers) else None
