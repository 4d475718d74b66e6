"""What free text gives that bears on a schedule: a time, a count, an arm, a state or a rule."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator
from fractions import Fraction
from functools import cache
from itertools import chain
from typing import NamedTuple

from wafertool.files.tables.accidents import DATE_IN_TEXT
from wafertool.files.tables.cells import Cell, folded, unit_of
from wafertool.files.tables.units import OF_TIME
from wafertool.files.tables.words import by_language, pattern, unaccented

TIME, COUNT, ARM, STATE, RULE = "a time", "a count", "an arm", "a state", "a rule"

_TOPICS = {
    ("clean",): ("steps.waferless", "steps.cleaning"),
    ("switch",): ("topics.switch",),
    ("max_stay",): ("topics.max_stay",),
    (): ("cells.at_least",),
    ("max_delay",): ("headers.of_limits", "cells.at_most", "cells.less_than"),
    ("load", "unload", "move", "swap"): ("topics.robot",),
}
"""The fields that a time may be, with the words that say so. The first that fits counts."""
_DIGITS = r"[0-9]+(?:[.,][0-9]+)?"
_CHAMBER = r"(?<![a-z])(?:pm[-_# ]*[0-9]+[a-z]?|ch(?:amber)?[-_# ]*(?:[0-9]+|[a-f])(?![a-z]))"
_BEFORE_ITS_NUMBER = re.compile(r"^(?:pm|chamber|ch)[-_# 0]*")
_COLOUR_CODE = re.compile(r"\x1b\[[0-9;]*m")
_CLAUSE_END = re.compile(r"[;\n。]|,(?![0-9])|(?<![0-9]),|[.](?= )(?<!max\.)")


class Statement(NamedTuple):
    gives: str
    fields: tuple[str, ...] = ()
    """The table says the same if one of these has the value."""
    value: object = None


def statements(
    cell: Cell, modules: Collection[str], *, is_about_a_row: bool
) -> Iterator[Statement]:
    """`modules` are those that it names."""
    text = unaccented(folded(_COLOUR_CODE.sub("", str(cell))))
    has_date = DATE_IN_TEXT.search(text) is not None or _has(text, "remarks.days")
    is_about_one = bool(modules) or _has(text, "remarks.arm")
    is_about_some = is_about_one or is_about_a_row or _has(text, "remarks.modules")
    text = _without_what_is_harmless(text, modules)
    if has_date and _has(text, "topics.dates"):
        yield Statement(TIME)
    states = re.sub(pattern("remarks.no_state"), "", text)
    if (is_about_some and _has(states, "remarks.out_of_use")) or (
        is_about_one and _has(states, "remarks.out_of_use_if_named")
    ):
        yield Statement(STATE)
    if modules and _has(text, "remarks.choice"):
        yield Statement(STATE, ("modules",), frozenset(modules))
    if _has(text, "remarks.rules"):
        yield Statement(RULE)
    yield from _arms(text)
    yield from _cleans(text)
    for clause in _CLAUSE_END.split(text):
        yield from _amounts(clause, whole_text=text)


def modules_named(cell: Cell, known: Collection[str]) -> set[str]:
    """Those of the table, for which "Ch 3" may be PM3, and whatever else looks like a chamber."""
    text, named = folded(cell), set()
    for name in sorted(known, key=len, reverse=True):
        if len(name) > 1 and folded(name) in text:
            text, count = re.subn(_as_a_word(name), " ", text)
            named |= {name} if count else set()
    for chamber in re.findall(_CHAMBER, text):
        number = _BEFORE_ITS_NUMBER.sub("", chamber)
        named |= {n for n in known if _BEFORE_ITS_NUMBER.sub("", folded(n)) == number} or {chamber}
    return named


def fields_of(text: str) -> tuple[str, ...] | None:
    """What a time in this text is about, if the text says."""
    return next((fields for fields, keys in _TOPICS.items() if _has(text, *keys)), None)


def _without_what_is_harmless(text: str, modules: Collection[str]) -> str:
    """Dates, names such as K1001 or Cl2, physical amounts, and numbers as in "revision 3"."""
    text = re.sub(_CHAMBER, " ", DATE_IN_TEXT.sub(" ", text))
    for name in filter(re.compile("[0-9]").search, modules):
        text = re.sub(_as_a_word(name), " ", text)
    text = _forms().name.sub(" ", text)
    text = re.sub(r"(?<![0-9])[-_]|[-_](?![0-9])", " ", text)
    return _forms().harmless_amount.sub(" ", text)


def _arms(text: str) -> Iterator[Statement]:
    if _has(text, "remarks.one_arm"):
        yield Statement(ARM, ("arms",), 1)
    for found in _forms().arms.finditer(text):
        word = found[1] or found[2]
        is_one = word == "1" or _has(word, "cells.one_arm")
        is_two = word == "2" or _has(word, "cells.two_arms")
        yield Statement(ARM, ("arms",), 1 if is_one else 2 if is_two else None)
    if _has(text, "remarks.arm") and re.search(r"\bonly\b", text):
        yield Statement(ARM, ("arms",), 1)


def _cleans(text: str) -> Iterator[Statement]:
    """Cleanings without a number, as in "WAC after each wafer"."""
    if _has(text, "steps.no_cleaning"):
        yield Statement(COUNT, ("clean",), None)
    elif (rest := re.sub(pattern("steps.waferless", "steps.cleaning"), " ", text)) == text:
        return
    elif _has(rest, "steps.intervals"):
        if _has(re.sub("auto|dry|plasma", "", text), "steps.every_wafer"):
            yield Statement(COUNT, ("clean_every",), 1)
        elif not _forms().counted.search(text):
            yield Statement(COUNT)
    elif _has(text, "steps.waferless"):
        yield Statement(COUNT, ("is_cleaned",), True)


def _amounts(clause: str, whole_text: str) -> Iterator[Statement]:
    forms, fields = _forms(), fields_of(clause)
    if fields is None and not _has(clause, "topics.process"):
        fields = fields_of(whole_text)
    if fields is None or ("load" in fields and _has(clause, "topics.additions")):
        fields = () if _has(clause, "topics.additions") else ("process",)
    if _has(clause, "cells.at_once") and not _has(clause, "remarks.wafers"):
        yield Statement(TIME, ("max_delay",), 0)
    for found in forms.time.finditer(clause):
        amount, unit = _number(found["amount"] or ""), unit_of(found["unit"] or "")
        yield Statement(TIME, fields, amount * unit) if amount and unit else Statement(TIME)
    clause = forms.time.sub(" ", clause)
    for found in forms.counted.finditer(clause):
        yield from _count(found["noun"], _number(found["amount"]), clause, "clean" in fields)
    clause = forms.counted.sub(" ", clause)
    if forms.repeat.search(clause):
        yield Statement(COUNT)
    for found in forms.bare_time.finditer(clause):
        yield Statement(TIME, () if found["percent"] else fields, _number(found["amount"]))
    if forms.bare_count.search(clause):
        yield Statement(COUNT)


def _count(noun: str, amount: Fraction | None, clause: str, is_clean: bool) -> Iterator[Statement]:
    if _has(noun, "remarks.wafers") and is_clean:
        yield Statement(COUNT, ("clean_every",), amount or -1)
    elif amount == 1 and not _has(noun, "remarks.modules", "remarks.lots"):
        return  # A module holds one wafer, and a row is one pass.
    elif _has(noun, "remarks.modules"):
        yield Statement(COUNT, ("parallel_modules", "all_modules"), amount)
    elif is_clean or _has(clause, "topics.at_a_time"):
        yield Statement(COUNT)
    elif _has(noun, "remarks.wafers"):
        yield Statement(COUNT, ("quantity", "lot_size", "all_wafers"), amount)
    else:
        yield Statement(COUNT, ("lots", "all_lots") * _has(noun, "remarks.lots"), amount)


def _number(text: str) -> Fraction | None:
    if re.fullmatch(_DIGITS, text) and len(text) < 20:
        return Fraction(text.replace(",", "."))
    for words in by_language("remarks.numbers").values():
        if text in (numbers := [unaccented(word) for word in words]):
            return Fraction(numbers.index(text) + 1)
    return None


def _has(text: str, *keys: str) -> bool:
    return re.search(pattern(*keys), text) is not None


def _as_a_word(name: str) -> str:
    return rf"(?<![a-z0-9]){re.escape(folded(name))}(?![a-z0-9])"


class _Forms(NamedTuple):
    name: re.Pattern[str]
    harmless_amount: re.Pattern[str]
    arms: re.Pattern[str]
    time: re.Pattern[str]
    counted: re.Pattern[str]
    repeat: re.Pattern[str]
    bare_time: re.Pattern[str]
    bare_count: re.Pattern[str]


@cache
def _forms() -> _Forms:
    unit = pattern(*OF_TIME)
    noun = pattern("remarks.wafers", "remarks.modules", "remarks.lots", "remarks.other_counts")
    digits = rf"(?<![0-9.]){_DIGITS}"
    amount = rf"(?P<amount>{digits}|{pattern('remarks.numbers', 'remarks.some')})"
    label = pattern("harmless.physical", "harmless.records")
    arm, how_many = pattern("remarks.arm"), pattern("cells.one_arm", "cells.two_arms")
    of_times = pattern("topics.process", "topics.amounts", *chain(*_TOPICS.values()))
    kind = f"[a-z]{{4,}} (?={pattern('remarks.modules')})"  # As in "2 cool stations".
    up_to_two_words = r"\W*(?:[a-z]+\W+){0,2}"
    return _Forms(
        # Neither x3 nor max5s is a name.
        name=re.compile(
            rf"(?<![\w.])(?!x[0-9]+\b|[-a-z]+[0-9.]+{unit})[a-z][-_a-z]*[0-9][-_.a-z0-9]*"
        ),
        harmless_amount=re.compile(
            rf"{digits} ?(?:{pattern('harmless.units')}|wph|{noun}(?= ?(?:/|per|an) ?{unit}))"
            rf"(?: ?(?:/|per|an) ?{unit})?"
            rf"|{label}[ :=#.<≤]*(?:(?:max|min|limit|no|is|of|at|within)[ :.]+)?"
            rf"[0-9][-0-9.:/]*+(?! ?(?:{unit}|{noun}|{arm}|x(?![a-z])))"
            rf"|\b20[0-9]{{2}}\b(?! ?(?:{unit}|{noun}))"
        ),
        arms=re.compile(
            rf"({how_many}|(?<![0-9])[0-9]) ?(?:robot )?{arm}"
            rf"|(?:arms|blades|robot|(?<![a-z])arm(?= ?[:=]))[ :=]+({how_many}|(?<!robot )[0-9]\b)"
        ),
        time=re.compile(
            rf"[0-9]:[0-5][0-9]|{amount} ?(?:more |extra )?(?P<unit>{unit}|m(?![a-z])|[\"'](?!\w))"
            r"|\ban? (?:minute|hour)\b|[0-9] ?[ap]m(?![a-z])"
        ),
        counted=re.compile(
            rf"{amount}(?:st|nd|rd|th)? ?(?:more |extra |x |{kind})?(?P<noun>{noun})"
        ),
        repeat=re.compile(
            rf"{pattern('remarks.repeats')}|(?<![\w.])(?:[x×] ?[2-9]|[2-9] ?[x×])(?![\w.])"
        ),
        bare_time=re.compile(rf"{of_times}{up_to_two_words}(?P<amount>{digits})(?P<percent> ?%)?"),
        bare_count=re.compile(rf"{pattern('schedule.counts')}[ :=]*(?:of |is )?(?!1\b){digits}"),
    )
