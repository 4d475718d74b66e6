"""Writes the parts of the manual that come from the code, so that they cannot drift from it.

A page marks such a part with `<!-- generated: KIND ARGUMENT... -->` and `<!-- end -->`.

python -m docs.generate
"""

from __future__ import annotations

import ast
import inspect
import pkgutil
import re
import textwrap
from collections.abc import Callable, Iterable, Iterator
from dataclasses import MISSING
from itertools import pairwise
from pathlib import Path

import click

import msscheck
from msscheck.cli import commands
from msscheck.examples import SUITES
from msscheck.methods import METHODS
from wafertool.model.fields import Record
from wafertool.model.instance import Rule
from wafertool.values import listed

_PART = re.compile(r"(?ms)^(<!-- generated: (.+?) -->\n).*?^(?=<!-- end -->)")
_WIDTH = 96
_FIRST_FORMAT_OF_A_TABLE = {"Travel": 2, "Loadlock": 2, "Module": 2, "Wafer": 3}
_UNDOCUMENTED_PARAMETERS = "self", "inner_robots"


def regenerated(page: str) -> str:
    def part(marked: re.Match[str]) -> str:
        kind, *arguments = marked[2].split()
        return "\n".join([marked[1], *_KINDS[kind](*arguments), "", ""])

    return _PART.sub(part, page)


def _table(titles: Iterable[str], rows: Iterable[Iterable[object]]) -> Iterator[str]:
    titles = list(titles)
    yield f"| {' | '.join(titles)} |"
    yield "|---" * len(titles) + "|"
    for row in rows:
        yield f"| {' | '.join(' '.join(str(cell).split()) for cell in row)} |"


def _with_code_marks(text: str) -> str:
    """A help text is written for a terminal, and so has none."""
    return re.sub(r"(?<![\w-])--[a-z-]*[a-z]|\S*\w_\w[\w.]*\w|(?<!\S)_\w[\w.]*\w", r"`\g<0>`", text)


def _command(name: str) -> Iterator[str]:
    command = commands.commands[name]
    context = click.Context(command, info_name=f"msscheck {name}")
    examples = textwrap.dedent(str(command.epilog).partition("Examples:\n")[2])
    yield _with_code_marks(inspect.cleandoc(str(command.help)))
    yield f"\n```sh\n# {command.get_usage(context)}\n{examples}\n```"
    if options := [each for each in command.params if isinstance(each, click.Option)]:
        yield ""
        yield from _table(["Option", "Meaning"], (_option(each, context) for each in options))


def _option(option: click.Option, context: click.Context) -> tuple[str, str]:
    flags, _ = option.get_help_record(context) or ("", "")
    meaning = _with_code_marks(str(option.help))
    if isinstance(option.type, click.Choice):
        flags = option.opts[0]
        meaning += f" It is {listed([f'`{choice}`' for choice in option.type.choices], 'or')}."
    if isinstance(option.default, str):
        meaning += f" The default is `{option.default}`."
    return f"`{flags}`", meaning


def _methods() -> Iterator[str]:
    rows = (
        (f"`{name}`", method.question.asks, method.second_answer)
        for name, method in METHODS.items()
        if not method.is_a_check
    )
    return _table(["Method", "The question that it answers", "It is checked against"], rows)


def _rules() -> Iterator[str]:
    names = [name for name, method in METHODS.items() if not method.is_a_check]
    beyond_the_paper = [name for name in names if not METHODS[name].is_the_papers]
    rows = (
        [
            rule.capitalize(),
            *("yes" if rule in METHODS[n].rules else "no" for n in beyond_the_paper),
        ]
        for rule in Rule
        if rule != Rule.OVERRUN  # Every method takes them, through a reduction.
    )
    return _table(["A tool with", *(f"`{name}`" for name in beyond_the_paper)], rows)


def _suites() -> Iterator[str]:
    return _table(["Suite", "What it holds"], ((f"`{n}`", s.holds) for n, s in SUITES.items()))


def _keys(class_name: str, *left_out: str) -> Iterator[str]:
    kind: type[Record] = getattr(msscheck, class_name)
    meanings, rows = _docstrings_of_fields(kind), []
    for key, declared in kind.declarations.items():
        if key in left_out:
            continue
        default = ""
        if declared.default is MISSING:
            default = "Required."
        elif declared.default is not None and "default" not in meanings[key] and key != "name":
            default = f"The default is `{_as_in_toml(declared.default)}`."
        first_format = max(declared.format, _FIRST_FORMAT_OF_A_TABLE.get(class_name, 1))
        rows.append((f"`{key}`", f"{meanings[key]} {default}", first_format))
    return _table(["Key", "Meaning", "Since format"], rows)


def _as_in_toml(value: object) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)


def _docstrings_of_fields(kind: type) -> dict[str, str]:
    """Python keeps none of them, so they are read from the source."""
    (definition,) = ast.parse(inspect.getsource(kind)).body
    assert isinstance(definition, ast.ClassDef)
    return {
        ast.unparse(field.target): ast.literal_eval(text.value)
        for field, text in pairwise(definition.body)
        if isinstance(field, ast.AnnAssign) and isinstance(text, ast.Expr)
    }


def _python(*names: str) -> Iterator[str]:
    for number, name in enumerate(names):
        thing = pkgutil.resolve_name(name)
        short = name.removeprefix("msscheck.")
        yield "\n" * bool(number) + f"### `{short}`\n"
        yield f"```text\n{_signature(name, thing)}\n```\n"
        yield inspect.cleandoc(thing.__doc__)


def _signature(name: str, thing: Callable[..., object]) -> str:
    """Without annotations, which name types that users need not know."""
    parameters = [
        parameter.replace(annotation=parameter.empty)
        for parameter in inspect.signature(thing).parameters.values()
        if parameter.name not in _UNDOCUMENTED_PARAMETERS
    ]
    text = f"{name}{inspect.Signature(parameters)}".replace("Fraction(0, 1)", "0")
    return textwrap.fill(text, _WIDTH, subsequent_indent="    ")


_KINDS: dict[str, Callable[..., Iterable[str]]] = {
    "command": _command,
    "methods": _methods,
    "rules": _rules,
    "suites": _suites,
    "keys": _keys,
    "python": _python,
}

if __name__ == "__main__":
    for path in Path(__file__).parent.rglob("*.md"):
        path.write_text(regenerated(path.read_text("utf-8")), "utf-8", newline="\n")
