"""Short sentences about what a sheet holds and the reader did not take at face value."""

from __future__ import annotations

from collections.abc import Sequence

from wafertool.files.tables.cells import Cell, Row
from wafertool.model.pattern import letters

_MOST_NAMED = 20
_LONGEST_TEXT = 40


def notice(noun: str, things: Sequence[str], verdict: str) -> list[str]:
    """One sentence for all the things, such as "rows 4, 5: left out", or none."""
    if not things:
        return []
    more = f" and {len(things) - _MOST_NAMED:,} more" if len(things) > _MOST_NAMED else ""
    return [f"{noun}{'s' * (len(things) > 1)} {', '.join(things[:_MOST_NAMED])}{more}: {verdict}"]


def with_text(place: object, cell: Cell) -> str:
    text = " ".join(str(cell).split())
    short = text if len(text) <= _LONGEST_TEXT else f"{text[: _LONGEST_TEXT - 3]}..."
    return f"{place} ({short!r})" if text else str(place)


def row_text(row: Row) -> str:
    return with_text(row.number, text_of(row))


def text_of(row: Row) -> str:
    return ", ".join(str(row.cells[position]) for position in row.filled)


def cell_name(number: int, position: int) -> str:
    return f"{letters(position)}{number}"
