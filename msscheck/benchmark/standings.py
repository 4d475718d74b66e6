"""How subjects compare: each by itself, and in pairs.

A subject's *score* on an instance is the reference's optimum or bound over its own value, and 0 if
it has no schedule. So giving up can only lower a score, and does nothing to those of the others.

Subjects with one label count as one, whose *seeds* they are. Its score is their mean.
"""

from __future__ import annotations

import math
from array import array
from collections import Counter
from collections.abc import Sequence
from itertools import combinations, starmap
from typing import Any, NamedTuple

import numpy as np

from msscheck.benchmark.intervals import Estimate, Numbers, of_gaps, of_shares
from msscheck.benchmark.plan import ALL_PAIRS, Plan, Row
from msscheck.benchmark.scoring import FAILED, GAVE_UP, INVALID, ONLY_A_NUMBER, SCHEDULED
from msscheck.checking.judging import PRECISION

_MOST_RECORDS = 1_000
_MOST_NAMED = 5
_DECIMALS_OF_A_TIE = 5
"""The replay allows events a microsecond, which must decide no win."""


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
    seeds: int
    least_score: float
    """Of any one seed, like `greatest_score`."""
    greatest_score: float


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


class FamilyGap(NamedTuple):
    mean: float | None
    """Over what the subject has scheduled."""
    share_scheduled: float


class Record(NamedTuple):
    """A valid schedule that is better than the reference's best. Its values are makespans."""

    subject: str
    instance: str
    value: float
    best_known: float
    tardiness: list[float]


class Standings:
    """Of the instances on which the reference gives something to score against."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.names_of_seeds = _distinct([each.name for each in plan.scored])
        """One for each of the plan's subjects."""
        labels = [s.label or n for s, n in zip(plan.scored, self.names_of_seeds, strict=True)]
        self.names = list(dict.fromkeys(labels))
        self._seeds = [[n for n, own in enumerate(labels) if own == name] for name in self.names]
        self._against, self._seed = plan.reference.method, plan.options.seed
        self._results = [Counter[str]() for _ in labels]
        self._given_up = [list[str]() for _ in labels]
        self._columns = {key: [array("d") for _ in labels] for key in ("value", "gap", "seconds")}
        self._is_proved = array("b")
        self._tardiness: dict[int, list[list[float]]] = {}
        """By the position of each shift, and then by seed. It is empty without a schedule."""
        self._families: list[str] = []
        self._beaten = Counter[int]()
        self.records: list[Record] = []
        self._pairs: dict[tuple[int, int], Pair] = {}
        """Kept, since the terminal, the report and each table all ask for their bootstrap."""

    def add(self, row: Row) -> None:
        status = row[f"{self._against}_status"]
        results = [row[f"subject{number + 1}_result"] for number in range(len(self._results))]
        if status == "infeasible" and SCHEDULED not in results:
            return
        if status in ("refused", "unknown") and not row.get(f"{self._against}_lower_bound"):
            return
        self._pairs.clear()
        texts = (row.get(f"subject{n + 1}_tardiness") or "" for n in range(len(results)))
        if any(tardiness := [list(map(float, text.split())) for text in texts]):
            self._tardiness[self.instances] = tardiness
        self._families.append(row["family"])
        self._is_proved.append(status == "optimal")
        for index, (name, result) in enumerate(zip(self.names_of_seeds, results, strict=True)):
            self._results[index][result] += 1
            if result == GAVE_UP and self._results[index][result] <= _MOST_NAMED:
                self._given_up[index].append(row["name"])
            for key, columns in self._columns.items():
                given = row[f"subject{index + 1}_{key}"]
                columns[index].append(math.nan if given is None else given)
            if best := row[f"subject{index + 1}_beats"]:
                self._beaten[index] += 1
                if len(self.records) < _MOST_RECORDS:
                    value = self._columns["value"][index][-1]
                    self.records.append(Record(name, row["name"], value, best, tardiness[index]))

    @property
    def instances(self) -> int:
        return len(self._is_proved)

    @property
    def has_shifts(self) -> bool:
        return bool(self._tardiness)

    def first_given_up(self, subject: str) -> list[str]:
        """The names of the first few instances on which it gave up."""
        seeds = self._seeds[self.names.index(subject)]
        return list(dict.fromkeys(n for seed in seeds for n in self._given_up[seed]))[:_MOST_NAMED]

    def standings(self) -> list[Standing]:
        """The best first."""
        if not self.instances:
            return []
        of_seeds, is_proved = self._scores_of_seeds().mean(axis=1), np.array(self._is_proved, bool)
        scores, found = self._pooled(of_seeds), []
        for name, seeds, score in zip(self.names, self._seeds, scores, strict=True):
            results = sum((self._results[seed] for seed in seeds), Counter[str]())
            gaps, values = self._table("gap")[seeds], self._table("value")[seeds]
            seconds = _given(self._table("seconds")[seeds][~np.isnan(values)])
            to_optimum, to_bound = _given(gaps[:, is_proved]), _given(gaps[:, ~is_proved])
            standing = Standing(
                name,
                1 + sum(bool(_is_less(score, other)) for other in scores),
                float(score),
                results[SCHEDULED],
                results[SCHEDULED] / results.total(),
                results[GAVE_UP],
                results[INVALID],
                results[FAILED],
                results[ONLY_A_NUMBER],
                len(to_optimum),
                _mean(to_optimum),
                len(to_bound),
                _mean(to_bound),
                float(np.median(seconds)) if len(seconds) else None,
                sum(self._beaten[seed] for seed in seeds),
                len(seeds),
                float(of_seeds[seeds].min()),
                float(of_seeds[seeds].max()),
            )
            found.append(standing)
        return sorted(found, key=lambda each: each.rank)

    def by_family(self) -> dict[str, dict[str, FamilyGap]]:
        """And then by subject, the best first."""
        families, gaps, values = np.array(self._families), self._table("gap"), self._table("value")
        ranked = {
            each.subject: self._seeds[self.names.index(each.subject)] for each in self.standings()
        }

        def gap(seeds: list[int], family: str) -> FamilyGap:
            cells = np.ix_(seeds, families == family)
            return FamilyGap(_mean(_given(gaps[cells])), float(np.isfinite(values[cells]).mean()))

        return {
            family: {name: gap(seeds, family) for name, seeds in ranked.items()}
            for family in dict.fromkeys(self._families)
        }

    def pairs(self) -> list[Pair]:
        """All of them. The better one of each is its first."""
        ranked = [each.subject for each in self.standings()]
        return list(starmap(self.pair, combinations(ranked, 2)))

    def shown_pairs(self) -> list[Pair]:
        """Each other subject against the chosen one, unless all pairs were asked for."""
        if (versus := self.plan.versus) == ALL_PAIRS:
            return self.pairs()
        ranked = [each.subject for each in self.standings()]
        chosen = next(
            name for name, seeds in zip(self.names, self._seeds, strict=True) if versus in seeds
        )
        return [self.pair(chosen, other) for other in ranked if other != chosen]

    def pair(self, first: str, second: str) -> Pair:
        one, two = key = self.names.index(first), self.names.index(second)
        if key not in self._pairs:
            scores, costs = self._pooled(self._scores_of_seeds()), self._ranking_costs()
            shares = self._pooled(np.isfinite(self._table("value")).astype(np.float64))
            gaps = self._pooled(self._table("gap"))
            wins, losses = (int(_is_less(costs[a], costs[b]).sum()) for a, b in (key, key[::-1]))
            neither = int((shares[one] + shares[two] == 0).sum())
            self._pairs[key] = Pair(
                first,
                second,
                wins,
                self.instances - wins - losses - neither,
                losses,
                neither,
                of_shares(scores[one], scores[two], self._seed),
                of_shares(shares[one], shares[two], self._seed),
                of_gaps(gaps[one], gaps[two], self._seed),
            )
        return self._pairs[key]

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
            "families": {
                family: {name: gap._asdict() for name, gap in gaps.items()}
                for family, gaps in self.by_family().items()
            },
            "pairs": list(map(of_pair, self.pairs())),
            "records": [each._asdict() for each in self.records],
        }

    def _table(self, key: str) -> Numbers:
        """[seed, instance], with NaN where there is none."""
        return np.array(self._columns[key], np.float64)

    def _pooled(self, of_seeds: Numbers) -> Numbers:
        """By subject: the mean of its seeds. It is NaN if that of any seed is."""
        return np.array([of_seeds[seeds].mean(axis=0) for seeds in self._seeds])

    def _costs(self) -> Numbers:
        """[subject, instance]. Seeds are pooled as their scores are.

        Gaps compare even where cycles have different mixes.
        """
        gaps, values = self._table("gap"), self._table("value")
        have_gaps = (np.isnan(gaps) == np.isnan(values)).all(axis=0)
        costs = np.where(have_gaps, 1 + gaps, values)
        with np.errstate(divide="ignore"):
            pooled: Numbers = 1 / self._pooled(np.nan_to_num(1 / costs))
        return pooled

    def _ranking_costs(self) -> Numbers:
        """As `_costs`, but in a shift they follow the objective: the tardiness goes first."""
        costs, makespans = self._costs(), self._pooled(self._table("value"))
        for at, of_seeds in self._tardiness.items():
            objectives = {
                subject: (
                    *np.mean([of_seeds[seed] for seed in seeds], axis=0).round(_DECIMALS_OF_A_TIE),
                    makespans[subject, at].round(_DECIMALS_OF_A_TIE),
                )
                for subject, seeds in enumerate(self._seeds)
                if all(of_seeds[seed] for seed in seeds)
            }
            # One that lacks a schedule with some seed comes after those.
            costs[:, at] += len(objectives)
            for subject, own in objectives.items():
                costs[subject, at] = 1 + sum(other < own for other in objectives.values())
        return costs

    def _scores_of_seeds(self) -> Numbers:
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
