"""What a workbook's number means, given the format in which it is shown."""

from __future__ import annotations

import re
from dataclasses import replace
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from wafertool.files.tables.accidents import DATE
from wafertool.files.tables.cells import Cell, Labelled, Unreadable, folded, unit_of

_TOKEN = re.compile(r'"[^"]*"|\[[^\]]*\]|[\\_*].|general|e[-+]|am/pm|a/p|.', re.IGNORECASE)
_RESET = "give the cell the General format and write the number that is meant"
_DAY, _HOUR, _MINUTE = 86_400, 3_600, 60
_DAYS_UNTIL_1904 = 1_462


class _Section(NamedTuple):
    """One of a format's parts between semicolons."""

    before: str
    code: str
    """What stands for the number, with a quote wherever text interrupts it."""
    after: str
    has_condition: bool


def shown_number(number: Decimal, number_format: str, *, is_from_1904: bool = False) -> Cell:
    """The cell that shows `number` in this format. A duration becomes text, as in 0:03:10."""
    first, *others = sections = _sections(number_format)
    if first.code in ("general", "@") and not (others or first.before or first.after):
        return number
    plain = f"{number:f}"
    if any(each.has_condition for each in sections):
        labels = {_label(each) for each in sections if each.code != "@"}
        if len(labels) > 1 or any(each.code.endswith(",") for each in sections):
            return Unreadable(plain, f"has a format that changes with the value; {_RESET}")
    elif not number and len(others) > 1 and not others[1].code and _label(others[1]):
        return Unreadable(others[1].before, f"holds 0 but shows a word; {_RESET}")
    if re.search("[dmyhs]", first.code.replace("general", "")):
        if is_from_1904 and number >= 1 and "[" not in first.code:
            number += _DAYS_UNTIL_1904
        cell = _date_or_duration(number, first.code)
        return replace(cell, days=number) if isinstance(cell, Unreadable) else cell
    if "%" in first.code:
        percent = f"{(number * 100).normalize():f}%"
        return Unreadable(percent, f"is a percentage, and must be a number; {_RESET}")
    if re.search(r",(?![0#?,])", first.code):
        return Unreadable(plain, f"is shown in thousands, so it has two values; {_RESET}")
    if '"' in first.code or re.search("[0-9]", first.after) or (not first.code and first.before):
        return Unreadable(plain, f"is shown as something else by its format; {_RESET}")
    if not (label := _label(first)):
        return number
    digits = plain.zfill(first.code.count("0")) if first.code.isdigit() else plain
    return Labelled(number, label, f"{first.before}{digits}{first.after}".strip())


@lru_cache(maxsize=256)
def _sections(number_format: str) -> list[_Section]:
    parts: list[list[str]] = [[]]
    for token in _TOKEN.findall(number_format or "General"):
        if token == ";":
            parts.append([])
        else:
            parts[-1].append(token)
    return [_section(tokens) for tokens in parts]


def _section(tokens: list[str]) -> _Section:
    # After a digit's placeholder, bare letters are a label, as in `0 min`, and no part of a date.
    leading = (t.lower() for t in tokens if re.fullmatch(r"(?i)[0#?dmyhs]|general|\[[hms]+\]", t))
    is_number = next(leading, "0") in ("0", "#", "?", "general")
    codes = r"[0-9#?.,/%@]|general|e[-+]" if is_number else r"[0.:dmyhs]|\[[hms]+\]|am/pm|a/p"
    before = code = after = ""
    for token in tokens:
        if re.fullmatch(codes, token.lower()) and not (token in "./" and after.strip()):
            code += ('"' if re.search(r"[\w:]", after) else "") + token.lower()
            after = ""
        elif code:
            after += _literal(token)
        else:
            before += _literal(token)
    return _Section(before, code, after, any(re.match(r"\[[<>=]", token) for token in tokens))


def _literal(token: str) -> str:
    if token.startswith("[$"):  # A currency, which may be any text, and a locale.
        return token[2:-1].partition("-")[0]
    if token[0] in "[_*":  # A colour, a condition or padding.
        return ""
    return token.strip('"').removeprefix("\\")


def _label(section: _Section) -> str:
    """The unit of time among the words that a format shows, or else all of them."""
    text = folded(f"{section.before} {section.after}")
    words = re.findall(r"[^\W_]+|[%‰$€£¥°'′≥≧>]", text)
    units = [word for word in words if unit_of(word)]
    is_rate = units and re.search(rf"(?:/|\bper) ?{units[0]}\b", text)
    if is_rate:
        return text
    return units[0] if len(units) == 1 and not re.search("[0-9]", text) else " ".join(words)


def _date_or_duration(days: Decimal, code: str) -> Cell:
    is_clock = re.search("am/pm|a/p", code)
    if re.search("[dy]|mmm", code) or not re.search(r"[hs\[]", code):
        from openpyxl.utils.datetime import from_excel

        if not 1 <= days < 2_900_000:
            return Unreadable(str(days), DATE)
        shown = from_excel(float(days)).strftime("%Y-%m-%d" + " %H:%M" * ("h" in code))
        return Unreadable(shown, DATE)
    if not 0 <= days < 10**9:
        return Unreadable(str(days), f"is no duration; {_RESET}")
    seconds = round(days * _DAY, 6).normalize()
    whole = int(seconds)
    decimals = f"{seconds:f}".partition(".")[2]
    text = f"{whole // _HOUR}:{whole // _MINUTE % 60:02}:{whole % 60:02}.{decimals}".rstrip(".")
    if is_clock:
        return Unreadable(text, f"is a time of day; {_RESET}")
    if "h" in code and "s" not in code and whole >= _MINUTE and not whole % _MINUTE:
        cause = "is in hours and minutes, but may have been typed as minutes and seconds"
        return Unreadable(text.removesuffix(":00"), f"{cause}; {_RESET}")
    most_shown = _DAY if "h" in code else _HOUR if "m" in code else _MINUTE
    if "[" not in code and seconds >= most_shown:
        return Unreadable(text, f"holds more than its format shows; {_RESET}")
    return text
