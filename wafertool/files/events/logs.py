"""A tool's log: loads and unloads as they really happened, in the tool's own words."""

from __future__ import annotations

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Sequence
from datetime import timedelta
from fractions import Fraction
from operator import itemgetter
from typing import NamedTuple

from wafertool.errors import InputError
from wafertool.files.disk import PathLike
from wafertool.files.events.actions import SortedRows
from wafertool.files.events.clock.columns import TimeColumns, require_an_end
from wafertool.files.events.clock.evidence import Action, StatedTimes
from wafertool.files.events.clock.moments import Clock, is_of_timestamps
from wafertool.files.events.log_names import LogNames
from wafertool.files.events.lots import in_their_lots
from wafertool.files.events.reading import LOG_SCHEMA, read_table_of_events, rounding
from wafertool.files.events.rows import Names
from wafertool.files.options import ReadOptions, for_a_shell
from wafertool.files.tables.cells import Cell, Row
from wafertool.files.tables.sheet import Sheet
from wafertool.files.tables.words import mentions
from wafertool.model.clock_times import Moment
from wafertool.model.instance import Instance
from wafertool.schedules.events import LOAD, AnyEvent, Event
from wafertool.values import spelled

_Other = tuple[Row, Fraction, Fraction]
"""A row that is no load or unload that was done, with its start and its end."""


class Log(NamedTuple):
    events: list[AnyEvent]
    tolerance: Fraction = Fraction(0)
    """What the rounding of its times may have cost each."""
    clock: Clock = Clock()
    others_end: Fraction = Fraction(0)
    """The latest time in the rows that neither load nor unload, such as alarms."""
    down: Sequence[tuple[Fraction, str, int]] = ()
    """When a module was said to be down, with its name and the row, if it took no wafer since."""
    has_an_assumed_start: bool = False
    """Whether its seconds count from a clock time that neither it nor the user has confirmed."""

    @property
    def end(self) -> Fraction:
        """Of its last row of any kind."""
        return max([self.others_end, *(event.end for event in self.events)])

    @property
    def complete_until(self) -> Fraction:
        """No action that it lacks began earlier. One may have begun during its last action."""
        return max([self.others_end, *(event.start for event in self.events)])

    @property
    def has_stamps(self) -> bool:
        return is_of_timestamps(self.clock.readings[0])

    @property
    def start(self) -> Moment | None:
        return self.clock.start

    def time_of(self, given: object) -> Fraction:
        """On the clock of the events, from a time on the clock of the log."""
        return self.clock.time_of(given, self.end)

    def require_down(self, now: Fraction, down: Sequence[str]) -> None:
        """A plan from `now` on may not use a module that the log has down by then."""
        for time, module, row in self.down:
            if time <= now and module not in down:
                raise InputError(
                    f"row {row} of the log says that {module} is down, and it has taken no wafer "
                    f"since; add --down {for_a_shell(module)}, or delete the row if it is up again"
                )


def log_of_events(instance: Instance, events: list[AnyEvent], tolerance: Fraction) -> Log:
    """They count from their first action, unless the tool's file has a time 0 of its own."""
    zero = (
        Fraction(0)
        if instance.is_running or instance.start
        else min((e.start for e in events), default=0)
    )
    moved = [event._replace(start=event.start - zero, end=event.end - zero) for event in events]
    return Log(moved, tolerance, Clock(first_row=Fraction(-zero)))


def read_log(path: PathLike, instance: Instance, options: ReadOptions) -> Log:
    """It reads events files too. The times become seconds from the first action."""

    def confirm_start() -> None:
        nonlocal options
        options = options._replace(start=instance.start)

    def parse(sheet: Sheet) -> Log:
        return _Reader(sheet, instance, options).log()

    names = Names(instance)
    return read_table_of_events(
        path, LOG_SCHEMA, names, options, parse, confirm_start=confirm_start
    )


class _Reader:
    """Each list has an entry for each of the rows that load or unload."""

    def __init__(self, sheet: Sheet, instance: Instance, options: ReadOptions) -> None:
        self._sheet, self._instance, self._options = sheet, instance, options
        require_an_end(sheet)
        self._sorted = SortedRows(sheet)
        self._rows = self._sorted.done_rows
        self._names = LogNames(sheet, self._rows, instance, options.alias)

    def log(self) -> Log:
        sheet, instance, timed = self._sheet, self._instance, self._sorted.timed
        modules, wafers = self._names.modules(), self._names.wafers()
        sheet.raise_faults()
        positions = [at for at, row in enumerate(timed) if row.number in self._sorted.done]
        actions = [self._sorted.done[row.number] for row in self._rows]
        loads = (action == LOAD for action in actions)
        stated = StatedTimes(instance, list(map(Action, positions, loads, modules, wafers)))
        columns = TimeColumns(sheet, timed, stated, self._options)
        spans, readings = columns.times()
        zero = min(spans[at][0] for at in positions)
        if (instance.is_running or instance.start) and not is_of_timestamps(readings[0]):
            zero = Fraction(0)
        elif instance.start:
            clock = Clock(readings, spans[0][0] - zero, columns.zone)
            zero += self._stated_start(clock, instance.start, max(end for _, end in spans) - zero)
        elif instance.is_running:
            done = zip(positions, actions, modules, self._rows, strict=True)
            loaded = [(spans[at][0], place, row) for at, did, place, row in done if did == LOAD]
            zero = self._time_0(zero, sorted(loaded, key=itemgetter(0)))
        if zero:
            spans = [(start - zero, end - zero) for start, end in spans]
        names = zip(actions, modules, wafers, self._names.types(wafers, modules), strict=True)
        events = [Event(*spans[at], *rest) for at, rest in zip(positions, names, strict=True)]
        self._refuse_words_of_the_arm(events)
        self._sorted.refuse_hidden_actions(instance, events, self._names.place_of)
        others = [
            (row, *span)
            for row, span in zip(timed, spans, strict=True)
            if row.number not in self._sorted.done
        ]
        self._refuse_failures_of_done(events, others)
        return Log(
            in_their_lots(instance, self._names.with_robots(events)),
            max(rounding(events), readings[0].resolution),
            Clock(readings, spans[0][0], columns.zone),
            max([Fraction(0), *(end for _, _, end in others)]),
            self._down(events, others),
            bool(instance.start) and not (self._options.start or is_of_timestamps(readings[0])),
        )

    def _stated_start(self, clock: Clock, start: Moment, end: Fraction) -> Fraction:
        """From the log's first action. A start without an offset is on the log's own clock."""
        own = clock.start
        if own and own.utcoffset() == timedelta() and not (start.tzinfo or clock.zone):
            raise InputError(
                f"its times are in UTC, and the tool's start, {start}, may be in another zone; "
                "give the start its offset, as in +01:00 or Z, or add --time-zone"
            )
        start = start if own and own.tzinfo else start.replace(tzinfo=None)
        try:
            seconds = clock.time_of(str(start), end)
        except ValueError as error:
            raise InputError(f"the tool's start, {start}, on the log's clock: {error}") from None
        if seconds > 0:
            raise InputError(
                f"its first action lies {spelled(seconds)} before time 0, which is {start}; "
                "give a start that is no later"
            )
        return seconds

    def _time_0(self, first_start: Fraction, loads: list[tuple[Fraction, str, Row]]) -> Fraction:
        """Timestamps do not say where that lies, so the log is taken to begin as soon as it may."""
        instance, zero = self._instance, first_start
        available = {module.name: module.available_from or 0 for module in instance.modules}
        if not instance.wafers:
            zero -= min(wafer_type.release or 0 for wafer_type in instance.types)
            zero = min([zero, *(start - available.get(place, 0) for start, place, _ in loads[:1])])
        for start, place, row in loads:
            if start - zero < available.get(place, 0):
                cause = f"loads {place} before its available_from, unless the run began later"
                advice = "to say which, give the log's times in seconds from the tool's time 0"
                self._sheet.refuse(row, "start", f"{cause}; {advice}")
        return zero

    def _refuse_words_of_the_arm(self, events: list[Event]) -> None:
        """Some tools call it a load when the arm takes a wafer."""
        loads = (e for e in events if (e.action, e.module) == (LOAD, self._instance.source))
        first = min(loads, default=None)
        journey = [event for event in events if first and event.wafer == first.wafer]
        if journey[1:] and min(journey) == first:
            cause = f"has {journey[0].wafer} begin with a load into the source; write Pick where"
            advice = "the arm takes a wafer, and Place where it puts one down"
            self._sheet.refuse(self._sheet.header, "action", f"{cause} {advice}")

    def _refuse_failures_of_done(self, events: list[Event], others: Sequence[_Other]) -> None:
        """A log may give a command in one row, and its failure in the next."""
        journeys: dict[Cell, list[tuple[Event, int]]] = defaultdict(list)
        for event, row in sorted(zip(events, self._rows, strict=True), key=lambda pair: pair[0]):
            journeys[self._sheet.cell(row, "wafer")].append((event, row.number))
        for row, start, _ in others:
            if action := self._sorted.failure_in(row):
                journey = journeys[self._sheet.cell(row, "wafer")]
                begun = bisect_right(journey, start, key=lambda pair: pair[0].start)
                for last, number in journey[:begun][-1:]:
                    if last.action == action and self._names.place_of(row) in (None, last.module):
                        cause = f"may say that the {action} in row {number} failed"
                        advice = "delete that row if it did, or else this one"
                        self._sheet.refuse(row, "action", f"{cause}; {advice}")

    def _down(
        self, events: list[Event], others: Sequence[_Other]
    ) -> list[tuple[Fraction, str, int]]:
        last_loads = {e.module: e.start for e in sorted(events) if e.action == LOAD}
        down: dict[str, tuple[Fraction, str, int]] = {}
        for row, start, _ in sorted(others, key=lambda other: other[1]):
            module = self._names.place_of(row)
            if module is None or module in (self._instance.source, self._instance.sink):
                continue
            words = " ".join(str(self._sheet.cell(row, field)) for field in ("action", "result"))
            if mentions(words, "states.up"):
                down.pop(module, None)
            elif mentions(words, "states.down") and start >= last_loads.get(module, start):
                down.setdefault(module, (start, module, row.number))
        return list(down.values())
