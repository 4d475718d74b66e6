"""Prints the passages of an answer, within the terminal's width and its encoding."""

from __future__ import annotations

import os
import re
import shutil
import sys
import textwrap
from collections.abc import Iterable, Iterator

import click

from msscheck.text.passages import Command, Fact, Passage, Table, Verdict

THE_REST = "--verbose adds the details, and explains the terms."

_MOST_FOLDED = 50_000
"""Characters of a table."""

_SPELLINGS = {
    "ζ": "zeta",
    "η": "eta",
    "ξ": "xi",
    "τ": "tau",
    "φ": "phi",
    "ψ": "psi",
    "Ψ": "Psi",
    "ω": "omega",
    "≤": "<=",
    "→": "->",
}
_SYMBOL = re.compile(rf"(?<![^\W\d_])[{''.join(_SPELLINGS)}](?![^\W\d_])")
"""A letter within a word belongs to one of the user's names."""
_WITHOUT_SYMBOLS = dict.fromkeys(map(ord, _SPELLINGS))


def print_passages(passages: Iterable[Passage]) -> None:
    """An empty line stands only between two others, and a table follows its caption at once."""
    last, is_apart = "", False
    for passage in passages:
        is_apart |= isinstance(passage, list) and not last.endswith(":")
        for line in _lines(passage):
            if line:
                print("\n" * (is_apart and bool(last)) + line)
                last = line
            is_apart = not line


def _lines(passage: Passage) -> Iterator[str]:
    match passage:
        case str(text) | Verdict(text):
            yield from _wrapped(text)
        case Fact(label, text):
            yield from _wrapped(f"  {label}: {text}")
        case Command(text):
            yield f"  {text}"
        case list(tables):
            for headings, rows, text_columns in tables:
                cells = [list(map(_showable, row)) for row in [headings, *rows]]
                table = Table(cells[0], cells[1:], text_columns)
                yield from (line.rstrip() for line in _aligned(table) or _folded(table))


def _showable(text: str) -> str:
    """Spell out each symbol that standard output cannot encode. This comes before any layout."""

    def spelled(found: re.Match[str]) -> str:
        is_encodable = found[0].encode(sys.stdout.encoding or "utf-8", "ignore")
        return found[0] if is_encodable else _SPELLINGS[found[0]]

    return _SYMBOL.sub(spelled, text)


def _wrapped(text: str) -> Iterator[str]:
    """In a pipe, prose is wrapped at 80 columns."""
    for line in _showable(text).split("\n"):
        indent = " " * (len(line) - len(line.lstrip()) + 2) if line.startswith(" ") else ""
        yield from textwrap.wrap(
            line, _width(), subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
        ) or [""]


def _aligned(table: Table) -> list[str]:
    """Nothing if the table needs Rich, which takes longer to load than most tools take to solve."""
    rows = [table.headings, *table.rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [
        "  ".join(
            text.ljust(width) if number < table.text_columns else text.rjust(width)
            for number, (text, width) in enumerate(zip(row, widths, strict=True))
        )
        for row in rows
    ]
    is_plain = all(
        line.translate(_WITHOUT_SYMBOLS).isascii() and line.isprintable() for line in lines
    )
    if (len(lines[0]) > _width() or not is_plain) and sum(map(len, lines)) <= _MOST_FOLDED:
        return []
    if len(lines[0]) > _width():  # Too large to fold in good time. Padding would only add to it.
        lines = ["  ".join(row) for row in rows]
    if sys.stdout.isatty() and os.name == "posix" and os.environ.get("TERM") != "dumb":
        lines[0] = click.style(lines[0].rstrip(), bold=True)
    return [*lines, ""]


def _folded(table: Table) -> list[str]:
    from rich.console import Console
    from rich.table import Table as Grid
    from rich.text import Text

    grid = Grid(box=None, pad_edge=False)
    for number, heading in enumerate(table.headings):
        is_text = number < table.text_columns
        grid.add_column(Text(heading), justify="left" if is_text else "right", overflow="fold")
    for row in table.rows:
        grid.add_row(*map(Text, row))
    console = Console(width=_width())
    with console.capture() as capture:
        console.print(grid)
    return capture.get().split("\n")


def _width() -> int:
    return min(100, max(40, shutil.get_terminal_size().columns))
