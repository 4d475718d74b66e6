"""A run, cut into chunks whose rows depend on nothing but the plan."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from itertools import chain
from pathlib import Path
from typing import Any

import closedform
import milp
import robotorder
import wafertool
from msscheck.benchmark.suites import MOST_INSTANCES, Suite, read_suite
from msscheck.methods import Options, method_names, with_checks
from msscheck.outcome import FREEDOMS
from msscheck.shell import command_line
from msscheck.subjects import Algorithm, Subject
from msscheck.version import __version__
from wafertool import InputError, Instance, values
from wafertool.files.disk import PathLike, user_path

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
        if methods is None and read.methods:
            methods = read.methods
        chosen = _CORE if methods is None else with_checks(method_names(methods))
        if "sequence" in chosen:
            raise InputError("methods: a run has no sequence to time; use check for that")
        return cls(
            read,
            None if suite is None else str(user_path(suite)),
            count,
            chosen if subject is None else method_names([*_CORE, *chosen]),
            _SAMPLED if methods is None and subject is None else (),
            Options(time_limit=time_limit, seed=seed),
            None if subject is None else Subject.of(subject, time_limit).for_workers(),
            code_digest(),
        )

    @property
    def paper(self) -> str:
        """What stands in the place of the closed form."""
        return "subject" if self.subject else "closedform"

    @property
    def chunk_size(self) -> int:
        """About a second of work or less, so that little is lost when a run is stopped."""
        if any(method.startswith("free") for method in self.methods):
            return 1
        if any(method.startswith("makespan") for method in self.methods):
            return 5
        return 500 if set(self.methods) <= set(_CORE) else 100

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

    def command(self, count: int | None = None) -> str:
        """The command that repeats this run, or its first `count` rows."""
        suite = Path(self.suite_path) if self.suite_path else None
        methods = () if self.sampled else self.methods
        return self._call(
            "bench", suite, methods, count=count or self.count, seed=self.options.seed
        )

    def check_command(self, file: Path, methods: tuple[str, ...]) -> str:
        """The command that checks one instance as this run did."""
        seed = self.options.seed if {"free", "makespan"} & set(methods) else None
        return self._call("check", file, methods, seed=seed)

    def _call(self, name: str, file: Path | None, methods: Iterable[str], **more: object) -> str:
        """A shell command, or Python if the subject is a function, which no shell can name."""
        files = [file] if file else []
        given = more | {
            "methods": ",".join(methods) or None,
            "subject": self.subject and self.subject.name,
            "time_limit": self.options.time_limit,
        }
        given = {key: value for key, value in given.items() if value is not None}
        if self.subject and self.subject.pickled:
            function = self.subject.name.partition(":")[2]
            texts = {key: repr(value) for key, value in given.items()}
            texts["subject"] = function if function.isidentifier() else "your_function"
            arguments = [repr(str(each)) for each in files] + list(map("=".join, texts.items()))
            return f"msscheck.{name}({', '.join(arguments)})"
        flags = [(f"--{key.replace('_', '-')}", str(value)) for key, value in given.items()]
        return command_line(["msscheck", name, *files, *chain(*flags)])

    def instance(self, row: int) -> Instance:
        family, index = self.suite.locate(row)
        return self.suite.instance(family, self.options.seed, index)

    def methods_of(self, row: int) -> tuple[str, ...]:
        return self.methods + (() if row % _SAMPLE_EVERY else self.sampled)

    @property
    def whole_order_methods(self) -> tuple[str, ...]:
        """`free` would take its whole time limit again."""
        return tuple(method for method in self.methods if not method.startswith("free"))

    def columns(self) -> dict[str, str]:
        """The name and Arrow type of each column. docs/benchmark.md explains them."""
        columns = {"row": "int64", "suite": "string", "seed": "int64", "family": "string"}
        columns |= {"index": "int64", "name": "string", "pattern": "string", "steps": "int64"}
        columns |= dict.fromkeys(("case", "outcome", "kind", "detail"), "string")
        columns["difference"] = "double"
        for method in self.methods + self.sampled:
            own = {"status": "string", "cycle_time": "double", "order_time": "double"}
            own |= {"finding": "string", "gain": "double"} if method in FREEDOMS else {}
            if method.startswith("makespan"):
                own |= {"makespan": "double", "lower_bound": "double"}
            if method.startswith("free"):
                own |= {"period": "double", "lower_bound": "double"}
            columns |= {f"{method}_{key}": kind for key, kind in own.items()}
            columns[f"{method}_seconds"] = "double"
        if "event_finding" in columns:
            columns["event_cause"] = "string"
        return columns


@cache
def code_digest() -> str:
    """Changes with any edit, so that a run never resumes from the rows of other code."""
    packages = wafertool, closedform, robotorder, milp
    roots = [Path(str(package.__file__)).parent for package in packages]
    roots.append(Path(__file__).parents[1])
    sources = [file.read_text("utf-8") for root in roots for file in sorted(root.rglob("*.py"))]
    return hashlib.sha256("".join(sources).encode()).hexdigest()[:16]
