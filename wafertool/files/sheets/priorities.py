"""The priorities of a sheet's lots: words such as HOT, and numbers whose direction a user gives."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

from wafertool.files.tables import cells
from wafertool.files.tables.accidents import refuse_accident
from wafertool.files.tables.cells import Cell, Row, folded
from wafertool.files.tables.sheet import Sheet
from wafertool.files.tables.words import listed, spaced

_WORDS = {"low": -1, "normal": 0, "high": 1, "hot": 2, "super_hot": 3}
"""By their keys in words.toml."""
_NUMBER_BEFORE = re.compile(r"^[0-9]+[-–:.= ]+(?=[^\W\d])")
"""As in "1 - Hot"."""
_NUMBER_IN_A_HEADER = re.compile("[0-9]{1,9}|(?:low|high)er(?=(?: number)? ?(?:=|:|is))")
"""As in "1=highest" and "lower = more urgent"."""


class _Urgency(NamedTuple):
    """Numbers tell apart the lots that no word puts above or below the normal ones."""

    by_word: int
    number: Fraction | None = None


def priorities(sheet: Sheet, lots: Sequence[Sequence[Row]], most_urgent: str | None) -> list[int]:
    """By the rows of each lot. The least urgent of the numbers becomes 0, as `normal` does."""
    rows = [_row_of(sheet, own) for own in lots]
    if len({folded(sheet.cell(row, "priority")) for row in rows}) == 1:
        return [0] * len(lots)
    read: list[_Urgency | None] = [None] * len(rows)
    for at, row in enumerate(rows):
        with sheet.blaming(row, "priority"):
            read[at] = _urgency(sheet, sheet.cell(row, "priority"))
    found = [urgency or _Urgency(0) for urgency in read]
    numbers = sorted({urgency.number for urgency in found if urgency.number is not None})
    texts: dict[_Urgency | None, str] = {}
    for row, urgency in zip(rows, read, strict=True):
        text = folded(sheet.cell(row, "priority"))
        is_numbered = urgency and urgency.number is None and _NUMBER_BEFORE.match(text)
        if is_numbered and texts.setdefault(urgency, text) != text:
            cause = f"may or may not differ from {texts[urgency]!r}; write the number alone"
            sheet.refuse(row, "priority", cause)
        if numbers and urgency == _Urgency(0):
            sheet.refuse(
                row,
                "priority",
                "may lie above or below the other lots' numbers; give it a number too",
            )
    stated = _direction_in(sheet.cell(sheet.header, "priority"), numbers) if numbers[1:] else None
    if stated and most_urgent not in (None, stated):
        cause = f"makes the {stated} number the most urgent, against --most-urgent; keep one"
        sheet.refuse(sheet.header, "priority", cause)
    most_urgent = most_urgent or stated
    if len(numbers) > 1 and not most_urgent:
        least, most = (f"{float(number):g}" for number in (numbers[0], numbers[-1]))
        cause = (
            f"has numbers from {least} to {most}, and fabs differ in which is the more urgent; "
            f"add --most-urgent lowest if that is {least}, or --most-urgent highest"
        )
        sheet.refuse(sheet.header, "priority", cause)
    elif len(numbers) > 1:
        sheet.notices.append("the priorities are numbered anew, from 0 for the least urgent number")
    rising = numbers[::-1] if most_urgent == "lowest" else numbers
    keys = [(word, 0 if number is None else rising.index(number)) for word, number in found]
    ranks = sorted({(0, 0), *keys})
    return [ranks.index(key) - ranks.index((0, 0)) for key in keys]


def _direction_in(header: Cell, numbers: Sequence[Fraction]) -> str | None:
    """Which end is the most urgent, if the header explains a number at an end, as in 1=highest."""
    directions, ends = set(), {"lower": numbers[0], "higher": numbers[-1]}
    for remark in re.split(r"[,;/()\[\]]", folded(header))[1:]:
        if not (found := _NUMBER_IN_A_HEADER.search(remark)):
            continue
        number = ends[found[0]] if found[0] in ends else int(found[0])
        words = re.sub(r"[=:]|\b(?:is|number|priority)\b", "", remark.replace(found[0], "", 1))
        meaning = words.strip()
        is_urgent = meaning in listed("priorities.most_urgent")
        is_lowest, is_highest = number <= numbers[0], number >= numbers[-1]
        if (is_urgent or meaning in listed("priorities.least_urgent")) and (
            is_lowest or is_highest
        ):
            directions.add("lowest" if is_urgent == is_lowest else "highest")
    return directions.pop() if len(directions) == 1 else None


def _row_of(sheet: Sheet, rows: Sequence[Row]) -> Row:
    """The first of a lot's rows that has its priority."""
    first, *others = [row for row in rows if not _is_blank(sheet.cell(row, "priority"))] or rows[:1]
    for row in others:
        if folded(sheet.cell(row, "priority")) != folded(sheet.cell(first, "priority")):
            cause = (
                f"differs from the priority in row {first.number}; a lot has one, so give each lot "
                "a name of its own, in a column named lot"
            )
            sheet.refuse(row, "priority", cause)
    return first


def _is_blank(cell: Cell) -> bool:
    return folded(cell) in listed("cells.blank")


def _urgency(sheet: Sheet, cell: Cell) -> _Urgency:
    text = spaced(_NUMBER_BEFORE.sub("", str(cell))).rstrip("!").removesuffix(" lot")
    for key, rank in _WORDS.items():
        if text in listed(f"priorities.{key}"):
            return _Urgency(rank)
    # Under a header such as "Hot lot".
    is_a_flag = sheet.headings["priority"].is_loose
    if _is_blank(cell) or (is_a_flag and text in listed("cells.no")):
        return _Urgency(0)
    if is_a_flag and text in {"1", *listed("cells.yes")}:
        return _Urgency(_WORDS["hot"])
    refuse_accident(cell)
    bare = re.sub(r"^(?:p|pri|prio)[ .]?(?=[0-9])", "", folded(cell))
    with suppress(ValueError):
        if cells.is_numeric(bare) and not (number := cells.number(bare, sheet.mark))[1]:
            return _Urgency(0, number[0])
    raise ValueError("must be a number, or a word such as HOT, high, normal or low")
