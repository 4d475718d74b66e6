"""A tool's log: loads and unloads as they really happened, in the tool's own words."""

from __future__ import annotations

from collections import Counter, defaultdict
from contextlib import suppress
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from wafertool import limits, values
from wafertool.errors import InputError
from wafertool.files.disk import PathLike, user_path
from wafertool.files.events import timestamps
from wafertool.files.events.reading import LOG_LAYOUT, rounding
from wafertool.files.events.rows import PASSED_OVER, Names
from wafertool.files.events.writing import UNPACKED_BYTES
from wafertool.files.options import ReadOptions
from wafertool.files.sheets.modules import likeness
from wafertool.files.tables.cells import Cell, Row, folded
from wafertool.files.tables.choices import option, with_choices
from wafertool.files.tables.reading import read_table
from wafertool.files.tables.sheet import Sheet
from wafertool.files.tables.words import listed, spaced
from wafertool.model.instance import Instance
from wafertool.schedules.events import LOAD, UNLOAD, AnyEvent, Event, RobotEvent

_UNIX_TIMES = 10**8
"""From so many seconds on, a number is a timestamp."""
_MOST_NAMED = 6


class Log(NamedTuple):
    events: list[AnyEvent]
    tolerance: Fraction = Fraction(0)
    """What the rounding of its times may have cost each."""
    zero: Fraction = Fraction(0)
    """The timestamp of their time 0, if the log has timestamps."""
    day_first: bool = False
    others_end: Fraction = Fraction(0)
    """The latest time in the rows that neither load nor unload, such as alarms."""
    has_stamps: bool = False

    @property
    def end(self) -> Fraction:
        """Of its last row of any kind."""
        return max([self.others_end, *(event.end for event in self.events)])

    @property
    def complete_until(self) -> Fraction:
        """No action that it lacks began earlier. One may have begun during its last action."""
        return max([self.others_end, *(event.start for event in self.events)])

    def time_of(self, given: object) -> Fraction:
        """On the clock of the events, from seconds or from a timestamp."""
        if isinstance(given, str) and not timestamps.is_timestamp(given):
            with suppress(ValueError):
                given = float(given)
        if (seconds := values.meant(given)) is not None:
            is_elapsed = seconds < _UNIX_TIMES and (self.has_stamps or self.zero >= _UNIX_TIMES)
            return seconds if is_elapsed else seconds - self.zero
        if not self.zero or not timestamps.is_timestamp(str(given)):
            raise ValueError("must be a number of seconds, or a timestamp if the log has such")
        found = timestamps.stamp(str(given), day_first=self.day_first)
        return found.near(self.zero + self.end) - self.zero


def log_of_events(instance: Instance, events: list[AnyEvent], tolerance: Fraction) -> Log:
    """They count from their first action, unless the tool's file has a time 0 of its own."""
    zero = Fraction(0) if instance.is_running else min((e.start for e in events), default=0)
    moved = [event._replace(start=event.start - zero, end=event.end - zero) for event in events]
    return Log(moved, tolerance, Fraction(zero))


def read_log(path: PathLike, instance: Instance, options: ReadOptions) -> Log:
    """It reads events files too. Timestamps become seconds from the first action."""
    try:
        return read_table(
            user_path(path),
            with_choices(LOG_LAYOUT, options.columns),
            lambda sheet: _Reader(sheet, instance).log(),
            limit=limits.EVENTS_BYTES,
            unpacked_limit=UNPACKED_BYTES,
            options=options,
            known=Names(instance).known,
        )
    except InputError as error:
        raise error.within(path) from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None


class _Reader:
    """Each list has an entry for each of the rows that load or unload."""

    def __init__(self, sheet: Sheet, instance: Instance) -> None:
        self._sheet, self._instance, self._names = sheet, instance, Names(instance)
        self._rows: list[Row] = []
        self._actions: list[str] = []
        self._day_first = False

    def log(self) -> Log:
        sheet, instance = self._sheet, self._instance
        self._choose_rows()
        times, has_stamps = self._times()
        modules, wafers = self._modules(), self._wafers()
        sheet.raise_faults()
        zero = min(start for start, _ in times)
        if not has_stamps and zero < _UNIX_TIMES and instance.is_running:
            zero = Fraction(0)
        elif not instance.wafers:  # The tool can have begun no sooner than its first release.
            zero -= min(each.release or 0 for each in instance.types)
        columns = times, self._actions, modules, wafers, self._types(wafers)
        events = [
            Event(start - zero, end - zero, *names)
            for (start, end), *names in zip(*columns, strict=True)
        ]
        others_end = max([zero, *self._other_times(times[-1][1], has_stamps)]) - zero
        clock = zero, self._day_first, others_end, has_stamps
        return Log(self._with_robots(events), rounding(events), *clock)

    def _other_times(self, last: Fraction, has_stamps: bool) -> list[Fraction]:
        sheet, taken = self._sheet, {row.number for row in self._rows + self._sheet.notes}
        return [
            self._stamp(row, field).near(last) if has_stamps else self._seconds(row, field)
            for row in sheet.rows
            for field in ("start", "end")
            if row.number not in taken and sheet.cell(row, field) != ""
        ]

    def _choose_rows(self) -> None:
        sheet, others = self._sheet, Counter[str]()
        actions = {word: each for each in (LOAD, UNLOAD) for word in listed(f"actions.{each}")}
        for row in sheet.rows:
            cell = sheet.cell(row, "action")
            words = [word for word in spaced(cell).split() if word not in ("wafer", "robot")]
            if action := actions.get(" ".join(words)):
                self._rows.append(row)
                self._actions.append(action)
            elif cell == "" and len(sheet.filled(row)) > 2 and not sheet.is_total(row):
                sheet.refuse(row, "action", "")
            elif cell == "":
                sheet.notes.append(row)
            elif folded(cell) not in PASSED_OVER:
                others[str(cell)] += 1
        shown = values.quoted(list(others)[:_MOST_NAMED])
        if not self._rows:
            found = f", but it has {shown}" if others else ""
            sheet.refuse(sheet.header, "action", f"no row says pick, place, load or unload{found}")
            sheet.raise_faults()
        if others:
            rows = values.counted(others.total(), "row")
            sheet.notices.append(
                f"{rows} with actions such as {shown}: no pick or place, so left out"
            )

    def _times(self) -> tuple[list[tuple[Fraction, Fraction]], bool]:
        """The starts and the ends, and whether they are timestamps."""
        sheet, rows = self._sheet, self._rows
        if not sheet.positions.keys() & {"end", "duration"}:
            advice = option(sheet.layout, "end", "HEADER")
            raise InputError(
                f"row {sheet.header.number}: no column end or duration; a limit counts from the "
                f"end of a load, so add one, or name it with {advice}"
            )
        has_stamps = timestamps.is_timestamp(sheet.cell(rows[0], "start"))
        starts = self._stamped_starts() if has_stamps else [self._seconds(r, "start") for r in rows]
        times = []
        for row, start in zip(rows, starts, strict=True):
            faults = len(sheet.faults)
            if "end" not in sheet.positions:
                end = start + self._seconds(row, "duration")
            else:
                end = (
                    self._stamp(row, "end").near(start) if has_stamps else self._seconds(row, "end")
                )
            if end < start and len(sheet.faults) == faults:
                field = "end" if "end" in sheet.positions else "duration"
                sheet.refuse(row, field, "has the action end before it starts")
            times.append((start, end))
        return times, has_stamps

    def _stamped_starts(self) -> list[Fraction]:
        """Of the two readings of dates such as 03/04/2026, the one with no month between rows."""
        readings = []
        for self._day_first in False, True:
            readings.append(timestamps.in_a_row([self._stamp(row, "start") for row in self._rows]))
            self._sheet.raise_faults()
        by_month, by_day = (max(each) - min(each) for each in readings)
        self._day_first = by_day < by_month
        if by_day != by_month:
            first = "day" if self._day_first else "month"
            self._sheet.notices.append(f"the dates are read with the {first} first")
        return readings[self._day_first]

    def _stamp(self, row: Row, field: str) -> timestamps.Stamp:
        # An end may lie after the midnight that follows the date of its row.
        date = self._sheet.cell(row, "date") if field == "start" else ""
        with self._sheet.blaming(row, field):
            return timestamps.stamp(self._sheet.cell(row, field), date, day_first=self._day_first)
        return timestamps.Stamp(Fraction(0), has_date=True)

    def _seconds(self, row: Row, field: str) -> Fraction:
        parse = partial(self._sheet.seconds, field=field, keeps_noise=True)
        return self._sheet.read(row, field, parse) or Fraction(0)

    def _modules(self) -> list[str]:
        places = [name for station in self._instance.stations.modules for name in station]
        return self._among("module", list(dict.fromkeys(places)), "place")

    def _among(self, field: str, names: list[str], noun: str) -> list[str]:
        """The names that a column means, however it spells them."""
        sheet, meant = self._sheet, dict[Cell, str]()
        for row in self._rows:
            if (cell := sheet.cell(row, field)) in meant:
                continue
            meant[cell] = ""
            with sheet.blaming(row, field):
                name = self._names.spelt(str(cell))
                alike = [name] * (name in names) or [
                    n for n in names if likeness(n) == likeness(name)
                ]
                if len(alike) != 1:
                    raise ValueError(f"is no {noun} of the tool, which has {', '.join(names[:30])}")
                meant[cell] = alike[0]
        return [meant[sheet.cell(row, field)] for row in self._rows]

    def _wafers(self) -> list[str]:
        """With the lot's name in front, if the same name is in several lots."""
        sheet, names, lots = self._sheet, [], defaultdict(set)
        for row in self._rows:
            names.append("")
            with sheet.blaming(row, "wafer"):
                names[-1] = self._names.spelt(str(sheet.cell(row, "wafer")))
                lots[names[-1]].add(sheet.aside(row, "lot"))
        if all(len(each - {""}) < 2 for each in lots.values()):
            return names
        sheet.consulted.add(sheet.asides["lot"])
        return [
            f"{sheet.aside(r, 'lot')}.{name}" for r, name in zip(self._rows, names, strict=True)
        ]

    def _types(self, wafers: list[str]) -> list[str]:
        """By the row's own cell, by the wafer's other rows or its name, or as the only type."""
        sheet, types = self._sheet, [each.name for each in self._instance.types]
        by_spelling = {folded(name): name for name in types} | {name: name for name in types}
        cells = [sheet.cell(row, "type") for row in self._rows]
        texts = {cell: self._names.spelt(str(cell)) for cell in set(cells) - {""}}
        named = {
            c: by_spelling.get(text) or by_spelling.get(folded(text)) for c, text in texts.items()
        }
        of_wafer = {w: name for w, c in zip(wafers, cells, strict=True) if (name := named.get(c))}
        if not of_wafer and len(types) == 1:
            if texts:
                shown = values.quoted(sorted(texts.values())[:_MOST_NAMED])
                sheet.notices.append(f"the recipes {shown}: counted as the one type, {types[0]}")
            return types * len(wafers)
        found = []
        for row, wafer, cell in zip(self._rows, wafers, cells, strict=True):
            prefix = wafer.rpartition("-")[0]
            if wafer not in of_wafer:
                of_wafer[wafer] = prefix
                if prefix not in types:
                    field = "type" if "type" in sheet.positions else "wafer"
                    known = values.listed(types, "or")
                    sheet.refuse(row, field, f"a column type must say if {wafer} is of {known}")
            found.append(named.get(cell) or of_wafer[wafer])
        return found

    def _with_robots(self, events: list[Event]) -> list[AnyEvent]:
        instance, sheet = self._instance, self._sheet
        if not instance.inner_robots:
            return list(events)
        names = [robot.name for robot in instance.robots]
        robots = (
            self._among("robot", names, "robot")
            if "robot" in sheet.positions
            else self._by_reach(events)
        )
        return [RobotEvent(*event, robot) for event, robot in zip(events, robots, strict=True)]

    def _by_reach(self, events: list[Event]) -> list[str]:
        """The one robot that reaches both ends of each transfer, as far as the log has them."""
        instance, ends = self._instance, [{event.module} for event in events]
        unloads: dict[tuple[str, str], int] = {}
        for number in sorted(range(len(events)), key=events.__getitem__):
            key = events[number].type, events[number].wafer
            if events[number].action == UNLOAD:
                unloads[key] = number
            elif (unload := unloads.pop(key, None)) is not None:
                ends[number] = ends[unload] = ends[number] | ends[unload]
        robots = []
        for row, places in zip(self._rows, ends, strict=True):
            pairs = zip(instance.robots, instance.reaches, strict=True)
            able = [robot.name for robot, reach in pairs if reach >= places]
            if len(able) != 1:
                who = f"{values.listed(able, 'or')} may" if able else "no robot can"
                raise InputError(
                    f"row {row.number}: {who} have done this; add a column named robot"
                )
            robots += able
        return robots
