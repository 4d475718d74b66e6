"""Numbers, units and text as spreadsheets hold them, and how a notice names their cells."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from functools import cache, lru_cache

from wafertool import values
from wafertool.files.tables import words
from wafertool.files.tables.words import folded as folded
from wafertool.model.pattern import letters

_SECONDS_IN = {"seconds": "1", "milliseconds": "1/1000", "minutes": "60", "hours": "3600"}
_NUMBER = re.compile(r"([-+]?[0-9.,][0-9.,' ]*?)(e[-+]?[0-9]{1,3})? ?([^\W0-9]*)\.?")
_EITHER_WAY = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_RATIO_WITH_UNIT = re.compile(r"([0-9]{1,40}/[1-9][0-9]{0,40}) ?([^\W0-9]+)")
_FORMULA = re.compile(r"'*[-=+@＝＋－＠\t\r]")
_SEPARATOR = r"[,;\t\r\n]"
_INNER_FORMULA = r"""(?=['" ]*[-=+@＝＋－＠])"""
_NEEDS_QUOTES = re.compile(f'{_SEPARATOR}|"')
_NUMBER_ADVICE = "must be a number, such as 70 or 70.5"
_LONGEST_NUMBER = 200
_LONGEST_TEXT = 40
_MOST_NAMED = 20


@dataclass(frozen=True)
class Labelled:
    """A number whose format shows words with it, as in `2 min` or `PM1`."""

    number: Decimal
    label: str
    shown: str

    def __str__(self) -> str:
        return self.shown


@dataclass(frozen=True)
class Unreadable:
    """A workbook's cell that has no one meaning. It is refused if it is needed."""

    shown: str
    cause: str
    is_struck: bool = False
    days: Decimal | None = None
    """What a date or a time of day holds."""

    def __str__(self) -> str:
        return self.shown


Cell = str | Decimal | Labelled | Unreadable


@dataclass(slots=True)
class Row:
    number: int
    cells: list[Cell]

    def at(self, position: int) -> Cell:
        return self.cells[position] if position < len(self.cells) else ""

    @property
    def filled(self) -> list[int]:
        """The positions of the cells that hold something."""
        return [position for position, cell in enumerate(self.cells) if cell != ""]


@dataclass
class Grid:
    """The rows of a CSV file or of a workbook's tab. Places are (row number, position)."""

    rows: list[Row]
    delimiter: str = ""
    title: str = ""
    is_hidden: bool = False
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    rows_with_strikes: set[int] = field(default_factory=set)
    struck_by_rule: list[str] = field(default_factory=list)
    """Ranges in which conditional formatting may strike cells out."""
    merged_from_above: set[tuple[int, int]] = field(default_factory=set)
    comments: dict[tuple[int, int], str] = field(default_factory=dict)


def is_numeric(cell: Cell) -> bool:
    """Whether a cell begins like a number."""
    if isinstance(cell, str):
        return cell.lstrip("+-.,")[:1].isdigit()
    return not isinstance(cell, Unreadable)


def unit_of(word: str) -> Fraction | None:
    """The seconds in one of this unit, if it is one."""
    return _units().get(word.casefold().rstrip("."))


@cache
def _units() -> dict[str, Fraction]:
    return {
        word: Fraction(seconds)
        for unit, seconds in _SECONDS_IN.items()
        for word in words.listed(f"units.{unit}")
    }


def as_text(text: str) -> str:
    """`text` for a CSV cell, so that no spreadsheet runs any part of it as a formula.

    Quotes are not enough: a spreadsheet that splits at another separator than the file's finds
    them in the middle of a cell, and ignores them.
    """
    text = re.sub(f"(?<={_SEPARATOR}){_INNER_FORMULA}", "'", text)
    return f"'{text}" if _FORMULA.match(text) else text


def from_text(cell: Cell) -> str:
    """Undo `as_text`."""
    text = without_first_apostrophe(str(cell))
    return re.sub(f"(?<={_SEPARATOR})'{_INNER_FORMULA}", "", text) if "'" in text else text


def without_first_apostrophe(text: str) -> str:
    """Earlier releases marked only the start of a name as text."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


@lru_cache(maxsize=4096)
def csv_field(text: str) -> str:
    """`text` as it stands in a CSV or TSV file, in quotes if it holds any usual separator."""
    text = as_text(text)
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def decimal_mark(cells: Iterable[Cell], delimiter: str) -> str | None:
    """The sheet's decimal mark, as its numbers show it or else its delimiter. None if mixed."""
    marks = marks_shown(cells)
    if not marks:
        return "," if delimiter == ";" else "."
    return marks[0] if len(marks) == 1 else None


def marks_shown(cells: Iterable[Cell]) -> list[str]:
    """The marks that some number has where they cannot group thousands."""

    def shows(text: str, mark: str) -> bool:
        found = _NUMBER.fullmatch(folded(text)) if len(text) <= _LONGEST_NUMBER else None
        if not found or _EITHER_WAY.fullmatch(found[1]):
            return False
        return found[1].count(mark) == 1 and found[1].rstrip("0123456789").endswith(mark)

    texts = [cell if cell.isascii() else folded(cell) for cell in cells if isinstance(cell, str)]
    return [mark for mark in ".," if any(shows(text, mark) for text in texts if mark in text)]


def number(cell: Cell, mark: str | None, *, whole: bool = False) -> tuple[Fraction, str]:
    """A cell's number, and the word after it. `whole` says that it counts things."""
    if isinstance(cell, str) and len(cell) < 40 and cell.isascii() and cell.isdigit():
        return Fraction(int(cell)), ""
    if isinstance(cell, Labelled):
        return number(cell.number, mark)[0], cell.label
    if (value := values.exact(cell)) is not None:
        return value, ""
    text = folded(cell)
    if ratio := _RATIO_WITH_UNIT.fullmatch(text):
        return Fraction(ratio[1]), ratio[2]
    if len(text) > _LONGEST_NUMBER or not (found := _NUMBER.fullmatch(text)):
        raise ValueError(_NUMBER_ADVICE)
    digits, exponent, word = found.groups("")
    if _EITHER_WAY.fullmatch(digits) and not exponent and digits[-4] != mark:
        if not whole or mark is None:
            bare = digits[:-4] + digits[-3:]
            raise ValueError(f"is ambiguous; write {bare}, or {digits}0 if it has decimals")
        digits = digits[:-4] + digits[-3:]
    for point, groups in (".", ",' "), (",", ".' "):
        integer = rf"[0-9]*|[0-9]{{1,3}}(?:[{groups}][0-9]{{3}})+"
        if _EITHER_WAY.fullmatch(digits) and digits[-4] != point:
            continue
        if re.fullmatch(rf"[-+]?(?=.*[0-9])(?:{integer})(?:[{point}][0-9]*)?", digits):
            plain = re.sub(f"[{groups}]", "", digits).replace(point, ".")
            return Fraction(plain + exponent), word
    raise ValueError(_NUMBER_ADVICE)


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
