"""Which column a header names, and in which unit."""

from __future__ import annotations

import re
from collections.abc import Mapping
from difflib import get_close_matches
from typing import NamedTuple

from wafertool.files.cells import Cell, folded, unit_of

_FILLERS = {"time", "times", "in", "of", "the", "robot", "λμ", "λ", "ij"}


class Column(NamedTuple):
    """A column that a sheet may have. `aliases` are written without spaces."""

    aliases: str
    is_time: bool = False
    optional: bool = False


class Heading(NamedTuple):
    field: str
    unit: str
    """What the header gives as the unit, whether or not it is a known one."""


class Layout:
    """The columns of one kind of sheet."""

    def __init__(self, **columns: Column) -> None:
        self.columns: Mapping[str, Column] = columns
        self.required = [field for field, column in columns.items() if not column.optional]
        self._fields = {
            alias: field
            for field, column in columns.items()
            for alias in (field.replace("_", ""), *column.aliases.split())
        }

    def heading(self, cell: Cell) -> Heading | None:
        text = folded(cell)[:100]
        outside, bracket, inside = re.sub(r"[\[{【]", "(", text).partition("(")
        words, remarks = _words(outside), _words(inside)
        units = [words.pop()] if len(words) > 1 and unit_of(words[-1]) else []
        field = self._field(words)
        if field is None and bracket and remarks:
            # The name may stand in the brackets, as in "Dauer (process)".
            field = self._field(remarks) if not remarks[0].isascii() else None
        if field is None:
            return None
        units += [word for word in remarks if word not in _FILLERS and self._field([word]) != field]
        return Heading(field, " ".join(units))

    def resembles(self, cell: Cell) -> str | None:
        """The field of which an unknown header may be a misspelling."""
        words = _words(folded(cell)[:100])
        for candidate in ("".join(words), *words[:1]):
            for alias in get_close_matches(candidate, self._fields, n=1, cutoff=0.75):
                return self._fields[alias]
        return None

    def _field(self, words: list[str]) -> str | None:
        meant = [word for word in words if word not in _FILLERS] or words
        if field := self._fields.get("".join(meant)):
            return field
        # A name beside its symbol, as in "max delay β".
        for cut in range(1, len(meant)):
            halves = {self._fields.get("".join(part)) for part in (meant[:cut], meant[cut:])}
            if len(halves) == 1 and (field := halves.pop()):
                return field
        return None


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", text)
