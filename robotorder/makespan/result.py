"""A schedule for a whole lot, which need not repeat."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from operator import attrgetter
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, Self

from robotorder import explanation
from robotorder.start import Done, Start
from wafertool.model.actions import Task
from wafertool.model.instance import Instance
from wafertool.results.guarantee import Guarantee
from wafertool.results.lots import is_a_shift
from wafertool.results.result import Result
from wafertool.schedules.events import AnyEvent
from wafertool.schedules.objective import Objective, Tardiness, tardiness_in
from wafertool.values import json_lists, json_numbers

if TYPE_CHECKING:
    from wafertool.bounds.reasons import Certified
    from wafertool.results.bottleneck import Parts

ProvedBy = Literal["certificate", "second method", "search", "MILP"]

SCOPE = "the makespan of the whole lot, over every schedule"


def scope_of(instance: Instance) -> str:
    if instance.levels:
        return "the tardiness by priority and then the makespan, over every schedule"
    return SCOPE


def makespan_of(events: Sequence[AnyEvent]) -> Fraction:
    """Of events that start at 0."""
    return max(event.end for event in events)


class UnlistedEvents(Sequence[AnyEvent]):
    """Events that are listed when they are first read. For a long lot that takes a while."""

    def __init__(
        self,
        makespan: Fraction,
        size: int,
        list_them: Callable[[], Sequence[AnyEvent]],
        tardiness: Tardiness = (),
    ) -> None:
        self.makespan, self._size, self._list_them = makespan, size, list_them
        self.objective = Objective(tardiness, makespan)

    @cached_property
    def _events(self) -> tuple[AnyEvent, ...]:
        events = tuple(self._list_them())
        assert makespan_of(events) == self.makespan
        return events

    def __len__(self) -> int:
        return self._size

    def __getitem__(self, index: Any) -> Any:
        return self._events[index]

    def __iter__(self) -> Iterator[AnyEvent]:
        return iter(self._events)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and self._events == tuple(other)

    def __hash__(self) -> int:
        return hash(self._events)

    def __reduce__(self) -> tuple[Any, ...]:
        return tuple, (self._events,)


class Draining(NamedTuple):
    """A way to empty the tool in which some wafers break limits at later steps too."""

    tasks: list[Task]
    """Those of the wafers in the tool."""
    spoiled: frozenset[Done]
    last_breach: Fraction
    """The start of the last of the tasks that breaks a limit, at their earliest times."""
    lower_bound: Fraction
    """On the makespan of the whole lot, whatever limits are broken."""


@dataclass(frozen=True)
class MakespanResult(Result):
    """A `Result` with events and a proven `lower_bound` on the makespan. It has no period."""

    listed: Sequence[AnyEvent] = field(default=(), repr=False)
    least: Objective | None = field(default=None, repr=False)
    """With due times: a bound at each level, for schedules no worse at the earlier ones."""
    tried_swap_methods: bool = True
    """False if time ran out before the paper's methods had finished, which may then do better."""
    ended_early: bool = field(default=False, repr=False)
    """Whether the search had nothing left to do before its time limit."""
    found_by: str = field(default="", repr=False, compare=False)
    """The strategy that was the first to reach its makespan."""

    effort: int | None = field(default=None, repr=False)
    """That which was asked for, if the search was limited by its work."""
    is_repeatable: bool = field(default=False, repr=False)
    """Whether it had an effort, and neither the clock nor Ctrl-C can have had a say."""
    salvaged: Start | None = field(default=None, repr=False, compare=False)
    """With a schedule: the start, without any limits that the search has given up."""

    draining: Draining | None = field(default=None, repr=False, compare=False)
    """If set, the search has ended with only this way to empty the tool."""

    certified: Certified | None = field(default=None, repr=False, compare=False)
    """The best certificate that was found. A replan has none."""
    by_parts: tuple[tuple[Parts, Fraction], ...] = field(default=(), repr=False, compare=False)
    """The bound from the whole work of each set of modules and each robot, the greatest first."""
    is_confirmed: bool = field(default=False, repr=False, compare=False)
    """Whether a second method has proved the same optimum."""

    def with_guarantee(self, guarantee: Guarantee) -> Self:
        """Its certificate is checked again, since a user will hold it against that tool."""
        result = super().with_guarantee(guarantee)
        if not (self.certified and self.lower_bound):
            return result
        from wafertool.bounds.checker import Checker
        from wafertool.bounds.reasons import certified

        again = certified(Checker(guarantee.tool), self.certified.certificate)
        lower_bound = max(self.lower_bound, again.bound)
        return replace(result, certified=again, lower_bound=lower_bound).with_its_status()

    def with_its_status(self) -> Self:
        """For a result with a schedule, after that or a bound has changed."""
        if not self.objective:
            return self
        return replace(self, status="optimal" if self.bounds == self.objective else "feasible")

    @cached_property
    def objective(self) -> Objective | None:
        if isinstance(self.listed, UnlistedEvents):
            return self.listed.objective
        if not self.makespan:
            return None
        return Objective(tardiness_in(self.instance, self.listed), self.makespan)

    @property
    def tardiness(self) -> list[Fraction] | None:
        """From the highest priority down: the greatest among its lots that have a due time."""
        return list(self.objective.tardiness) if self.objective else None

    @property
    def bounds(self) -> Objective | None:
        """`least`, and `lower_bound` where that says more."""
        if self.lower_bound is None:
            return None
        least = self.least or Objective((Fraction(0),) * len(self.instance.levels), Fraction(0))
        return least._replace(makespan=max(least.makespan, self.lower_bound))

    @property
    def gap(self) -> Fraction | None:
        """The share of the makespan that a schedule might save without being later."""
        return 1 - self.bounds.makespan / self.makespan if self.bounds and self.makespan else None

    @property
    def certified_bound(self) -> Fraction | None:
        return self.certified.bound if self.certified else None

    @property
    def bound_reason(self) -> str | None:
        return self.certified.reason if self.certified else None

    @property
    def certificate(self) -> dict[str, Any] | None:
        """In the form of its file."""
        from wafertool.bounds.files import to_dict

        return to_dict(self.certified.certificate, self.tool) if self.certified else None

    @property
    def proved_by(self) -> ProvedBy | None:
        if self.status != "optimal":
            return None
        if self.certified_bound == self.makespan and not any(self.tardiness or ()):
            return "certificate"
        if self.is_confirmed:
            return "second method"
        return "search" if self.method == "makespan" else "MILP"

    @property
    def is_open(self) -> bool:
        return super().is_open and not self.ended_early

    @cached_property
    def makespan(self) -> Fraction | None:
        if isinstance(self.listed, UnlistedEvents):
            return self.listed.makespan
        return makespan_of(self.listed) if self.listed else None

    @property
    def wafers_per_hour(self) -> Fraction | None:
        """Over the makespan."""
        return self.makespan and 3600 * self.wafers_done / self.makespan

    def events(self) -> list[AnyEvent]:
        return list(self.listed) or super().events()

    def to_dict(self) -> dict[str, Any]:
        numbers = json_numbers(lower_bound=self.lower_bound, gap=self.gap)
        numbers |= json_numbers(certified_bound=self.certified_bound)
        words = {"proved_by": self.proved_by, "bound_reason": self.bound_reason}
        numbers |= json_lists(
            tardiness=self.tardiness, tardiness_bounds=self.bounds and self.bounds.tardiness
        )
        if is_a_shift(self.tool) and not self.is_brief:
            numbers["lots"] = [run.to_dict(self.tool.start) for run in self.lots]
        return super().to_dict() | numbers | words | {"interrupted": self.is_stopped}

    def _rows(self) -> list[dict[str, object]]:
        """By type, with the times at which its first wafer starts and its last one is done."""
        starts = {event.type: event.start for event in reversed(self.listed)}
        ends = {event.type: event.end for event in sorted(self.listed, key=attrgetter("end"))}
        return [
            row | {"start": starts.get(wafer_type.name), "end": ends.get(wafer_type.name)}
            for row, wafer_type in zip(self.by_type(), self.instance.types, strict=True)
        ]

    def _reasons(self) -> list[str]:
        reasons = explanation.of_a_lot(self, lacks_starts=not self.tried_swap_methods)
        if self.instance.levels and self.objective and self.bounds:
            reasons = list(explanation.of_a_shift(self, self.objective, self.bounds))
        if self.effort and not (self.is_repeatable or self.interrupted):
            reasons.append(explanation.EFFORT_CUT_SHORT)
        return reasons
