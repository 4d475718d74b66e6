"""A run, cut into chunks whose rows depend on nothing but the plan."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from importlib.metadata import version
from itertools import chain
from pathlib import Path
from typing import Any

import closedform
import milp
import robotorder
import wafertool
from msscheck.benchmark.boundaries import Reference
from msscheck.benchmark.file_suites import FileSuite
from msscheck.benchmark.suites import MOST_INSTANCES, AnySuite, read_any_suite
from msscheck.methods import (
    EQUATIONS,
    METHODS,
    method_names,
    require_fit,
    users_of,
    with_companions,
)
from msscheck.methods.makespan import Makespan
from msscheck.methods.options import Options
from msscheck.subjects.answers import Algorithm
from msscheck.subjects.subject import (
    IN_BASELINES,
    Subject,
    chosen_subject,
    digest_of,
    function_name,
)
from msscheck.version import __version__
from robotorder.sequence.notation import require_any_action
from wafertool import values
from wafertool.errors import InputError
from wafertool.files.disk import PathLike, is_folder, user_path
from wafertool.model.instance import Instance

Row = dict[str, Any]
_OneOrMore = PathLike | Algorithm | Sequence[PathLike | Algorithm]
Subjects = _OneOrMore | Mapping[str, _OneOrMore]
"""A dict has them by their labels."""
ALL_PAIRS = -1

PAPERS_FIGURES = "robot_time", "largest_lower_workload", "smallest_upper_workload", "robot_budget"
"""ψ_Rc, φ_Lmax, φ_Umin and Ψ, which decide the case."""

_SAMPLED = ("event", "milp")
_SAMPLE_EVERY = 71
"""A prime, so that the sample meets every family. It must stay under a fifth of a run's time."""


@dataclass(frozen=True)
class Plan:
    suite: AnySuite
    suite_path: str | None
    count: int
    methods: tuple[str, ...]
    named: tuple[str, ...]
    """Those of the methods that the user asked for. Each must answer for every instance."""
    sampled: tuple[str, ...]
    """Methods that run on a sample only."""
    reference: Reference
    """With the options of all the methods."""
    subjects: tuple[Subject, ...]
    code: str
    versus: int = 0
    """The position of the subject that is compared with each other one, or ALL_PAIRS."""

    @classmethod
    def of(
        cls,
        suite: PathLike | None = None,
        *,
        count: int | None = None,
        methods: str | Iterable[str] | None = None,
        subject: Subjects | None = None,
        against: str | None = None,
        heuristic: bool = False,
        versus: str | None = None,
        **options: Any,
    ) -> Plan:
        """`options` are those of `Options`."""
        read = read_any_suite(suite)
        given = replace(Options(**options), in_bulk=not isinstance(read, FileSuite))
        most = read.count if isinstance(read, FileSuite) else MOST_INSTANCES
        try:
            count = values.count(read.count if count is None else count, most)
        except ValueError as error:
            raise InputError(f"count = {values.quoted(count)}: {error}") from None
        labelled = list(_labelled(subject))
        listed = [each for _, each in labelled]
        has_files = any(isinstance(each, str | os.PathLike) and is_folder(each) for each in listed)
        if against is None and (has_files or (heuristic and isinstance(read, FileSuite))):
            against = Makespan.name  # Only that can judge the length of a lot's events.
        reference = read.reference(against, given)
        against = against if subject is None else reference.method
        limit = given.time_limit
        subjects = [
            replace(_for_the_files(one, read), label=label)
            for label, each in labelled or [("", None)]
            if (one := chosen_subject(each, against, is_heuristic=heuristic, time_limit=limit))
        ]
        compared = _position_of(versus, subjects)
        own = next(iter(subjects), None)
        asked_for = () if methods is None else method_names(methods)
        named = asked_for and with_companions(asked_for)
        pair = filter(None, [METHODS[read.against].stand_in_for, read.against])
        usual = with_companions(read.methods or list(pair))
        chosen = own.beside(named) if own else named or usual
        require_fit(reference.options if users_of("sequence", chosen) else given, chosen)
        if isinstance(sequence := reference.options.sequence, str):
            require_any_action(sequence)
        if isinstance(read, FileSuite):
            # A known value stands in for the reference, but not for a method that was named.
            stands_in = against == Makespan.name and not {against, *Makespan.companions} & {*named}
            read = replace(read, known=read.known if stands_in else {}, options=given)
        return cls(
            read,
            None if suite is None else os.fspath(suite),
            count,
            chosen,
            asked_for,
            _SAMPLED if chosen == EQUATIONS and not (named or read.methods or own) else (),
            reference,
            tuple(each.for_workers() for each in subjects),
            code_digest(),
            compared,
        )

    @property
    def subject(self) -> Subject | None:
        """The first. The columns that name no number are about it."""
        return self.subjects[0] if self.subjects else None

    @property
    def scored(self) -> tuple[Subject, ...]:
        """The subjects, if they are heuristics or several."""
        is_scored = len(self.subjects) > 1 or any(each.is_heuristic for each in self.subjects)
        return self.subjects if is_scored else ()

    @property
    def name_of_versus(self) -> str | None:
        """As the option gives it, unless it is the default."""
        if self.versus == ALL_PAIRS:
            return "all"
        return self.subjects[self.versus].short_name if self.versus else None

    @property
    def runs_users_code(self) -> bool:
        """Then no digest covers all that the rows depend on, such as the files that it reads."""
        has_functions = callable(self.options.sequence) or callable(self.options.keep_empty)
        return has_functions or any(
            subject.pickled or not subject.name.startswith(IN_BASELINES)
            for subject in self.subjects
        )

    @property
    def inputs(self) -> list[Path]:
        """The suite's file or its folder's files, and those of the subjects' folders."""
        suite = user_path(self.suite_path) if self.suite_path else None
        files = [subject.events.paths for subject in self.subjects if subject.events]
        if suite and isinstance(self.suite, FileSuite):
            files.append([suite / file.name for file in self.suite.files])
        return [*filter(None, [suite]), *chain.from_iterable(files)]

    @property
    def options(self) -> Options:
        return self.reference.options

    @property
    def answerers(self) -> tuple[str, ...]:
        """The subject, if there is one, and the methods."""
        key = [self.subject.key] if self.subject else []
        return tuple(dict.fromkeys([*key, *self.methods, *self.sampled]))

    @property
    def held_against_lp(self) -> str:
        """The closed form, or the subject in its place."""
        return Subject.key if self.subject and self.subject.is_a_stand_in else EQUATIONS[0]

    @property
    def chunk_size(self) -> int:
        return min(METHODS[method].rows_in_a_chunk for method in self.methods)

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
            "named": self.named,
            "sampled": self.sampled,
            "time_limit": self.options.time_limit,
            "subject": self.subject and self.subject.name,
            "other_subjects": [subject.name for subject in self.subjects[1:]],
            "subject_code": " ".join(subject.identity for subject in self.subjects) or None,
            "against": self.reference.method,
            "heuristic": bool(self.subject and self.subject.is_heuristic),
            **{
                key: _for_identity(key, getattr(self.options, key))
                for key in ("eta", "mix", "sequence", "keep_empty")
            },
            "versions": {"msscheck": __version__} | {name: version(name) for name in packages},
            "msscheck_code": self.code,
        }

    def instance(self, row: int) -> Instance:
        family, index = self.suite.locate(row)
        return self.suite.instance(family, self.options.seed, index, self.reference)

    def methods_of(self, row: int) -> tuple[str, ...]:
        return self.methods + (() if row % _SAMPLE_EVERY else self.sampled)

    @property
    def whole_lot_methods(self) -> tuple[str, ...]:
        """`free` would take its whole time limit again."""
        return tuple(method for method in self.methods if not METHODS[method].searches_a_mix)

    def columns(self) -> dict[str, str]:
        """The name and Arrow type of each column. docs/reference/runs.md explains them."""
        columns = {"row": "int64", "suite": "string", "seed": "int64", "family": "string"}
        columns |= {"index": "int64", "name": "string", "pattern": "string", "steps": "int64"}
        columns |= dict.fromkeys(("case", "outcome", "kind", "detail"), "string")
        columns |= {"difference": "double", "eta": "string"}
        columns |= dict.fromkeys(PAPERS_FIGURES, "double") | {"fast_route": "string"}
        if isinstance(self.suite, FileSuite):
            columns["digest"] = "string"
        if self.subject and self.subject.is_heuristic:
            columns["gap"] = "double"
        for name in self.answerers:
            own = {"status": "string", "cycle_time": "double", "order_time": "double"}
            if name in METHODS and METHODS[name].causes:
                own |= {"finding": "string", "gain": "double"}
            own |= dict.fromkeys([*further_measures(name), "seconds"], "double")
            columns |= {f"{name}_{key}": kind for key, kind in own.items()}
        for number in range(1, len(self.scored) + 1):
            own = dict.fromkeys(("result", "outcome", "kind", "detail", "tardiness"), "string")
            own |= dict.fromkeys(("value", "gap", "beats", "seconds"), "double")
            columns |= {f"subject{number}_{key}": kind for key, kind in own.items()}
        with_causes = [m for m in self.methods + self.sampled if len(METHODS[m].causes) > 1]
        return columns | {f"{name}_cause": "string" for name in with_causes}


def _labelled(given: Subjects | None, label: str = "") -> Iterator[tuple[str, Any]]:
    """A text may have its label in front, as in "PPO=mine:policy"."""
    if isinstance(given, Mapping):
        for own, subjects in given.items():
            yield from _labelled(subjects, _checked_label(own))
    elif isinstance(given, list | tuple):
        for each in given:
            yield from _labelled(each, label)
    elif isinstance(given, str) and "=" in given and not (label or is_folder(given)):
        # Either may have an equals sign of its own, but a function cannot.
        cuts = [at for at, sign in enumerate(given) if sign == "="]
        cut = next((at for at in cuts if is_folder(given[at + 1 :])), cuts[-1])
        yield _checked_label(given[:cut]), given[cut + 1 :]
    elif given is not None:
        yield label, given


def _checked_label(label: object) -> str:
    try:
        return values.name(label)
    except ValueError as error:
        raise InputError(f"subject: the label {values.quoted(label)} {error}") from None


def _position_of(versus: str | None, subjects: Sequence[Subject]) -> int:
    names = [each.short_name for each in subjects]
    own_names = {name for name, each in zip(names, subjects, strict=True) if not each.label}
    if taken := own_names & {each.label for each in subjects}:
        raise InputError(f"subject: the label {min(taken)!r} is the name of another subject")
    if versus is None or versus in names:
        return names.index(versus) if versus else 0
    if versus == "all" and subjects:
        return ALL_PAIRS
    choices = values.listed([*dict.fromkeys(names), "all"], "or")
    cause = f"must be {choices}" if subjects else "goes with several subjects"
    raise InputError(f"versus = {values.quoted(versus)}: {cause}")


def _for_the_files(subject: Subject, suite: AnySuite) -> Subject:
    if subject.events and isinstance(suite, FileSuite):
        return replace(subject, events=subject.events.also_under(suite.own_names))
    return subject


@cache
def further_measures(answerer: str) -> tuple[str, ...]:
    """The attributes of its results that get a column, beside the cycle time and the order time."""
    if not (method := METHODS.get(answerer)):  # A subject.
        return "period", "makespan"
    own = () if method.measure == "cycle_time" else (method.measure,)
    return (*own, "lower_bound") if method.covers_all_orders else own


def _for_identity(option: str, value: Any) -> object:
    """As JSON can hold it, even if its numbers are NumPy's."""
    if callable(value):
        return {"function": function_name(value), "code": digest_of(value, option)}
    if isinstance(value, Mapping):
        return {str(key): str(value[key]) for key in sorted(value, key=str)}
    if isinstance(value, Iterable) and not isinstance(value, str):
        return list(map(str, value))
    return None if value is None else str(value)


@cache
def code_digest() -> str:
    """Changes with any edit, so that a run never resumes from the rows of other code."""
    packages = wafertool, closedform, robotorder, milp
    roots = [Path(str(package.__file__)).parent for package in packages]
    roots.append(Path(__file__).parents[1])
    sources = [file.read_text("utf-8") for root in roots for file in sorted(root.rglob("*.py"))]
    return hashlib.sha256("".join(sources).encode()).hexdigest()[:16]
