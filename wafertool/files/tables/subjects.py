"""What a header that names no column of the table is about."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection
from enum import Enum
from functools import lru_cache

from wafertool.files.tables import units, waits
from wafertool.files.tables.accidents import is_date
from wafertool.files.tables.cells import Cell, folded
from wafertool.files.tables.words import listed, mentions, pattern, spaced

_NUMBER = re.compile(r"[-+±~≈]? ?[0-9.,][-0-9.,:/ e]*%?|[x×] ?[0-9]+|[0-9]+ ?[x×]")
_BRACKETS = re.compile(r"[(\[{【〔].*")


class Subject(Enum):
    """With its words in leftovers.toml. Of those on the schedule, the first that fits counts."""

    CLEAN = "steps.waferless", "steps.cleaning"
    TIME = "schedule.times", "headers.of_limits", *units.OF_TIME
    COUNT = ("schedule.counts",)
    STATE = ("schedule.states",)
    EXCEPTION = ("schedule.exceptions",)
    HARMLESS = "harmless.physical", "harmless.records"
    UNKNOWN = ()


OF_TEXT = Subject.HARMLESS, Subject.UNKNOWN
"""Under these, words are free text."""


@lru_cache(maxsize=1024)
def of(header: Cell, is_of_events: bool) -> Subject:
    """In events, the times and modules of a recipe are harmless too."""
    text = unicodedata.normalize("NFKC", str(header))[:200]
    rate = f"{pattern('harmless.units')} ?/ ?{pattern(*units.OF_TIME)}"
    text = re.sub(f"(?i){rate}", "nm", text)
    if is_of_events:
        stem = re.sub(f" {pattern(*units.OF_TIME)}$", "", spaced(_BRACKETS.sub("", text)))
        if re.search(f"{pattern('harmless.of_events')}$", stem):
            return Subject.HARMLESS
    # SiH4 and mTorr are words, though their capitals look like those of ProcTime.
    physical = f"(?i){pattern('harmless.physical', 'harmless.units')}(?![0-9])"
    text = re.sub(physical, _physical_mark, spaced(re.sub(physical, _physical_mark, text)))
    if "§" in text:  # The "limit" of "Pressure limit" is no wait, and its "min" is no time.
        outside, bracket, inside = re.sub(r"[\[{]", "(", text).partition("(")
        qualifiers = pattern("harmless.qualifiers", "remarks.modules")
        text = re.sub(qualifiers, "", outside) + bracket + inside
    text = re.sub(pattern("harmless.records"), "¶", text)
    for subject in Subject:
        if subject not in OF_TEXT and re.search(pattern(*subject.value), text):
            # What is measured in Torr or mm is no time or count, but a cleaning may be due by it.
            is_measured = re.search(
                rf"(?i)[(\[]{pattern('harmless.units')}(?<=\w\w)[)\]]$", str(header)
            )
            return Subject.HARMLESS if is_measured and subject != Subject.CLEAN else subject
    # The last word says what a header is about: "Step owner" is harmless, and "Step length" is not.
    stem = _BRACKETS.sub("", text).rstrip(" .:?%0123456789")
    is_identifier = re.search(f"{pattern('harmless.identifiers')}$", stem)
    is_harmless = stem.endswith(("§", "¶")) or "§" in text[len(stem) :] or is_identifier
    return Subject.HARMLESS if is_harmless else Subject.UNKNOWN


def _physical_mark(found: re.Match[str]) -> str:
    """One letter is a unit only in brackets, unlike the C of "Chamber C"."""
    is_in_brackets = _BRACKETS.search(found.string[: found.start()])
    is_letter = len(found[0]) == 1 and found[0].isascii() and found[0].isalpha()
    return found[0] if is_letter and not is_in_brackets else "§"


def is_value(cell: Cell) -> bool:
    """Whether it has a meaning only by its header, as a bare number or a yes has."""
    text = folded(waits.split_sign(cell)[1])
    is_word = text in listed("cells.yes") | listed("cells.no") - listed("cells.no_limit")
    is_arms = text in listed("cells.one_arm")
    return is_word or is_arms or _NUMBER.fullmatch(text) is not None or is_date(text)


def are_harmless(labels: Collection[Subject], value: Cell) -> bool:
    """For a value with these labels at its left and above it. A date or a year needs none."""
    is_dated = is_date(value) or re.fullmatch("20[0-9]{2}", str(value)) is not None
    return all(each in OF_TEXT for each in labels) and (is_dated or Subject.HARMLESS in labels)


def tells_rows_apart(header: Cell, is_of_events: bool) -> bool:
    """Whether it is harmless only with one value for all rows, as a priority is."""
    is_of_recipes = not is_of_events and mentions(
        header, "schedule.of_priorities", "schedule.of_robots"
    )
    return is_of_recipes or mentions(header, "schedule.of_tools")
