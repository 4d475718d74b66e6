"""A run, cut into chunks whose rows depend on nothing but the plan."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import closedform
import milp
import wafertool
from msscheck.benchmark.suites import MOST_INSTANCES, Suite, read_suite
from msscheck.comparison import cross_check
from msscheck.methods import Options, method_names
from msscheck.outcome import Check
from msscheck.shell import command_line
from msscheck.subjects import Algorithm, Subject
from msscheck.version import __version__
from wafertool import InputError, Instance, values
from wafertool.files.disk import PathLike

Row = dict[str, Any]

_CORE = ("closedform", "lp")
_SAMPLED = ("event", "milp")
_SAMPLE_EVERY = 71
"""A prime, so that the sample meets every family. It must stay under a fifth of a run's time."""


@dataclass(frozen=True)
class Plan:
    suite: Suite
    suite_path: str | None
    count: int
    methods: tuple[str, ...]
    sampled: tuple[str, ...]
    """Methods that run on a sample only."""
    options: Options
    subject: Subject | None
    code: str

    @classmethod
    def of(
        cls,
        suite: PathLike | None = None,
        *,
        count: int | None = None,
        seed: int = 0,
        methods: str | Iterable[str] | None = None,
        subject: str | Algorithm | None = None,
        time_limit: float | None = None,
    ) -> Plan:
        read = read_suite(suite)
        try:
            count = values.count(read.count if count is None else count, MOST_INSTANCES)
        except ValueError as error:
            raise InputError(f"count = {values.quoted(count)}: {error}") from None
        chosen = _CORE if methods is None else method_names(methods)
        return cls(
            read,
            None if suite is None else str(suite),
            count,
            method_names([*_CORE, *chosen]) if subject else chosen,
            _SAMPLED if methods is None and not subject else (),
            Options(time_limit=time_limit, seed=seed),
            Subject.of(subject) if subject else None,
            _code_digest(),
        )

    @property
    def paper(self) -> str:
        """What stands in the place of the closed form."""
        return "subject" if self.subject else "closedform"

    @property
    def chunk_size(self) -> int:
        """About a second of work or less, so that little is lost when a run is stopped."""
        return 1 if "free" in self.methods else 500 if set(self.methods) <= set(_CORE) else 100

    @property
    def chunks(self) -> int:
        return -(-self.count // self.chunk_size)

    def rows_of(self, chunk: int) -> range:
        return range(self.count)[chunk * self.chunk_size : (chunk + 1) * self.chunk_size]

    def identity(self) -> dict[str, Any]:
        """All that the rows depend on. Two runs may share a folder only if this is equal."""
        packages = ("pyomo", "highspy", "numpy")
        return {
            "suite": self.suite.settings(),
            "seed": int(self.options.seed),
            "count": self.count,
            "methods": self.methods,
            "sampled": self.sampled,
            "time_limit": self.options.time_limit,
            "subject": self.subject and self.subject.name,
            "subject_code": self.subject and self.subject.digest,
            "versions": {"msscheck": __version__} | {name: version(name) for name in packages},
            "msscheck_code": self.code,
        }

    def command(self) -> str:
        """The command that repeats this run."""
        words = ["msscheck", "bench", *filter(None, [self.suite_path])]
        words += ["--count", str(self.count), "--seed", str(self.options.seed)]
        return command_line(words + self.flags(() if self.sampled else self.methods))

    def flags(self, methods: Iterable[str]) -> list[str]:
        """The options that `bench` and `check` have in common."""
        given = {
            "--methods": ",".join(methods),
            "--subject": self.subject and self.subject.name,
            "--time-limit": self.options.time_limit,
        }
        return [word for flag, value in given.items() if value for word in (flag, str(value))]

    def instance(self, row: int) -> Instance:
        family, index = self.suite.locate(row)
        return self.suite.instance(family, self.options.seed, index)

    def methods_of(self, row: int) -> tuple[str, ...]:
        return self.methods + (() if row % _SAMPLE_EVERY else self.sampled)

    def columns(self) -> dict[str, str]:
        """The name and Arrow type of each column. docs/benchmark.md explains them."""
        columns = {"row": "int64", "suite": "string", "seed": "int64", "family": "string"}
        columns |= {"index": "int64", "name": "string", "pattern": "string", "steps": "int64"}
        columns |= dict.fromkeys(("case", "outcome", "kind", "detail"), "string")
        columns["difference"] = "double"
        for method in self.methods + self.sampled:
            own = {"status": "string", "cycle_time": "double", "order_time": "double"}
            own |= {} if method in _CORE else {"finding": "string", "gain": "double"}
            columns |= {f"{method}_{key}": kind for key, kind in own.items()}
            columns[f"{method}_seconds"] = "double"
        return columns


def run_chunk(plan: Plan, chunk: int) -> list[Row]:
    """What a worker does."""
    if plan.code != _code_digest():
        raise InputError("a worker runs another version of msscheck; install the same one there")
    if plan.subject:
        plan.subject.prepare_worker()
    return [
        _row(
            plan,
            row,
            cross_check(plan.instance(row), plan.methods_of(row), plan.options, plan.subject),
        )
        for row in plan.rows_of(chunk)
    ]


def _row(plan: Plan, number: int, check: Check) -> Row:
    instance, results = check.instance, check.results
    family, index = plan.suite.locate(number)
    paper = results.get("closedform")
    remarks = check.disagreements + check.undecided
    row: Row = {
        "row": number,
        "suite": plan.suite.name,
        "seed": plan.options.seed,
        "family": family,
        "index": index,
        "name": instance.name,
        "pattern": instance.pattern,
        "steps": sum([len(each.route) for each in instance.types]),
        "case": (paper and paper.case) or closedform.solve(instance).case,
        "outcome": check.outcome,
        "kind": remarks[0].kind if remarks else None,
        "detail": "; ".join([remark.text for remark in remarks]) or None,
    }
    lp = results.get("lp")
    if paper and lp and paper.cycle_time is not None and lp.cycle_time:
        row["difference"] = _float(abs(paper.cycle_time - lp.cycle_time))
    for method in check.refused:
        row[f"{method}_status"] = "refused"
    for method, result in results.items():
        row[f"{method}_status"] = result.status
        row[f"{method}_cycle_time"] = _float(result.cycle_time)
        row[f"{method}_order_time"] = _float(result.order_time)
        row[f"{method}_seconds"] = check.seconds[method]
    for finding in check.findings:
        row[f"{finding.method}_finding"] = finding.kind
        row[f"{finding.method}_gain"] = _float(finding.gain)
    return row


def _float(value: Fraction | None) -> float | None:
    return None if value is None else float(value)


@cache
def _code_digest() -> str:
    """Changes with any edit, so that a run never resumes from the rows of other code."""
    roots = [Path(str(package.__file__)).parent for package in (wafertool, closedform, milp)]
    roots.append(Path(__file__).parents[1])
    sources = [file.read_text("utf-8") for root in roots for file in sorted(root.rglob("*.py"))]
    return hashlib.sha256("".join(sources).encode()).hexdigest()[:16]
