"""The instance format, checked so that a file's faults are reported together.

It is written in pydantic's core, because its models take too long to load for a quick command.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import MISSING
from functools import partial
from operator import itemgetter
from typing import Any

from pydantic_core import SchemaValidator, ValidationError
from pydantic_core import core_schema as schema

from wafertool import limits, values
from wafertool.errors import InputError
from wafertool.model import notation
from wafertool.model.clock_times import in_seconds, moment
from wafertool.model.faults import Location, describe, key_text
from wafertool.model.fields import Declaration, Record
from wafertool.model.places import Loadlock, Module
from wafertool.model.robots import Robot, Travel
from wafertool.model.routes import Step, WaferType, clashes
from wafertool.model.wafers import Wafer

LATEST_FORMAT = 4


def known_format(value: object, latest: int = LATEST_FORMAT) -> int:
    if (number := values.exact(value)) not in range(1, latest + 1):
        known = values.listed([str(n) for n in range(1, latest + 1)], "or")
        raise ValueError(f"must be {known}; a later format needs a later msscheck")
    return int(number or 0)


def _table(keys: Mapping[str, Declaration], **parts: schema.CoreSchema) -> schema.TypedDictSchema:
    """`parts` are the keys that hold tables. Any other value has its declared check."""
    fields = {}
    for key, declared in keys.items():
        is_required = declared.default is MISSING
        value = schema.no_info_plain_validator_function(declared.check)
        content = parts.get(key, value if is_required else schema.nullable_schema(value))
        fields[key] = schema.typed_dict_field(content, required=is_required)
    return schema.typed_dict_schema(fields, extra_behavior="forbid")


def _keys(
    kind: type[Record], *, first: Sequence[str] = (), without: str = ""
) -> dict[str, Declaration]:
    return {key: kind.declarations[key] for key in (*first, *kind.declarations) if key != without}


def _list(entry: schema.TypedDictSchema, most: int) -> schema.ListSchema:
    return schema.list_schema(entry, min_length=1, max_length=most)


def _by_name(entry: schema.TypedDictSchema, most: int) -> schema.DictSchema:
    return schema.dict_schema(values_schema=entry, max_length=most)


_ROBOT = _table(Robot.declarations, travel=schema.nullable_schema(_table(Travel.declarations)))
_LOADLOCK = _table(_keys(Loadlock, first=["slots"], without="name"))
_MODULE = _table(_keys(Module, without="name"))
_TYPE = _table(
    WaferType.declarations, route=_list(_table(Step.declarations), limits.STEPS_PER_ROUTE)
)
_WAFER = _table(Wafer.declarations)
_PARTS: dict[str, schema.CoreSchema] = {
    "robot": _ROBOT,
    "robots": _list(_ROBOT, limits.ROBOTS),
    "loadlocks": _by_name(_LOADLOCK, limits.LOADLOCKS),
    "modules": _by_name(_MODULE, limits.PLACES),
    "types": _list(_TYPE, limits.TYPES),
    "wafers": schema.list_schema(_WAFER, max_length=limits.PLACES),
}


class Schema:
    """A file has the keys of an `Instance`, and a `format`, and either `robot` or `robots`."""

    def __init__(self, instance: type[Record]) -> None:
        first = (
            "name",
            "source",
            "sink",
            "in_order",
            "robot",
            "inner_robots",
            "loadlocks",
            "modules",
        )
        self._keys = {"format": Declaration(known_format, default=None)}
        for key, declared in _keys(instance, first=first).items():
            self._keys["robots" if key == "inner_robots" else key] = declared
        self._keys["robot"] = self._keys["robot"]._replace(default=None)
        self._document = _table(self._keys, **_PARTS)

    def arguments(self, data: object, name: str) -> dict[str, Any]:
        """Those of the `Instance` that `data` describes, or an error with all its faults."""
        faults: list[str] = []
        data = _written_out(notation.expanded(data), faults)
        parts = {
            "robot": _robots(data, faults),
            "loadlocks": _places(data, "loadlocks", Loadlock, _LOADLOCK, faults),
            "modules": _places(data, "modules", Module, _MODULE, faults),
        }
        listed = _entries(data, "types")[: limits.TYPES]
        names = [_type_name(data, index) for index in range(len(listed))]
        faults += clashes(names, [len(_entries(type_table, "route")) for type_table in listed])
        faults += self._beyond_its_format(data)
        try:
            parsed = _given(self._document, data)
        except ValidationError as error:
            faults = (
                describe(error, partial(_place, data), partial(_keys_at, self._document)) + faults
            )
        if faults:
            raise InputError(*faults)
        types = [_wafer_type(table, faults) for table in parsed["types"]]
        if faults:
            raise InputError(*faults)
        plain = {key: parsed[key] for key in parsed.keys() - {"format", *_PARTS}}
        wafers = [Wafer(**_given(_WAFER, table)) for table in parsed.get("wafers", ())]
        return {"name": name, **plain, **parts, "types": types, "wafers": wafers}

    def newer_keys(self, data: object) -> dict[str, int]:
        """The keys in `data` that format 1 does not have, each with the format that first does."""
        types = _entries(data, "types")[: limits.TYPES]
        steps = [
            step for table in types for step in _entries(table, "route")[: limits.STEPS_PER_ROUTE]
        ]
        # Each kind of table, with the format that first has it.
        kinds: list[tuple[str, int, Mapping[str, Declaration], list[Any]]] = [
            ("instance", 1, self._keys, [data]),
            ("type", 1, WaferType.declarations, types),
            ("step", 1, Step.declarations, steps),
            ("robot", 1, Robot.declarations, [_entry(data, "robot")]),
            ("robots", 2, Robot.declarations, _entries(data, "robots")[: limits.ROBOTS]),
            ("loadlock", 2, Loadlock.declarations, list(_named(data, "loadlocks").values())),
            ("module", 2, Module.declarations, list(_named(data, "modules").values())),
            ("wafer", 3, Wafer.declarations, _entries(data, "wafers")[: limits.PLACES]),
        ]
        found = [
            (
                f"{kind}.{key}" if kind in ("robot", "robots") or key == "name" else key,
                declared.format,
            )
            for kind, since, keys, tables in kinds
            for key, declared in keys.items()
            if declared.format > since and any(_entry(table, key) is not None for table in tables)
        ]
        return dict(sorted(found, key=itemgetter(1)))

    def _beyond_its_format(self, data: object) -> Iterator[str]:
        stated = values.exact(_entry(data, "format"))
        if stated is None or stated not in range(1, LATEST_FORMAT):
            return
        if newer := {
            key: number for key, number in self.newer_keys(data).items() if number > stated
        }:
            keys, needed = values.listed(list(newer), "or"), max(newer.values())
            yield f"format = {stated}: does not have {keys}; write format = {needed}"
        elif stated == 1:
            yield from _overlaps(data)


def _written_out(data: Any, faults: list[str]) -> object:
    """With clock times as seconds, and with the route of its recipe for a type that has none."""
    if not isinstance(data, Mapping):
        return data
    start, faults_of_times = None, faults
    try:
        start = None if data.get("start") is None else moment(data["start"])
    except ValueError:  # It is reported elsewhere, and is all that is wrong with the others.
        faults_of_times = []
    listed, types = _entries(data, "types"), []
    recipes = [str(_entry(table, "recipe") or _entry(table, "name")).strip() for table in listed]
    routes = {
        recipe: table["route"]
        for recipe, table in reversed(list(zip(recipes, listed, strict=True)))
        if _entry(table, "route") is not None
    }
    for index, (recipe, table) in enumerate(zip(recipes, listed, strict=True)):
        if _entry(table, "route") is None and recipe in routes and isinstance(table, Mapping):
            table = {**table, "route": routes[recipe]}
        for key in "release", "due":
            place = f"type {_type_name(data, index)}: "
            table = in_seconds(table, key, start, place, faults_of_times)
        types.append(table)
    modules = {
        name: in_seconds(
            table, "available_from", start, f"modules.{key_text(name)}.", faults_of_times
        )
        for name, table in _named(data, "modules").items()
    }
    return {
        **data,
        **({"types": types} if types else {}),
        **({"modules": modules} if modules else {}),
    }


def _given(table: schema.TypedDictSchema, data: object) -> dict[str, Any]:
    """The table's exact values. A null counts as left out."""
    parsed = SchemaValidator(table).validate_python(data)
    return {key: value for key, value in parsed.items() if value is not None}


@contextmanager
def _building(place: str, faults: list[str]) -> Iterator[None]:
    """Note the faults between a table's values. Those of single values are noted elsewhere."""
    try:
        yield
    except InputError as error:
        faults += [f"{place}{fault}" for fault in error.faults]
    except ValidationError:
        pass


def _wafer_type(parsed: Mapping[str, Any], faults: list[str]) -> WaferType | None:
    route = []
    for number, step in enumerate(parsed["route"], 1):
        with _building(f"type {parsed['name']}, step {number}: ", faults):
            route.append(Step(**step))
    with _building("", faults):
        return None if faults else WaferType(**{**parsed, "route": route})
    return None


def _robots(data: object, faults: list[str]) -> list[Robot]:
    if isinstance(data, Mapping) and "robot" in data and "robots" in data:
        faults.append("robot and robots: are both given; keep one")
    elif isinstance(data, Mapping) and "robot" not in data and "robots" not in data:
        faults.append("robot: is missing; it is required")
    listed = _entries(data, "robots")[: limits.ROBOTS]
    tables = {f"{_place(data, ('robots', n))}: ": table for n, table in enumerate(listed)}
    robots: list[Robot] = []
    for number, (place, table) in enumerate(
        (tables or {"robot.": _entry(data, "robot")}).items(), 1
    ):
        with _building(place, faults):
            given = _given(_ROBOT, table)
            if len(listed) > 1:
                given.setdefault("name", f"robot{number}")
            if travel := given.pop("travel", None):
                with _building(f"{place}travel.", faults):
                    given["travel"] = Travel(**travel)
            robots.append(Robot(**given))
    return robots


def _places(
    data: object,
    key: str,
    kind: Callable[..., object],
    table: schema.TypedDictSchema,
    faults: list[str],
) -> list[object]:
    places = []
    for name, entry in _named(data, key).items():
        with _building(f"{key}.{key_text(name)}.", faults):
            places.append(kind(name, **_given(table, entry)))
    return places


def _overlaps(data: object) -> Iterator[str]:
    first_use: dict[str, tuple[tuple[str, ...], str]] = {}
    for index, type_table in enumerate(_entries(data, "types")[: limits.TYPES]):
        for number, step in enumerate(_entries(type_table, "route")[: limits.STEPS_PER_ROUTE], 1):
            place = f"type {_type_name(data, index)}, step {number}"
            with suppress(ValueError):  # It is reported elsewhere, and must hide no other fault.
                modules = values.modules(_entry(step, "modules"))
                earlier = [first_use.setdefault(module, (modules, place)) for module in modules]
                for others, other_place in [use for use in earlier if {*use[0]} != {*modules}][:1]:
                    yield (
                        f"{place}: modules = {list(modules)}: overlap only in part with "
                        f"{list(others)} of {other_place}; that needs format = 2"
                    )


def _keys_at(table: Any, location: Location) -> list[str]:
    for part in location:
        if "fields" in table:
            table = table["fields"][part]["schema"]
            table = table.get("schema", table)  # One that may be null.
        else:
            table = table.get("items_schema") or table["values_schema"]
    return list(table["fields"]) if "fields" in table else ["that are their names"]


def _place(data: object, location: Location) -> str:
    match location:
        case ("types", int(index), "route", int(step), *rest):
            owner = f"type {_type_name(data, index)}, step {step + 1}"
        case ("types", int(index), *rest):
            owner = f"type {_type_name(data, index)}"
        case ("robots", int(index), *rest):
            owner = f"robot no. {index + 1}"
        case ("wafers", int(index), *rest):
            owner = f"wafer no. {index + 1}"
        case _:
            return ".".join(map(key_text, location)) or "the document"
    return ": ".join([owner, *map(key_text, rest)])


def _entry(table: object, key: str) -> Any:
    return table.get(key) if isinstance(table, Mapping) else None


def _entries(table: object, key: str) -> list[Any]:
    listed = _entry(table, key)
    return list(listed) if isinstance(listed, list | tuple) else []


def _named(table: object, key: str) -> Mapping[Any, Any]:
    described = _entry(table, key)
    return described if isinstance(described, Mapping) else {}


def _type_name(data: object, index: int) -> str:
    with suppress(ValueError, IndexError):
        return values.name(_entry(_entries(data, "types")[index], "name"))
    return f"no. {index + 1}"
