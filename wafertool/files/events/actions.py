"""Which rows of a log are loads and unloads that happened, and what the other rows may hide."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import lru_cache

from wafertool import values
from wafertool.files.events.rows import PASSED_OVER
from wafertool.files.options import ignoring
from wafertool.files.tables import stamps
from wafertool.files.tables.cells import Cell, Row, folded, with_text
from wafertool.files.tables.sheet import Sheet
from wafertool.files.tables.words import listed, mentions, pattern, spaced
from wafertool.model.instance import Instance
from wafertool.model.pattern import letters
from wafertool.schedules.events import LOAD, UNLOAD, AnyEvent

_MOST_NAMED = 6


@lru_cache(maxsize=4096)
def action_in(cell: Cell, *names: str) -> tuple[str | None, bool]:
    """Load or unload, and whether it failed. The `names` of its row may recur in the cell."""
    text = " ".join(re.findall(r"[^\W_]+", spaced(cell)))
    for name in filter(None, names):
        text = re.sub(rf"\b{re.escape(spaced(name))}\b", " ", text)
    text, failures = re.subn(pattern("results.failed"), " ", text)
    for words in text, re.sub(pattern("actions.fillers"), " ", text):
        for action in LOAD, UNLOAD:
            if " ".join(words.split()) in listed(f"actions.{action}"):
                return action, failures > 0
    return None, False


class SortedRows:
    """The rows under a log's header, by what they say."""

    def __init__(self, sheet: Sheet) -> None:
        self._sheet = sheet
        self.done: dict[int, str] = {}
        """Load or unload, by the number of the row."""
        self.failed: dict[int, str] = {}
        self.others: list[Row] = []
        self.timed: list[Row] = []
        """All that have a time."""
        self._results = {folded(sheet.cell(row, "result")) for row in sheet.rows if self._says(row)}
        for row in sheet.rows:
            self._sort(row)
        if not self.done:
            found = self._words(self.others)
            cause = "no row says that a pick, place, load or unload was done"
            sheet.refuse(sheet.header, "action", f"{cause}{f', but it has {found}' * bool(found)}")
        if "result" not in sheet.positions:
            self._refuse_signs_of_failure()
        sheet.raise_faults()
        sheet.passed_over.update(self.failed, (row.number for row in self.others))
        if self.failed:
            rows = values.counted(len(self.failed), "pick or place", "picks and places")
            sheet.notices.append(f"{rows} that failed, first in row {min(self.failed)}: not done")
        if unusual := [r for r in self.others if self._word(r) not in ("", *PASSED_OVER)]:
            rows = f"{values.counted(len(unusual), 'row')} with actions such as"
            sheet.notices.append(f"{rows} {self._words(unusual)}: no pick or place")

    def _word(self, row: Row) -> str:
        return folded(self._sheet.cell(row, "action"))

    def _words(self, rows: Sequence[Row]) -> str:
        words = dict.fromkeys(str(self._sheet.cell(row, "action")) for row in rows)
        return values.quoted(list(filter(None, words))[:_MOST_NAMED]) if words else ""

    def _says(self, row: Row) -> tuple[str, bool] | None:
        cell = self._sheet.cell(row, "action")
        names = (str(self._sheet.cell(row, field)) for field in ("module", "wafer"))
        action, has_failed = action_in(cell)
        if not action:
            action, has_failed = action_in(cell, *names)
        return (action, has_failed) if action else None

    def _sort(self, row: Row) -> None:
        sheet, said = self._sheet, self._says(row)
        has_time = any(re.search(r"\d", str(sheet.cell(row, f))) for f in ("start", "end"))
        is_note = len(sheet.filled(row)) < 3 and (not has_time or _is_prose(row))
        if not said and (is_note or sheet.is_total(row)):
            sheet.notes.append(row)
            return
        if said and (said[1] or self._has_failed(row)):
            self.failed[row.number] = said[0]
        elif said:
            self.done[row.number] = said[0]
            ending = [field for field in ("end", "duration") if field in sheet.positions]
            for fields in ["start"], ending:
                if all(sheet.cell(row, field) == "" for field in fields):
                    sheet.refuse(row, fields[0], "")
        elif not self._word(row) and sheet.filled(row) >= {"module", "wafer"}:
            sheet.refuse(row, "action", "")
        else:
            self.others.append(row)
        if has_time or row.number in self.done:
            self.timed.append(row)

    def _has_failed(self, row: Row) -> bool:
        sheet, blank, done = self._sheet, listed("cells.blank"), listed("results.done")
        text = folded(cell := sheet.cell(row, "result"))
        is_done = text in done
        if text in blank:  # Some logs name only the failures.
            is_done = self._results.isdisjoint({"0", "1", *done})
        elif text in ("0", "1"):
            if mentions(sheet.cell(sheet.header, "result"), "results.done"):
                return text == "0"
            is_done = self._results == {text}  # Either may mean success, but not all have failed.
        elif not is_done and (text in listed("results.no") or mentions(cell, "results.failed")):
            rest = re.sub(pattern("results.failed"), " ", spaced(cell))
            if text in listed("results.no") or not mentions(rest, "results.in_doubt"):
                return True
        if not is_done:
            sheet.refuse(row, "result", "does not say if the action was done; write OK or FAILED")
        return False

    def _refuse_signs_of_failure(self) -> None:
        """In any other column of an action that counts as done, such as a severity or an alarm."""
        sheet, rows = self._sheet, self.done_rows
        nothing = listed("cells.blank") | listed("cells.no") | listed("results.done")
        for at in sheet.unused_positions:
            if sheet.schema.ignores(header := sheet.header.at(at)):
                continue
            is_of_alarms = mentions(header, "results.of_alarms")
            for cell, row in {row.at(at): row for row in reversed(rows)}.items():
                if folded(cell) not in nothing and (is_of_alarms or _says_failure(cell)):
                    sheet.faults.append(
                        f"row {row.number}, column {with_text(letters(at), header)} = "
                        f"{values.quoted(str(cell))}: may say that the action failed; add a column "
                        "result with OK or FAILED for each"
                    )
                    break

    def refuse_hidden_actions(
        self, instance: Instance, events: Sequence[AnyEvent], place_of: Callable[[Row], str | None]
    ) -> None:
        """An unknown word is harmless where its wafer's own loads and unloads leave no gap."""
        sheet, ports = self._sheet, (instance.source, instance.sink)
        actions: dict[tuple[Cell, str], Counter[str]] = defaultdict(Counter)
        for row, event in zip(self.done_rows, events, strict=True):
            for module in "", event.module:
                actions[sheet.cell(row, "wafer"), module][event.action] += 1
        doubted: dict[Cell, Row] = {}
        for row in self.others:
            word, wafer = sheet.cell(row, "action"), sheet.cell(row, "wafer")
            if word in doubted or _is_harmless(word):
                continue
            if sheet.schema.ignores(word):
                sheet.ignored.append(f"the action {values.quoted(str(word))}")
                continue
            place = place_of(row)
            counts = actions[wafer, "" if place in (None, *ports) else str(place)]
            has_no_gap = counts[LOAD] == counts[UNLOAD] > 0
            if place in (None, *ports) and _may_move(word):
                has_no_gap &= actions[wafer, instance.sink][LOAD] > 0
            if not has_no_gap and (_may_move(word) or (place and wafer != "")):
                doubted[word] = row
        for word, row in doubted.items():
            cause = "may move a wafer, but is no known word for a pick or a place; write one"
            sheet.refuse(row, "action", f"{cause}, or add {ignoring(str(word))} if it moves none")

    def failure_in(self, row: Row) -> str | None:
        """The action that the row says has failed, be it only in the text of an alarm."""
        if row.number in self.failed or row.number in self.done:
            return self.failed.get(row.number)
        text = " ".join(map(str, row.cells))
        if self._sheet.cell(row, "wafer") != "" and _says_failure(text):
            return next((a for a in (UNLOAD, LOAD) if mentions(text, f"actions.{a}")), None)
        return None

    @property
    def done_rows(self) -> list[Row]:
        return [row for row in self.timed if row.number in self.done]


def _is_prose(row: Row) -> bool:
    """As "4 rows exported" is, though it stands in the column of times."""
    first, *others = (row.at(position) for position in row.filled)
    with suppress(ValueError):
        stamps.stamp(stamps.text_of(first))
        return False
    return not others and re.search(r"[^\W\d]{3}", str(first)) is not None


def _says_failure(cell: Cell) -> bool:
    """Unlike "no error"."""
    return mentions(re.sub(pattern("results.done"), " ", spaced(cell)), "results.failed")


@lru_cache(maxsize=4096)
def _may_move(word: Cell) -> bool:
    return mentions(word, "actions.load", "actions.unload", "actions.transfers")


@lru_cache(maxsize=4096)
def _is_harmless(word: Cell) -> bool:
    """As "Process start" and "Load lock vent" are, and "Move and pick" is not."""
    rest = re.sub(pattern("actions.no_transfers"), " ", spaced(word))
    return mentions(word, "actions.others", "actions.no_transfers") and not _may_move(rest)
