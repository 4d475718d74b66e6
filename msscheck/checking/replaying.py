"""The replay of what a method returns."""

from __future__ import annotations

from wafertool.model.instance import Instance
from wafertool.replay import replay
from wafertool.replay.breaches import Breach
from wafertool.replay.steady import replay_steady
from wafertool.results.result import Result
from wafertool.results.usage import sample
from wafertool.schedules.events import actions_in_lot

_ACTIONS_REPLAYED = 20_000


def is_replayed_whole(instance: Instance) -> bool:
    """Whether the lot is short enough for `breaches` to replay all of it."""
    return actions_in_lot(instance) <= _ACTIONS_REPLAYED


def breaches(result: Result, *, whole_lot: bool) -> list[Breach]:
    """Replay the schedule in steady state, and on request from start-up to close-down."""
    schedule, instance = result.schedule, result.tool
    if not schedule:  # A schedule that does not repeat has only its events.
        return replay(instance, result.events()) if result.has_events else []
    found = replay_steady(schedule)
    if found or not (result.guarantee or whole_lot) or not result.makespan:
        return found
    # Only the replay of events sees the overruns themselves.
    if result.guarantee and result.keeps_steady_times and not is_replayed_whole(instance):
        wafers = sample(schedule)
        return replay(instance.with_quantities(wafers), schedule.events(wafers))
    if result.guarantee or (whole_lot and is_replayed_whole(instance)):
        return replay(instance, result.events())
    return []


def own_fault(result: Result, *, whole_lot: bool) -> str:
    """In words, how a method's answer fails its own checks. That would be a fault in msscheck."""
    if found := breaches(result, whole_lot=whole_lot):
        return f"the schedule of {result.method} fails its replay {found[0]}"
    if result.mismatch:
        return f"the two answers of {result.method} disagree: {result.mismatch}"
    return ""
