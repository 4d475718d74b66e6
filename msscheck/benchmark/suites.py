"""Suite files: which families of instances a run draws, and in what shares."""

from __future__ import annotations

import re
from collections import Counter
from functools import cached_property
from numbers import Integral
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field, PlainValidator, ValidationError, field_validator

from msscheck import examples
from msscheck.benchmark.generators import KINDS, generate
from msscheck.benchmark.structures import SECOND
from wafertool import values
from wafertool.errors import InputError
from wafertool.faults import Location, describe, key_text
from wafertool.files.disk import PathLike, user_path
from wafertool.files.documents import read_document
from wafertool.instance import FORMAT, Instance
from wafertool.schema import known_format

PAPER = "paper"
"""The family of the paper's own examples."""
MOST_INSTANCES = 100_000_000


def _within(least: int, most: int) -> PlainValidator:
    def check(value: object) -> tuple[int, int]:
        match [value, value] if isinstance(value, int) else value:
            case [int(low), int(high)] if least <= low <= high <= most:
                return low, high
        raise ValueError(f"must be a whole number or a range [low, high], from {least} to {most:,}")

    return PlainValidator(check)


def _family_name(value: object) -> str:
    if isinstance(value, str) and re.fullmatch("[A-Za-z0-9][A-Za-z0-9_-]{0,59}", value):
        return value
    raise ValueError(
        "must be up to 60 of the letters A to Z, digits, - and _, with no space, "
        "and start with a letter or a digit"
    )


_Range = tuple[int, int]
_Chance = Annotated[float, Field(ge=0, le=1)]


class _Table(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class Family(_Table):
    """How to draw an instance. docs/benchmark.md explains the keys."""

    name: Annotated[str, PlainValidator(_family_name)]
    kind: str
    share: Annotated[int, Field(ge=1, le=1000)] = 1
    types: Annotated[_Range, _within(1, 20)] = (1, 4)
    grouping: _Chance = 0.5
    group: Annotated[_Range, _within(2, 10)] = (2, 3)
    steps: Annotated[_Range, _within(1, 30)] = (1, 4)
    shared_steps: Annotated[_Range, _within(1, 10)] = (1, 2)
    modules: Annotated[_Range, _within(1, 10)] = (1, 3)
    eta: Annotated[_Range, _within(1, 20)] = (1, 3)
    load: Annotated[_Range, _within(1, 100)] = (3, 10)
    move: Annotated[_Range, _within(0, 100)] = (2, 3)
    quantity: Annotated[_Range, _within(1, 1_000_000)] = (25, 600)
    process: Annotated[_Range, _within(0, 10_000)] = (30, 200)
    max_delay: Annotated[_Range, _within(0, 10_000)] = (5, 40)
    decimals: Annotated[int, Field(ge=0, le=3)] = 0
    no_limit: _Chance = 0.0
    zero_delay: _Chance = 0.0
    odd_robot: _Chance = 0.0

    @field_validator("kind")
    @classmethod
    def _known_kind(cls, kind: str) -> str:
        if kind not in KINDS:
            raise ValueError(f"must be one of {', '.join(KINDS)}")
        return kind

    @property
    def grain(self) -> int:
        """The step, in milliseconds, in which times are drawn."""
        return int(SECOND // 10**self.decimals)


class Suite(_Table):
    format: Annotated[int, PlainValidator(known_format)] = FORMAT
    name: Annotated[str, PlainValidator(values.name)]
    count: Annotated[int, Field(ge=1, le=MOST_INSTANCES)] = 2_000
    paper_examples: bool = False
    families: list[Family] = Field(min_length=1, max_length=100)

    @field_validator("families")
    @classmethod
    def _distinct_names(cls, families: list[Family]) -> list[Family]:
        names = Counter([PAPER, *(family.name for family in families)])
        if repeated := [name for name, times in names.items() if times > 1]:
            raise ValueError(f"must have names of their own, but {repeated[0]!r} is taken")
        return families

    def locate(self, row: int) -> tuple[str, int]:
        """The family of a run's row, and the index within it."""
        if self.paper_examples:
            if row < len(examples.PAPER):
                return PAPER, row
            row -= len(examples.PAPER)
        lap, turn = divmod(row, len(self._turns))
        family, within = self._turns[turn]
        return family.name, lap * family.share + within

    def instance(self, family: str, seed: int, index: int) -> Instance:
        if not isinstance(index, Integral) or index < 0:
            raise InputError(f"index = {values.quoted(index)}: must be a whole number, 0 or more")
        if family == PAPER:
            if index >= len(examples.PAPER):
                raise InputError(f"index = {index}: must be 0, 1 or 2 for the family {PAPER}")
            return examples.example(examples.PAPER[index])
        if family not in self._by_name:
            known = ", ".join([PAPER, *self._by_name])
            raise InputError(f"family = {values.quoted(family)}: must be one of {known}")
        return generate(self._by_name[family], seed, index)

    def settings(self) -> dict[str, Any]:
        """Every setting, as a suite file would hold it."""
        families = [dict(family) for family in self.families]
        return {key: getattr(self, key) for key in Suite.model_fields} | {"families": families}

    @cached_property
    def _turns(self) -> list[tuple[Family, int]]:
        turns = [(family, within) for family in self.families for within in range(family.share)]
        return sorted(turns, key=lambda turn: turn[1] / turn[0].share)

    @cached_property
    def _by_name(self) -> dict[str, Family]:
        return {family.name: family for family in self.families}


def read_suite(path: PathLike | None = None) -> Suite:
    """A suite file, or the default suite."""
    if path is None or (str(path) == "default" and not user_path(path).is_file()):
        path = examples.source("suite")
    file = user_path(path)
    try:
        data = read_document(file)
        return Suite.model_validate({"name": file.stem} | data if isinstance(data, dict) else data)
    except ValidationError as error:
        raise InputError(*describe(error, _place, _keys_at)).within(file) from None
    except InputError as error:
        raise error.within(file) from None


def _keys_at(location: Location) -> list[str]:
    return list((Family if location else Suite).model_fields)


def _place(location: Location) -> str:
    match location:
        case ("families", int(index), *rest):
            return ": ".join([f"family no. {index + 1}", *map(key_text, rest)])
    return ".".join(map(key_text, location)) or "the document"
