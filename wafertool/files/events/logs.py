"""A tool's log: loads and unloads as they really happened, in the tool's own words."""

from __future__ import annotations

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import timedelta
from fractions import Fraction
from operator import itemgetter
from typing import NamedTuple

from wafertool import values
from wafertool.errors import InputError
from wafertool.files.disk import PathLike
from wafertool.files.events.actions import SortedRows
from wafertool.files.events.clock.columns import TimeColumns, require_an_end
from wafertool.files.events.clock.evidence import Action, StatedTimes
from wafertool.files.events.clock.moments import Clock, is_of_timestamps
from wafertool.files.events.lots import in_their_lots, lots_by_recipe
from wafertool.files.events.reading import LOG_SCHEMA, read_table_of_events, rounding
from wafertool.files.events.rows import Names
from wafertool.files.options import ReadOptions, for_a_shell
from wafertool.files.sheets.modules import likeness
from wafertool.files.tables.cells import Cell, Row, folded, from_text
from wafertool.files.tables.sheet import Sheet
from wafertool.files.tables.words import listed, mentions
from wafertool.model.clock_times import Moment
from wafertool.model.instance import Instance
from wafertool.schedules.events import LOAD, UNLOAD, AnyEvent, Event, RobotEvent
from wafertool.values import spelled

_MOST_NAMED = 30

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
    names = Names(instance)
    return read_table_of_events(
        path, LOG_SCHEMA, names, options, lambda sheet: _Reader(sheet, instance, options).log()
    )


class _Reader:
    """Each list has an entry for each of the rows that load or unload."""

    def __init__(self, sheet: Sheet, instance: Instance, options: ReadOptions) -> None:
        self._sheet, self._instance, self._options = sheet, instance, options
        self._names = Names(instance)
        self._lots = {lot.name: lot for lot in instance.types}
        self._recipes = lots_by_recipe(instance)
        places = (name for station in instance.stations.modules for name in station)
        self._places = list(dict.fromkeys(places))
        self._aliases = _checked_aliases(options.alias, [*self._places, *sorted(self._names.known)])
        require_an_end(sheet)
        self._sorted = SortedRows(sheet)
        self._rows = self._sorted.done_rows

    def log(self) -> Log:
        sheet, instance, timed = self._sheet, self._instance, self._sorted.timed
        modules, wafers = self._among("module", self._places, "place"), self._wafers()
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
        names = zip(actions, modules, wafers, self._types(wafers, modules), strict=True)
        events = [Event(*spans[at], *rest) for at, rest in zip(positions, names, strict=True)]
        self._refuse_words_of_the_arm(events)
        self._sorted.refuse_hidden_actions(instance, events, self._place_of)
        others = [
            (row, *span)
            for row, span in zip(timed, spans, strict=True)
            if row.number not in self._sorted.done
        ]
        self._refuse_failures_of_done(events, others)
        return Log(
            in_their_lots(instance, self._with_robots(events)),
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
                f"its first action lies {spelled(seconds)} before the tool's start, {start}; "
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
                    if last.action == action and self._place_of(row) in (None, last.module):
                        cause = f"may say that the {action} in row {number} failed"
                        advice = "delete that row if it did, or else this one"
                        self._sheet.refuse(row, "action", f"{cause}; {advice}")

    def _down(
        self, events: list[Event], others: Sequence[_Other]
    ) -> list[tuple[Fraction, str, int]]:
        last_loads = {e.module: e.start for e in sorted(events) if e.action == LOAD}
        down: dict[str, tuple[Fraction, str, int]] = {}
        for row, start, _ in sorted(others, key=lambda other: other[1]):
            module = self._place_of(row)
            if module is None or module in (self._instance.source, self._instance.sink):
                continue
            words = " ".join(str(self._sheet.cell(row, field)) for field in ("action", "result"))
            if mentions(words, "states.up"):
                down.pop(module, None)
            elif mentions(words, "states.down") and start >= last_loads.get(module, start):
                down.setdefault(module, (start, module, row.number))
        return list(down.values())

    def _named(self, cell: Cell) -> str:
        name = self._names.spelt(str(cell))
        return self._aliases.get(likeness(name), name)

    def _meant(self, cell: Cell, names: list[str]) -> str | None:
        """The name that a cell means, however it spells it."""
        name = self._named(cell)
        alike = [name] * (name in names) or [n for n in names if likeness(n) == likeness(name)]
        return alike[0] if len(alike) == 1 else None

    def _place_of(self, row: Row) -> str | None:
        try:
            return self._meant(self._sheet.cell(row, "module"), self._places)
        except ValueError:
            return None

    def _among(self, field: str, names: list[str], noun: str) -> list[str]:
        sheet, meant = self._sheet, dict[Cell, str]()
        for row in self._rows:
            if (cell := sheet.cell(row, field)) in meant:
                continue
            meant[cell] = ""
            with sheet.blaming(row, field):
                if not (name := self._meant(cell, names)):
                    cause = f"is no {noun} of the tool, which has {', '.join(names[:_MOST_NAMED])}"
                    alias = _aliasing(cell, self._likely_name(cell) or noun.upper())
                    raise ValueError(f"{cause}; if it is another name of one, add {alias}")
                meant[cell] = name
        return [meant[sheet.cell(row, field)] for row in self._rows]

    def _likely_name(self, cell: Cell) -> str | None:
        """The source, for a load port, unless the log has the source as a place beside it."""
        source, sink = self._instance.source, self._instance.sink
        if source != sink or not mentions(cell, "places.ports"):
            return None
        used = {likeness(str(self._sheet.cell(row, "module"))) for row in self._rows}
        return None if likeness(source) in used else source

    def _wafers(self) -> list[str]:
        """With the lot's name in front, if the same name is in several lots."""
        sheet, names, lots = self._sheet, [], defaultdict(set)
        for row in self._rows:
            names.append("")
            with sheet.blaming(row, "wafer"):
                names[-1] = self._names.spelt(str(sheet.cell(row, "wafer")))
                lots[names[-1]].add(sheet.aside(row, "lot"))
        if all(len(of_name - {""}) < 2 for of_name in lots.values()):
            return names
        sheet.consulted.add(sheet.asides["lot"])
        return [
            f"{sheet.aside(r, 'lot')}.{name}" for r, name in zip(self._rows, names, strict=True)
        ]

    def _types(self, wafers: list[str], modules: list[str]) -> list[str]:
        """By the row's own cell, by the wafer's other rows, lot or name, or as the only type.

        Failing those it is the wafer's recipe, which several lots may have.
        """
        sheet, types = self._sheet, [wafer_type.name for wafer_type in self._instance.types]
        names = [*self._recipes, *types]
        by_spelling = {folded(name): name for name in names} | {name: name for name in names}
        cells = [sheet.cell(row, "type") for row in self._rows]
        texts = {cell: self._named(cell) for cell in set(cells) if not _is_blank(cell)}
        named = {
            c: by_spelling.get(text) or by_spelling.get(folded(text)) for c, text in texts.items()
        }
        of_wafer = {w: name for w, c in zip(wafers, cells, strict=True) if (name := named.get(c))}
        found = []
        for row, wafer, cell in zip(self._rows, wafers, cells, strict=True):
            stated = named.get(cell) or of_wafer.get(wafer)
            name = self._type_by_lot(row, wafer, stated) if types[1:] else types[0]
            if not name:
                field = "type" if "type" in sheet.positions else "wafer"
                choice = values.listed(types, "or")
                cause = f"a column type must say if {wafer} is of {choice}"
                if cell in texts:
                    alias = f"add {_aliasing(cell, 'TYPE')} if it is another name of one"
                    cause = f"must be a type of the tool: {choice}; {alias}, or else add it there"
                sheet.refuse(row, field, cause)
            of_wafer[wafer] = name or types[0]
            found.append(of_wafer[wafer])
        sheet.raise_faults()
        recipes = [folded(texts[cell]) if cell in texts else "" for cell in cells]
        self._require_one_recipe(found, wafers, modules, recipes)
        return found

    def _type_by_lot(self, row: Row, wafer: str, stated: str | None) -> str | None:
        """The type that the row's lot or the wafer's name gives, where `stated` leaves a choice."""
        of_row = self._lots.get(from_text(self._sheet.aside(row, "lot")))
        lot = of_row or self._lots.get(wafer.rpartition("-")[0])
        if lot and stated in (None, lot.recipe):
            self._sheet.consulted.update([self._sheet.asides["lot"]] if of_row else ())
            return lot.name
        if of_row and of_row.recipe and stated in self._recipes:
            self._sheet.refuse(row, "type", f"the lot {of_row.name} has the recipe {of_row.recipe}")
        return stated

    def _require_one_recipe(
        self, types: list[str], wafers: list[str], modules: list[str], recipes: list[str]
    ) -> None:
        """Each step may have a recipe of its own, but the wafers of a type have the same there."""
        steps = {
            (wafer_type.name, module): step.modules
            for wafer_type in self._instance.types
            for step in wafer_type.route
            for module in step.modules
        }
        first_rows: dict[tuple[str, object], dict[str, Row]] = defaultdict(dict)
        of_wafers: dict[tuple[str, object], dict[str, set[str]]] = defaultdict(dict)
        for row, name, wafer, module, recipe in zip(
            self._rows, types, wafers, modules, recipes, strict=True
        ):
            if recipe:
                step = name, steps.get((name, module), module)
                first_rows[step].setdefault(recipe, row)
                of_wafers[step].setdefault(wafer, set()).add(recipe)
        for (name, place), rows in first_rows.items():
            if max(map(len, of_wafers[name, place].values())) < len(rows):
                first, *_, last = rows.values()
                other = values.quoted(str(self._sheet.cell(first, "type")))
                cause = f"row {first.number} has the recipe {other}, and both would be {name}"
                advice = "give the tool a type for each recipe, with its name and its times"
                self._sheet.refuse(last, "type", f"{cause}; {advice}")
                return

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


def _is_blank(cell: Cell) -> bool:
    return folded(cell) in listed("cells.blank")


def _aliasing(cell: Cell, name: str) -> str:
    return f"--alias {for_a_shell(str(cell))}={for_a_shell(str(name))}"


def _checked_aliases(given: object, names: Sequence[str]) -> dict[tuple[str, ...], str]:
    """The tool's names, by the likeness of those in the log."""
    if not isinstance(given, Mapping | None):
        raise InputError(f"alias = {values.quoted(given)}: must be a dict, as in {{'LP1': 'LL'}}")
    for other, name in (given or {}).items():
        if name not in names:
            known = ", ".join(list(dict.fromkeys(names))[:_MOST_NAMED])
            raise InputError(f"{_aliasing(other, name)}: the tool has no {name}, but {known}")
        if other != name and other in names:
            raise InputError(f"{_aliasing(other, name)}: the tool has a {other} of its own")
    return {likeness(str(other)): name for other, name in (given or {}).items()}
