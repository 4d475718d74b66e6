"""Checks several subjects on one instance, against a reference that is solved once."""

from __future__ import annotations

import time
from dataclasses import replace
from fractions import Fraction

from msscheck.benchmark.known_values import KNOWN
from msscheck.benchmark.plan import Plan, Row
from msscheck.checking.comparison import cross_check
from msscheck.checking.judging import PRECISION, is_tied
from msscheck.checking.outcome import Check
from msscheck.methods import METHODS, run
from msscheck.methods.method import Remark
from msscheck.methods.options import Options
from msscheck.subjects.answers import Answer
from msscheck.subjects.subject import Subject
from wafertool.errors import InputError, TooLargeError
from wafertool.model.instance import Instance
from wafertool.results.result import Result
from wafertool.schedules.objective import tardiness_in
from wafertool.values import decimal

SCHEDULED, GAVE_UP, INVALID, FAILED = "scheduled", "gave up", "invalid", "failed"
"""A subject's result on one instance. It has failed if it raised, hung or could not be read."""
ONLY_A_NUMBER = "only a number"
"""That cannot be replayed, so it must not rank beside a schedule."""
KNOWN_VALUE = "known value"
"""The kind of disagreement if a valid schedule is under a bound that a folder states."""


class _Reference:
    def __init__(self, plan: Plan, instance: Instance) -> None:
        self._results: dict[tuple[str, str], Result] = {}
        self.known = plan.suite.known_value(instance)
        self.seconds: dict[str, float] = {}

    def solve(self, instance: Instance, name: str, options: Options) -> Result:
        """With a known value, the lot needs no search and no MILP."""
        if self.known and name == self.known.method:
            return self.known
        if self.known and name in METHODS[self.known.method].companions:
            raise TooLargeError(f"{name}: is not run beside a known value")
        if (key := (name, repr(options.mix))) not in self._results:
            began = time.perf_counter()
            self._results[key] = run(instance, name, options)
            self.seconds[name] = time.perf_counter() - began
        return self._results[key]


def scored(plan: Plan, row: int) -> tuple[Check, Row]:
    """The first subject's check with the remarks on all, and each subject's own columns."""
    instance, methods = plan.instance(row), plan.methods_of(row)
    reference = _Reference(plan, instance)
    checks = [
        cross_check(instance, methods, plan.options, subject, solve=reference.solve)
        for subject in plan.subjects
    ]
    for subject, check in zip(plan.subjects, checks, strict=True):
        if check.judgement and check.judgement.kind == "measure":  # It would score in full.
            raise InputError(f"{subject.name}: cannot be scored: {check.judgement.text}")
        if reference.known and _beaten(subject, check):
            check.disagreements = [
                Remark(KNOWN_VALUE, f"{each.text}; that figure is from {KNOWN}, and is wrong")
                for each in check.disagreements
            ]
    columns = {
        f"subject{number}_{key}": value
        for number, (subject, check) in enumerate(zip(plan.subjects, checks, strict=True), 1)
        for key, value in _columns(subject, check).items()
    }
    whole, *others = checks
    if others:
        _add_the_others(whole, checks, [subject.name for subject in plan.subjects])
    if not whole.ours:  # To give up is a loss only if there is something to find.
        ours = [name for name in methods if name != plan.subjects[0].key]
        mix = plan.options.mix or [1] * len(instance.types)
        alone = cross_check(instance, ours, replace(plan.options, mix=mix), solve=reference.solve)
        whole.results |= alone.results
        whole.seconds |= alone.seconds
    whole.seconds |= reference.seconds
    return whole, columns


def _add_the_others(whole: Check, checks: list[Check], names: list[str]) -> None:
    def remarks(key: str) -> list[Remark]:
        pairs = zip(names, checks, strict=True)
        return [Remark(r.kind, f"{name}: {r.text}") for name, c in pairs for r in getattr(c, key)]

    whole.disagreements, whole.undecided = remarks("disagreements"), remarks("undecided")
    if whole.outcome == "outside" and any(each.outcome != "outside" for each in checks[1:]):
        whole.judgement = None


def _columns(subject: Subject, check: Check) -> Row:
    answer, remarks = check.results[subject.key], check.disagreements + check.undecided
    assert isinstance(answer, Answer)
    if answer.is_outside or answer.status == "infeasible":
        result = GAVE_UP
    elif answer.status == "unknown":
        result = FAILED
    elif not answer.has_schedule:
        result = ONLY_A_NUMBER
    else:
        result = INVALID if check.fails_its_replay(answer) else SCHEDULED
    gap = check.gap
    if result == SCHEDULED and gap is None and answer.value:
        gap = _gap_of_a_claim(check, subject, answer.value)
    return {
        "result": result,
        "outcome": check.outcome,
        "kind": remarks[0].kind if remarks else None,
        "detail": "; ".join(r.text for r in remarks)
        or (answer.note if answer.is_outside else None),
        "value": float(answer.value or 0) if result == SCHEDULED else None,
        "gap": float(gap) if gap is not None and result == SCHEDULED else None,
        "tardiness": (result == SCHEDULED and " ".join(map(decimal, _tardiness(answer)))) or None,
        "beats": _beaten(subject, check),
        "seconds": None if subject.events else answer.seconds,
    }


def _beaten(subject: Subject, check: Check) -> float | None:
    """The reference's makespan, if the subject has a valid schedule that is better."""
    answer, reference = check.results[subject.key], check.results.get(subject.against)
    assert isinstance(answer, Answer)
    if METHODS[subject.against].measure != "makespan" or not (reference and reference.makespan):
        return None
    if not (answer.value and answer.has_schedule) or check.fails_its_replay(answer):
        return None
    is_shorter = answer.value * (1 + PRECISION) + answer.grace < reference.makespan
    levels = zip(_tardiness(answer), reference.tardiness or [], strict=False)
    is_sooner = (theirs < ours for theirs, ours in levels if not is_tied(answer, theirs, ours))
    is_better = next(is_sooner, is_shorter)
    return float(reference.makespan) if is_better else None


def _tardiness(answer: Answer) -> list[Fraction]:
    return list(tardiness_in(answer.instance, answer.listed or ()))


def _gap_of_a_claim(check: Check, subject: Subject, value: Fraction) -> Fraction | None:
    """Only a heuristic's judgement has one."""
    reference, method = check.results.get(subject.against), METHODS[subject.against]
    answer = check.results[subject.key]
    if not reference or not isinstance(answer, Answer) or answer.measure != method.measure:
        return None
    bound, _ = method.bounds(reference)
    return max(Fraction(0), value / bound - 1) if bound else None
