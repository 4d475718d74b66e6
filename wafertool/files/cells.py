"""Numbers, units and text as spreadsheets hold them."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from wafertool import values

Cell = str | Decimal

_UNITS = {
    word: Fraction(seconds)
    for seconds, words in {
        "1": "s sec secs second seconds sek sekunden 秒 초",
        "1/1000": "ms msec millisecond milliseconds 毫秒",
        "60": "min mins minute minutes minuten 分 分钟 分鐘 분",
        "3600": "h hr hrs hour hours std stunden 小时 小時",
    }.items()
    for word in words.split()
}
_NUMBER = re.compile(r"([-+]?[0-9.,][0-9.,' ]*?)(e[-+]?[0-9]{1,3})? ?([^\W0-9]*)\.?")
_EITHER_WAY = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_FORMULA = re.compile(r"'*[-=+@＝＋－＠\t\r]")


class Row(NamedTuple):
    number: int
    cells: list[Cell]


def folded(cell: Cell) -> str:
    """A cell without the differences of case, width and spacing."""
    text = unicodedata.normalize("NFKC", str(cell)).casefold()
    return " ".join(text.translate({0x2212: "-", 0x2019: "'", 0x200B: "", 0xFEFF: ""}).split())


def unit_of(word: str) -> Fraction | None:
    """The seconds in one of this unit, if it is one."""
    return _UNITS.get(word.casefold().rstrip("."))


def as_text(text: str) -> str:
    """`text` for a CSV cell, so that no spreadsheet runs it as a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def from_text(cell: Cell) -> str:
    """Undo `as_text`."""
    text = str(cell)
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def decimal_mark(cells: Iterable[Cell], delimiter: str) -> str | None:
    """The sheet's decimal mark, as its numbers show it or else its delimiter. None if mixed."""
    marks = set()
    for cell in cells:
        if (
            isinstance(cell, str)
            and not cell.isdigit()
            and (found := _NUMBER.fullmatch(folded(cell)))
        ):
            last = re.search(r"([.,])[0-9]*$", found[1])
            if last and found[1].count(last[1]) == 1 and not _EITHER_WAY.fullmatch(found[1]):
                marks.add(last[1])
    if not marks:
        return "," if delimiter == ";" else "."
    return marks.pop() if len(marks) == 1 else None


def number(cell: Cell, mark: str | None, *, whole: bool = False) -> tuple[Fraction, str]:
    """A cell's number, and the word after it. `whole` says that it counts things."""
    if isinstance(cell, str) and len(cell) < 40 and cell.isascii() and cell.isdigit():
        return Fraction(int(cell)), ""
    if (value := values.exact(cell)) is not None:
        return value, ""
    text = folded(cell)
    if text.startswith("="):
        raise ValueError("is a formula with no saved value; recalculate and save the workbook")
    if not (found := _NUMBER.fullmatch(text[:100])) or len(text) > 100:
        raise ValueError("must be a number, such as 70 or 70.5")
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
    raise ValueError("must be a number, such as 70 or 70.5")
