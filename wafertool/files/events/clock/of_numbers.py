"""The readings of bare numbers: counts of some unit, or the digits of a date and a time."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import datetime
from fractions import Fraction

from wafertool.files.events.clock.readings import Reading, carried, goes_back
from wafertool.files.events.writing import places
from wafertool.files.tables.stamps import DAY, EPOCH, SECOND, WORKBOOK_EPOCH

UNITS = {
    "s": Fraction(1),
    "ms": Fraction(1, 10**3),
    "us": Fraction(1, 10**6),
    "100ns": Fraction(1, 10**7),
    "ns": Fraction(1, 10**9),
    "min": Fraction(60),
    "h": Fraction(3_600),
    "days": Fraction(86_400),
}
"""Any two lie so far apart that the length of a load tells them apart, but for the finest."""
_WORKBOOK_DAYS = range(25_569, 73_051)
"""From 1970 to 2099."""
_DATES = {
    "%Y%m%d": 8, "%d%m%Y": 8, "%m%d%Y": 8, "%Y%j": 7, "%y%m%d": 6, "%d%m%y": 6, "%m%d%y": 6,
    "%y%j": 5, "%m%d": 4, "%d": 2, "": 0,
}  # fmt: skip
"""With their numbers of digits."""


def counts(numbers: Sequence[Fraction], units: dict[str, Fraction]) -> Iterator[Reading]:
    scale = math.lcm(*{number.denominator for number in numbers})
    whole = [number.numerator * (scale // number.denominator) for number in numbers]
    for name, unit in units.items():
        reading = Reading(whole, name, unit / scale, unit=unit)
        if unit > 1 and (decimals := places(scale)) is not None:
            reading = _unrounded(reading, unit / 10**decimals)
        if name == "days" and int(numbers[0]) in _WORKBOOK_DAYS:
            since = (WORKBOOK_EPOCH - EPOCH).days * DAY
            times = [time + since for time in _nanoseconds(reading)]
            yield reading._replace(times=times, tick=Fraction(1, SECOND), order="Ymd")
            continue
        yield reading
        for period, when in (DAY, "at midnight"), (int(2**32 * unit * SECOND), "after 32 bits"):
            is_within = max(whole) * unit / scale * SECOND <= period and min(whole) >= 0
            if is_within and goes_back(times := _nanoseconds(reading), period // 2):
                times = carried(times, [None] * len(times), period, back=period // 2)
                supposes = f"the count starts again {when}"
                yield reading._replace(times=times, tick=Fraction(1, SECOND), supposes=supposes)


def _nanoseconds(reading: Reading) -> list[int]:
    above, below = (reading.tick * SECOND).as_integer_ratio()
    return [time * above // below for time in reading.times]


def _unrounded(reading: Reading, last_digit: Fraction) -> Reading:
    """46083.5882407407 days are whole seconds, as far as their decimals can say so."""
    error = max(last_digit, Fraction(2, 10**6))  # A float holds a date no better.
    for grid in (Fraction(1, 10**decimals) for decimals in range(4)):
        above, below = (reading.tick / grid).as_integer_ratio()
        allowed = math.ceil(error / grid * below)
        if 4 * error < grid and all(
            (time * above + allowed) % below <= 2 * allowed for time in reading.times
        ):
            times = [(2 * time * above + below) // (2 * below) for time in reading.times]
            return reading._replace(times=times, tick=grid)
    return reading._replace(resolution=last_digit)


def as_digits(numbers: Sequence[Fraction], padded: int) -> Iterator[tuple[str, list[str]]]:
    """Each strptime pattern that fits all the numbers, with their digits for it.

    `padded` is the width of those with a zero in front, or 0. A spreadsheet drops such zeros.
    """
    longest = max(padded, len(str(int(max(numbers)))))
    is_from_zero = min(numbers[0], numbers[-1]) < 100 and max(numbers) // 10_000 != 23
    if min(numbers) < 0 or not (padded or (longest > 4 and not is_from_zero)):
        return
    has_decimals = any(number.denominator > 1 for number in numbers)
    clocks = [(f"{date}%H%M%S", digits + 6) for date, digits in _DATES.items()] + [("%M%S", 4)]
    for pattern, digits in clocks:
        for decimals in (0,) if has_decimals or digits == 4 else (0, 2, 3, 6):
            if digits + decimals - longest not in (0, 1):
                continue
            with suppress(ValueError):
                shift = 10 ** (6 - decimals)
                texts = [_checked(f"{int(n * shift):0{digits + 6}}", pattern) for n in numbers]
                if has_decimals or decimals:
                    yield f"{pattern}%f", texts
                else:
                    yield pattern, [text[:digits] for text in texts]


def _checked(digits: str, pattern: str) -> str:
    """On its own, strptime would take one digit for a field where two make no sense."""
    moment = datetime.strptime(digits, f"{pattern}%f")
    if moment.strftime(f"{pattern}%f") != digits or ("%Y" in pattern and moment.year // 100 != 20):
        raise ValueError(digits)
    return digits
