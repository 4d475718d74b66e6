"""What a cross-check found, and what to conclude from it."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Literal, NamedTuple

from msscheck.methods import EQUATIONS, METHODS
from msscheck.methods.method import Remark
from wafertool.errors import without_advice
from wafertool.model.instance import Instance
from wafertool.results.bounds import workload_bound
from wafertool.results.result import Result
from wafertool.table import Tabular
from wafertool.values import json_numbers, listed, percent

Outcome = Literal["agree", "disagree", "undecided", "outside"]
"""The last is for a tool outside the subject's claim."""

FREER_METHODS = tuple(name for name, method in METHODS.items() if method.causes)
"""Those that may beat the paper's cycle."""


class Judgement(NamedTuple):
    """What the reference makes of a subject's answer."""

    outcome: Outcome
    text: str
    kind: str = ""
    """Of the remark, unless they agree."""
    gap: Fraction | None = None
    """The share by which a heuristic is slower."""


class Finding(NamedTuple):
    """A freer method beats the paper's."""

    method: str
    gain: Fraction | None
    """The share of the order time that it saves, or None if the paper has no schedule."""
    cause: str
    """One of the method's `causes`."""

    @property
    def kind(self) -> str:
        return "overturns" if self.gain is None else "faster"

    @property
    def text(self) -> str:
        how = "after all" if self.gain is None else f"{percent(self.gain)} faster"
        return METHODS[self.method].causes[self.cause].format(how)


@dataclass
class Check(Tabular):
    """Every method's result for one instance, and how they compare."""

    instance: Instance = field(repr=False)
    results: dict[str, Result] = field(default_factory=dict)
    """By method. A subject stands under "subject"."""
    refused: dict[str, str] = field(default_factory=dict)
    """Why a method did not take the instance."""
    disagreements: list[Remark] = field(default_factory=list)
    undecided: list[Remark] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    seconds: dict[str, float] = field(default_factory=dict, repr=False)
    against: str | None = None
    """The subject's reference."""
    is_heuristic: bool = False
    judgement: Judgement | None = None

    def __bool__(self) -> bool:
        """True if the methods agree, so that `assert check(...)` is a test."""
        return self.outcome == "agree"

    @property
    def outcome(self) -> Outcome:
        if self.judgement and self.judgement.outcome == "outside":
            return "outside"
        return "disagree" if self.disagreements else "undecided" if self.undecided else "agree"

    @property
    def gap(self) -> Fraction | None:
        """The share by which a heuristic is over the reference's optimum, or else its bound."""
        return self.judgement.gap if self.judgement else None

    @property
    def subject(self) -> Result | None:
        return self.results.get("subject")

    @property
    def best(self) -> Result | None:
        """The result to tell an engineer: the quickest lot, or else the freest method's verdict.

        There is none if the check is about a subject, or if the methods disagree.
        """
        if self.subject or self.disagreements or not self.ours:
            return None

        def rank(result: Result) -> tuple[object, ...]:
            method = METHODS[result.method]
            is_proved_for_all = method.searches_the_lot and result.status == "optimal"
            verdict = (True, False, None).index(result.schedulable)
            return (
                verdict,
                result.makespan or math.inf,
                not is_proved_for_all,
                not method.is_anytime,
            )

        return min(self.ours, key=rank)

    def fails_its_replay(self, result: Result) -> bool:
        return any(remark.kind == f"{result.method} replay" for remark in self.disagreements)

    @property
    def refusals(self) -> list[tuple[str, str]]:
        """Each reason once, after the methods that give it."""
        methods: dict[str, list[str]] = {}
        for method, refusal in self.refused.items():
            reasons = without_advice(refusal).removeprefix(f"{method}: ")
            methods.setdefault(reasons, []).append(method)
        return [(listed(names), reasons) for reasons, names in methods.items()]

    @property
    def was_interrupted(self) -> bool:
        """Whether Ctrl-C ended a search, after which no other method ran."""
        return any(result.interrupted for result in self.results.values())

    @property
    def ours(self) -> list[Result]:
        """The results, less that of a subject."""
        return [result for result in self.results.values() if result.method != "subject"]

    @property
    def paper(self) -> Result | None:
        """The answer of the paper's equations, against which findings are measured."""
        decided = (result for result in self.ours if result.status != "unknown")
        return next((result for result in decided if result.method in EQUATIONS), None)

    @property
    def conclusion(self) -> str:
        if self.disagreements:
            return f"The methods disagree: {self.disagreements[0].text}."
        if self.undecided:
            return f"Undecided: {self.undecided[0].text.rstrip('.')}."
        if self.outcome == "outside":
            return "The subject makes no claim about this tool, so nothing was checked."
        claims_the_equations = self.against == EQUATIONS[-1] and not self.is_heuristic
        if self.judgement and not claims_the_equations:
            return f"Nothing contradicts the subject: {self.judgement.text}."
        if not (paper := self.paper):
            return self._without_the_paper()
        if len(self.results) == 1:
            return f"Only {paper.method} ran, so its verdict was held against no other method."
        opening = f"No method contradicts {paper.method}"
        if claims_the_equations or self.results.keys() >= set(EQUATIONS):
            opening = (
                "The subject agrees with the paper's equations"
                if self.subject
                else "The closed form is right about its equations"
            )
            opening += "" if paper.schedulable else ", which have no solution"
        elif not paper.schedulable:
            opening += ", whose equations have no solution"
        if self.findings:
            best = min(self.findings, key=lambda each: self.results[each.method].order_time or 0)
            shown = dict.fromkeys([self.findings[0].text, best.text])
            return f"{opening}, but {', and '.join(shown)}."
        if paper.order_time == paper.workload_bound:
            return f"{opening}, and no cyclic schedule has a quicker steady pace."
        if freer := [method for method in FREER_METHODS if method in self.results]:
            return f"{opening}, and nothing better was found by {', '.join(freer)}."
        return f"{opening}."

    @property
    def bound_text(self) -> str:
        return str(workload_bound(self.instance))

    def _without_the_paper(self) -> str:
        ran = listed(list(self.results)) if self.results else "nothing"
        only = len(self.results) == 1
        opening = f"Only {ran} ran" if only else f"Nothing clashes between {ran}"
        proved = {result.method for result in self.ours if result.status == "optimal"}
        if any(METHODS[m].searches_the_lot and proved & {*METHODS[m].companions} for m in proved):
            opening = "The search and the MILP prove the same least makespan"
        if self.refused.keys() & set(EQUATIONS):
            opening = f"The paper's method does not take this tool. {opening}"
        if any(result.schedule or result.makespan for result in self.results.values()):
            return f"{opening}, and {'its' if only else 'every'} schedule passed the replay."
        return f"{opening}."

    def to_dict(self) -> dict[str, Any]:
        """The object that `msscheck check --json` prints."""
        bound = workload_bound(self.instance)
        return {
            "name": self.instance.name,
            "outcome": self.outcome,
            "conclusion": self.conclusion,
            "results": {method: result.to_dict() for method, result in self.results.items()},
            "refused": self.refused,
            "against": self.against,
            "disagreements": [remark._asdict() for remark in self.disagreements],
            "undecided": [remark._asdict() for remark in self.undecided],
            "findings": [
                {"method": each.method, "kind": each.kind, "cause": each.cause, "text": each.text}
                | json_numbers(gain=each.gain)
                for each in self.findings
            ],
            **json_numbers(workload_bound=bound.seconds, gap=self.gap),
            "bottleneck": bound.bottleneck,
        }

    def _caption(self) -> str:
        return f"{self.instance.name}: {self.conclusion}"

    def _rows(self) -> list[dict[str, object]]:
        return list(self.by_method().values())

    def by_method(self) -> dict[str, dict[str, Any]]:
        """Each method's row in the table of methods."""
        columns = ("cycle_time", "mix", "order_time", "wafers_per_hour", "over_bound", "makespan")
        rows: dict[str, dict[str, Any]] = {
            method: {"method": method, "status": "refused"} | dict.fromkeys(columns)
            for method in self.refused
        }
        for method, result in self.results.items():
            mix = ":".join(map(str, result.mix.values())) if result.mix else None
            over = result.order_time and result.order_time / result.workload_bound - 1
            if not result.schedule and result.makespan and result.lower_bound:
                over = result.makespan / result.lower_bound - 1
            steady = result.cycle_time, mix, result.order_time, result.wafers_per_hour, over
            named = dict(zip(columns, [*steady, result.makespan], strict=True))
            is_outside = result is self.subject and self.outcome == "outside"
            status = "no claim" if is_outside else result.status
            rows[method] = {"method": result.method, "status": status, **named}
        return rows
