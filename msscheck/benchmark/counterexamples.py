"""Shrinks a few of a run's disagreements or findings, and saves them as instance files."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import wafertool
from msscheck.benchmark.plan import Plan, Row
from msscheck.benchmark.summary import Summary
from msscheck.comparison import cross_check
from msscheck.methods import method_names
from msscheck.outcome import FREEDOMS
from msscheck.shell import command_line
from msscheck.shrinking import shrink
from wafertool import Instance

_DISAGREEMENTS = 3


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
        if (key := (category, kind, example.instance.robot, example.instance.types)) not in seen:
            seen.add(key)
            wafertool.write(example.instance, example.path)
            yield example


def _shrunk(plan: Plan, category: str, kind: str, row: Row, folder: Path) -> Counterexample:
    methods = plan.methods_of(row["row"])
    if category in FREEDOMS:
        methods = method_names(["closedform", "lp", category])
    elif kind in ("verdict", "cycle time", "eta", "period", "subject"):
        methods = ("closedform", "lp")

    def symptom(instance: Instance, *, confirm: bool = False) -> str | None:
        check = cross_check(instance, methods, plan.options, plan.subject, confirm=confirm)
        if category in FREEDOMS:
            return next((each.text for each in check.findings if each.kind == kind), None)
        remarks = check.disagreements if category == "disagree" else check.undecided
        return next((remark.text for remark in remarks if remark.kind == kind), None)

    instance, text = plan.instance(row["row"]), row["detail"] or kind
    # A time-out is no property of the instance, so of the undecided only an exception shrinks.
    if category != "undecided" or kind == "subject":
        small = shrink(instance, lambda candidate: symptom(candidate) is not None)
        if confirmed := symptom(small, confirm=True):
            instance, text = small, confirmed
    name = f"{category}-{kind.replace(' ', '-')}-{row['row']}"
    path = folder / f"_{name}.toml"
    seed = ["--seed", str(plan.options.seed)] if "free" in methods else []
    command = command_line(["msscheck", "check", path, *plan.flags(methods), *seed])
    named = Instance(instance.robot, instance.types, name)
    return Counterexample(category, row["row"], text, named, path, command)
