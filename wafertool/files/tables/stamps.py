"""One timestamp, taken apart. The order of the numbers in its date is left open."""

from __future__ import annotations

import re
import unicodedata
from datetime import date, datetime, timedelta
from functools import lru_cache
from typing import NamedTuple

from wafertool.files.tables.cells import Cell, Unreadable, folded
from wafertool.files.tables.words import listed, pattern

SECOND = 10**9
"""Timestamps count in nanoseconds."""
HOUR = 3_600 * SECOND
DAY = 24 * HOUR
EPOCH = datetime(1970, 1, 1)
WORKBOOK_EPOCH = datetime(1899, 12, 30)
ADVICE = (
    "must be a time with its seconds, such as 2026-03-02 14:07:31.250 or 14:07:31; "
    "for another spelling, give its strptime pattern with --time-format"
)
_OTHER_DATE = (
    "has a date in no known form, or in another than the rows above; "
    "write all dates alike, as in 2026-03-02"
)

_FRACTION = r"(?:[.,:]([0-9]{1,12}))?"
_CLOCKS = {
    rf"(?<![0-9])(^[0-9]{{3,}}(?=:..:..(?:$|[.,]))|[0-9]{{1,2}})"
    rf"(?::|[时時点시h] ?)([0-9]{{1,2}})(?::|[分분m] ?)([0-9]{{1,2}}){_FRACTION}[秒초]?": ":",
    rf"(?<![0-9.])([0-9]{{1,2}})\.([0-9]{{2}})\.([0-9]{{2}}){_FRACTION}(?= ?[A-Za-z+]|$)": ".",
    rf"(?<=[ T_])([0-9]{{2}})-([0-9]{{2}})-([0-9]{{2}}){_FRACTION}$": "-",
    r"(?<=[0-9][ T_-])([0-9]{2})([0-9]{2})([0-9]{2})[.,]?([0-9]{1,12})?": "",
    r"^()([0-9]{1,9}):([0-9]{2})(?:[.,]([0-9]{1,12}))?$": ":",
}
"""Hours, minutes, seconds and decimals, with the separator for a pattern."""
_OFFSET = re.compile(
    r"(?i)^((?: ?%p)? ?(?:gmt|utc)? ?)([-+])([0-9]{1,2})(?::?([0-9]{2}))?(?![-0-9/.])(?: ?[(\[].*)?"
)
_WITHOUT_SECONDS = re.compile(r"(?<![0-9:+-])([0-9]{1,2}:[0-9]{2})(?![0-9:])")
_PART = re.compile(r"%[bpz]|[0-9]+|[^\W\d_]+")
_WIDTHS = {"Y": 4, "y": 2, "m": 2, "d": 2}
_LONGEST = 100
_YEARS = range(1899, 3000)
WEEKDAYS = tuple(f"weekdays.{day}" for day in range(1, 8))
"""Keys of words.toml, from Monday on."""


class Frame(NamedTuple):
    """What stands round the time of day."""

    date: tuple[str | int, ...]
    """Its numbers as they are written. An int is a month that was written as a word."""
    is_pm: bool | None
    offset: int | None
    zone_name: str
    template: str
    """As a strptime pattern, but with the date's numbers, and with @ for the time of day."""

    @property
    def weekday(self) -> int | None:
        """The one that it names, from 0 for Monday."""
        # After a number, these characters belong to the date.
        words = _PART.findall(folded(re.sub("(?<=[0-9]) ?[月日월일]", " ", self.template)))
        return next((day for day, key in enumerate(WEEKDAYS) if listed(key) & {*words}), None)


class Stamp(NamedTuple):
    frame: Frame
    time: int
    """Since midnight."""
    clock: str
    """The strptime pattern of the time of day."""

    def pattern(self, order: str) -> str:
        """For --time-format. `order` is that of the date, such as "dmY"."""
        letters = [f"%{letter}" for letter in order]
        if len(self.frame.date) == 1:
            letters = ["".join(letters)]
        numbers = (
            letter
            for letter, part in zip(letters, self.frame.date, strict=False)
            if isinstance(part, str)
        )
        template = re.sub("[0-9]+", lambda _: next(numbers, ""), self.frame.template)
        return template.replace("@", self.clock)


def text_of(cell: Cell) -> str:
    """A workbook's date or time becomes ISO 8601, to the millisecond that it can hold."""
    if isinstance(cell, Unreadable) and cell.days is not None and 0 <= cell.days < 10**6:
        moment = WORKBOOK_EPOCH + timedelta(milliseconds=round(cell.days * 86_400_000))
        return moment.isoformat(" ") if cell.days >= 1 else moment.time().isoformat()
    return str(cell).removeprefix("'")


def without_midnight(text: str) -> str:
    """An export may write a bare date with it."""
    return re.sub(r"(?i)[ T](?:0?0:00|12:00(?=.*am$))(?::00(?:[.,]0+)?)?(?: ?am)?$", "", text)


def with_seconds(text: str) -> str:
    """For a time that a person has typed as hours and minutes."""
    return _WITHOUT_SECONDS.sub(r"\1:00", text, count=1)


def stamp(text: str) -> Stamp:
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).replace("\N{MINUS SIGN}", "-")
    matches = (re.search(clock, text) for clock in _CLOCKS if len(text) <= _LONGEST)
    if not (found := next(filter(None, matches), None)):
        raise ValueError(ADVICE)
    frame = _frame(text[: found.start()], text[found.end() :])
    hours, minutes, seconds = int(found[1] or 0), int(found[2]), int(found[3])
    latest_hour = 12 if frame.is_pm is False else 24 if frame.date or frame.is_pm else hours
    if hours > latest_hour or (found[1] and minutes > 59) or seconds > 60:
        raise ValueError(ADVICE)
    fields = ["%H"] * bool(found[1]) + ["%M", "%S"]
    if frame.is_pm is not None:
        hours, fields[0] = hours % 12 + 12 * frame.is_pm, "%I"
    time = (3_600 * hours + 60 * minutes + seconds) * SECOND + int(f"{found[4] or '':0<9}"[:9])
    return Stamp(frame, time, _CLOCKS[found.re.pattern].join(fields) + ".%f" * bool(found[4]))


def by_pattern(text: str, strptime_pattern: str) -> Stamp:
    """Its date has the order "Ymd", or "md" if the pattern has no year."""
    try:
        moment = datetime.strptime(text, strptime_pattern)
    except (ValueError, re.error):
        raise ValueError(f"is not written as {strptime_pattern}") from None
    day = "%Y-%m-%d" if re.search("%[Yy]", strptime_pattern) else "%m-%d"
    day *= re.search("%[dj]", strptime_pattern) is not None
    return stamp(moment.strftime(f"{day} %H:%M:%S.%f%z").strip())


@lru_cache(maxsize=4096)
def day_of(parts: tuple[str | int, ...], order: str, year: int) -> int:
    """The midnight before the date, since 1970. `year` serves if the order has none."""
    if len(parts) == 1 and len(str(parts[0])) == sum(map(_WIDTHS.__getitem__, order)):
        digits = iter(str(parts[0]))
        parts = tuple("".join(next(digits) for _ in range(_WIDTHS[letter])) for letter in order)
    if len(parts) != len(order):
        raise ValueError(_OTHER_DATE)
    fields = {}
    for letter, part in zip(order, parts, strict=True):
        widths = (_WIDTHS[letter],) if letter in "Yy" else (1, 2)
        if letter != "m" if isinstance(part, int) else len(part) not in widths:
            raise ValueError(_OTHER_DATE)
        fields[letter] = int(part)
    year = 2000 + fields["y"] if "y" in fields else fields.get("Y", year)
    if year not in _YEARS:
        raise ValueError(f"has the year {year}, which no tool's clock shows")
    try:
        return (date(year, fields["m"], fields["d"]) - EPOCH.date()).days * DAY
    except ValueError:
        raise ValueError("has no date of the calendar, in the order of the other rows") from None


@lru_cache(maxsize=4096)
def _frame(before: str, after: str) -> Frame:
    text, is_pm, offset = f"{before}@{after}", None, None
    if "%" in text or text.count("@") > 1:
        raise ValueError(ADVICE)
    for half in "am", "pm":
        text, count = re.subn(f"(?i){pattern(f'clock.{half}')}", "%p", text)
        is_pm = half == "pm" if count else is_pm
    before, _, after = text.partition("@")
    if found := _OFFSET.match(after):
        offset = int(f"{found[2]}1") * (60 * int(found[3]) + int(found[4] or 0)) * 60 * SECOND
        after = f"{found[1]}%z{after[found.end() :]}"
    text, parts, zone_name = f"{before}@{after}", list[str | int](), ""
    idle = pattern("clock.fillers", *WEEKDAYS)
    for word in _PART.findall(text):
        if word.isdigit():
            parts.append(word)
        elif month := _month(word):
            parts.append(month)
            text = text.replace(word, "%b")
        elif word[0] == "%" or re.fullmatch(f"{idle}+", folded(word)):
            continue
        elif word in after and not zone_name and re.fullmatch("[A-Z]{1,5}|z|utc|gmt", word):
            zone_name = word.upper()
        else:
            raise ValueError(f"has the unknown word {word!r}; it {ADVICE}")
    if len(parts) == 4 and isinstance(parts[0], int):  # In French and Spanish, mar is Tuesday.
        del parts[0]
    return Frame(tuple(parts), is_pm, offset, zone_name if offset is None else "", text)


def _month(word: str) -> int:
    """From its name, or from three or more letters with which only its names begin."""
    start = folded(word)
    months = [
        month
        for month in range(1, 13)
        if len(start) >= 3 and any(name.startswith(start) for name in listed(f"months.{month}"))
    ]
    return months[0] if len(months) == 1 else 0
