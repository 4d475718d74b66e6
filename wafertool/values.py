"""Single values: checking those that come in, and printing those that go out."""

from __future__ import annotations

import math
import re
import reprlib
from collections.abc import Iterable, Sequence
from datetime import date, time
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from numbers import Integral, Real

from wafertool import limits
from wafertool.noise import without_noise

LOADLOCK = "LL"
"""The source and the sink, unless an instance names others."""

_RATIO = re.compile(r"[0-9]{1,40}/[1-9][0-9]{0,40}")
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]")
_FINEST = 10**limits.DECIMALS
_MOST_PLACES = 30


def exact(value: object) -> Fraction | None:
    """A finite number as it was written, so 0.1 is 1/10. None for anything else."""
    if isinstance(value, Fraction):
        return value
    if isinstance(value, bool):
        return None
    if isinstance(value, Integral):
        return Fraction(int(value))
    if isinstance(value, Real):
        value = Decimal(str(value))
    if isinstance(value, Decimal):
        # Expanding an exponent such as 1e999999999 would take minutes.
        sane = value.is_finite() and abs(value.adjusted()) < 400 and len(str(value)) < 400
        return Fraction(value) if sane else None
    if isinstance(value, str) and _RATIO.fullmatch(value):
        return Fraction(value)
    return None


def meant(value: object) -> Fraction | None:
    """Like `exact`, less any float noise. A fraction has none."""
    number = exact(value)
    return number if number is None or isinstance(value, Fraction | str) else without_noise(number)


def seconds(value: object) -> Fraction:
    """A duration within the limits."""
    time = value if type(value) is Fraction else meant(value)
    top, bottom = (-1, 1) if time is None else time.as_integer_ratio()
    if time is None or not 0 <= top <= limits.SECONDS * bottom:
        raise ValueError(f"must be a number of seconds from 0 to {limits.SECONDS:,}")
    if bottom > _FINEST:
        raise ValueError(f"must have at most {limits.DECIMALS} decimals")
    return time


def due_seconds(value: object) -> Fraction:
    """A lot may have been due before time 0, or be due weeks after it."""
    time = meant(value)
    if time is None or abs(time) > limits.DUE_SECONDS:
        raise ValueError(f"must be a number of seconds up to {limits.DUE_SECONDS:,}")
    if time.denominator > _FINEST:
        raise ValueError(f"must have at most {limits.DECIMALS} decimals")
    return time


def priority(value: object) -> int:
    number = meant(value)
    if number is None or number.denominator != 1 or abs(number) > limits.QUANTITY:
        raise ValueError("must be a whole number, such as 1; greater is more urgent")
    return int(number)


def transfer_seconds(value: object) -> Fraction:
    """The duration of a load or unload. Never zero, or the order of actions would be unclear."""
    time = meant(value)
    if time is None or not limits.SHORTEST_TRANSFER <= time <= limits.SECONDS:
        shortest = decimal(limits.SHORTEST_TRANSFER)
        raise ValueError(f"must be a number of seconds from {shortest} to {limits.SECONDS:,}")
    return seconds(time)


def count(value: object, most: int = limits.QUANTITY) -> int:
    """A whole number from 1 to `most`."""
    number = value if type(value) is int else meant(value)
    if number is None or number.denominator != 1 or not 1 <= number <= most:
        raise ValueError(f"must be a whole number from 1 to {most:,}")
    return int(number)


def name(value: object, longest: int = limits.NAME_LENGTH) -> str:
    """A name, without the spaces around it."""
    text = value.strip() if isinstance(value, str) else ""
    if not 0 < len(text) <= longest or _UNPRINTABLE.search(text):
        raise ValueError(f"must be one line of text, 1 to {longest} characters long")
    return text


def truth(value: object) -> bool:
    if not isinstance(value, bool):
        raise ValueError("must be true or false")
    return value


def modules(value: object) -> tuple[str, ...]:
    """The names of a step's parallel modules."""
    return names(value, limits.MODULES_PER_STEP)


def names(value: object, most: int) -> tuple[str, ...]:
    """The names of different places."""
    given = value if isinstance(value, (list, tuple)) else ()
    if not 0 < len(given) <= most or not _are_text(given):
        raise ValueError(f'must be a list of 1 to {most:,} names, such as ["PM1"]')
    return _distinct_names(tuple(given))


def _are_text(given: Sequence[object]) -> bool:
    for entry in given:  # noqa: SIM110  (all() is slower, and every step of every tool asks)
        if not isinstance(entry, str):
            return False
    return True


@lru_cache(maxsize=1024)
def _distinct_names(given: tuple[str, ...]) -> tuple[str, ...]:
    checked = tuple(map(name, given))
    if len(set(checked)) < len(checked):
        raise ValueError("must name each module once")
    return checked


def decimal(value: Fraction | int, places: int = 6) -> str:
    """`value` rounded to at most `places` decimals, or to more if nothing else would show."""
    if value.denominator == 1:
        return str(value.numerator)
    while not (units := round(abs(value) * 10**places)):
        places += 3
    whole, part = divmod(units, 10**places)
    sign = "-" if value < 0 else ""
    return f"{sign}{whole}.{part:0{places}d}".rstrip("0").rstrip(".")


def written(value: Fraction) -> str:
    """`value` exactly: as a decimal if it has one, or else as a ratio."""
    return decimal(value, _MOST_PLACES) if _is_decimal(value) else str(value)


def spelled(value: Fraction) -> str:
    """Seconds for a sentence, which show if they are rounded: `71.5 s`, `101.667 s (305/3)`."""
    if _is_decimal(value):
        return f"{written(value)} s"
    if value.denominator < 10_000:
        return f"{decimal(value, 3)} s ({value})"
    return f"about {decimal(value, 3)} s"


def at_least(bound: Fraction) -> str:
    """A lower bound for a sentence. It is rounded down, and so is still one."""
    return f"{decimal(Fraction(math.floor(bound * 1000), 1000))} s"


def percent(share: Fraction | float) -> str:
    """One decimal, or as many as it takes not to show a small share as zero."""
    value = 100 * Fraction(share)
    return f"{decimal(value, 2)}%" if 0 < value < 0.1 else f"{float(value):.1f}%"


def at_most(share: Fraction) -> str:
    """An upper bound for a sentence. It is rounded up, and so is still one."""
    steps = 1000 if share > Fraction(9, 10_000) else 10_000
    return percent(Fraction(math.ceil(share * steps), steps))


def counted(number: int, noun: str, plural: str = "") -> str:
    return f"1 {noun}" if number == 1 else f"{number:,} {plural or noun + 's'}"


def listed(words: Sequence[str], conjunction: str = "and") -> str:
    """`a, b and c`."""
    *others, last = words
    return f"{', '.join(others)} {conjunction} {last}" if others else last


def closest(word: str, known: Iterable[str], likeness: float = 0.6) -> str | None:
    """The known word that a misspelt one may stand for."""
    from difflib import get_close_matches  # It takes a while to load, and only a fault needs it.

    return next(iter(get_close_matches(word, known, 1, likeness)), None)


def _is_decimal(value: Fraction) -> bool:
    return pow(10, _MOST_PLACES, value.denominator) == 0


def plain(value: Fraction) -> int | float | str:
    """`value` for a file: a number if that reads back exactly, or else text such as "1/3"."""
    if value.denominator == 1:
        return value.numerator
    number = float(value)
    return number if exact(number) == meant(number) == value else str(value)


def json_numbers(**values: Fraction | None) -> dict[str, object]:
    """Each value as a JSON number, and beside it as an exact fraction under `<key>_exact`."""
    entries: dict[str, object] = {}
    for key, value in values.items():
        entries[key] = None if value is None else _json_number(value)
        entries[f"{key}_exact"] = None if value is None else str(value)
    return entries


def json_lists(**lists: Sequence[Fraction] | None) -> dict[str, object]:
    """Like `json_numbers`."""
    entries: dict[str, object] = {}
    for key, values in lists.items():
        entries[key] = None if values is None else list(map(_json_number, values))
        entries[f"{key}_exact"] = None if values is None else list(map(str, values))
    return entries


def _json_number(value: Fraction) -> int | float:
    # Many awkward η make a period that no float can hold.
    return round(value) if value.denominator == 1 or abs(value) > 2**53 else float(value)


class _AsWritten(reprlib.Repr):
    """Exact numbers and dates look as they did in the file, within lists and tables too."""

    def repr1(self, x: object, level: int) -> str:
        if isinstance(x, date | time):
            return x.isoformat()
        return str(x)[:40] if isinstance(x, Decimal | Fraction) else super().repr1(x, level)


def quoted(value: object) -> str:
    """A user's value for a message, cut short if it is long or deep."""
    if isinstance(value, int) and abs(value) > 10**40:
        return "a number of over 40 digits"
    shortener = _AsWritten()
    shortener.maxlevel, shortener.maxstring = 2, 60
    return shortener.repr(value)
