"""What spreadsheets leave in place of a value: errors, formulas, dates and truth values."""

from __future__ import annotations

import re

from wafertool.files.tables.cells import Cell, Unreadable, folded

UNCALCULATED = (
    "is a formula with no saved value; write the value itself, "
    "or recalculate the whole workbook and save it"
)
DATE = (
    "is a date, perhaps made by a spreadsheet out of something like 2/3; "
    "write what is meant so that it looks like none, as in 70, PM2 PM3 or Lot_Mar-1"
)
ERROR = "is a spreadsheet's error; mend the formula, or write the value itself"

_ERROR = re.compile(
    r"#(?:n/[ad]|nv|н/д|getting_data|div/0|ref|value|name|[¡¿]?[^\W\d]+(?:/0)?[!?]|#{2,})|err:\d+"
)
_RAISED = "[⁰¹²³⁴-⁹₀-₉①-⑳]"
_FOOTNOTE = re.compile(rf"[0-9][.,]? ?{_RAISED}|^{_RAISED}+ ?[0-9]")
_TRUTH = {"true", "false", "wahr", "falsch", "vrai", "faux", "verdadero", "falso"}
_MONTH = (
    "(?:jan(?:uary?)?|feb(?:ruary?)?|mar(?:ch)?|märz?|mrz|apr(?:il)?|ma[iy]|jun[ei]?|jul[yi]?"
    r"|aug(?:ust)?|sep(?:t|tember)?|o[ck]t(?:ober)?|nov(?:ember)?|de[cz](?:ember)?|janv|févr?)\.?"
)
_DAY = "(?:0?[1-9]|[12][0-9]|3[01])"
_YEAR = "(?:19|20)[0-9]{2}"
_CLOCK = r"[0-9]{1,2}:[0-9]{2}(?::[0-9.]+)?(?: ?[ap]m|z|[-+][0-9:]+)?"
_DATES = (
    rf"{_YEAR}[-/.] ?{_DAY}[-/.] ?{_DAY}\.?",
    rf"{_DAY}[-/.] ?{_DAY}[-/.] ?{_YEAR}",
    rf"{_DAY}/{_DAY}/[0-9]{{2}}|(?=[-.0-9]{{8}}){_DAY}[-.]{_DAY}[-.][0-9]{{2}}",
    rf"{_DAY}(?:st|nd|rd|th)?[-/. ]+{_MONTH}(?:[-/., ]+[0-9]{{2,4}})?",
    rf"{_MONTH}[-/ ]+(?:[0-9]{{1,2}}|{_YEAR})(?:st|nd|rd|th)?(?:[-/, ]+[0-9]{{2,4}})?",
    r"(?:[0-9]+[年년] ?)?[0-9]+[月월] ?[0-9]+[日일]|[0-9]+[年년] ?[0-9]+[月월]",
)
_DATE = re.compile(rf"(?:[a-z]+day,? )?(?:{'|'.join(_DATES)})(?:[t ]{_CLOCK})?")
DATE_IN_TEXT = re.compile(
    rf"(?<![0-9a-z])(?:{'|'.join(_DATES)})(?:,?[t ](?:at )?{_CLOCK})?(?![0-9])"
)


def is_error(cell: Cell) -> bool:
    return _ERROR.fullmatch(folded(cell)) is not None


def is_date(cell: Cell) -> bool:
    return _DATE.fullmatch(folded(cell)) is not None


def refuse_accident(cell: Cell) -> None:
    """Raise a ValueError unless the cell can be what someone meant to write."""
    if isinstance(cell, Unreadable):
        raise ValueError(cell.cause)
    if isinstance(cell, str) and not cell.isascii() and _FOOTNOTE.search(cell):
        raise ValueError("has a footnote mark or a power beside a digit; write it without")
    if not isinstance(cell, str) or cell.isdigit():
        return
    text = folded(cell)
    if text.startswith("="):
        raise ValueError(UNCALCULATED)
    if is_error(text):
        raise ValueError(ERROR)
    if text in _TRUTH:
        raise ValueError("is a truth value; write a number or another name")
    if is_date(text):
        raise ValueError(DATE)
