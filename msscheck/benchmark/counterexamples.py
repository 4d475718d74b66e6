"""Shrinks a few of a run's disagreements, findings or gaps, and saves them as instance files."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from msscheck.benchmark.commands import bench_command, check_command
from msscheck.benchmark.file_suites import FileSuite
from msscheck.benchmark.plan import Plan, Row
from msscheck.benchmark.printed import PRINTED_VALUE
from msscheck.benchmark.rows import FAST_ROUTE, WHOLE_LOT, shortened
from msscheck.benchmark.scoring import KNOWN_VALUE
from msscheck.benchmark.summary import Summary
from msscheck.checking.comparison import cross_check
from msscheck.checking.outcome import FREER_METHODS, Check
from msscheck.checking.shrinking import shrink
from msscheck.methods import EQUATIONS, METHODS, method_names
from msscheck.methods.options import Options
from msscheck.subjects.subject import CUT_OFF, Subject
from wafertool.files import write
from wafertool.files.overwriting import free_name
from wafertool.model.instance import Instance
from wafertool.values import percent

WORST = "worst"

_DISAGREEMENTS = 3
_MOST_CUT_OFFS = 2
"""Shrinking ends once the subject has hung or died on this many candidates."""
_SLOWER_THAN_ROW = 10
_LEAST_SECONDS = 0.5
_LONGEST_SEARCH = 2.0
_OF_THE_EQUATIONS = ("verdict", "cycle time", "eta", "period", "mix")
_OF_A_SUBJECT = ("subject", "subject replay", "gap")
"""Kinds of remark that show without the other methods of a run."""
_ONLY_IN_A_RUN = PRINTED_VALUE, KNOWN_VALUE, FAST_ROUTE


class Counterexample(NamedTuple):
    category: str
    """"disagree", "undecided", "worst" for a heuristic's gap, or the method of a finding."""
    row: int
    text: str
    instance: Instance
    path: Path
    command: str
    is_shrunk: bool = False


def counterexamples(
    plan: Plan, summary: Summary, folder: Path, *, findings: bool
) -> Iterator[Counterexample]:
    """Start from the smallest rows, which shrink the furthest."""
    chosen = summary.smallest_of("disagree")[:_DISAGREEMENTS] + summary.smallest_of("undecided")[:1]
    if findings:
        chosen += [
            (*key, rows[0]) for key, rows in summary.smallest.items() if key[0] in FREER_METHODS
        ]
    if summary.worst and len(plan.subjects) == 1 and not _has_known_values(plan):
        chosen.append((WORST, "gap", summary.worst))
    seen = set()
    for category, kind, row in chosen:
        example = _shrunk(*_of_one_subject(plan, category, row), category, kind, folder)
        if (key := (category, kind, replace(example.instance, name="any"))) not in seen:
            seen.add(key)
            write(example.instance, example.path)
            yield example


def _has_known_values(plan: Plan) -> bool:
    """Scoring against those must need no search."""
    return isinstance(plan.suite, FileSuite) and bool(plan.suite.known)


def _of_one_subject(plan: Plan, outcome: str, row: Row) -> tuple[Plan, Row]:
    """Of several, the first that has this outcome, as if it had run alone."""
    for number, subject in enumerate(plan.subjects if len(plan.subjects) > 1 else (), 1):
        if row[f"subject{number}_outcome"] == outcome:
            seconds = {f"{subject.key}_seconds": row[f"subject{number}_seconds"]}
            return replace(plan, subjects=(subject,)), row | seconds
    return replace(plan, subjects=plan.subjects[:1]), row


def _shrunk(plan: Plan, row: Row, category: str, kind: str, folder: Path) -> Counterexample:
    instance, methods = plan.instance(row["row"]), plan.methods_of(row["row"])
    if category in FREER_METHODS:
        methods = method_names([*EQUATIONS, category])
    elif plan.subject and kind in (*_OF_A_SUBJECT, *_OF_THE_EQUATIONS):
        methods = plan.subject.beside(())
    elif kind in _OF_THE_EQUATIONS:
        methods = EQUATIONS
    elif kind == WHOLE_LOT:
        instance, methods = shortened(instance), plan.whole_lot_methods

    text, is_shrunk = row["detail"] or kind, False
    if category == WORST:
        text = f"the subject's gap is {percent(row['gap'])}"
    has_files = bool(plan.subject and plan.subject.events)  # They answer for this very instance.
    if _can_shrink(category, kind, text) and not has_files:
        symptom = _Symptom(plan, category, kind, methods, row)
        small = shrink(instance, symptom.shows_in)
        if confirmed := symptom.confirmed_in(small):
            instance, text, is_shrunk = small, confirmed, small != instance
    name = f"{category}-{kind.replace(' ', '-')}-{row['row']}"
    path = free_name(folder / f"_{name}.toml", "instance")
    if kind in _ONLY_IN_A_RUN:
        command = bench_command(plan, row["row"] + 1)
    else:
        wanted = [m for m in methods if m in plan.named or row.get(f"{m}_status") != "refused"]
        command = check_command(plan, instance, path, wanted or methods)
    named = instance if has_files else replace(instance, name=name)
    return Counterexample(category, row["row"], text, named, path, command, is_shrunk)


def _can_shrink(category: str, kind: str, detail: str) -> bool:
    """Of the undecided, only a subject that came back: any other try could take a time limit."""
    if category == "undecided":
        return kind == "subject" and not detail.startswith(f"subject: {CUT_OFF}")
    return kind not in _ONLY_IN_A_RUN


@dataclass
class _Symptom:
    """What made a row stand out, to be looked for in smaller instances."""

    plan: Plan
    category: str
    kind: str
    methods: tuple[str, ...]
    row: Row
    cut_offs: int = 0

    def shows_in(self, candidate: Instance) -> bool:
        subject, options = self.plan.subject, self.plan.options
        if subject:
            if self.cut_offs >= _MOST_CUT_OFFS or not self.plan.suite.admits(candidate):
                return False
            subject = replace(subject, time_limit=self._hurried(subject.key, subject.time_limit))
            if METHODS[subject.against].is_anytime:
                limit = self._hurried(subject.against, options.time_limit or math.inf)
                options = replace(options, time_limit=min(limit, _LONGEST_SEARCH))
        check = self._check(candidate, subject, options, confirm=False)
        if check.subject and check.subject.note.startswith(CUT_OFF):
            self.cut_offs += 1
            return False
        # A hurried search may leave a poor bound, and the gap to that is not the subject's loss.
        if self.category == WORST and any(each.status == "feasible" for each in check.ours):
            return False
        return self._text(check) is not None

    def confirmed_in(self, instance: Instance) -> str | None:
        plan = self.plan
        return self._text(self._check(instance, plan.subject, plan.options, confirm=True))

    def _hurried(self, answerer: str, limit: float) -> float:
        """A candidate is smaller than the row, so one that takes far longer is not worth it."""
        taken: float = self.row[f"{answerer}_seconds"] or 0
        return min(limit, max(_LEAST_SECONDS, _SLOWER_THAN_ROW * taken))

    def _check(
        self, instance: Instance, subject: Subject | None, options: Options, *, confirm: bool
    ) -> Check:
        whole = self.kind == WHOLE_LOT
        return cross_check(
            instance, self.methods, options, subject, whole_lot=whole, confirm=confirm
        )

    def _text(self, check: Check) -> str | None:
        if self.category == WORST:
            is_as_bad = check.gap is not None and float(check.gap) >= self.row["gap"]
            return check.judgement.text if check.judgement and is_as_bad else None
        if self.category in FREER_METHODS:
            return next((each.text for each in check.findings if each.kind == self.kind), None)
        remarks = check.disagreements if self.category == "disagree" else check.undecided
        return next((each.text for each in remarks if self.kind in (each.kind, WHOLE_LOT)), None)
