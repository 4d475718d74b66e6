"""The passages of an answer, grouped as a page shows them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import groupby, takewhile
from operator import itemgetter
from typing import NamedTuple

from msscheck.methods.makespan import Makespan
from msscheck.text.passages import Command, Fact, Heading, Passage, Verdict
from msscheck.text.plain import Advice

Block = tuple[str, list[object]]
"""A kind that base.html knows, and the neighbours of that kind."""


class Said(NamedTuple):
    opening: list[Block]
    """All before the first heading. A chart stands between this and the details."""
    details: list[Block]


def said(passages: Iterable[Passage]) -> Said:
    parts = [part for passage in passages for part in _parts(passage)]
    blocks = [
        (kind, [value for _, value in group]) for kind, group in groupby(parts, itemgetter(0))
    ]
    opening = list(takewhile(lambda block: block[0] != "heading", blocks))
    return Said(opening, blocks[len(opening) :])


def advice_on_a_page(advice: Advice) -> str:
    """A page is read elsewhere, so its advice names no file."""
    if not advice.method:
        return f"{advice.text}."
    plan = " ".join(["msscheck plan", *advice.flags])
    solve = " ".join(["msscheck solve with --method", advice.method, *advice.flags])
    commands = [plan] if advice.method == Makespan.name else [plan] * advice.offers_a_plan + [solve]
    return f"{advice.text}: {', or '.join(commands)}."


def _parts(passage: Passage) -> Iterator[tuple[str, object]]:
    match passage:
        case str(text):
            for line in filter(None, text.split("\n")):
                yield "item" if line.startswith(" ") else "paragraph", line.strip()
        case Verdict():
            yield "verdict", passage
        case Fact():
            yield "fact", passage
        case Heading(text):
            yield "heading", text
        case Command(text):
            yield "command", text
        case list(tables):
            yield from (("table", table) for table in tables)
