"""Shrinks a few of a run's disagreements or findings, and saves them as instance files."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import wafertool
from msscheck.benchmark.plan import Plan, Row
from msscheck.benchmark.printed import PRINTED_VALUE
from msscheck.benchmark.rows import WHOLE_ORDER, shortened
from msscheck.benchmark.summary import Summary
from msscheck.comparison import cross_check
from msscheck.methods import method_names
from msscheck.outcome import FREEDOMS, Check
from msscheck.shrinking import shrink
from msscheck.subjects import CUT_OFF, Subject
from wafertool import Instance

_DISAGREEMENTS = 3
_MOST_CUT_OFFS = 2
"""Shrinking ends once the subject has hung or died on this many candidates."""
_SLOWER_THAN_ROW = 10
_LEAST_SECONDS = 0.5


class Counterexample(NamedTuple):
    category: str
    """"disagree", "undecided", or the method that made a finding."""
    row: int
    text: str
    instance: Instance
    path: Path
    command: str


def counterexamples(
    plan: Plan, summary: Summary, folder: Path, *, findings: bool
) -> Iterator[Counterexample]:
    """Start from the smallest rows, which shrink the furthest."""
    chosen = summary.smallest_of("disagree")[:_DISAGREEMENTS] + summary.smallest_of("undecided")[:1]
    if findings:
        chosen += [(*key, rows[0]) for key, rows in summary.smallest.items() if key[0] in FREEDOMS]
    seen = set()
    for category, kind, row in chosen:
        example = _shrunk(plan, category, kind, row, folder)
        if (key := (category, kind, replace(example.instance, name="any"))) not in seen:
            seen.add(key)
            wafertool.write(example.instance, example.path)
            yield example


def _shrunk(plan: Plan, category: str, kind: str, row: Row, folder: Path) -> Counterexample:
    instance, methods = plan.instance(row["row"]), plan.methods_of(row["row"])
    if category in FREEDOMS:
        methods = method_names(["closedform", "lp", category])
    elif kind in ("verdict", "cycle time", "eta", "period", "mix", "subject"):
        methods = ("closedform", "lp")
    elif kind == WHOLE_ORDER:
        instance, methods = shortened(instance), plan.whole_order_methods

    text = row["detail"] or kind
    if _can_shrink(category, kind, text):
        symptom = _Symptom(plan, category, kind, methods, _hurried(plan.subject, row))
        small = shrink(instance, symptom.shows_in)
        if confirmed := symptom.confirmed_in(small):
            instance, text = small, confirmed
    name = f"{category}-{kind.replace(' ', '-')}-{row['row']}"
    path = folder / f"_{name}.toml"
    if kind == PRINTED_VALUE:  # Only a run knows the printed values.
        command = plan.command(count=row["row"] + 1)
    else:
        command = plan.check_command(path, methods)
    named = replace(instance, name=name)
    return Counterexample(category, row["row"], text, named, path, command)


def _can_shrink(category: str, kind: str, detail: str) -> bool:
    """Of the undecided, only a subject that came back: any other try could take a time limit."""
    if category == "undecided":
        return kind == "subject" and not detail.startswith(f"subject: {CUT_OFF}")
    return kind != PRINTED_VALUE


def _hurried(subject: Subject | None, row: Row) -> Subject | None:
    """A candidate is smaller than the row, so one that takes far longer is not worth the wait."""
    if not subject:
        return None
    enough = max(_LEAST_SECONDS, _SLOWER_THAN_ROW * row["closedform_seconds"])
    return replace(subject, time_limit=min(subject.time_limit, enough))


@dataclass
class _Symptom:
    """What made a row stand out, to be looked for in smaller instances."""

    plan: Plan
    category: str
    kind: str
    methods: tuple[str, ...]
    hurried_subject: Subject | None
    cut_offs: int = 0

    def shows_in(self, candidate: Instance) -> bool:
        if self.cut_offs >= _MOST_CUT_OFFS:
            return False
        check = self._check(candidate, self.hurried_subject, confirm=False)
        paper = check.results.get("closedform")
        if paper and paper.note.startswith(CUT_OFF):
            self.cut_offs += 1
            return False
        return self._text(check) is not None

    def confirmed_in(self, instance: Instance) -> str | None:
        return self._text(self._check(instance, self.plan.subject, confirm=True))

    def _check(self, instance: Instance, subject: Subject | None, *, confirm: bool) -> Check:
        options, whole = self.plan.options, self.kind == WHOLE_ORDER
        return cross_check(
            instance, self.methods, options, subject, whole_order=whole, confirm=confirm
        )

    def _text(self, check: Check) -> str | None:
        if self.category in FREEDOMS:
            return next((each.text for each in check.findings if each.kind == self.kind), None)
        remarks = check.disagreements if self.category == "disagree" else check.undecided
        return next((each.text for each in remarks if self.kind in (each.kind, WHOLE_ORDER)), None)
