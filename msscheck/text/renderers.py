"""A table for the terminal, as Markdown and as CSV. LaTeX has a file of its own."""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Iterable, Iterator

import click

from wafertool.table import Table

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


def as_markdown(table: Table, title: str, legend: str) -> str:
    def plain(text: str) -> str:
        return re.sub(r"[\\`*_|<>&\[\]~$]", r"\\\g<0>", " ".join(text.split()))

    def line(cells: list[str]) -> str:
        names, numbers = cells[: table.text_columns], cells[table.text_columns :]
        return f"| {' | '.join([*map(plain, names), *numbers])} |\n"

    rule = "|---" * table.text_columns + "|--:" * (len(table.headings) - table.text_columns)
    headings = [heading.replace("\n", " ") for heading in table.headings]
    caption = f"**{title}.** {plain(legend)}\n\n"
    return f"{caption}{line(headings)}{rule}|\n{''.join(map(line, table.rows))}"


def as_csv(table: Table) -> str:
    """With the numbers in full."""
    return "".join(csv_lines([table.headings, *table.values]))


def csv_lines(rows: Iterable[Iterable[object]]) -> Iterator[str]:
    """One by one, since the rows of a run may not fit into memory."""
    from wafertool.files.tables.cells import csv_field  # The readers of sheets load slowly.

    def field(value: object) -> str:
        if isinstance(value, str):
            return csv_field(value)
        return "" if value is None else str(value)

    return (",".join(map(field, row)) + "\n" for row in rows)


def for_the_terminal(table: Table, width: int) -> list[str]:
    """Its lines, and an empty one."""
    rows = (map(showable, row) for row in table.rows)
    shown = Table(map(showable, table.headings), rows, table.text_columns)
    return [line.rstrip() for line in _aligned(shown, width) or _folded(shown, width)]


def showable(text: str) -> str:
    """Spell out each symbol that standard output cannot encode. This comes before any layout."""

    def spelled(found: re.Match[str]) -> str:
        is_encodable = found[0].encode(sys.stdout.encoding or "utf-8", "ignore")
        return found[0] if is_encodable else _SPELLINGS[found[0]]

    return _SYMBOL.sub(spelled, text)


def _aligned(table: Table, width: int) -> list[str]:
    """Nothing if the table needs Rich, which takes longer to load than most tools take to solve."""
    rows = [table.headings, *table.rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [
        "  ".join(
            text.ljust(room) if number < table.text_columns else text.rjust(room)
            for number, (text, room) in enumerate(zip(row, widths, strict=True))
        )
        for row in rows
    ]
    is_plain = all(
        line.translate(_WITHOUT_SYMBOLS).isascii() and line.isprintable() for line in lines
    )
    if (len(lines[0]) > width or not is_plain) and sum(map(len, lines)) <= _MOST_FOLDED:
        return []
    if len(lines[0]) > width:  # Too large to fold in good time. Padding would only add to it.
        lines = ["  ".join(row) for row in rows]
    if sys.stdout.isatty() and os.name == "posix" and os.environ.get("TERM") != "dumb":
        lines[0] = click.style(lines[0].rstrip(), bold=True)
    return [*lines, ""]


def _folded(table: Table, width: int) -> list[str]:
    from rich.console import Console
    from rich.table import Table as Grid
    from rich.text import Text

    grid = Grid(box=None, pad_edge=False)
    for number, heading in enumerate(table.headings):
        is_text = number < table.text_columns
        grid.add_column(Text(heading), justify="left" if is_text else "right", overflow="fold")
    for row in table.rows:
        grid.add_row(*map(Text, row))
    console = Console(width=width)
    with console.capture() as capture:
        console.print(grid)
    return capture.get().split("\n")
