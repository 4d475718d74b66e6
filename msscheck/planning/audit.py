"""A run that really happened: its breaches, the best that it could have been, and its losses."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from statistics import mean
from typing import Any

from msscheck.methods.method import Progress
from msscheck.methods.options import Options
from msscheck.planning.past import Past
from msscheck.planning.planner import Planner
from robotorder.plans.losses import Losses, losses_of
from robotorder.plans.orders import at_its_earliest, fitting_order, order_of
from robotorder.plans.past import start_after
from wafertool.errors import InputError
from wafertool.files.events.logs import Log
from wafertool.model.instance import Instance
from wafertool.model.overruns import nominal
from wafertool.replay.breaches import Breach
from wafertool.replay.log import Pace, openings_in, replay_log
from wafertool.results.lots import LotRun, is_a_shift, lots_in, tardiness_so_far
from wafertool.schedules.events import LOAD, AnyEvent, require_listable
from wafertool.schedules.journeys import Opening, in_order_of_starts, journeys_of
from wafertool.schedules.objective import Tardiness, names_of_levels
from wafertool.values import at_least, counted, decimal, json_lists, json_numbers, listed, spelled

_MOST_LATE_STARTS = 5


@dataclass(frozen=True)
class Audit:
    """True if the run broke no rule. Times are exact seconds, from the first action or time 0."""

    instance: Instance = field(repr=False)
    events: Sequence[AnyEvent] = field(repr=False)
    breaches: Sequence[Breach]
    paces: Sequence[Pace] = field(repr=False)
    makespan: Fraction
    is_whole: bool
    """Whether it ends with an empty tool."""
    log_end: Fraction = field(repr=False)
    """No action that the log lacks began earlier."""
    best_makespan: Fraction | None = None
    """The least that was found for the same loads and unloads, at the stated times."""
    best_tardiness: Tardiness = field(default=(), repr=False)
    """Of that schedule. If the log is whole, it goes before the makespan."""
    lower_bound: Fraction | None = None
    """On the makespan, if the log is whole."""
    losses: Losses | None = field(default=None, repr=False)
    why_no_best: str = field(default="", repr=False)

    def __bool__(self) -> bool:
        return self.valid

    @property
    def valid(self) -> bool:
        return not self.breaches

    @cached_property
    def lots(self) -> list[LotRun]:
        return lots_in(self.instance, self.events, until=self.log_end)

    @property
    def headline(self) -> str:
        verdict = "valid" if self else counted(len(self.breaches), "breach", "breaches")
        wafers = counted(len(journeys_of(self.events)), "wafer")
        return (
            f"{self.instance.name}: {verdict}; {len(self.events):,} loads and unloads of {wafers}."
        )

    @property
    def explanation(self) -> str:
        return "\n".join(self._sentences())

    def to_dict(self) -> dict[str, Any]:
        """The object that `msscheck replay --log --json` prints."""
        losses, tardiness = self.losses, tardiness_so_far(self.instance, self.lots)
        lots = [run.to_dict(self.instance.start) for run in self.lots]
        lost = losses and json_numbers(
            handling=losses.handling, late_starts=losses.late_starts, order=losses.order
        )
        return {
            "name": self.instance.name,
            "valid": self.valid,
            "actions": len(self.events),
            "breaches": [each.to_dict() for each in self.breaches],
            **json_numbers(
                makespan=self.makespan,
                best_makespan=self.best_makespan,
                lower_bound=self.lower_bound,
            ),
            **(
                json_lists(tardiness=tardiness, best_tardiness=self.best_tardiness)
                if tardiness
                else {}
            ),
            **({"lots": lots} if is_a_shift(self.instance) else {}),
            "is_whole": self.is_whole,
            "lost": lost,
            "late_starts": [
                {"action": event.action, "module": event.module, "wafer": event.wafer}
                | json_numbers(time=event.start, seconds=seconds)
                for seconds, event in (losses.latest[:_MOST_LATE_STARTS] if losses else ())
            ],
            "beyond_stated": [
                {"what": what, "count": len(own)}
                | json_numbers(least=min(own), mean=mean(own), most=max(own))
                for what, own in self.paces
            ],
            "explanation": self.explanation,
        }

    def _sentences(self) -> Iterator[str]:
        begins_later = self.instance.is_running and min(event.start for event in self.events) > 0
        yield f"The run took {spelled(self.makespan)}{' from time 0' * begins_later}."
        if not (best := self.best_makespan):
            yield self.why_no_best
        elif not self.is_whole:
            yield (
                "It ends with wafers in the tool. At the stated times, the same loads and unloads "
                f"can be done in {spelled(best)}, which is not proved to be the least."
            )
        elif self.best_tardiness:
            yield (
                "At the stated times, the best schedule that was found for the same wafers takes "
                f"{spelled(best)}. It puts the tardiness before the makespan."
            )
        elif best == self.lower_bound:
            yield f"At the stated times, the best for the same wafers is {spelled(best)}."
        else:
            yield (
                f"At the stated times, the same wafers can be done in {spelled(best)}, and in no "
                f"less than {at_least(self.lower_bound or Fraction(0))}."
            )
        of_the_run = tardiness_so_far(self.instance, self.lots)
        levels = zip(self.instance.levels, of_the_run, self.best_tardiness, strict=False)
        begun = Counter(name for name, _ in journeys_of(self.events))
        lacking = [lot.name for lot in self.instance.types if begun[lot.name] < lot.quantity]
        if lacking and best and self.instance.levels:
            yield f"Both times leave out the wafers of {listed(lacking)} that are not in the log."
        for name, (level, own, least) in zip(names_of_levels(self.instance), levels, strict=False):
            if not any(self.instance.types[lot].name in lacking for lot in level.lots):
                theirs = f"that schedule has {spelled(least)}"
                yield f"The run's {name} was {spelled(own)}, and {theirs}."
        if best and (losses := self.losses) and any(losses[:3]):
            yield f"The difference of {decimal(self.makespan - best, 3)} s comes from:"
            handling = "loads, unloads and moves that took other times than stated"
            handling += ", and any overruns" * self.instance.has_overruns
            breaches = ", and the breaches" if self.breaches else ""
            yield f"  {decimal(losses.handling, 3)} s: {handling}{breaches}"
            yield f"  {decimal(losses.late_starts, 3)} s: actions that began later than they could"
            yield f"  {decimal(losses.order, 3)} s: the order of actions"
            if losses.latest:
                yield "The late starts that put off the end of the run most, and by how much:"
            for seconds, event in losses.latest[:_MOST_LATE_STARTS]:
                action = f"the {event.action} of {event.wafer} at {event.module}"
                yield f"  {decimal(seconds, 3)} s: {action}, at {decimal(event.start, 3)} s"


def audit(instance: Instance, log: Log, options: Options, progress: Progress = None) -> Audit:
    if not (events := log.events):
        raise InputError("the log has no load or unload")
    require_listable(len(events))
    openings = openings_in(instance, events)
    breaches, paces = replay_log(
        instance, events, openings, log.tolerance, complete_until=log.complete_until
    )
    zero = Fraction(0) if instance.is_running else min(event.start for event in events)
    journeys = journeys_of(events)
    lasts = [journey[-1] for journey in journeys.values()]
    is_whole = all((each.action, each.module) == (LOAD, instance.sink) for each in lasts)
    is_whole &= all(each.key in journeys for each in openings)
    makespan = max(event.end for event in events) - zero
    judged = Audit(instance, events, breaches, paces, makespan, is_whole, log.complete_until)
    if not all(each.is_about_times or each.rule == "overtaking" for each in breaches):
        return replace(judged, why_no_best="Its order of actions does not fit the tool.")
    from_zero = [each._replace(start=each.start - zero, end=each.end - zero) for each in events]
    openings = [each._replace(end=each.end - zero) for each in openings]
    return _with_the_best(judged, from_zero, openings, options, progress)


def _with_the_best(
    judged: Audit,
    events: Sequence[AnyEvent],
    openings: Sequence[Opening],
    options: Options,
    progress: Progress,
) -> Audit:
    """As a replan at time 0, of just the wafers that the log has."""
    actions = Counter((event.type, event.wafer) for event in events)
    wafers = Counter(type_name for type_name, _ in {*actions, *(each.key for each in openings)})
    counts = [wafers[each.name] for each in judged.instance.types]
    tool = nominal(judged.instance)
    tool = tool if judged.is_whole else tool.without_due_times()
    tool = tool.with_quantities(max(1, count) for count in counts)
    start = start_after(tool, events, openings, Fraction(0), ())
    start = replace(start, left=tuple(map(min, start.left, counts)))
    planner = Planner(tool, Past(start, openings, events), options, progress)
    if planner.result.interrupted:
        raise KeyboardInterrupt
    rules, best = planner.rules, planner.best
    tasks = order_of(rules, events, openings)
    if not judged.is_whole:
        begun = _first_actions(best.events(), actions) if best else []
        orders = (fitting_order(rules, each, openings) for each in (events, begun))
        timed = (at_its_earliest(rules, each) for each in orders if len(each) == len(tasks))
        best = min(filter(None, timed), key=lambda each: each.makespan, default=None)
    if not best:
        is_proved = judged.is_whole and planner.result.status == "infeasible"
        why = "there is no schedule" if is_proved else "no schedule was found"
        return replace(judged, why_no_best=f"At the stated times, {why} for the same wafers.")
    return replace(
        judged,
        best_makespan=best.makespan,
        best_tardiness=best.objective.tardiness,
        lower_bound=planner.result.lower_bound if judged.is_whole else None,
        losses=losses_of(
            rules, tasks, in_order_of_starts(tool, events, openings), best.makespan, judged.instance
        ),
    )


def _first_actions(events: Sequence[AnyEvent], counts: Counter[tuple[str, str]]) -> list[AnyEvent]:
    """So many of each wafer's."""
    return [event for key, own in journeys_of(events).items() for event in own[: counts[key]]]
