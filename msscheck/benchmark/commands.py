"""The commands that repeat a run, or check one of its instances again."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from msscheck.benchmark.plan import Plan
from msscheck.methods import METHODS, options_used, users_of
from msscheck.subjects.subject import Subject, function_name
from msscheck.text.shell import command_line
from wafertool.errors import InputError
from wafertool.files.shared_paths import as_typed
from wafertool.model.instance import Instance

_Given = dict[str, object]


class _Function(str):
    """The name of a function in the user's program, which no shell can give."""

    label = ""

    def __repr__(self) -> str:
        name = self.partition(":")[2]
        name = name if name.isidentifier() else "your_function"
        return f"{{{self.label!r}: {name}}}" if self.label else name


def bench_command(plan: Plan, count: int | None = None) -> str:
    """For the whole run, or its first `count` rows."""
    given: _Given = {"count": count or plan.count, "seed": plan.options.seed}
    given |= _of_methods(plan, plan.methods, plan.named)
    if any(each.label for each in plan.subjects):
        given["subject"] = list(map(_with_its_label, plan.subjects))
    given["versus"] = plan.name_of_versus
    return _call("bench", plan.suite_path and as_typed(plan.suite_path), given)


def _with_its_label(subject: Subject) -> str:
    if not subject.pickled:
        return f"{subject.label}={subject.name}" if subject.label else subject.name
    function = _Function(subject.name)
    function.label = subject.label
    return function


def check_command(plan: Plan, instance: Instance, file: Path, methods: Sequence[str]) -> str:
    """For the file that holds `instance`."""
    is_searched = users_of("seed", methods)
    given: _Given = {"seed": plan.options.seed if is_searched and plan.options.seed else None}
    # A method that is named must answer, and one that merely comes along need not.
    implied = {companion for method in methods for companion in METHODS[method].companions}
    implied |= {plan.subject.against} if plan.subject else set()
    named = [method for method in methods if method in plan.named or method not in implied]
    given |= _of_methods(plan, methods, named)
    if users_of("sequence", methods):
        with suppress(InputError):  # With the functions' values in their place, a shell will do.
            given["sequence"], given["keep_empty"] = plan.options.sequence_for(instance)
    return _call("check", as_typed(file), given)


def generate_command(plan: Plan) -> str:
    """With FAMILY and I for the user to fill in."""
    suite = plan.suite_path and as_typed(plan.suite_path)
    given: _Given = {"index": "I", "seed": plan.options.seed, "suite": suite}
    if any(family.kind == "boundary" for family in plan.suite.families):
        method = plan.reference.method
        given |= {"against": method} | _of_options(plan, [method])
    return _call("generate", "FAMILY", given)


def _of_methods(plan: Plan, methods: Sequence[str], named: Sequence[str]) -> _Given:
    subject, given = plan.subject, _Given()
    given["methods"] = ",".join(named) or None
    if subject:
        names = [_Function(each.name) if each.pickled else each.name for each in plan.subjects]
        given["subject"] = names if len(names) > 1 else names[0]
        is_usual = subject.is_a_stand_in and subject.against == plan.suite.against
        given["against"] = None if is_usual else subject.against
        given["heuristic"] = subject.is_heuristic
    return given | _of_options(plan, methods)


def _of_options(plan: Plan, methods: Sequence[str]) -> _Given:
    given = options_used(plan.options, methods) | {"time_limit": plan.options.time_limit}
    return {k: _Function(function_name(v)) if callable(v) else v for k, v in given.items()}


def _call(name: str, first: str | None, options: _Given) -> str:
    given = {key: value for key, value in options.items() if value or type(value) is int}
    firsts = [first] if first else []
    parts = [part for v in given.values() for part in (v if isinstance(v, list) else [v])]
    if any(isinstance(part, _Function) for part in parts):
        arguments = [repr(each) for each in firsts]
        arguments += [f"{key}={value!r}" for key, value in given.items()]
        return f"msscheck.{name}({', '.join(arguments)})"
    flags = [word for key, value in given.items() for word in _flag(key, value)]
    return command_line(["msscheck", name, *firsts, *flags])


def _flag(key: str, value: object) -> Iterator[str]:
    flag = f"--{key.replace('_', '-')}"
    if value is True:
        yield flag
    elif isinstance(value, Mapping):
        pairs = [f"{name}={number}" for name, number in value.items()]
        for text in pairs if key == "keep_empty" else [",".join(pairs)]:
            yield from (flag, text)
    elif key == "subject" and isinstance(value, list):
        yield from (word for name in value for word in (flag, name))
    elif isinstance(value, list | tuple):
        yield from (flag, (" " if key == "sequence" else ",").join(map(str, value)))
    else:
        yield from (flag, str(value))
