"""A family of a suite: the ranges from which its instances are drawn."""

from __future__ import annotations

import re
from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, PlainValidator, field_validator, model_validator

SECOND = 1000
"""Drafts count in milliseconds."""

KINDS = (
    "balanced",
    "uneven",
    "robot-at-lower",
    "robot-at-upper",
    "robot-at-budget",
    "lower-at-upper",
    "eta-rounding",
    "real",
    "boundary",
)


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


class Table(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class Family(Table):
    """How to draw an instance. docs/reference/suites.md explains the keys."""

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
    overrun: _Chance = 0.0
    robot_overrun: _Chance = 0.0
    overrun_percent: Annotated[_Range, _within(0, 1_000)] = (1, 20)
    draw: Literal["real", "balanced", "uneven"] = "real"
    """For kind = "boundary": the kind of the tools that it moves."""
    # All keys after `draw` are for "real" tools only, and `_has_no_idle_key` relies on that.
    wafers: Annotated[int, Field(ge=0, le=1_000_000)] = 0
    actions: Annotated[_Range, _within(4, 10**9)] = (4, 10**9)
    robots: Annotated[_Range, _within(1, 3)] = (1, 1)
    loadlocks: Annotated[_Range, _within(1, 2)] = (1, 2)
    revisits: _Chance = 0.0
    overlap: _Chance = 0.0
    one_arm: _Chance = 0.0
    travel: _Chance = 0.0
    max_hold: _Chance = 0.0
    zero_hold: _Chance = 0.4
    cleaning: _Chance = 0.0
    clean_every: Annotated[_Range, _within(1, 1_000)] = (1, 4)
    switch: _Chance = 0.0
    own_times: _Chance = 0.0
    process_in: _Chance = 0.0
    own_sink: _Chance = 0.0
    in_order: _Chance = 0.0
    no_overtaking: _Chance = 0.0
    release: _Chance = 0.0
    inside: _Chance = 0.0
    available_from: _Chance = 0.0
    recipe: _Chance = 0.0
    due: _Chance = 0.0
    priority: _Chance = 0.0
    ports: _Chance = 0.0
    max_queue: _Chance = 0.0
    clean_after: _Chance = 0.0

    @field_validator("kind")
    @classmethod
    def _known_kind(cls, kind: str) -> str:
        if kind not in KINDS:
            raise ValueError(f"must be one of {', '.join(KINDS)}")
        return kind

    @model_validator(mode="after")
    def _has_no_idle_key(self) -> Self:
        """A user would take it that such tools had been tested."""
        fields = type(self).model_fields
        keys = list(fields)
        of_real_tools = keys[keys.index("draw") + 1 :]
        idle = {
            "real": ["eta", "group", "shared_steps"],
            "uneven": ["eta", *of_real_tools],
        }.get(self.drawn_as, ["process", "max_delay", *of_real_tools])
        for key in idle if self.kind == "boundary" else ["draw", *idle]:
            if getattr(self, key) != fields[key].default:
                raise ValueError(f"{key} has no effect on tools of the kind {self.drawn_as}")
        return self

    @property
    def drawn_as(self) -> str:
        return self.draw if self.kind == "boundary" else self.kind

    @property
    def grain(self) -> int:
        """The step, in milliseconds, in which times are drawn."""
        return int(SECOND // 10**self.decimals)
