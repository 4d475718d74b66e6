"""Times and counts in the units that a sheet gives them."""

from __future__ import annotations

import math
import re
from fractions import Fraction
from typing import NamedTuple

from wafertool.files.tables import cells
from wafertool.files.tables.cells import Cell, folded, unit_of
from wafertool.files.tables.words import listed, pattern
from wafertool.noise import without_noise

OF_TIME = tuple(
    f"units.{key}" for key in ("seconds", "milliseconds", "minutes", "hours", "other_times")
)
"""Keys of words.toml."""

_CLOCK = re.compile(r"(?:([0-9]{1,9}):)?([0-9]{1,9}):([0-5][0-9](?:[.,][0-9]{1,24})?)")
_SUM = re.compile(
    r"(?=[0-9]+ ?[a-z]+ ?[0-9])"  # It has at least two parts, as "1 h 30 min" does.
    r"(?:([0-9]{1,9}) ?h(?:rs?|ours?)? ?)?(?:([0-9]{1,9}) ?m(?:in[a-z]*)? ?)?"
    r"(?:([0-9.]{1,9}) ?s(?:ec[a-z]*)?)?"
)
_AS_UNIT = re.compile(
    # It looks ahead, so that in "times in min" the word after "times" can lead to another.
    r"(?:\b(?:in|into|to|are|is) |[(\[]|\bunits?|\btimes?\b|\beinheit"
    r"|[单単單]位|단위|시간|时间|時間)"
    r"(?=\W{0,3}(\w+))"
    r"|(?<![0-9] )\b(minutes|milliseconds)\b"
    r"|(\w) ?(?=単位|단위)"
)
_DISOWNED = re.compile(
    r"\b(?:not|never|no longer|instead of|rather than|formerly|originally|nicht) (?:in )?\w+"
    r"|\bconverted (?:to seconds )?from \w+(?=$|\W*[(,.;]| (?:in)?to )"
    r"|\w+ (?:converted )?(?:in)?to s(?:ec(?:ond)?s?)?\b"
)
_PERSON = re.compile(r".*\b(?:author|by|owner|name|engineer|operator|contact|checked|approved)\W*")
_OF_UNITS = re.compile("unit|uom|time|duration|zeit|einheit|[单単單]位|단위|시간|时间|時間")
_LONGEST_NOTE = 2_000


class Unit(NamedTuple):
    seconds: Fraction
    clock: str = ""
    """For a column of times such as 3:10: "m:ss" or "h:mm:ss"."""


def time_unit(words: str) -> Unit:
    """The unit that a header or a label gives."""
    if re.fullmatch(r"(?:mm?|min)[ :](?:ss?|sec)", words):
        return Unit(Fraction(1), "m:ss")
    if re.fullmatch(r"hh?[ :]mm?[ :]ss?", words):
        return Unit(Fraction(1), "h:mm:ss")
    if (seconds := unit_of(words)) is None:
        raise ValueError(f"has the unknown unit {words!r}; use s, ms, min or h")
    return Unit(seconds)


def count_advice(field: str) -> str:
    subject = "the quantity" if field == "quantity" else field
    return f"{subject} counts single wafers, so write 50 for 2 lots of 25"


def require_wafers(words: str, field: str) -> None:
    """Refuse a unit other than the wafer for a column that counts wafers."""
    if field != "quantity" and is_rate(words):
        raise ValueError(
            f"has the unit {words!r}; {field} counts single wafers, not time, "
            "so write a number of wafers"
        )
    if not re.fullmatch(f"(?:{pattern('units.wafers')} ?)*", words):
        raise ValueError(f"has the unit {words!r}; remove it: {count_advice(field)}")


def is_rate(words: str) -> bool:
    """Whether the unit of a count is one of time, as in wafers/h."""
    return any(unit_of(word) or word in ("day", "week", "wph") for word in words.split())


def is_carrier(word: str) -> bool:
    return word in listed("units.carriers")


def is_other_than_seconds(word: str) -> bool:
    return unit_of(word) not in (None, 1) or word in listed("units.other_times")


def is_any_time(word: str) -> bool:
    return unit_of(word) is not None or is_other_than_seconds(word)


def units_mentioned(cell: Cell, label: Cell = "") -> list[str]:
    """The words that a title or a note may give as a unit, as in "all times in minutes".

    `label` is the cell to its left.
    """
    text = _DISOWNED.sub(" ", folded(cell)[:_LONGEST_NOTE])
    is_person = _PERSON.fullmatch(folded(label)) and not _OF_UNITS.search(folded(label))
    # Capitals are likelier initials, and "hour." is the end of a sentence.
    is_other = is_person or str(cell) in ("H", "MS", "HR") or text in ("hour.", "day.")
    alone = "" if is_other else text.strip("#()[]. ")
    return [alone, *("".join(groups) for groups in _AS_UNIT.findall(text))]


def seconds(
    cell: Cell, mark: str | None, unit: Unit | None, *, keeps_noise: bool = False
) -> Fraction:
    """A time, converted from the unit of its cell or else of its column.

    Events keep their float noise, since the replay allows for it.
    """
    text = folded(cell)
    if found := _CLOCK.fullmatch(text) or _SUM.fullmatch(text):
        hours, minutes, rest = int(found[1] or 0), int(found[2] or 0), found[3] or "0"
        time = 3600 * hours + 60 * minutes + cells.number(rest.replace(",", "."), ".")[0]
        is_in_minutes = unit is not None and unit.clock == "m:ss"
        if found.re is _CLOCK and not found[1] and found[3].isdigit() and not is_in_minutes:
            raise ValueError(
                "is ambiguous: it may be minutes and seconds, or hours and minutes; "
                f"write 0:{minutes:02}:{found[3]} for {time} s, or {text}:00 for {60 * time} s"
            )
        if found.re is _CLOCK and hours and is_in_minutes:
            raise ValueError("has hours, but its column has minutes and seconds; write as in 3:10")
        return time
    value, word = cells.number(cell, mark)
    if not keeps_noise:
        value = without_noise(value)
    if not word and unit and unit.clock and value:
        raise ValueError(f"must be written as {unit.clock}, like its column, or with its unit")
    if not word:
        return value * unit.seconds if unit else value
    own = time_unit(word)
    if unit and not unit.clock and unit != own:
        raise ValueError("has another unit than its column; write it in the column's unit")
    return value * own.seconds


def refuse_doubtful_ratio(cell: Cell) -> None:
    """100/3 is a fraction, but 2/3 may be a date and 60/70 the times of two modules."""
    if found := re.fullmatch("([0-9]{1,40})/([0-9]{1,40})", str(cell)):
        above, below = int(found[1]), int(found[2])
        if above <= 31 or below > 9 or math.gcd(above, below) > 1:
            raise ValueError(
                "may be a date, two times or a fraction; write one time, "
                f"or a fraction with its unit, as in '{cell} s'"
            )


def wafers(cell: Cell, field: str, mark: str | None, *, is_mark_shown: bool) -> Fraction:
    """A count. 25.000 is 25 only if other numbers show the mark, and not just the delimiter."""
    if isinstance(cell, str) and "/" in cell:
        raise ValueError("must be one whole number")
    value, word = cells.number(cell, mark, whole=True)
    grouped = re.match(r"([1-9][0-9]{0,2})[.,]000(?![0-9.,])", folded(cell))
    if isinstance(cell, str) and grouped and not is_mark_shown and value == int(grouped[1]):
        raise ValueError(f"is ambiguous; write {value} or {value}000")
    require_wafers(word, field)
    return value
