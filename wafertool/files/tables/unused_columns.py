"""Why a column that is not read may change the schedule, and which `--column` would read it."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction

from wafertool.files.tables import remarks, subjects, units, waits
from wafertool.files.tables.accidents import is_date
from wafertool.files.tables.cells import Cell, Row, folded, is_numeric, with_text
from wafertool.files.tables.choices import option
from wafertool.files.tables.doubts import ADVICE, Doubts
from wafertool.files.tables.headers import stated_unit
from wafertool.files.tables.sheet import Sheet
from wafertool.files.tables.stamps import WEEKDAYS
from wafertool.files.tables.subjects import Subject
from wafertool.files.tables.words import listed, mentions, pattern, spaced
from wafertool.model.pattern import letters

_MAY_GIVE = {
    Subject.CLEAN: "a cleaning",
    Subject.TIME: "a time",
    Subject.COUNT: "a count",
    Subject.STATE: "a state",
    Subject.EXCEPTION: "an exception",
    Subject.UNKNOWN: "a time or a count",
}


def doubts_about(sheet: Sheet, doubts: Doubts, position: int) -> Iterator[str]:
    header, is_of_events = sheet.header.at(position), not sheet.steps
    cells = _cells(sheet, position)
    if _is_of_units(header, cells):
        counted = next((f for f in sheet.counts if sheet.positions[f] == position - 1), "quantity")
        causes = (doubts.about_unit(folded(cell).strip("()[]"), counted) for _, cell in cells)
        yield from filter(None, dict.fromkeys(causes))
        if header != "":
            return
    if "lot" in sheet.asides and not is_of_events and (key := _key_of_a_lot(sheet, position)):
        meaning, reading = sheet.schema.columns[key].meaning, option(sheet.schema, key, header)
        yield f"is not read, but may give {meaning}; if it does, add {reading}"
        return
    if subjects.tells_rows_apart(header, is_of_events) and _differs(sheet, position):
        yield "is not read, but differs between rows, as an order, a date or a second tool would"
        return
    if "lot" in sheet.asides and not is_of_events and _qualifies_a_time(sheet, position):
        yield "is not read, but may say when a lot is due or may start; write that into its time"
        return
    subject = subjects.of(header, is_of_events)
    if subject == Subject.UNKNOWN and _is_index(sheet, position):
        subject = Subject.HARMLESS
    column = _Column(sheet, doubts, position, subject)
    lacking = next(((row, cell) for row, cell in cells if column.lacks(row, cell)), None)
    if not lacking:
        yield from doubts_about_words(sheet, doubts, position)
    elif not column.is_settled:
        place = with_text(f"row {lacking[0].number}", lacking[1])
        yield f"is not read, but {place} may give {_MAY_GIVE[subject]}; {column.advice}"


def doubts_about_words(sheet: Sheet, doubts: Doubts, position: int) -> Iterator[str]:
    header = sheet.header.at(position)
    is_remark = subjects.of(header, not sheet.steps) != Subject.HARMLESS
    is_of_the_robot = mentions(header, "remarks.arm", "schedule.of_robots")
    for row, cell in _cells(sheet, position):
        if is_of_the_robot or not subjects.is_value(cell):
            text = f"arms: {cell}" if is_of_the_robot and sheet.steps else cell
            if cause := doubts.about_text(text, row, is_remark=is_remark):
                yield f"row {with_text(row.number, cell)} {cause}"


def _cells(sheet: Sheet, position: int) -> list[tuple[Row, Cell]]:
    """Those that say something. Events may be many, so each of their values is taken once."""
    skipped = {row.number for row in sheet.notes} | sheet.passed_over
    rows = [row for row in sheet.rows if row.at(position) != "" and row.number not in skipped]
    if not sheet.steps:
        rows = list({row.at(position): row for row in reversed(rows)}.values())
        rows.sort(key=lambda row: row.number)
    nothing = listed("cells.blank") | listed("cells.no_limit")
    return [(row, row.at(position)) for row in rows if folded(row.at(position)) not in nothing]


def _is_of_units(header: Cell, cells: list[tuple[Row, Cell]]) -> bool:
    names_units = re.fullmatch(rf"(?:\w+ ?)?{pattern('headers.unit')}", folded(header)[:100])
    has_units = any(cell in listed("units.unmistakable") for _, cell in cells)
    return (header == "" or bool(names_units) or has_units) and not any(
        is_numeric(cell) for _, cell in cells
    )


def _differs(sheet: Sheet, position: int) -> bool:
    """A lot has its own value in the row of its quantity, where an empty cell counts too."""
    values = {folded(cell) for _, cell in _cells(sheet, position)}
    first_rows: dict[object, Row] = {}
    for row in sheet.rows:
        if row.number in sheet.steps:
            first_rows.setdefault(sheet.steps[row.number]["lot"], row)
    is_of_lots = mentions(sheet.header.at(position), "schedule.of_priorities")
    return len(values | {folded(row.at(position)) for row in first_rows.values() if is_of_lots}) > 1


def _key_of_a_lot(sheet: Sheet, position: int) -> str:
    """The column that its cells look like, in a sheet of lots."""
    header, cells = sheet.header.at(position), [cell for _, cell in _cells(sheet, position)]
    if position in sheet.asides.values():
        return ""
    differs = len({folded(row.at(position)) for row in sheet.rows}) > 1
    is_of_priorities = (
        mentions(header, "recipes.priority.synonyms") and "priority" not in sheet.positions
    )
    if differs and (is_of_priorities or listed("priorities.hot") & {*map(spaced, cells)}):
        return "priority"
    has_dates = any(map(is_date, cells)) and not mentions(header, "schedule.of_the_past")
    return "due" * (has_dates and "due" not in sheet.schema.chosen)


def _qualifies_a_time(sheet: Sheet, position: int) -> bool:
    """As "tomorrow" does, or a column of weekdays, or of AM and PM."""
    cells = {folded(cell) for _, cell in _cells(sheet, position)}
    if not cells or position in sheet.asides.values():
        return False
    has_times = not {"due", "release"}.isdisjoint(sheet.positions)
    is_of_halves = cells <= listed("clock.am") | listed("clock.pm")
    is_of_weekdays = all(re.fullmatch(pattern(*WEEKDAYS), cell) for cell in cells)
    if has_times and (is_of_halves or is_of_weekdays):
        return True
    return any(mentions(cell, "schedule.of_deadlines") for cell in cells)


def _is_index(sheet: Sheet, position: int) -> bool:
    """Whether it numbers the rows and has no header, or has one value for all events."""
    cells = [str(cell) for _, cell in _cells(sheet, position)]
    if not sheet.steps and len(cells) == 1:
        return True
    is_unnamed = position == 0 and sheet.header.at(0) == ""
    return is_unnamed and all(map(str.isdigit, cells)) and len(set(cells)) == len(cells)


class _Column:
    def __init__(self, sheet: Sheet, doubts: Doubts, position: int, subject: Subject) -> None:
        self._sheet, self._doubts, self._position, self._subject = sheet, doubts, position, subject
        self._header = sheet.header.at(position)

    def lacks(self, row: Row, cell: Cell) -> bool:
        """Whether the table lacks what the cell may give under this header."""
        subject, text = self._subject, folded(cell)
        step = self._sheet.steps.get(row.number, {})
        if subject in subjects.OF_TEXT:
            return subject == Subject.UNKNOWN and subjects.is_value(cell)
        if subject == Subject.STATE:
            return text not in listed("cells.in_use") | listed("cells.yes")
        if text in listed("cells.no") and subject in (Subject.CLEAN, Subject.EXCEPTION):
            return False
        if subject == Subject.CLEAN and not is_numeric(cell):
            return not step.get("is_cleaned")
        if subject == Subject.COUNT and not subjects.is_value(cell):
            return not re.fullmatch("[a-z].*[0-9]", text)  # That is a name, such as B12.
        value = self._value(cell)
        if subject == Subject.COUNT and value == 1 and "parallel_modules" not in self._fields:
            return False
        return value is None or all(step.get(field) != value for field in self._fields)

    @property
    def is_settled(self) -> bool:
        """By `--column`, with none or another header for its key. Two limits would both hold."""
        schema = self._sheet.schema
        known = schema.any_heading(self._header)
        if known and known.field in schema.chosen and not schema.columns[known.field].is_limit:
            return True
        return any(schema.chosen.get(field) == "" for field in self._keys)

    @property
    def advice(self) -> str:
        sheet, schema = self._sheet, self._sheet.schema
        taken = [field for field in self._keys[:1] if field in sheet.positions]
        if taken:
            field, other = taken[0], letters(sheet.positions[taken[0]])
            column = schema.columns[field]
            which = "the shorter of each row's two limits" if column.is_limit else "that"
            return f"if it holds {column.meaning}, give {which} in column {other}, and delete it"
        has_numbers = any(self._value(cell) is not None for _, cell in self._cells)
        offers = [
            f"if it holds {schema.columns[key].meaning}, add {option(schema, key, self._header)}"
            for key in self._keys
            if has_numbers and self._header != "" and key not in sheet.positions
        ]
        if self._subject == Subject.CLEAN and not offers:
            return "give a cleaning with no wafer inside in a column named clean, with clean_every"
        if self._subject == Subject.COUNT and sheet.steps and has_numbers and not offers:
            return (
                "name each parallel module, as in PM1 PM2, give each pass a step, and give the "
                "wafers of all lots as the quantity; a module holds one wafer"
            )
        return "; ".join(offers) or ADVICE

    @property
    def _cells(self) -> list[tuple[Row, Cell]]:
        return _cells(self._sheet, self._position)

    @property
    def _fields(self) -> tuple[str, ...]:
        """The values of a step that the column may repeat."""
        header = self._header
        if self._subject == Subject.COUNT:
            if mentions(header, "remarks.modules") and not mentions(header, "remarks.wafers"):
                return ("parallel_modules",)
            if mentions(header, "headers.lot_counts"):
                return ("lots",)
            if mentions(header, "remarks.arm"):
                return ("arms",)
            is_of_wafers = mentions(header, "remarks.wafers", "schedule.quantities")
            is_quantity = is_of_wafers and not mentions(header, "topics.at_a_time")
            return ("quantity", "lot_size") * is_quantity
        known = self._sheet.schema.any_heading(header)
        return (known.field,) if known else tuple(self._keys[:1])

    @property
    def _keys(self) -> list[str]:
        """The keys of `--column` that it may hold, the likeliest first."""
        sheet, header = self._sheet, self._header
        if not sheet.steps:
            return []
        if mentions(header, "topics.intervals") and any(
            s["is_cleaned"] for s in sheet.steps.values()
        ):
            return ["clean_every"]
        if mentions(header, "topics.of_no_column"):
            return []
        if misspelt := sheet.schema.resembles(header):
            return [misspelt]
        fields = remarks.fields_of(spaced(header))
        if self._subject == Subject.CLEAN:
            return ["clean_every" if "clean" in sheet.positions else "clean"]
        if self._subject != Subject.TIME and fields != ("switch",):
            return []
        if fields not in (("max_delay",), ("max_stay",)):
            return ["switch"] * (fields == ("switch",))
        # Only a limit that is no shorter than its process can be one on the whole stay.
        pairs = ((self._value(cell), sheet.steps.get(row.number)) for row, cell in self._cells)
        if any(value is not None and step and value < step["process"] for value, step in pairs):
            return ["max_delay"]
        if fields == ("max_stay",):
            return ["max_stay"]
        return ["max_stay", "max_delay"] if mentions(header, "headers.of_stays") else ["max_delay"]

    def _value(self, cell: Cell) -> Fraction | None:
        sheet = self._sheet
        with suppress(ValueError):
            if self._subject == Subject.COUNT:
                return sheet.wafers(cell, "quantity")
            word = stated_unit(self._header, is_count=False)
            unit = units.time_unit(word) if word else None
            return units.seconds(waits.without_sign(cell), sheet.mark, unit)
        return None
