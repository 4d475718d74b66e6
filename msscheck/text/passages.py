"""The parts of an answer. The terminal prints them and a page shows them, so both say the same."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from wafertool.model.display import cell


class Verdict(NamedTuple):
    """The answer in one sentence. A page shows it in the colour of its outcome."""

    text: str
    outcome: str
    """"agree" for a yes, "disagree" for a no, "undecided" or "outside"."""


class Fact(NamedTuple):
    label: str
    text: str


class Heading(NamedTuple):
    """Only a page shows it."""

    text: str


class Command(NamedTuple):
    """It is not wrapped, so that it can be copied."""

    text: str


class Table(NamedTuple):
    headings: Sequence[str]
    rows: list[list[str]]
    text_columns: int = 1
    """The columns after these hold numbers."""

    @property
    def words(self) -> str:
        """Its headings, and its text but for the first column, which holds names."""
        texts = (text for row in self.rows for text in row[1 : self.text_columns])
        return " ".join([*self.headings, *texts])


def table_of(
    headings: Sequence[str], rows: Iterable[Iterable[object]], text_columns: int = 1
) -> Table:
    return Table(headings, [list(map(cell, row)) for row in rows], text_columns)


Passage = str | Verdict | Fact | Heading | Command | list[Table]
"""A string is prose. Each of its lines is a paragraph, and an indented one is an item of a list."""
