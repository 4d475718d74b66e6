"""Events files: every load and unload of a lot, as a table."""

from __future__ import annotations

import gc
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from fractions import Fraction
from functools import partial
from operator import itemgetter
from pathlib import Path
from typing import TypeVar

from wafertool import limits, values
from wafertool.errors import InputError
from wafertool.files.disk import PathLike, read_bytes, user_path
from wafertool.files.events.rows import PASSED_OVER, EventReader, Names, as_events
from wafertool.files.events.writing import (
    EXACT_PLACES,
    MOST_PLACES,
    UNPACKED_BYTES,
    places,
    write_events,
)
from wafertool.files.options import ReadOptions
from wafertool.files.sheets.columns import SCHEMA as RECIPE_SCHEMA
from wafertool.files.signatures import TABS_OF_A_PLAN
from wafertool.files.tables.accidents import refuse_accident
from wafertool.files.tables.cells import Cell, Grid, Row
from wafertool.files.tables.choices import with_choices
from wafertool.files.tables.headers import Column, SheetSchema
from wafertool.files.tables.reading import read_table
from wafertool.files.tables.sheet import Sheet
from wafertool.files.tables.units import Unit
from wafertool.files.tables.words import listed
from wafertool.model.clock_times import TIME_0_IS, Moment
from wafertool.model.instance import Instance
from wafertool.schedules.events import AnyEvent, Event, require_listable

__all__ = ["as_events", "read_events", "rounding", "split_columns", "write_events"]

T = TypeVar("T")

_SCHEMA = SheetSchema(
    "events",
    {
        "start": Column("the time at which the action starts", is_time=True),
        "end": Column("the time at which the action ends", is_time=True),
        "action": Column("load or unload"),
        "module": Column("the module's name", is_name=True),
        "wafer": Column("the wafer's name", is_name=True),
        "type": Column("the name of the wafer's type", is_name=True, key="wafer_type"),
        "robot": Column("the robot's name", is_name=True, optional=True),
    },
)
LOG_SCHEMA = SheetSchema(
    "events",
    {
        **_SCHEMA.columns,
        "start": _SCHEMA.columns["start"]._replace(is_stamp=True),
        "end": _SCHEMA.columns["end"]._replace(optional=True, is_stamp=True),
        "type": _SCHEMA.columns["type"]._replace(optional=True),
        "duration": Column("how long the action takes", is_time=True, is_stamp=True, optional=True),
        "date": Column("the day on which the action starts", optional=True),
        "end_date": Column("the day on which the action ends", optional=True),
        "result": Column(
            "whether the action was done", optional=True, words=("results.done", "results.failed")
        ),
        "lot": Column(
            "the lot's name", is_name=True, optional=True, is_aside=True, key="wafer_lot"
        ),
    },
)
_LATEST = 10**30
_LONGEST_PLAIN_TIME = 30
_ROWS_PER_REPORT = 5_000
_UNPACKING_SHARE = 0.9


def read_events(
    path: PathLike,
    instance: Instance | None = None,
    *,
    encoding: str | None = None,
    columns: Mapping[str, str | None] | None = None,
    ignore: str | Collection[str] = (),
    progress: Callable[[int, int], object] | None = None,
) -> list[AnyEvent]:
    """Read the loads and unloads of a CSV file or workbook. `instance` helps to read names.

    They are RobotEvents if the instance, or without one the file, has several robots.
    `columns` gives the headers of columns that are not recognised, as in {"start": "From"}.
    `ignore` names the columns, tabs and notes to leave out, which would otherwise be refused.
    `progress` is called now and then with the work that is done and its total, in thousandths.
    """
    return events_in(path, instance, ReadOptions(encoding, columns, ignore), progress)


def events_in(
    path: PathLike,
    instance: Instance | None,
    options: ReadOptions,
    progress: Callable[[int, int], object] | None = None,
) -> list[AnyEvent]:
    names, meter = Names(instance), _Meter(progress)
    return read_table_of_events(
        path,
        _SCHEMA,
        names,
        options,
        lambda sheet: _SheetReader(sheet, names).read_all(meter),
        lambda share: meter.report(share * _UNPACKING_SHARE),
    )


def read_table_of_events(
    path: PathLike,
    schema: SheetSchema,
    names: Names,
    options: ReadOptions,
    parse: Callable[[Sheet], T],
    report_unpacking: Callable[[float], object] = lambda share: None,
    confirm_start: Callable[[], object] = lambda: None,
) -> T:
    """What `parse` makes of an events file or a log.

    `confirm_start` is called first, if the file says that it counts from the tool's start.
    """
    start = names.instance.start if names.instance else None
    try:
        _require_few_enough(user_path(path))
        with _without_cycle_collection():
            return read_table(
                user_path(path),
                with_choices(schema, options.columns),
                parse,
                limit=limits.EVENTS_BYTES,
                unpacked_limit=UNPACKED_BYTES,
                options=options,
                known=names.known,
                tabs_to_read=partial(_without_summaries, start=start, confirm=confirm_start),
                report_unpacking=report_unpacking,
            )
    except InputError as error:
        raise error.within(path) from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None


def _require_few_enough(path: Path) -> None:
    """Counts the loads and unloads in the bytes, since reading so many would take minutes."""
    if not path.is_file() or path.stat().st_size < limits.LOT_ACTIONS * len("0,0,put,"):
        return
    data = read_bytes(path, limits.EVENTS_BYTES).replace(b"\0", b"")  # As in UTF-16.
    if max(data.count(b"\n"), data.count(b"\r")) > limits.LOT_ACTIONS:
        words = "|".join(sorted(listed("actions.load") | listed("actions.unload"), key=len))
        cell = rf"""[,;\t|][ "]*(?:{words})[ "]*(?=[,;\t|\r\n])[^\r\n]*""".encode()
        require_listable(re.subn(cell, b"", data.lower().replace(b"\n", b"\n,"))[1])


def _without_summaries(
    tabs: list[Grid], start: Moment | None, confirm: Callable[[], object]
) -> list[Grid]:
    """A plan's other tabs only sum up its events, but they say from when the seconds count."""
    if tuple(tab.title for tab in tabs) != TABS_OF_A_PLAN:
        return tabs
    texts = (str(cell) for row in tabs[0].rows for cell in row.cells)
    stated = next((text for text in texts if text.startswith(TIME_0_IS)), None)
    if start and stated not in (None, f"{TIME_0_IS} {start}."):
        raise InputError(
            f"its summary says {stated!r}, but the tool starts at {start}; "
            "give the workbook's time with --start"
        )
    if stated:
        confirm()
    return tabs[-1:]


def split_columns(options: ReadOptions, *, is_log: bool = False) -> tuple[ReadOptions, ReadOptions]:
    """The options for a recipe sheet, and those for its events, where the type is `wafer_type`."""
    columns = options.columns or {}
    for_logs = {"time-format": options.time_format, "time-zone": options.time_zone}
    for flag, value in (for_logs | {"alias": options.alias}).items():
        if value and not is_log:
            raise InputError(f"--{flag} is for a tool's log, so it needs --log")
    schema = LOG_SCHEMA if is_log else _SCHEMA
    keys = [column.key or field for field, column in schema.columns.items()]
    if unknown := [key for key in columns if key not in (*keys, *RECIPE_SCHEMA.columns)]:
        raise InputError(
            f"--column: the key {values.quoted(unknown[0])} is unknown; use "
            f"{values.listed(list(RECIPE_SCHEMA.columns), 'or')} for a sheet, "
            f"and {values.listed(keys, 'or')} for the events"
        )
    of_events = {key: header for key, header in columns.items() if key in keys}
    of_recipes = {key: header for key, header in columns.items() if key not in keys}
    return options._replace(columns=of_recipes), options._replace(columns=of_events)


def rounding(events: Iterable[AnyEvent]) -> Fraction:
    """The tolerance for times that may have been rounded, or added up as floats.

    It is a microsecond if a time has more than six decimals, and otherwise none. From 1e9 s on
    floats are coarser than that, so times that fill a float are trusted to 15 digits.
    """
    times = [time for event in as_events(events) for time in (event.start, event.end)]
    # A fraction such as 1/3 has no last decimal, so it is not the result of rounding.
    counts = {each: places(each) for each in {time.denominator for time in times}}
    is_fine = any(count is not None and count > EXACT_PLACES for count in counts.values())
    tolerance = Fraction(1, 10**EXACT_PLACES) if is_fine else Fraction(0)
    for time in times:
        if abs(time.numerator) >= 10**9 * time.denominator and (count := counts[time.denominator]):
            whole_digits = len(str(abs(int(time))))
            if whole_digits + count in (16, 17):
                tolerance = max(tolerance, Fraction(10) ** (whole_digits - 15))
    return min(tolerance, limits.SHORTEST_TRANSFER / 10)


@contextmanager
def _without_cycle_collection() -> Iterator[None]:
    """The collector would search the growing table again and again, for a third of the time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


class _Meter:
    """Reports each thousandth of the work once."""

    def __init__(self, progress: Callable[[int, int], object] | None) -> None:
        self._progress, self._done = progress, -1

    def report(self, share: float) -> None:
        if self._progress and (done := round(1000 * share)) > self._done:
            self._done = done
            self._progress(done, 1000)


class _SheetReader(EventReader[Row]):
    """Its rows hold the cells of a CSV file or a workbook."""

    def __init__(self, sheet: Sheet, names: Names) -> None:
        super().__init__(names)
        self.sheet = sheet
        units = {field: sheet.units.get(field, Unit(Fraction(1))) for field in sheet.times}
        self.scales = {
            field: unit.seconds.as_integer_ratio()
            for field, unit in units.items()
            if not unit.clock
        }

    def read_all(self, meter: _Meter) -> list[AnyEvent]:
        sheet, robots = self.sheet, self.names.robots
        if len(robots) > 1 and "robot" not in sheet.positions:
            raise InputError(
                f"row {sheet.header.number}: no column robot; the tool has several, so add one "
                f"that says {values.listed(robots, 'or')} for each load and unload"
            )
        before = 0 if sheet.grid.delimiter else _UNPACKING_SHARE
        positions = [sheet.positions[field] for field in Event._fields]
        # With no column for it, the robot is the last cell of the padding.
        in_order = itemgetter(*positions, sheet.positions.get("robot", -1))
        padding: list[Cell] = [""] * (max(sheet.positions.values()) + 1)
        for done, row in enumerate(sheet.rows):
            if not done % _ROWS_PER_REPORT:
                meter.report(before + (1 - before) * done / len(sheet.rows))
            cells = in_order(row.cells + padding)
            if cells[2] == "" and (len(filled := sheet.filled(row)) < 2 or sheet.is_total(row)):
                sheet.notes += [row] if filled else []
            elif self.read(row, cells) in PASSED_OVER:
                sheet.passed_over.add(row.number)
        require_listable(len(events := self.events()))
        meter.report(1)
        return events

    def time(self, field: str, value: Cell) -> Fraction:
        # Plain numbers take a short cut, since a file may have millions.
        if isinstance(value, str) and len(value) <= _LONGEST_PLAIN_TIME and field in self.scales:
            above, below = self.scales[field]
            if value.isdecimal():
                return Fraction(int(value) * above, below)
            if mark := self.sheet.mark:
                whole, _, decimals = value.partition(mark)
                if whole.isdecimal() and decimals.isdecimal():
                    return Fraction(int(whole + decimals) * above, 10 ** len(decimals) * below)
        refuse_accident(value)
        time = self.sheet.seconds(value, field, keeps_noise=True)
        if abs(time.numerator) > _LATEST * time.denominator or time.denominator > 10**MOST_PLACES:
            raise ValueError(f"must be a time up to {_LATEST:.0e} s, to {MOST_PLACES} decimals")
        return time

    def name(self, value: Cell, type_name: str) -> str:
        # The instance may well have a type Mar, and so a wafer Mar-1.
        is_known = isinstance(value, str) and (
            value in self.names.known or (type_name and value.startswith(f"{type_name}-"))
        )
        # A workbook's text is no formula, whatever it starts with.
        is_text = not self.sheet.grid.delimiter and isinstance(value, str) and value[:1] == "="
        if not is_known and not is_text:
            refuse_accident(value)
        return self.names.spelt(str(value))

    def refuse(self, row: Row, field: str, value: Cell, cause: str) -> None:
        self.sheet.refuse(row, field, cause)

    def notice(self, text: str) -> None:
        self.sheet.notices.append(text)
