"""Which column a header names, and in which unit."""

from __future__ import annotations

import re
from collections.abc import Mapping
from difflib import get_close_matches
from typing import NamedTuple

from wafertool.files.cells import Cell, Row, folded, is_numeric, unit_of

_FILLERS = {"time", "times", "in", "of", "the", "robot", "λμ", "λ", "ij"}
_STEP_NUMBER = re.compile(r"(?:step|s(?=[0-9]))?[ _]?(?<![0-9])[0-9]{1,2}(?:st|nd|rd|th)?(?![0-9])")
_MARK = re.compile(r"""[%‰°$€£¥]|['′"”]+(?!\w)""")
"""A sign that stands for a unit, as ' does for minutes."""
_WIDEST = 200


class Column(NamedTuple):
    """A column that a sheet may have. Its other names are written without spaces."""

    meaning: str
    aliases: str = ""
    fallbacks: str = ""
    """Names that count only if no column has the field's own name or an alias."""
    is_time: bool = False
    is_count: bool = False
    """It counts wafers."""
    optional: bool = False
    of_step: bool = False
    """It describes one step, so a numbered series of such columns is a table lying on its side."""
    of_tool: bool = False
    """It has one value, which may stand beside its name above or under the table."""
    of_module: bool = False
    """It holds for the modules of its row, so it cannot stand outside the table."""
    may_be_other: bool = False
    """Its name may mean something else, so it must hold a number or one of `words` to count."""
    words: frozenset[str] = frozenset()
    hint: str = ""
    """What else to do if it is missing."""

    def is_value(self, cell: Cell) -> bool:
        return is_numeric(cell) or folded(cell) in self.words


class Heading(NamedTuple):
    field: str
    unit: str
    """What the header gives as the unit, whether or not it is a known one."""
    is_fallback: bool


class Layout:
    """The columns of one kind of sheet."""

    def __init__(self, **columns: Column) -> None:
        self.columns: Mapping[str, Column] = columns
        self.required = [field for field, column in columns.items() if not column.optional]
        self._aliases = {
            alias: field
            for field, column in columns.items()
            for alias in (field.replace("_", ""), *column.aliases.split())
        }
        self._fallbacks = {
            name: field for field, column in columns.items() for name in column.fallbacks.split()
        }

    def heading(self, cell: Cell) -> Heading | None:
        if not isinstance(cell, str):
            return None
        text = folded(cell[:100])
        outside, _, inside = re.sub(r"[\[{【]", "(", text).partition("(")
        words, remarks = _words(outside), _words(inside)
        units = [words.pop()] if len(words) > 1 and unit_of(words[-1]) else []
        field = self._field(words, self._aliases)
        if field is None and remarks and not remarks[0].isascii():
            field = self._field(remarks, self._aliases)  # As in "Dauer (α)".
        is_fallback = field is None
        if (field := field or self._field(words, self._fallbacks)) is None:
            return None
        remarks = [word for word in remarks if word not in _FILLERS]
        units += [word for word in remarks if self._aliases.get(word) != field]
        units += _MARK.findall(text[1:].removesuffix(text[0]) if text[0] in "'\"" else text)
        return Heading(field, " ".join(units), is_fallback)

    def named(self, row: Row) -> int:
        """How many columns the row would name as a header."""
        return len({found.field for cell in row.cells[:_WIDEST] if (found := self.heading(cell))})

    def numbered(self, cell: Cell) -> str | None:
        """The field of a header such as "process 2" or "Step1 PM"."""
        bare, count = _STEP_NUMBER.subn(" ", folded(cell)[:100])
        heading = self.heading(bare) if count else None
        return heading.field if heading and self.columns[heading.field].of_step else None

    def resembles(self, cell: Cell) -> str | None:
        """The field of which an unknown header may be a misspelling."""
        words = _words(folded(cell)[:100].partition("(")[0])
        whole = "".join(word for word in words if word not in _FILLERS)
        if field := self._misspelt_phrase(words):
            return field
        for candidate in (whole, *words[:1]):
            for alias in get_close_matches(candidate, self._aliases, n=1, cutoff=0.75):
                field = self._aliases[alias]
                # An optional column is not missed, so "step name" may well be something else.
                is_slip = candidate == whole != alias and len(whole) <= len(alias) + 1
                if self.columns[field].may_be_other and len(whole) < len(alias) - 1:
                    continue
                if field in self.required or (is_slip and whole in words):
                    return field
        return None

    def _misspelt_phrase(self, words: list[str]) -> str | None:
        """The field of "clean evry". Only one slip counts, for "clean event" is something else."""
        if len(words) > 1 and unit_of(words[-1]):
            words = words[:-1]
        if len(words) < 2 or not all(word.isalpha() and len(word) > 1 for word in words):
            return None
        phrases = "".join(words), "".join(word for word in words if word not in _FILLERS)
        for alias, field in self._aliases.items():
            column = self.columns[field]
            names = (alias, f"{alias}time") if column.is_time else (alias,)
            if column.may_be_other and any(_is_one_slip(a, b) for a in phrases for b in names):
                return field
        return None

    def _field(self, words: list[str], names: Mapping[str, str]) -> str | None:
        if field := names.get("".join(words)):
            return field
        meant = [word for word in words if word not in _FILLERS]
        field = names.get("".join(meant))
        for cut in range(1, len(meant)):  # A name beside its symbol, as in "max delay β".
            first, second = (names.get("".join(part)) for part in (meant[:cut], meant[cut:]))
            field = field or (first if first == second else None)
        # "Step time" is not the step.
        return None if field and "time" in words and not self.columns[field].is_time else field


def _is_one_slip(text: str, name: str) -> bool:
    """Whether one letter is added, dropped or changed, or two neighbours are exchanged."""
    while text and name and text[0] == name[0]:
        text, name = text[1:], name[1:]
    is_exchange = text[:2] == name[:2][::-1] and text[2:] == name[2:]
    return text != name and (is_exchange or text[1:] in (name, name[1:]) or text == name[1:])


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", text)
