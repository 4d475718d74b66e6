"""One rule for all that the reader of a table does not use: columns, notes, comments and tabs.

Each is left out only if it plainly cannot change the schedule, or if the user says so.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from wafertool.files.options import ignoring
from wafertool.files.tables import unused_columns
from wafertool.files.tables.cells import (
    Grid,
    Row,
    cell_name,
    is_numeric,
    notice,
    row_text,
    text_of,
    with_text,
)
from wafertool.files.tables.doubts import Doubts
from wafertool.files.tables.sheet import Sheet
from wafertool.model.pattern import letters

_TAB_NAME = "tab name"
_MOST_DOUBTS = 10
"""That are shown of one column or tab."""


class _Leftover(NamedTuple):
    noun: str
    place: str
    name: str
    """For --ignore."""
    doubts: Iterable[str]
    """Why it may change the schedule."""


def leave_out(sheet: Sheet, other_tabs: Sequence[Grid]) -> list[str]:
    """Notices of what is left out. What may not be left out becomes a fault of the sheet."""
    doubts, left_out = Doubts(sheet), dict[str, list[str]]()
    leftovers = (*_columns(sheet, doubts), *_notes(sheet, doubts), *_tabs(other_tabs, doubts))
    for noun, place, name, causes in leftovers:
        if sheet.schema.ignores(name):
            what = "the name of tab" if name == _TAB_NAME else noun or "row"
            sheet.ignored.append(f"{what} {place}")
            continue
        shown = islice(causes, _MOST_DOUBTS if sheet.schema.is_of_schedules else 0)
        if faults := [f"{noun or 'row'} {place}: {cause}" for cause in shown]:
            advice = f"; if it has no bearing on the schedule, add {ignoring(name)}"
            sheet.faults += [*faults[:-1], faults[-1] + advice]
        elif noun:
            left_out.setdefault(noun, []).append(place)
    verdict = "not used, so left out"
    notices = [text for noun, places in left_out.items() for text in notice(noun, places, verdict)]
    return notices + notice("row", list(map(row_text, sheet.struck)), "struck out, so left out")


def _columns(sheet: Sheet, doubts: Doubts) -> Iterator[_Leftover]:
    for at in sheet.unused_positions:
        header = sheet.header.at(at)
        place, name = with_text(letters(at), header), str(header) or f"column {letters(at)}"
        if at in sheet.consulted:
            # It is read, but its words may say more than the reader takes from them.
            if causes := list(unused_columns.doubts_about_words(sheet, doubts, at)):
                yield _Leftover("column", place, name, causes)
        elif any(row.at(at) != "" for row in sheet.rows):
            yield _Leftover("column", place, name, unused_columns.doubts_about(sheet, doubts, at))
        elif is_numeric(header) or doubts.about_text(header):
            yield _Leftover("column", place, name, doubts.about_row(Row(0, [header])))


def _notes(sheet: Sheet, doubts: Doubts) -> Iterator[_Leftover]:
    for row in sorted(sheet.above + sheet.notes, key=lambda row: row.number):
        if (rest := _without_settings(sheet, row)).filled:
            sums_up = row.number > sheet.header.number and sheet.is_total(row)
            causes = doubts.about_row(rest, may_have_numbers=sums_up)
            yield _Leftover("row", row_text(rest), text_of(rest), causes)
    for row in sheet.comments:  # They need no notice, since they say that they are no data.
        if _is_put_aside(sheet, row):
            cause = "may be a comment, or a row whose name starts with #; for a row, remove the #"
            yield _Leftover("", row_text(row), text_of(row), [cause])
        else:
            yield _Leftover("", row_text(row), text_of(row), doubts.about_row(row))
    if cause := doubts.about_text(sheet.grid.title):
        yield _Leftover("tab", repr(sheet.grid.title), _TAB_NAME, [f"its name {cause}"])
    rows = {row.number: row for row in sheet.rows} if sheet.grid.comments else {}
    field_at = {at: field for field, at in sheet.positions.items()}
    for (number, at), text in sheet.grid.comments.items():
        cause = doubts.about_text(text, rows.get(number), field_at.get(at, ""))
        place = with_text(f"on {cell_name(number, at)}", text)
        yield _Leftover("comment", place, text, filter(None, [cause]))
    for cells in sheet.grid.struck_by_rule:
        cause = "conditional formatting may strike out some of it; delete what should not count"
        yield _Leftover("range", cells, cells, [cause])


def _tabs(tabs: Sequence[Grid], doubts: Doubts) -> Iterator[_Leftover]:
    for tab in tabs:
        place = f"{tab.title!r}{' (hidden)' * tab.is_hidden}"
        yield _Leftover("tab", place, tab.title, doubts.about_tab(tab))


def _without_settings(sheet: Sheet, row: Row) -> Row:
    taken = {
        at
        for setting in sheet.settings
        if setting.row is row
        for at in range(setting.position - 1, setting.position + 1 + bool(setting.unit))
    }
    return Row(row.number, ["" if at in taken else cell for at, cell in enumerate(row.cells)])


def _is_put_aside(sheet: Sheet, comment: Row) -> bool:
    has_times = any(is_numeric(sheet.cell(comment, field)) for field in sheet.times)
    return has_times and comment.number > sheet.header.number
