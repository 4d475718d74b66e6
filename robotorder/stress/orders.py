"""The order of actions that `stress` is given: a whole lot's events, or a tool's log."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from robotorder.plans.past import start_after
from robotorder.rulebook import Rulebook
from robotorder.start import Start
from wafertool.errors import InputError
from wafertool.model.instance import Instance
from wafertool.replay.breaches import Breach
from wafertool.replay.log import openings_in, replay_log
from wafertool.replay.whole import replay_whole
from wafertool.schedules.events import AnyEvent
from wafertool.schedules.journeys import Opening, in_order_of_starts, stated_openings
from wafertool.values import counted

_OF_A_WHOLE_LOT = ("unfinished", "quantity")
"""The rules that a log need not keep."""
_MOST_BREACHES_NAMED = 5


class Order(NamedTuple):
    events: Sequence[AnyEvent]
    """As they were given, in the order of their starts."""
    openings: Sequence[Opening]
    """With their times from time 0."""
    start: Start
    instance: Instance
    """Of a log, it has the quantities of the wafers that the log has."""
    remarks: tuple[str, ...] = ()
    """What a log does not say."""

    def rules(self) -> Rulebook:
        return Rulebook(self.instance, self.start)


def order_of_a_lot(instance: Instance, events: Sequence[AnyEvent]) -> Order:
    _require_an_order(replay_whole(instance, events, Fraction(0), None))
    openings = stated_openings(instance)
    in_order = in_order_of_starts(instance, events, openings)
    return Order(in_order, openings, Start.of(instance), instance)


def order_of_a_log(instance: Instance, events: Sequence[AnyEvent]) -> Order:
    """It may begin and end with wafers in the tool, and have any number of them."""
    if not events:
        raise InputError("the log has no load or unload")
    openings = openings_in(instance, events)
    _require_an_order(replay_log(instance, events, openings)[0])
    in_order = in_order_of_starts(instance, events, openings)
    zero = Fraction(0) if instance.is_running else in_order[0].start
    openings = [each._replace(end=each.end - zero) for each in openings]
    keys = {(event.type, event.wafer) for event in events} | {each.key for each in openings}
    wafers = Counter(type_name for type_name, _ in keys)
    counts = [wafers[each.name] for each in instance.types]
    tool = instance.with_quantities(max(1, count) for count in counts)
    from_zero = [each._replace(start=each.start - zero, end=each.end - zero) for each in events]
    start = start_after(tool, from_zero, openings, Fraction(0), ())
    start = replace(start, left=tuple(map(min, start.left, counts)))
    remarks = [f"The order is that of a log of {counted(len(keys), 'wafer')}."]
    if unstated := len(openings) - len(instance.wafers):
        remarks.append(
            f"It begins with {counted(unstated, 'wafer')} under way, and does not say since when. "
            "Such a wafer is taken to have waited as little as can be."
        )
    if start.actions_left(tool) > len(events):
        remarks.append("It ends with wafers in the tool, whose running limits are not judged.")
    return Order(in_order, openings, start, tool, tuple(remarks))


def _require_an_order(breaches: Sequence[Breach]) -> None:
    """A breach with seconds is one of the times, which the robots will choose anew."""
    if faults := [each for each in breaches if not each.is_about_times]:
        advice = "no times can mend that; msscheck replay lists every breach"
        if any(each.rule in _OF_A_WHOLE_LOT for each in faults):
            advice += ". If this is a tool's log, and not the whole lot, add --log"
        raise InputError(*(f"events: {each}" for each in faults[:_MOST_BREACHES_NAMED]), advice)
