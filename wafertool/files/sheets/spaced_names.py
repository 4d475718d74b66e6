"""Cells such as `Cool Station`, which are one module if their sheet separates lists otherwise."""

from __future__ import annotations

import re
from collections import Counter
from contextlib import suppress

from wafertool.files.sheets.modules import likeness, module_names
from wafertool.files.tables.sheet import Sheet
from wafertool.files.tables.words import folded, listed

_SEPARATOR = re.compile(r"[,;/|、，；／\n&+]| (?:or|and) ")


def names_with_spaces(sheet: Sheet) -> dict[str, str]:
    """The one name in each such cell. Nothing if a space separates modules anywhere."""
    cells = {cell for row in sheet.rows if isinstance(cell := sheet.cell(row, "modules"), str)}
    read = {cell: names for cell in cells if (names := _names(cell))}
    lists = [cell for cell, names in read.items() if len(names) > 1]
    if any(_is_listed_by_spaces(cell) for cell in lists):
        return {}
    # With a comma after it, a cell is one name if its words can be.
    spaced = {cell: one[0] for cell in cells - {*read} if len(one := _names(f"{cell},")) == 1}
    others = {likeness(name) for names in read.values() for name in names}
    spaced = {cell: name for cell, name in spaced.items() if _can_be_one(name.split(), others)}
    # "Chamber A" and "Chamber B" do not share a module "Chamber".
    ends = [name.rsplit(" ", 1) for name in spaced.values()]
    stems = Counter(
        stem for stem, end in ends if len(end) == 1 or folded(end) in listed("cells.sides")
    )
    has_series = max(stems.values(), default=0) > 1
    return spaced if has_series or any(map(_SEPARATOR.search, lists)) else {}


def _names(cell: str) -> list[str]:
    with suppress(ValueError):
        return module_names(cell)
    return []


def _is_listed_by_spaces(cell: str) -> bool:
    parts = [part.strip() for part in _SEPARATOR.split(cell)]
    return any(" " in part and len(_names(part)) == len(part.split()) > 1 for part in parts)


def _can_be_one(words: list[str], others: set[tuple[str, ...]]) -> bool:
    """Not if a word is a module elsewhere, or follows the end of a name, as in "PM1 slow"."""
    ends_early = any(len(word) == 1 or re.search("[0-9]", word) for word in words[:-1])
    if listed("cells.sides").issuperset(map(folded, words)):
        return False
    return len(words) > 1 and not ends_early and others.isdisjoint(map(likeness, words))
