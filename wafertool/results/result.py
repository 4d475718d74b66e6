"""What every method returns."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal

from wafertool.model.instance import Instance
from wafertool.results.bottleneck import Outlook
from wafertool.results.bounds import Bound, periods, workload_bound
from wafertool.results.breakdown import Breakdown
from wafertool.results.guarantee import Guarantee
from wafertool.results.trace import Trace
from wafertool.results.usage import Usage, sample
from wafertool.schedules.events import AnyEvent, actions_in_lot
from wafertool.schedules.schedule import Schedule
from wafertool.table import Tabular
from wafertool.values import decimal, json_numbers, spelled

Status = Literal["optimal", "feasible", "infeasible", "unknown"]

_MOST_ACTIONS_SURVEYED = 10_000


@dataclass(frozen=True)
class Result(Tabular):
    """A method's verdict on its own problem, which `scope` names. Times are exact seconds."""

    instance: Instance = field(repr=False)
    method: str
    status: Status
    cycle_time: Fraction | None = None
    """ψ, the length of a subcycle; for `event` their mean."""
    schedule: Schedule | None = field(default=None, repr=False)
    eta: Mapping[str, int] | None = None
    robot_time: Fraction | None = None
    """ψ_Rc, the robot's own work in a subcycle."""
    case: str | None = None
    scope: str = field(default="", repr=False)
    note: str = field(default="", repr=False)
    guarantee: Guarantee | None = field(default=None, repr=False, kw_only=True, hash=False)
    """For a tool with overruns. `instance` is then the tool without that it was reduced to."""

    @property
    def tool(self) -> Instance:
        """As it was given, with any overruns."""
        return self.guarantee.tool if self.guarantee else self.instance

    @property
    def obstacle(self) -> str:
        """Why the overruns left the method nothing to solve, if so."""
        return self.guarantee.reduction.obstacle if self.guarantee else ""

    @property
    def condition(self) -> str:
        """All that the verdict assumes beyond the physics."""
        of_timetables = self.guarantee.reduction.restriction if self.guarantee else ""
        return ", and ".join(filter(None, (self.restriction, of_timetables)))

    @property
    def name(self) -> str:
        return self.instance.name

    @property
    def schedulable(self) -> bool | None:
        """None if the method did not decide."""
        return None if self.status == "unknown" else self.status != "infeasible"

    @property
    def period(self) -> Fraction | None:
        return self.schedule.period if self.schedule else None

    @property
    def mix(self) -> dict[str, int] | None:
        """The wafers that one period releases; R_opt for the paper's method."""
        return self.schedule.mix if self.schedule else None

    @property
    def order_time(self) -> Fraction | None:
        """period × max(quantity / mix): the lot's time in steady state, for comparing methods."""
        if not (schedule := self.schedule):
            return None
        top, bottom = _periods(schedule).as_integer_ratio()
        return Fraction(schedule.period_ticks * top, schedule.ticks_per_second * bottom)

    @property
    def makespan(self) -> Fraction | None:
        """The time that `events` take, until the tool is empty."""
        return self.schedule.makespan if self.schedule else None

    @property
    def virtual_wafers(self) -> dict[str, int] | None:
        """The fewest wafers that bring the lot to a whole multiple of the mix."""
        if not self.schedule:
            return None
        whole, mix = math.ceil(_periods(self.schedule)), self.schedule.mix
        return {each.name: whole * mix[each.name] - each.quantity for each in self.instance.types}

    @property
    def wafers_per_hour(self) -> Fraction | None:
        """Real wafers over `order_time`, so in steady state."""
        time = self.order_time
        return None if time is None else 3600 * sum(t.quantity for t in self.instance.types) / time

    @property
    def workload_bound(self) -> Fraction:
        """No `order_time` is shorter, for the busiest station's or the robot's work."""
        return self._workload.seconds

    @cached_property
    def _workload(self) -> Bound:
        return workload_bound(self.instance)

    @property
    def lower_bound(self) -> Fraction | None:
        """On the makespan or the period, over all orders of actions, if the method proves one."""
        return None

    @property
    def gap(self) -> Fraction | None:
        """The share of that measure which a better schedule might still save."""
        return None

    @property
    def interrupted(self) -> bool:
        """Whether Ctrl-C ended the search."""
        return False

    @property
    def is_stopped(self) -> bool:
        """Whether Ctrl-C came during the search or after it."""
        return self.interrupted

    @property
    def is_brief(self) -> bool:
        """Whether it leaves out the figures that would keep a user waiting after Ctrl-C."""
        return False

    @property
    def has_events(self) -> bool:
        """False without a schedule, and for a makespan that is only on record."""
        return bool(self.makespan)

    @property
    def is_open(self) -> bool:
        """Whether more time might change the answer."""
        return self.status in ("feasible", "unknown")

    @property
    def searched_mix(self) -> tuple[int, ...]:
        """The mix that the verdict is about, even without a schedule. Empty if it names none."""
        return tuple(self.mix.values()) if self.mix else ()

    @property
    def chose_mix(self) -> bool:
        """False if the method was held to that mix."""
        return True

    @property
    def longer_mix(self) -> tuple[int, ...]:
        """A multiple of that mix that may do better, since the `restriction` binds it less."""
        return ()

    @property
    def mismatch(self) -> str:
        """How two answers within the method disagree. That would be a fault in msscheck."""
        return ""

    @property
    def restriction(self) -> str:
        """What the method assumes of a cycle beyond the physics, if that can matter here."""
        return ""

    @property
    def keeps_steady_times(self) -> bool:
        """Whether `events` are those of `schedule`. Start-up may need times of its own."""
        return self.schedule is not None

    @cached_property
    def usage(self) -> Usage | None:
        """How busy each module and robot is, and how near each step comes to its limit."""
        if self.is_brief or not (makespan := self.makespan):
            return None
        if not (self.schedule and self.keeps_steady_times):
            outlook = Outlook(self.replanned_at or Fraction(0), frozenset(self.down))
            return Usage.of(self._trace(), makespan, outlook)
        wafers = [each.quantity for each in self.instance.types]
        if actions_in_lot(self.instance) > _MOST_ACTIONS_SURVEYED:
            wafers = sample(self.schedule)
        return Usage.of(Trace.of_schedule(self.schedule, wafers), makespan)

    @property
    def breakdown(self) -> Breakdown | None:
        """Where the time goes, for each type and in each module. Only a plan has it."""
        return None

    def _trace(self) -> Trace:
        return Trace.of_events(self.instance, self.events())

    @property
    def down(self) -> list[str]:
        """The modules that take no more wafers after a replan."""
        return []

    @property
    def replanned_at(self) -> Fraction | None:
        """The events that start before this had already happened."""
        return None

    @property
    def explanation(self) -> str:
        """Why the verdict is what it is, and what it is a verdict on."""
        scope = self.scope and f"This verdict is about {self.scope}."
        lines = [self.reasons, scope]
        if guarantee := self.guarantee:
            lines[:0] = guarantee.sentences(has_schedule=bool(self.schedulable))
            lines += guarantee.cost.sentences() if guarantee.cost else ()
        return "\n".join(filter(None, lines))

    @property
    def reasons(self) -> str:
        """The part of the `explanation` that is the method's own."""
        return "\n".join(filter(None, [*self._reasons(), self.note]))

    def events(self) -> list[AnyEvent]:
        """Every load and unload of the whole lot, from start-up to close-down."""
        if not self.schedule:
            raise ValueError(f"{self.name} has no schedule by {self.method}: it is {self.status}")
        return self.schedule.events()

    def to_dict(self) -> dict[str, Any]:
        """The object that `msscheck solve --json` prints."""
        return {
            "name": self.name,
            "method": self.method,
            "status": self.status,
            "case": self.case,
            "eta": None if self.eta is None else dict(self.eta),
            "mix": self.mix,
            "virtual_wafers": self.virtual_wafers,
            **json_numbers(
                cycle_time=self.cycle_time,
                robot_time=self.robot_time,
                period=self.period,
                order_time=self.order_time,
                makespan=self.makespan,
                wafers_per_hour=self.wafers_per_hour,
                workload_bound=self.workload_bound,
            ),
            "usage": self.usage and self.usage.to_dict(),
            "pattern": self.instance.pattern,
            "scope": self.scope,
            "explanation": self.explanation,
        } | ({"guarantee": self.guarantee.to_dict()} if self.guarantee else {})

    def _reasons(self) -> list[str]:
        return []

    @property
    def span(self) -> str:
        """What the makespan covers, in words."""
        return f"from {'time 0' if self.instance.is_running else 'empty tool'} to empty tool"

    @property
    def figures(self) -> str:
        """The schedule's times in words, or nothing."""
        whole = self.makespan and f"Makespan {spelled(self.makespan)}, {self.span}."
        return "\n".join(line for line in (whole, self.steady_figures) if line)

    @property
    def steady_figures(self) -> str:
        if not self.schedule or self.wafers_per_hour is None:
            return ""
        times = {
            "cycle time": self.cycle_time,
            "period": self.period,
            "order time": self.order_time,
        }
        steady = ", ".join(f"{key} {spelled(time)}" for key, time in times.items() if time)
        return f"In steady state: {steady}, {decimal(self.wafers_per_hour, 1)} wafers an hour."

    def _caption(self) -> str:
        sentences = f"{self.name}, {self.method}: {self.status}.", self.figures, self.explanation
        return " ".join(filter(None, sentences))

    def _rows(self) -> list[dict[str, object]]:
        return self.by_type()

    def by_type(self) -> list[dict[str, object]]:
        """Each type's quantity, η, share of the mix and virtual wafers, as far as they exist."""
        columns = {"eta": self.eta, "mix": self.mix, "virtual_wafers": self.virtual_wafers}
        return [
            {"type": each.name, "quantity": each.quantity}
            | {key: column[each.name] for key, column in columns.items() if column}
            for each in self.instance.types
        ]


def _periods(schedule: Schedule) -> Fraction:
    return periods(schedule.instance, schedule.mix.values())
