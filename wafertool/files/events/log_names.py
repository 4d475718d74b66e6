"""The places, wafers, types and robots that the rows of a log mean, in the tool's own names."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence

from wafertool import values
from wafertool.errors import InputError
from wafertool.files.events.lots import lots_by_recipe
from wafertool.files.events.rows import Names
from wafertool.files.options import for_a_shell
from wafertool.files.sheets.modules import likeness
from wafertool.files.tables.cells import Cell, Row, folded, from_text
from wafertool.files.tables.sheet import Sheet
from wafertool.files.tables.words import listed, mentions
from wafertool.model.instance import Instance
from wafertool.schedules.events import UNLOAD, AnyEvent, Event, RobotEvent

_MOST_NAMED = 30


class LogNames:
    """Each list has an entry for each of `rows`, which are those that load or unload."""

    def __init__(self, sheet: Sheet, rows: list[Row], instance: Instance, alias: object) -> None:
        self._sheet, self._rows, self._instance = sheet, rows, instance
        self._spellings = Names(instance)
        self._lots = {lot.name: lot for lot in instance.types}
        self._recipes = lots_by_recipe(instance)
        places = (name for station in instance.stations.modules for name in station)
        self._places = list(dict.fromkeys(places))
        self._aliases = _checked_aliases(alias, [*self._places, *sorted(self._spellings.known)])

    def _named(self, cell: Cell) -> str:
        name = self._spellings.spelt(str(cell))
        return self._aliases.get(likeness(name), name)

    def _meant(self, cell: Cell, names: list[str]) -> str | None:
        """The name that a cell means, however it spells it."""
        name = self._named(cell)
        alike = [name] * (name in names) or [n for n in names if likeness(n) == likeness(name)]
        return alike[0] if len(alike) == 1 else None

    def place_of(self, row: Row) -> str | None:
        try:
            return self._meant(self._sheet.cell(row, "module"), self._places)
        except ValueError:
            return None

    def modules(self) -> list[str]:
        return self._among("module", self._places, "place")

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

    def wafers(self) -> list[str]:
        """With the lot's name in front, if the same name is in several lots."""
        sheet, names, lots = self._sheet, [], defaultdict(set)
        for row in self._rows:
            names.append("")
            with sheet.blaming(row, "wafer"):
                names[-1] = self._spellings.spelt(str(sheet.cell(row, "wafer")))
                lots[names[-1]].add(sheet.aside(row, "lot"))
        if all(len(of_name - {""}) < 2 for of_name in lots.values()):
            return names
        sheet.consulted.add(sheet.asides["lot"])
        return [
            f"{sheet.aside(r, 'lot')}.{name}" for r, name in zip(self._rows, names, strict=True)
        ]

    def types(self, wafers: list[str], modules: list[str]) -> list[str]:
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
                    cause = f"must be a type of the tool: {choice}; {alias}, "
                    cause += "or delete its rows if it is cancelled, or else add it to the tool"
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

    def with_robots(self, events: list[Event]) -> list[AnyEvent]:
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
