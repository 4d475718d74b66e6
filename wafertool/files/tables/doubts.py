"""Whether text outside a table's columns gives something that the table lacks."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any

from wafertool.files.tables import remarks, subjects, units
from wafertool.files.tables.cells import (
    Cell,
    Grid,
    Row,
    cell_name,
    folded,
    row_text,
    unit_of,
    with_text,
)
from wafertool.files.tables.remarks import Statement
from wafertool.files.tables.sheet import Sheet
from wafertool.files.tables.words import listed, mentions

ADVICE = "if it counts, put it into the table's own columns"

_Step = Mapping[str, Any]
_TOPIC_OF = {"max_delay": "limit", "max_stay": "stay", "quantity": "count"}


class Doubts:
    """Each method gives the causes for doubt, or nothing if the text is harmless."""

    def __init__(self, sheet: Sheet) -> None:
        self._sheet = sheet
        self._modules = {name for step in sheet.steps.values() for name in step["modules"]}
        self._about_text = cache(self._first_cause)

    def about_text(
        self, cell: Cell, row: Row | None = None, field: str = "", *, is_remark: bool = False
    ) -> str:
        """It may stand in a `row`, at the cell of a `field`, or as a remark on the whole row."""
        number = row.number if row and row.number in self._sheet.steps else None
        return self._about_text(str(cell), number, field, is_remark or bool(row and field))

    def about_row(
        self,
        row: Row,
        header: Row | None = None,
        *,
        title: str = "",
        may_have_numbers: bool = False,
    ) -> Iterator[str]:
        """A title, a note, or a row of another table under its `header` and `title`."""
        is_of_events = self._sheet.schema.kind == "events"
        words, label = [f"{title};"] * bool(title), ""
        is_of_a_module = not self._modules.isdisjoint(map(str, row.cells))
        for at in row.filled:
            cell, above = row.at(at), header.at(at) if header else ""
            if cause := self._unit_in(cell, label, self._count_under(at)):
                yield cause
                return
            labels = [subjects.of(each, is_of_events) for each in (label, above) if each != ""]
            is_a_state = is_of_a_module and subjects.Subject.STATE in labels[-1:] and above != ""
            if is_a_state and folded(cell) in listed("cells.in_use") | listed("cells.yes"):
                continue
            if not (is_a_state or subjects.is_value(cell)):
                words.append(label := str(cell))
                if above != "" and subjects.of(above, is_of_events) not in subjects.OF_TEXT:
                    words[-1] = f"{above}: {cell}"
            elif not (may_have_numbers or subjects.are_harmless(labels, cell)):
                words.append(text := f"{above}: {cell}" if above != "" else str(cell))
                if not self._is_stated(f"{label} {text}"):
                    yield f"has the value {str(cell)!r}, which the table may lack; {ADVICE}"
                    return
        if cause := self.about_text(" ".join(words)):
            yield cause

    def about_tab(self, tab: Grid) -> Iterator[str]:
        if cause := self.about_text(tab.title):
            yield f"its name {cause}"
            return
        header = None
        for row in tab.rows:
            for cause in self.about_row(row, header, title=tab.title):
                yield f"row {row_text(row)} {cause}"
            if header is None and len(row.filled) > 1:
                header = Row(0, []) if any(map(subjects.is_value, row.cells)) else row
        for place, text in tab.comments.items():
            if cause := self.about_text(text):
                yield f"the comment {with_text(f'on {cell_name(*place)}', text)} {cause}"

    def _first_cause(self, text: str, number: int | None, field: str, is_remark: bool) -> str:
        sheet = self._sheet
        if cause := self._unit_in(text, "", field * (field in sheet.counts)):
            return cause
        if field in sheet.times + sheet.counts:  # A bare number there is another value for it.
            text = f"{_TOPIC_OF.get(field, f'{field} time')} {text}"
        named = remarks.modules_named(text, self._modules or sheet.known)
        for statement in remarks.statements(text, named, is_about_a_row=is_remark):
            if self._is_lacking(statement, text, named, number):
                return f"gives {statement.gives} that the table lacks; {ADVICE}"
        if not sheet.steps and is_remark and mentions(text, "remarks.failures"):
            return "may say that the action failed; delete the rows of actions that did not happen"
        return ""

    def _is_stated(self, text: str) -> bool:
        """Whether a name and a value, as in "PM1 clean: 30", say just what the table says."""
        named = remarks.modules_named(text, self._modules)
        found = list(remarks.statements(text, named, is_about_a_row=False))
        return bool(found) and not self.about_text(text)

    def _is_lacking(
        self, statement: Statement, text: str, named: set[str], number: int | None
    ) -> bool:
        steps = self._sheet.steps
        if not steps:  # Events say themselves what took how long, but not what was allowed.
            is_of_rules = mentions(text, "topics.clocks", "topics.limits", "cells.at_most")
            return statement.gives == remarks.STATE or (
                statement.gives == remarks.TIME and is_of_rules
            )
        if any(self._sheet.schema.chosen.get(field) == "" for field in statement.fields):
            return False  # The user has said that there is none.
        concerned: list[_Step] = [step for step in steps.values() if step["modules"] & named]
        if statement == Statement(remarks.STATE):  # Beside PM1 and PM2, PM4 may be in any state.
            series = {folded(name)[:2] for name in self._modules}
            return bool(concerned) or series.isdisjoint(name[:2] for name in named)
        if number is not None and named <= steps[number]["modules"]:
            concerned = [steps[number]]
        elif number is not None:
            concerned.append(steps[number])

        def has_it(step: _Step) -> bool:
            return any(step.get(field) == statement.value for field in statement.fields)

        if concerned:
            return not all(map(has_it, concerned))
        # A title may give what one step or type has, but a rule in it holds for all.
        is_rule = not {"max_delay", "max_stay", "clean", "switch"}.isdisjoint(statement.fields)
        return not (all if is_rule else any)(map(has_it, steps.values()))

    def _count_under(self, position: int) -> str:
        sheet = self._sheet
        return next((field for field in sheet.counts if sheet.positions[field] == position), "")

    def _unit_in(self, cell: Cell, label: Cell, counted: str) -> str:
        """A unit in a title or a note may or may not be meant for the table's numbers."""
        if not counted and any(word in folded(cell) for word in ("quantit", "qty", "unit")):
            counted = "quantity"
        causes = (self.about_unit(word, counted) for word in units.units_mentioned(cell, label))
        return next(filter(None, causes), "")

    def about_unit(self, word: str, counted: str) -> str:
        """`counted` is the field of which it may be the unit, if that counts wafers."""
        sheet = self._sheet
        unsure = [field for field in sheet.times if field not in sheet.units]
        if unsure and units.is_other_than_seconds(word):
            other = f", or else '{unsure[0]} ({word})'" if unit_of(word) else ""
            return (
                f"gives {word!r} as a unit; write each column's own unit in its header, for "
                f"{', '.join(unsure)}: '{unsure[0]} (s)' if the numbers are seconds{other}"
            )
        is_settled = "wafer" in folded(sheet.cell(sheet.header, counted))
        if counted in sheet.counts and units.is_carrier(word) and not is_settled:
            advice = f"{units.count_advice(counted)}, and name the column '{counted} (wafers)'"
            return f"gives {word!r} as a unit; {advice}"
        return ""
