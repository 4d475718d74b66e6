"""What a subject has returned, as a `Result`."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, get_args

from msscheck.methods.method import Measure
from wafertool.files.disk import PathLike
from wafertool.model.instance import Instance
from wafertool.replay import events_and_tolerance
from wafertool.results.result import Result, Status
from wafertool.schedules.events import AnyEvent
from wafertool.schedules.itineraries import Itinerary, Path
from wafertool.schedules.schedule import Schedule
from wafertool.values import exact

Algorithm = Callable[[Instance], object]
"""Returns a number, a `Result`, events, None for unschedulable, or NotImplemented."""

_LONGEST_NOTE = 500


@dataclass(frozen=True)
class Answer(Result):
    """Built from our own classes alone, so that reading it never imports the user's code."""

    measure: Measure = "cycle_time"
    value: Fraction | None = None
    """Of the measure. None means that there is no schedule."""
    listed: tuple[AnyEvent, ...] | None = field(default=None, repr=False)
    tolerance: Fraction = field(default=Fraction(0), repr=False)
    """For each rule, if the events have float times."""
    is_outside: bool = False
    """Whether the tool lies outside the subject's claim."""
    seconds: float = field(default=0.0, repr=False, compare=False)
    """How long the subject's function ran."""

    @classmethod
    def undecided(cls, instance: Instance, note: str) -> Answer:
        printable = note[:_LONGEST_NOTE].encode(errors="replace").decode()
        return cls(instance, "subject", "unknown", note=printable)

    @property
    def period(self) -> Fraction | None:
        return self.value if self.measure == "period" else super().period

    @property
    def makespan(self) -> Fraction | None:
        return self.value if self.measure == "makespan" else super().makespan

    @property
    def usage(self) -> None:
        """A subject's schedule may not even be valid."""

    @property
    def has_schedule(self) -> bool:
        """Whether there is something to replay, and not just a number."""
        return self.schedule is not None or self.listed is not None

    @property
    def grace(self) -> Fraction:
        """Each action of a schedule in floats may gain its tolerance."""
        return self.tolerance * len(self.listed or ())

    def events(self) -> list[AnyEvent]:
        return super().events() if self.listed is None else list(self.listed)

    def on(self, instance: Instance) -> Answer:
        """It is judged against this instance, whichever one it was made for."""
        schedule = self.schedule and _rebuilt(self.schedule, instance)
        return replace(self, instance=instance, schedule=schedule)


def answer_of(instance: Instance, returned: object, measure: Measure) -> Answer:
    """`measure` is what a number stands for. Anything that is no answer raises an error."""
    if returned is NotImplemented:
        note = "The tool is outside its claim."
        return Answer(instance, "subject", "unknown", note=note, is_outside=True)
    if returned is None:
        return Answer(instance, "subject", "infeasible", measure=measure)
    if isinstance(returned, Result):
        return _of_result(instance, returned, measure)
    is_array_of_one = getattr(returned, "ndim", None) == 0
    if isinstance(returned, Iterable) and not isinstance(returned, str | bytes | Mapping):
        if not is_array_of_one:
            return of_events(instance, returned)
        returned = returned.item()  # type: ignore[attr-defined]
    return _of_number(instance, returned, measure)


def _of_number(instance: Instance, number: object, measure: Measure) -> Answer:
    value = None if isinstance(number, str) else exact(number)
    if value is None or abs(value) > sys.float_info.max / 2:
        raise ValueError(
            f"it must be a finite {measure.replace('_', ' ')}, a Result that has one, events, "
            "None or NotImplemented"
        )
    cycle_time = value if measure == "cycle_time" else None
    return Answer(instance, "subject", "optimal", cycle_time, measure=measure, value=value)


def of_events(instance: Instance, rows: Iterable[Any] | PathLike) -> Answer:
    events, tolerance = events_and_tolerance(instance, rows)
    began = min((event.start for event in events), default=Fraction(0))
    ended = max((event.end for event in events), default=Fraction(0))
    timed = _of_number(instance, ended if instance.is_running else ended - began, "makespan")
    return replace(timed, status="feasible", listed=tuple(events), tolerance=tolerance)


def _of_result(instance: Instance, given: Result, measure: Measure) -> Answer:
    if given.status not in get_args(Status):
        raise ValueError(f"its status must be one of {', '.join(get_args(Status))}")
    if not given.schedulable:
        answer = Answer(instance, "subject", given.status, measure=measure)
    elif (measure == "makespan" or not given.schedule) and given.makespan:
        answer = of_events(instance, given.events())
    elif instance.has_overruns:  # A cycle has no slots, so only its events could be replayed.
        answer = _of_number(instance, getattr(given, measure), measure)
    else:
        schedule = given.schedule and _rebuilt(given.schedule, instance)
        answer = replace(_of_number(instance, getattr(given, measure), measure), schedule=schedule)
    eta = None if given.eta is None else dict(given.eta)
    return replace(answer, status=given.status, eta=eta, note=str(given.note or ""))


def _rebuilt(schedule: Schedule, instance: Instance) -> Schedule:
    itineraries = tuple(Itinerary(*each) for each in schedule.itineraries)
    paths = tuple(Path(*each) for each in schedule.paths)
    return Schedule(instance, schedule.ticks_per_second, itineraries, paths)
