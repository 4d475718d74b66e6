"""The instance format, checked so that all of a file's faults are reported at once."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import suppress
from difflib import get_close_matches
from fractions import Fraction
from typing import TYPE_CHECKING, Annotated, Any, get_args

from pydantic import BaseModel, ConfigDict, Field, PlainValidator, ValidationError

from wafertool import limits, values
from wafertool.errors import InputError
from wafertool.instance import FORMAT, Instance, Robot, Step, WaferType, clashes

if TYPE_CHECKING:
    from pydantic_core import ErrorDetails

Location = tuple[int | str, ...]


def _known_format(value: object) -> int:
    if isinstance(value, bool) or value != FORMAT:
        raise ValueError(f"must be {FORMAT}; a later format needs a later msscheck")
    return FORMAT


Format = Annotated[int, PlainValidator(_known_format)]
Name = Annotated[str, PlainValidator(values.name)]
_Seconds = Annotated[Fraction, PlainValidator(values.seconds)]
_Transfer = Annotated[Fraction, PlainValidator(values.transfer_seconds)]


class Table(BaseModel):
    """A table of a file, in which an unknown key is an error."""

    model_config = ConfigDict(extra="forbid", frozen=True)


class _Robot(Table):
    load: _Transfer
    move: _Seconds
    unload: _Transfer | None = None
    swap: _Seconds | None = None


class _Step(Table):
    modules: Annotated[tuple[str, ...], PlainValidator(values.modules)]
    process: _Seconds
    max_delay: _Seconds | None = None


class _Type(Table):
    name: Name
    quantity: Annotated[int, PlainValidator(lambda value: values.count(value))]
    route: list[_Step] = Field(min_length=1, max_length=limits.STEPS_PER_ROUTE)


class _Instance(Table):
    format: Format = FORMAT
    name: Name | None = None
    robot: _Robot
    types: list[_Type] = Field(min_length=1, max_length=limits.TYPES)


def parse_instance(data: object, name: str) -> Instance:
    """The instance that `data` describes, or an error with every fault in it."""
    faults = _robot_faults(data) + list(clashes(_legible_routes(data)))
    try:
        parsed = _Instance.model_validate(data)
    except ValidationError as error:
        faults = describe(error, _Instance, lambda at: _place(data, at)) + faults
    if faults:
        raise InputError(*faults)
    types = [
        WaferType(each.name, each.quantity, [Step(**dict(step)) for step in each.route])
        for each in parsed.types
    ]
    return Instance(Robot(**dict(parsed.robot)), types, parsed.name or name)


def describe(
    error: ValidationError, root: type[BaseModel], place: Callable[[Location], str]
) -> list[str]:
    """Each fault as its place, its value and what is allowed there."""
    return [_describe(fault, root, place(fault["loc"])) for fault in error.errors()]


def _describe(fault: ErrorDetails, root: type[BaseModel], place: str) -> str:
    kind, context, location = fault["type"], fault.get("ctx", {}), fault["loc"]
    if kind == "missing":
        return f"{place}: is missing; it is required"
    if kind == "extra_forbidden":
        keys = _keys_at(root, location[:-1])
        close = get_close_matches(str(location[-1]).lower(), keys, n=1)
        hint = f"did you mean {close[0]}? " if close else ""
        allowed = f"is an unknown key; {hint}(allowed: {', '.join(keys)})"
    elif kind == "too_long":
        return f"{place}: has too many entries; the limit is {context['max_length']}"
    elif kind == "model_type":
        allowed = f"must be a table with the keys {', '.join(_keys_at(root, location))}"
    elif kind == "too_short":
        allowed = f"must have at least {context['min_length']} entry"
    else:
        allowed = str(context.get("error", fault["msg"])).replace("Input should", "must")
    return f"{place} = {values.quoted(fault['input'])}: {allowed}"


def _keys_at(model: Any, location: Location) -> list[str]:
    for part in location:
        model = get_args(model)[0] if isinstance(part, int) else model.model_fields[part].annotation
    return list(model.model_fields)


def _place(data: object, location: Location) -> str:
    match location:
        case ("types", int(index), "route", int(step), *rest):
            owner = f"type {_type_name(data, index)}, step {step + 1}"
        case ("types", int(index), *rest):
            owner = f"type {_type_name(data, index)}"
        case _:
            return ".".join(map(key_text, location)) or "the document"
    return ": ".join([owner, *map(key_text, rest)])


def key_text(key: object) -> str:
    return key if isinstance(key, str) and key.isidentifier() else values.quoted(key)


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
        Robot(**dict(_Robot.model_validate(_entry(data, "robot"))))
    except InputError as error:
        return [f"robot.{fault}" for fault in error.faults]
    except ValidationError:
        pass
    return []
