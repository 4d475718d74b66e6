"""The parts of an answer. The terminal prints them and a page shows them, so both say the same."""

from __future__ import annotations

from typing import NamedTuple

from wafertool.table import Table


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


Passage = str | Verdict | Fact | Heading | Command | list[Table]
"""A string is prose. Each of its lines is a paragraph, and an indented one is an item of a list."""
