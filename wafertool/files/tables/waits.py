"""Limits on a wait, as people type them: `20`, `≤20`, `max 20`, `none`."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator
from functools import cache

from wafertool.files.tables.cells import (
    Cell,
    Labelled,
    Row,
    Unreadable,
    cell_name,
    folded,
    notice,
    with_text,
)
from wafertool.files.tables.words import listed, pattern

_AT_MOST, _LESS_THAN, _AT_LEAST = "cells.at_most", "cells.less_than", "cells.at_least"
_LONGEST = 100


def is_unlimited(cell: Cell) -> bool:
    words = listed("cells.blank") | listed("cells.no_limit")
    return not isinstance(cell, Unreadable) and folded(cell) in words


def split_sign(cell: Cell) -> tuple[str, Cell]:
    """The kind of sign or word beside a cell's number, if it has one, and the cell without it."""
    if isinstance(cell, str | Labelled) and len(text := folded(cell)) <= _LONGEST:
        for kind, form in _forms():
            if found := form.fullmatch(text):
                return kind, found[1] if isinstance(cell, str) else _relabelled(cell, kind)
    return "", cell


def without_sign(cell: Cell) -> Cell:
    kind, bare = split_sign(cell)
    if kind == _AT_LEAST:
        raise ValueError("is a least wait, not a limit; write the longest wait, or none")
    return bare


def signs_named(rows: list[Row], positions: Collection[int]) -> Iterator[str]:
    verdicts = {
        _AT_MOST: "read as the longest wait",
        _LESS_THAN: "read as the longest wait, so a wait of exactly that long is allowed",
    }
    for kind, verdict in verdicts.items():
        cells = [
            with_text(cell_name(row.number, at), row.at(at))
            for row in rows
            for at in positions
            if split_sign(row.at(at))[0] == kind
        ]
        yield from notice("cell", cells, verdict)


def _relabelled(cell: Labelled, kind: str) -> Labelled:
    return Labelled(cell.number, re.sub(pattern(kind), "", cell.label).strip(), cell.shown)


@cache
def _forms() -> list[tuple[str, re.Pattern[str]]]:
    number = "([0-9.,].*?)"
    forms = [(_AT_MOST, f"0 ?[-~〜] ?{number}")]
    for kind in _AT_MOST, _LESS_THAN, _AT_LEAST:
        sign = pattern(kind)
        # After the number, a sign such as ≤ points the other way.
        forms += [(kind, rf"{sign}[ :]*(?![.] ){number}"), (kind, rf"{number} ?\(?(?=\w){sign}\)?")]
    return [(kind, re.compile(form)) for kind, form in forms]
