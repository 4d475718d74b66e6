"""The pace of a plan while its tool is full."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from wafertool.model.instance import Instance
from wafertool.schedules.events import LOAD, AnyEvent

_LEAST_WAFERS = 4
_MOST_LAGS = 60


def steady_pace(instance: Instance, events: Sequence[AnyEvent]) -> Fraction | None:
    """Seconds for each wafer, from the first one's end to the last one's release.

    Parallel modules and cleans make wafers end in bursts. So it is taken over that number of
    wafers, of the last few that fit, for which the time varies least.
    """
    releases = [e.start for e in events if e.action != LOAD and e.module == instance.source]
    ends = sorted(e.end for e in events if e.action == LOAD and e.module == instance.sink)
    last_release = max(releases, default=Fraction(0))
    ends = ends[: 1 + sum(end <= last_release for end in ends)]
    if len(ends) <= _LEAST_WAFERS:
        return None
    longest = len(ends) - 1 - min(_MOST_LAGS, len(ends) // 3)

    def times(lag: int) -> list[Fraction]:
        return [later - earlier for earlier, later in zip(ends, ends[lag:], strict=False)]

    lags = range(longest, max(longest - _MOST_LAGS, longest // 2), -1)
    lag = min(lags, key=lambda lag: (max(spans := times(lag)) - min(spans)) / lag)
    return sum(spans := times(lag), Fraction(0)) / (lag * len(spans))
