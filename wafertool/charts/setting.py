"""What a chart shows beside the events: their breaches, and the circumstances of a replan."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from wafertool.model.instance import Instance
from wafertool.replay.breaches import Breach
from wafertool.results.lots import LotRun, lots_in
from wafertool.results.result import Result
from wafertool.schedules.events import AnyEvent
from wafertool.schedules.journeys import Opening


class Setting(NamedTuple):
    breaches: Sequence[Breach] = ()
    openings: Sequence[Opening] | None = None
    """By default those of the instance's `wafers`."""
    replanned_at: Fraction | None = None
    down: Sequence[str] = ()
    given_up: Sequence[str] = ()
    until: Mapping[str, Fraction] = {}
    """The modules that are down for a while, and when each takes wafers again."""
    lots: Sequence[LotRun] = ()
    """Of a shift."""
    log_end: Fraction = Fraction(0)
    """A log may go on after its last action, as with an alarm."""

    def with_lots(self, instance: Instance, events: Sequence[AnyEvent]) -> Setting:
        """From all the events, of which a chart may show a part."""
        if not (instance.ports or instance.levels):
            return self
        is_a_replan = self.replanned_at is not None
        lots = lots_in(instance, events, self.openings, is_a_plan=is_a_replan, until=self.log_end)
        return self._replace(lots=lots)


PLAIN = Setting()
"""Of a valid schedule that is no replan."""


def setting_of(result: Result) -> Setting:
    if not (replan := result.replan):
        return PLAIN
    breaches = [*replan.past_breaches, *replan.breaches]
    return Setting(breaches, replan.openings, replan.at, replan.down, replan.given_up, replan.until)
