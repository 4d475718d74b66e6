"""The instance format, checked so that all of a file's faults are reported at once.

It is written in pydantic's core, because its models take too long to load for a quick command.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

from pydantic_core import SchemaValidator, ValidationError
from pydantic_core import core_schema as schema

from wafertool import limits, values
from wafertool.errors import InputError
from wafertool.model.faults import Location, describe, key_text
from wafertool.model.robots import Robot
from wafertool.model.routes import clashes

FORMAT = 1


def known_format(value: object) -> int:
    if isinstance(value, bool) or values.exact(value) != FORMAT:
        raise ValueError(f"must be {FORMAT}; a later format needs a later msscheck")
    return FORMAT


def _required(check: Callable[[Any], object]) -> schema.TypedDictField:
    return schema.typed_dict_field(schema.no_info_plain_validator_function(check))


def _optional(check: Callable[[Any], object]) -> schema.TypedDictField:
    value = schema.nullable_schema(schema.no_info_plain_validator_function(check))
    return schema.typed_dict_field(value, required=False)


def _table(**fields: schema.TypedDictField) -> schema.TypedDictSchema:
    return schema.typed_dict_schema(fields, extra_behavior="forbid")


def _list(entry: schema.TypedDictSchema, most: int) -> schema.TypedDictField:
    return schema.typed_dict_field(schema.list_schema(entry, min_length=1, max_length=most))


_ROBOT = _table(
    load=_required(values.transfer_seconds),
    move=_required(values.seconds),
    unload=_optional(values.transfer_seconds),
    swap=_optional(values.seconds),
)
_STEP = _table(
    modules=_required(values.modules),
    process=_required(values.seconds),
    max_delay=_optional(values.seconds),
)
_TYPE = _table(
    name=_required(values.name),
    quantity=_required(values.count),
    route=_list(_STEP, limits.STEPS_PER_ROUTE),
)
_INSTANCE = _table(
    format=_optional(known_format),
    name=_optional(values.name),
    robot=schema.typed_dict_field(_ROBOT),
    types=_list(_TYPE, limits.TYPES),
)


def validated(data: object) -> dict[str, Any]:
    """`data` with exact values, or an error with every fault in it."""
    faults = _robot_faults(data) + list(clashes(_legible_routes(data)))
    try:
        parsed: dict[str, Any] = SchemaValidator(_INSTANCE).validate_python(data)
    except ValidationError as error:
        faults = describe(error, lambda at: _place(data, at), _keys_at) + faults
    if faults:
        raise InputError(*faults)
    return parsed


def _keys_at(location: Location) -> list[str]:
    table: Any = _INSTANCE
    for part in location:
        table = table["items_schema"] if isinstance(part, int) else table["fields"][part]["schema"]
    return list(table["fields"])


def _place(data: object, location: Location) -> str:
    match location:
        case ("types", int(index), "route", int(step), *rest):
            owner = f"type {_type_name(data, index)}, step {step + 1}"
        case ("types", int(index), *rest):
            owner = f"type {_type_name(data, index)}"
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


def _legible_routes(data: object) -> list[tuple[str, list[tuple[str, ...]]]]:
    """Names and modules as far as they can be read, so that one fault hides no other."""

    def modules(step: object) -> tuple[str, ...]:
        with suppress(ValueError):
            return values.modules(_entry(step, "modules"))
        return ()

    return [
        (_type_name(data, index), [modules(step) for step in _entries(each, "route")])
        for index, each in enumerate(_entries(data, "types")[: limits.TYPES])
    ]


def _robot_faults(data: object) -> list[str]:
    """Faults between the robot's times, once each of them is valid alone."""
    try:
        Robot(**SchemaValidator(_ROBOT).validate_python(_entry(data, "robot")))
    except InputError as error:
        return [f"robot.{fault}" for fault in error.faults]
    except ValidationError:
        pass
    return []
