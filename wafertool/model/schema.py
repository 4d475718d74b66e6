"""The instance format, checked so that a file's faults are reported together.

It is written in pydantic's core, because its models take too long to load for a quick command.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

from pydantic_core import SchemaValidator, ValidationError
from pydantic_core import core_schema as schema

from wafertool import limits, values
from wafertool.errors import InputError
from wafertool.model import notation
from wafertool.model.faults import Location, describe, key_text
from wafertool.model.places import Loadlock, Module
from wafertool.model.robots import Robot, Travel, arm_count, reached_places
from wafertool.model.routes import Step, WaferType, clashes, times_by_module
from wafertool.model.wafers import Wafer

LATEST_FORMAT = 3

_NEWER_KEYS: dict[int, dict[str, tuple[str, ...]]] = {
    2: {
        "instance": ("source", "sink", "in_order", "robots", "loadlocks", "modules"),
        "robot": ("name", "arms", "max_hold", "reach", "travel"),
    },
    3: {
        "instance": ("overtaking", "wafers"),
        "type": ("release",),
        "step": ("process_in", "overrun", "name"),
        "robot": ("overrun",),
        "robots": ("overrun",),
    },
}
"""By the format that first has them, and by their table."""
_PLAIN_KEYS = {"name", "source", "sink", "in_order", "overtaking"}


def known_format(value: object, latest: int = LATEST_FORMAT) -> int:
    if (number := values.exact(value)) not in range(1, latest + 1):
        known = values.listed([str(n) for n in range(1, latest + 1)], "or")
        raise ValueError(f"must be {known}; a later format needs a later msscheck")
    return int(number or 0)


def _checked(check: Callable[[Any], object]) -> schema.CoreSchema:
    return schema.no_info_plain_validator_function(check)


def _required(check: Callable[[Any], object]) -> schema.TypedDictField:
    return schema.typed_dict_field(_checked(check))


def _optional(check: Callable[[Any], object]) -> schema.TypedDictField:
    return _part(schema.nullable_schema(_checked(check)))


def _part(content: schema.CoreSchema) -> schema.TypedDictField:
    return schema.typed_dict_field(content, required=False)


def _table(**fields: schema.TypedDictField) -> schema.TypedDictSchema:
    return schema.typed_dict_schema(fields, extra_behavior="forbid")


def _list(entry: schema.TypedDictSchema, most: int) -> schema.ListSchema:
    return schema.list_schema(entry, min_length=1, max_length=most)


def _by_name(entry: schema.TypedDictSchema, most: int) -> schema.DictSchema:
    return schema.dict_schema(values_schema=entry, max_length=most)


_TRAVEL = _table(
    places=_required(partial(values.names, most=limits.TRAVEL_PLACES)),
    seconds=schema.typed_dict_field(schema.any_schema()),
)
_ROBOT = _table(
    load=_required(values.transfer_seconds),
    move=_required(values.seconds),
    unload=_optional(values.transfer_seconds),
    swap=_optional(values.seconds),
    name=_optional(values.name),
    arms=_optional(arm_count),
    max_hold=_optional(values.seconds),
    overrun=_optional(values.seconds),
    reach=_optional(reached_places),
    travel=_part(schema.nullable_schema(_TRAVEL)),
)
_LOADLOCK = _table(
    slots=_optional(values.modules), pump=_required(values.seconds), vent=_required(values.seconds)
)
_MODULE = _table(
    clean=_optional(values.seconds),
    clean_every=_optional(values.count),
    switch=_optional(values.seconds),
    load=_optional(values.transfer_seconds),
    unload=_optional(values.transfer_seconds),
)
_STEP = _table(
    modules=_required(values.modules),
    process=_required(values.seconds),
    process_in=_optional(times_by_module),
    max_delay=_optional(values.seconds),
    overrun=_optional(values.seconds),
    name=_optional(values.name),
)
_TYPE = _table(
    name=_required(values.name),
    quantity=_required(values.count),
    route=schema.typed_dict_field(_list(_STEP, limits.STEPS_PER_ROUTE)),
    release=_optional(values.seconds),
)
_WAFER = _table(
    type=_required(values.name),
    step=_required(values.count),
    module=_required(values.name),
    since=_optional(values.seconds),
)
_INSTANCE = _table(
    format=_optional(known_format),
    name=_optional(values.name),
    source=_optional(values.name),
    sink=_optional(values.name),
    in_order=_optional(values.truth),
    robot=_part(_ROBOT),
    robots=_part(_list(_ROBOT, limits.ROBOTS)),
    loadlocks=_part(_by_name(_LOADLOCK, limits.LOADLOCKS)),
    modules=_part(_by_name(_MODULE, limits.PLACES)),
    types=schema.typed_dict_field(_list(_TYPE, limits.TYPES)),
    overtaking=_optional(values.truth),
    wafers=_part(schema.list_schema(_WAFER, max_length=limits.PLACES)),
)


def arguments(data: object, name: str) -> dict[str, Any]:
    """The arguments of the `Instance` that `data` describes, or an error with all its faults."""
    data = notation.expanded(data)
    faults: list[str] = []
    parts = {
        "robot": _robots(data, faults),
        "loadlocks": _places(data, "loadlocks", Loadlock, _LOADLOCK, faults),
        "modules": _places(data, "modules", Module, _MODULE, faults),
    }
    listed = _entries(data, "types")[: limits.TYPES]
    names = [_type_name(data, index) for index in range(len(listed))]
    faults += clashes(names, [len(_entries(each, "route")) for each in listed])
    faults += _beyond_its_format(data)
    try:
        parsed = _given(_INSTANCE, data)
    except ValidationError as error:
        faults = describe(error, partial(_place, data), _keys_at) + faults
    if faults:
        raise InputError(*faults)
    types = [_wafer_type(each, faults) for each in parsed["types"]]
    if faults:
        raise InputError(*faults)
    plain = {key: parsed[key] for key in parsed.keys() & _PLAIN_KEYS}
    wafers = [Wafer(**_given(_WAFER, each)) for each in parsed.get("wafers", ())]
    return {"name": name, **plain, **parts, "types": types, "wafers": wafers}


def newer_keys(data: object) -> dict[str, int]:
    """The keys in `data` that format 1 does not have, each with the format that first does."""
    routes = (_entries(each, "route") for each in _entries(data, "types")[: limits.TYPES])
    tables = {
        "instance": [data],
        "robot": [_entry(data, "robot")],
        "robots": _entries(data, "robots")[: limits.ROBOTS],
        "type": _entries(data, "types")[: limits.TYPES],
        "step": [step for route in routes for step in route[: limits.STEPS_PER_ROUTE]],
    }
    return {
        f"{kind}.{key}" if kind in ("robot", "robots") or key == "name" else key: number
        for number, kinds in _NEWER_KEYS.items()
        for kind, keys in kinds.items()
        for key in keys
        if any(_entry(table, key) is not None for table in tables[kind])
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
    return None if faults else WaferType(**{**parsed, "route": route})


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
    described = _entry(data, key)
    places = []
    for name, entry in described.items() if isinstance(described, Mapping) else ():
        with _building(f"{key}.{key_text(name)}.", faults):
            places.append(kind(name, **_given(table, entry)))
    return places


def _beyond_its_format(data: object) -> Iterator[str]:
    stated = values.exact(_entry(data, "format"))
    if stated is None or stated not in range(1, LATEST_FORMAT):
        return
    if newer := {key: number for key, number in newer_keys(data).items() if number > stated}:
        keys, needed = values.listed(list(newer), "or"), max(newer.values())
        yield f"format = {stated}: does not have {keys}; write format = {needed}"
    elif stated == 1:
        yield from _overlaps(data)


def _overlaps(data: object) -> Iterator[str]:
    first_use: dict[str, tuple[tuple[str, ...], str]] = {}
    for index, each in enumerate(_entries(data, "types")[: limits.TYPES]):
        for number, step in enumerate(_entries(each, "route")[: limits.STEPS_PER_ROUTE], 1):
            place = f"type {_type_name(data, index)}, step {number}"
            with suppress(ValueError):  # It is reported elsewhere, and must hide no other fault.
                modules = values.modules(_entry(step, "modules"))
                earlier = [first_use.setdefault(module, (modules, place)) for module in modules]
                for others, other_place in [use for use in earlier if {*use[0]} != {*modules}][:1]:
                    yield (
                        f"{place}: modules = {list(modules)}: overlap only in part with "
                        f"{list(others)} of {other_place}; that needs format = 2"
                    )


def _keys_at(location: Location) -> list[str]:
    table: Any = _INSTANCE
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


def _type_name(data: object, index: int) -> str:
    with suppress(ValueError, IndexError):
        return values.name(_entry(_entries(data, "types")[index], "name"))
    return f"no. {index + 1}"
