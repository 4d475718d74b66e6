"""What becomes of the wafers that are in the tool, before the whole lot is searched."""

from __future__ import annotations

from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from robotorder.clock import OutOfTimeError, SearchClock
from robotorder.makespan.hopeless import lost_wafers, running_limits, spoiled_wafers
from robotorder.makespan.lot import Lot
from robotorder.makespan.result import Draining
from robotorder.makespan.salvage import Salvage, draining
from robotorder.rulebook import Rulebook
from robotorder.start import Done


class RunningStart(NamedTuple):
    lot: Lot
    """With any way to empty the tool, and without the limits that are given up."""
    advice: str = ""
    """Which wafers a plan would have to give up and why, in case the search finds none."""
    draining: Draining | None = None
    """If set, it takes the place of a search of this lot."""


def running_start(
    lot: Lot, clock: SearchClock, *, salvages: bool, can_save_all: bool
) -> RunningStart:
    """`can_save_all` says that a schedule is known already."""
    rules, may_give_up = lot.rules, salvages and not can_save_all
    without_any = _giving_up(lot, running_limits(rules)) if may_give_up else lot
    if _waits_for_the_source(rules):
        return RunningStart(without_any)

    share = min(lot.effort, clock.seconds) * lot.tuning.share_of_salvage
    seconds = max(share, lot.tuning.least_seconds_of_salvage)
    in_overtime = replace(lot, clock=clock.overtime)
    salvage = Salvage(in_overtime, seconds)
    with suppress(OutOfTimeError):
        for step, _ in enumerate(salvage.steps()):
            clock.report("Looking for a way to empty the tool")
            # The first step gives up no wafer, and the second all.
            if can_save_all or (step and not clock.has_time_to_spare):
                break

    way, is_proved = salvage.best, salvage.loses_some
    if way and (may_give_up or not way.given_up):
        return RunningStart(replace(_giving_up(lot, way.given_up), emptying=way.actions))
    if way:
        return RunningStart(lot, lost_wafers(rules, way.given_up, is_proved=is_proved))
    last_resort = None if can_save_all else draining(in_overtime, seconds / 2)
    if last_resort and last_resort.spoiled and not salvages:
        return RunningStart(lot, spoiled_wafers(rules, last_resort.spoiled, is_proved=is_proved))
    return RunningStart(without_any, draining=last_resort if salvages else None)


def _giving_up(lot: Lot, wafers: Collection[Done]) -> Lot:
    start = lot.rules.start.giving_up(wafers)
    return replace(lot, rules=Rulebook(lot.rules.instance, start)) if wafers else lot


def _waits_for_the_source(rules: Rulebook) -> bool:
    """Whether a wafer in the tool may not reach the sink before one that is still in the source."""
    instance, start = rules.instance, rules.start
    last_type = max(done.task.type for done in start.wafers)
    return instance.in_order and not instance.overtaking and any(start.left[:last_type])
