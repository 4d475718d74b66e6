"""What a chart shows beside the events: their breaches, and the circumstances of a replan."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple, Protocol, cast

from wafertool.replay.breaches import Breach
from wafertool.results.result import Result
from wafertool.schedules.journeys import Opening


class Setting(NamedTuple):
    breaches: Sequence[Breach] = ()
    openings: Sequence[Opening] | None = None
    """By default those of the instance's `wafers`."""
    replanned_at: Fraction | None = None
    down: Sequence[str] = ()
    given_up: Sequence[str] = ()


PLAIN = Setting()
"""Of a valid schedule that is no replan."""


class _Plan(Protocol):
    """Plans are made in a package above this one."""

    openings: Sequence[Opening] | None
    past_breaches: Sequence[Breach]
    breaches: Sequence[Breach]
    given_up: Sequence[str]


def setting_of(result: Result) -> Setting:
    if result.replanned_at is None:
        return PLAIN
    plan = cast(_Plan, result)
    breaches = [*plan.past_breaches, *plan.breaches]
    return Setting(breaches, plan.openings, result.replanned_at, result.down, plan.given_up)
