"""What a chart shows beside the events: their breaches, and the circumstances of a replan."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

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


def setting_of(result: Result) -> Setting:
    if not (replan := result.replan):
        return PLAIN
    breaches = [*replan.past_breaches, *replan.breaches]
    return Setting(breaches, replan.openings, replan.at, replan.down, replan.given_up)
