"""A certificate as JSON. It names its types and its robot, and numbers its groups."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from itertools import chain
from pathlib import Path
from typing import Annotated, Any

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    StrictInt,
    StrictStr,
    ValidationError,
)

from wafertool import values
from wafertool.bounds.certificate import Cases, Certificate, Link, Milestone, Queues, Split
from wafertool.bounds.checker import Checker
from wafertool.bounds.reasons import Certified, certified
from wafertool.errors import InputError
from wafertool.files.disk import PathLike, replacing
from wafertool.files.documents import read_document
from wafertool.model.instance import Instance

_MOST_FAULTS, _MOST_KEYS = 5, 8

# A decimal with an absurd exponent would take for ever to become a whole number.
_AS_A_FLOAT = BeforeValidator(lambda value: float(value) if isinstance(value, Decimal) else value)
_Number = Annotated[int, Field(ge=0, lt=2**53), _AS_A_FLOAT]
_Milestone = tuple[_Number, _Number, _Number]
_Link = tuple[_Milestone, _Milestone]
_Ratio = Annotated[StrictStr, Field(pattern=r"^-?[0-9]{1,60}(/[1-9][0-9]{0,60})?$")]


class _Table(BaseModel):
    model_config = ConfigDict(extra="forbid")


class _Cases(_Table):
    splits: list[_Split] = []
    path: Annotated[list[_Milestone], Field(min_length=1)]


class _Split(_Cases):
    supposed: _Link
    otherwise: _Link


class _Queues(_Table):
    links: list[tuple[_Number, _Link]]
    rooms: list[Annotated[list[tuple[_Number, _Link]], Field(min_length=1)]]


class _File(_Table):
    certificate: Annotated[StrictInt, Field(ge=1, le=1)]
    groups: list[Annotated[list[StrictStr], Field(min_length=1)]]
    links: list[_Link] = []
    work: list[_Link] = []
    robot: StrictStr | None = None
    potentials: list[_Ratio] = []
    queues: _Queues | None = None
    cases: _Cases | None = None


def verified(instance: Instance, given: Mapping[str, Any] | PathLike) -> Certified:
    """Read a certificate, from a file or from its contents, and work out its bound."""
    checker = Checker(instance)
    if not isinstance(given, str | os.PathLike):
        return certified(checker, _from_dict(given, instance))
    try:
        return certified(checker, _from_dict(read_document(Path(given), is_json=True), instance))
    except InputError as error:
        raise error.within(given) from None


def _from_dict(data: object, instance: Instance) -> Certificate:
    if not isinstance(data, Mapping) or "certificate" not in data:
        raise InputError("is no certificate; `plan --certificate` writes one")
    try:
        read = _File.model_validate(data)
    except ValidationError as error:
        raise InputError(*map(_fault, error.errors()[:_MOST_FAULTS])) from None
    types = [wafer_type.name for wafer_type in instance.types]
    groups = [tuple(_number("type", name, types) for name in group) for group in read.groups]

    def milestone(numbers: _Milestone) -> Milestone:
        group, position, ordinal = numbers
        if group >= len(groups):
            raise InputError(f"{list(numbers)}: there is no group {group}; they count from 0")
        return Milestone(groups[group], position, ordinal)

    def link(pair: _Link) -> Link:
        return milestone(pair[0]), milestone(pair[1])

    def cases(given: _Cases) -> Cases:
        splits = (Split(link(s.supposed), link(s.otherwise), cases(s)) for s in given.splits)
        return Cases(tuple(splits), tuple(map(milestone, given.path)))

    def queues(given: _Queues) -> Queues:
        links, *rooms = (
            tuple((weight, link(pair)) for weight, pair in each)
            for each in (given.links, *given.rooms)
        )
        return Queues(links, tuple(rooms))

    robots = [robot.name for robot in instance.robots]
    return Certificate(
        tuple(map(link, read.links)),
        tuple(map(link, read.work)),
        None if read.robot is None else _number("robot", read.robot, robots),
        tuple(map(Fraction, read.potentials)),
        queues(read.queues) if read.queues else None,
        cases(read.cases) if read.cases else None,
    )


def to_dict(certificate: Certificate, instance: Instance) -> dict[str, Any]:
    further = (part.milestones() for part in (certificate.queues, certificate.cases) if part)
    groups = sorted({each.group for each in chain(*certificate.links, *certificate.work, *further)})

    def listed(milestones: Sequence[Milestone]) -> list[list[int]]:
        return [[groups.index(group), position, ordinal] for group, position, ordinal in milestones]

    def cases(own: Cases) -> dict[str, Any]:
        splits = [
            {"supposed": listed(supposed), "otherwise": listed(otherwise)} | cases(inner)
            for supposed, otherwise, inner in own.splits
        ]
        return ({"splits": splits} if splits else {}) | {"path": listed(own.path)}

    def queues(own: Queues) -> dict[str, Any]:
        links, *rooms = (
            [[weight, listed(link)] for weight, link in each] for each in (own.links, *own.rooms)
        )
        return {"links": links, "rooms": rooms}

    data = {
        "certificate": 1,
        "groups": [[instance.types[index].name for index in group] for group in groups],
        "links": list(map(listed, certificate.links)),
        "work": list(map(listed, certificate.work)),
        "robot": None if certificate.robot is None else instance.robots[certificate.robot].name,
        "potentials": list(map(str, certificate.potentials)),
        "queues": certificate.queues and queues(certificate.queues),
        "cases": certificate.cases and cases(certificate.cases),
    }
    return {key: value for key, value in data.items() if value}


def write_certificate(data: Mapping[str, Any], path: PathLike) -> None:
    """With one line for each key."""
    lines = (f'  "{key}": {json.dumps(value, ensure_ascii=False)}' for key, value in data.items())
    with replacing(path, "certificate") as draft:
        draft.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


def _number(what: str, name: str, names: Sequence[str]) -> int:
    if name not in names:
        raise InputError(
            f"the tool has no {what} {values.quoted(name)}, so this certificate is for another tool"
        )
    return names.index(name)


def _fault(error: Any) -> str:
    """With the place as in `links[0][1]`."""
    keys = (f"[{key}]" if isinstance(key, int) else f".{key}" for key in error["loc"][:_MOST_KEYS])
    place, cause = "".join(keys).removeprefix("."), error["msg"].lower().removeprefix("input ")
    if place == "certificate":
        cause = "must be 1, the only version that there is"
    elif error["type"] == "string_pattern_mismatch":
        cause = 'must be seconds as text, such as "7" or "7/2"'
    return f"{place}: {cause}"
