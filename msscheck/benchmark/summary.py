"""What a run adds up to, in memory that grows with its rows only if subjects are scored."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from typing import Any

from closedform.analysis import CASES, SCHEDULABLE
from msscheck.benchmark.plan import Plan, Row
from msscheck.benchmark.standings import Standings
from msscheck.methods import EQUATIONS
from wafertool.values import counted

_KEPT_OF_A_KIND = 20
_POINTS = 1_500
BINS_PER_DECADE = 10
DISTANCES = 0.001, 0.01, 0.1, 1, 10, 100
"""In seconds, the upper ends of the bins of distance to a boundary. A last bin has no end."""
_FLOAT_NOISE = 1e-6


@dataclass
class Gains:
    """What one freer method made of one family."""

    unschedulable: int = 0
    overturned: int = 0
    schedulable: int = 0
    faster: int = 0
    total_gain: float = 0.0
    largest_gain: float = 0.0

    @property
    def mean_gain(self) -> float:
        """Over the instances that it made faster."""
        return self.total_gain / self.faster if self.faster else 0.0


@dataclass
class Gaps:
    """By what shares a heuristic was slower than the reference."""

    instances: int = 0
    optimal: int = 0
    """Those on which it was no slower."""
    to_a_bound: int = 0
    """Those for which the reference proved no optimum, so that the gap may overstate the loss."""
    total: float = 0.0
    worst: float = -math.inf

    def add(self, gap: float, *, is_proved: bool) -> None:
        self.instances += 1
        self.optimal += gap <= 0
        self.to_a_bound += not is_proved
        self.total += gap
        self.worst = max(self.worst, gap)

    @property
    def mean(self) -> float:
        return self.total / self.instances

    def to_dict(self) -> dict[str, float]:
        keys = "instances", "optimal", "to_a_bound", "mean", "worst"
        return {key: getattr(self, key) for key in keys}


def distance_bin(row: Row) -> int | None:
    """How far ψ_Rc lies under φ_Umin (Theorem 1) or Ψ (Theorem 2). None if no step has a limit.

    It is 0 on the boundary, counts the bins of `DISTANCES` from 1, and is negative beyond it.
    """
    case = row["case"]
    boundary = row["smallest_upper_workload" if case.startswith("1") else "robot_budget"]
    if boundary is None:
        return None
    distance = abs(boundary - row["robot_time"])
    number = 1 + bisect_left(DISTANCES, distance * (1 - _FLOAT_NOISE))
    if case not in SCHEDULABLE:
        return -number
    return number if distance else 0


class Summary:
    def __init__(self, rows: Iterable[Row], plan: Plan) -> None:
        self.methods, self.against = plan.answerers, plan.reference.method
        self.held_against_lp = plan.held_against_lp
        self.gaps_by_family: dict[str, Gaps] = defaultdict(Gaps)
        self.gaps = Gaps()
        self.worst: Row | None = None
        """The row with the largest gap."""
        self.outcomes: Counter[str] = Counter()
        self.by_case: dict[str, Counter[str]] = {case: Counter() for case in CASES}
        self.by_family: dict[str, Counter[str]] = defaultdict(Counter)
        self.outcomes_by_family: dict[str, Counter[str]] = defaultdict(Counter)
        self.disagreements_of = [0] * (len(plan.subjects) if len(plan.subjects) > 1 else 0)
        """By subject, if there are several."""
        self.verdicts: Counter[tuple[str, str]] = Counter()
        self.refused: Counter[str] = Counter()
        self.errors = 0
        self.largest_difference = 0.0
        self.first_disagreement: int | None = None
        self.gains: dict[tuple[str, str], Gains] = defaultdict(Gains)
        self.freer: Counter[str] = Counter()
        """The "instances" that a freer method took, the "unschedulable" and the "overturned"."""
        self.fast_route: Counter[str] = Counter()
        """How often its matrix was the "same" as the whole model's, and how often it "differs"."""
        self.judge = EQUATIONS[-1] if EQUATIONS[-1] in self.methods else self.held_against_lp
        """Whose verdicts are held against the distance to the closed form's boundary."""
        self.by_distance: Counter[tuple[int | None, str]] = Counter()
        """By `distance_bin`, and by the judge's status or "disagree"."""
        self.freer_by_distance: Counter[tuple[int | None, str]] = Counter()
        """The same for the rows that a freer method took, with "overturned"."""
        self.event_causes: dict[str, Counter[str]] = defaultdict(Counter)
        """By cause, the findings of `event` of each kind."""
        self.seconds: dict[str, Counter[int]] = {method: Counter() for method in self.methods}
        """A histogram for each method, on a logarithmic scale."""
        self.points: dict[str, list[tuple[float, float]]] = defaultdict(list)
        """By outcome, a sample of ψ by `lp` and by the closed form."""
        self.smallest: dict[tuple[str, str], list[Row]] = defaultdict(list)
        """The rows with the fewest steps, by outcome and kind, or by method and finding."""
        self.standings = Standings(plan) if plan.scored else None
        claims = enumerate(self.standings.names_of_seeds if self.standings else (), 1)
        self.unchecked = {n: name for n, name in claims if not plan.scored[n - 1].is_heuristic}
        """By number, those of several claims that every instance was outside of."""
        for row in rows:
            self._add(row)
            if self.standings:
                self.standings.add(row)

    @property
    def instances(self) -> int:
        return self.outcomes.total()

    @property
    def outcome(self) -> str:
        if self.outcomes["outside"] == self.instances:
            return "undecided"
        if self.outcomes["disagree"]:
            return "disagree"
        return "undecided" if self.outcomes["undecided"] or self.unchecked else "agree"

    @property
    def headline(self) -> str:
        errors = f" ({self.errors:,} of them in the subject)" if self.errors else ""
        outside = self.outcomes["outside"]
        if outside == self.instances:
            return f"{counted(outside, 'instance')}, all outside the claim: nothing was checked."
        apart = f", {outside:,} outside the claim" if outside else ""
        return (
            f"{counted(self.instances, 'instance')}: "
            f"{counted(self.outcomes['disagree'], 'disagreement')}, "
            f"{self.outcomes['undecided']:,} undecided{errors}{apart}."
        ) + "".join(f" {name} was not checked on any." for name in self.unchecked.values())

    @property
    def is_about_the_paper(self) -> bool:
        """Whether its equations were solved, and every instance has one of its cases."""
        in_scope = sum(tally["instances"] for tally in self.by_case.values())
        others = {"subject", EQUATIONS[0]} - {self.held_against_lp}
        is_solved = others.isdisjoint(self.methods) and set(EQUATIONS) & set(self.methods)
        return bool(is_solved) and in_scope == self.instances

    def smallest_of(self, *categories: str) -> list[tuple[str, str, Row]]:
        """The kept rows, with the smallest of every kind first."""
        ranked = [
            ((rank, row["steps"], row["row"]), (category, kind, row))
            for (category, kind), rows in self.smallest.items()
            if category in categories
            for rank, row in enumerate(rows)
        ]
        return [entry for _, entry in sorted(ranked, key=lambda item: item[0])]

    def to_dict(self) -> dict[str, Any]:
        findings: dict[str, dict[str, Any]] = defaultdict(dict)
        for (method, family), gains in self.gains.items():
            figures = {key: n for key, n in asdict(gains).items() if key != "total_gain"}
            findings[method][family] = figures | {"mean_gain": gains.mean_gain}
        return {
            "instances": self.instances,
            "disagreements": self.outcomes["disagree"],
            "undecided": self.outcomes["undecided"],
            "outside": self.outcomes["outside"],
            "gaps": {family: gaps.to_dict() for family, gaps in self.gaps_by_family.items()},
            "mean_gap": self.gaps.mean if self.gaps.instances else None,
            "worst_gap": self.gaps.worst if self.gaps.instances else None,
            "subject_errors": self.errors,
            "refused": dict(self.refused),
            "cases": {case: counts["instances"] for case, counts in self.by_case.items()},
            "families": {family: counts.total() for family, counts in self.by_family.items()},
            "largest_difference": self.largest_difference,
            "first_disagreement": self.first_disagreement,
            "findings": dict(findings),
            "event_causes": {cause: dict(tally) for cause, tally in self.event_causes.items()},
            "comparison": self.standings and self.standings.to_dict(),
        }

    def _add(self, row: Row) -> None:
        outcome, lp = row["outcome"], row.get("lp_status")
        paper = row.get(f"{self.held_against_lp}_status")
        self.outcomes[outcome] += 1
        for number in [n for n in self.unchecked if row[f"subject{n}_outcome"] != "outside"]:
            del self.unchecked[number]
        for index in range(len(self.disagreements_of)):
            self.disagreements_of[index] += row[f"subject{index + 1}_outcome"] == "disagree"
        self.by_family[row["family"]][row["case"]] += 1
        counted_as = ["instances", outcome]
        if paper and lp:
            self.verdicts[paper, lp] += 1
        if row["difference"] is not None:
            self.largest_difference = max(self.largest_difference, row["difference"])
            if len(self.points[outcome]) < _POINTS:
                point = row["lp_cycle_time"], row[f"{self.held_against_lp}_cycle_time"]
                self.points[outcome].append(point)
        if row.get("gap") is not None:
            self._add_gap(row)
        if outcome in ("disagree", "undecided"):
            self._keep(outcome, row["kind"], row)
            self.errors += row["kind"] == "subject"
            if outcome == "disagree" and self.first_disagreement is None:
                self.first_disagreement = row["row"]
        findings = []
        for method in self.methods:
            status = row[f"{method}_status"]
            if status == "refused":
                self.refused[method] += 1
            elif status:
                if status in ("optimal", "feasible") and row["kind"] != f"{method} replay":
                    counted_as.append(method)
                if (seconds := row[f"{method}_seconds"]) is not None:  # None if it was looked up.
                    decades = math.log10(max(seconds, 1e-7))
                    self.seconds[method][math.floor(BINS_PER_DECADE * decades)] += 1
                if f"{method}_finding" in row:
                    findings.append(row[f"{method}_finding"])
                    if (lp or paper) in ("optimal", "infeasible"):
                        self._add_gains(method, row, schedulable=(lp or paper) == "optimal")
        if row["fast_route"]:
            self.fast_route[row["fast_route"]] += 1
        self.outcomes_by_family[row["family"]].update(counted_as)
        if row["case"]:
            self.by_case[row["case"]].update(counted_as)
            self._add_verdict(row, lp or paper, findings)

    def _add_verdict(self, row: Row, status: str | None, findings: list[str | None]) -> None:
        """`findings` has an entry for each freer method that took the row."""
        distance = distance_bin(row)
        verdict = "disagree" if row["outcome"] == "disagree" else status or "unknown"
        self.by_distance[distance, verdict] += 1
        if findings:
            is_overturned = status == "infeasible" and "overturns" in findings
            self.freer["instances"] += 1
            self.freer["unschedulable"] += status == "infeasible"
            self.freer["overturned"] += is_overturned
            self.freer_by_distance[distance, "overturned" if is_overturned else verdict] += 1

    def _add_gap(self, row: Row) -> None:
        if row["gap"] > max(self.gaps.worst, 0):
            self.worst = row
        for gaps in self.gaps, self.gaps_by_family[row["family"]]:
            gaps.add(row["gap"], is_proved=row[f"{self.against}_status"] == "optimal")

    def _add_gains(self, method: str, row: Row, *, schedulable: bool) -> None:
        gains, finding = self.gains[method, row["family"]], row[f"{method}_finding"]
        gains.schedulable += schedulable
        gains.unschedulable += not schedulable
        gains.overturned += finding == "overturns"
        if finding == "faster":
            gains.faster += 1
            gains.total_gain += row[f"{method}_gain"]
            gains.largest_gain = max(gains.largest_gain, row[f"{method}_gain"])
        if finding:
            self._keep(method, finding, row)
            if cause := row.get(f"{method}_cause"):
                self.event_causes[cause][finding] += 1

    def _keep(self, category: str, kind: str, row: Row) -> None:
        kept = self.smallest[category, kind]
        kept.append(row)
        kept.sort(key=lambda entry: (entry["steps"], entry["row"]))
        del kept[_KEPT_OF_A_KIND:]
