"""What every method returns."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal, NamedTuple, Self

from wafertool.model.instance import Instance
from wafertool.model.overruns import Reduction
from wafertool.replay.breaches import Breach
from wafertool.results import wording
from wafertool.results.bottleneck import Outlook
from wafertool.results.bounds import Bound, order_time, periods, workload_bound
from wafertool.results.guarantee import Guarantee
from wafertool.results.lots import LotRun, lots_in
from wafertool.results.trace import Trace
from wafertool.results.usage import Usage, sample
from wafertool.schedules.events import AnyEvent, actions_in_lot
from wafertool.schedules.journeys import Opening
from wafertool.schedules.schedule import Schedule
from wafertool.table import Tabular
from wafertool.values import json_numbers

Status = Literal["optimal", "feasible", "infeasible", "unknown"]

_MOST_ACTIONS_SURVEYED = 10_000
_MOST_ACTIONS_AFTER_CTRL_C = 4_000
"""So many can be replayed and surveyed in a moment."""


class Replan(NamedTuple):
    """What had happened when a plan was made afresh. Wafers and modules go by their names."""

    at: Fraction
    """The events that start before this had already happened."""
    openings: Sequence[Opening]
    down: list[str]
    """The modules that take no more wafers."""
    given_up: list[str]
    """The wafers whose running limit need not be kept."""
    kept: list[str]
    """The wafers whose stay is no shorter than in the old plan."""
    has_actions_left: bool
    past_breaches: tuple[Breach, ...]
    breaches: tuple[Breach, ...] = ()
    """Of the limits that were given up."""
    has_chosen_wafers: bool = False
    """Whether the search has chosen some of those that are given up."""
    breaks_later_limits: bool = False
    """Whether the wafers that are given up need keep no limit at all."""
    until: Mapping[str, Fraction] = {}
    """The modules that are down for a while, and when each takes wafers again."""
    stuck: Sequence[str] = ()
    """The wafers that stay where they are."""
    back_in_use: Sequence[str] = ()
    """The modules that it loads where the old plan passed them over, as if they were down."""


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
    _: KW_ONLY
    lower_bound: Fraction | None = None
    """On the period or else the makespan, over all orders of actions, if the method proves one."""
    restriction: str = field(default="", repr=False)
    """What the method assumes beyond the physics, if that can matter here."""
    longer_mix: tuple[int, ...] = field(default=(), repr=False)
    """A multiple of the mix that may do better, since the `restriction` binds it less."""
    mismatch: str = field(default="", repr=False)
    """How two answers within the method disagree. That would be a fault in msscheck."""
    interrupted: bool = False
    """Whether Ctrl-C ended the search."""
    interrupted_later: bool = field(default=False, repr=False)
    """Whether Ctrl-C came after the search."""
    guarantee: Guarantee | None = field(default=None, repr=False, hash=False)
    """For a tool with overruns. `instance` is then the tool without that it was reduced to."""
    replan: Replan | None = field(default=None, repr=False, hash=False)

    @property
    def tool(self) -> Instance:
        """As it was given, with any overruns."""
        return self.guarantee.tool if self.guarantee else self.instance

    @property
    def obstacle(self) -> str:
        """Why the overruns left the method nothing to solve, if so."""
        return self.guarantee.reduction.obstacle if self.guarantee else ""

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
        return order_time(self.schedule) if self.schedule else None

    @property
    def makespan(self) -> Fraction | None:
        """The time that `events` take, until the tool is empty."""
        return self.schedule.makespan if self.schedule else None

    @property
    def tardiness(self) -> list[Fraction] | None:
        """Only a schedule of a whole lot has any."""
        return None

    @property
    def virtual_wafers(self) -> dict[str, int] | None:
        """The fewest wafers that bring the lot to a whole multiple of the mix."""
        if not self.schedule:
            return None
        mix = self.schedule.mix
        whole = math.ceil(periods(self.instance, mix.values()))
        return {
            wafer_type.name: whole * mix[wafer_type.name] - wafer_type.quantity
            for wafer_type in self.instance.types
        }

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
    def gap(self) -> Fraction | None:
        """The share of the period, or else the makespan, that a better schedule might save."""
        if self.lower_bound is None or not (reached := self.period or self.makespan):
            return None
        return 1 - self.lower_bound / reached

    @property
    def is_stopped(self) -> bool:
        """Whether Ctrl-C came during the search or after it."""
        return self.interrupted or self.interrupted_later

    @property
    def is_brief(self) -> bool:
        """Whether it leaves out the figures that would keep a user waiting after Ctrl-C."""
        is_listed = self.is_stopped and not self.schedule and self.has_events
        return is_listed and actions_in_lot(self.instance) > _MOST_ACTIONS_AFTER_CTRL_C

    @property
    def runs_from_time_0(self) -> bool:
        """Otherwise the makespan runs from the empty tool."""
        replan = self.replan
        return self.instance.is_running or bool(replan and (replan.at or replan.openings))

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
    def keeps_steady_times(self) -> bool:
        """Whether `events` are those of `schedule`. Start-up may need times of its own."""
        return self.schedule is not None

    @cached_property
    def usage(self) -> Usage | None:
        """How busy each module and robot is, and how near each step comes to its limit."""
        if self.is_brief or not (makespan := self.makespan):
            return None
        if not (self.schedule and self.keeps_steady_times):
            replan = self.replan
            outlook = (
                Outlook(replan.at, frozenset(replan.down), replan.until) if replan else Outlook()
            )
            return Usage.of(self.trace(), makespan, outlook)
        wafers = [wafer_type.quantity for wafer_type in self.instance.types]
        if actions_in_lot(self.instance) > _MOST_ACTIONS_SURVEYED:
            wafers = sample(self.schedule)
        return Usage.of(Trace.of_schedule(self.schedule, wafers), makespan)

    @cached_property
    def lots(self) -> list[LotRun]:
        """When each starts and ends. Empty without a schedule."""
        openings = self.replan.openings if self.replan else None
        events = self.events() if self.has_events else []
        return lots_in(self.tool, events, openings, is_a_plan=True)

    @property
    def wafers_done(self) -> int:
        stuck = len(self.replan.stuck) if self.replan else 0
        return sum(wafer_type.quantity for wafer_type in self.instance.types) - stuck

    def trace(self) -> Trace:
        openings = self.replan.openings if self.replan else None
        return Trace.of_events(self.instance, self.events(), openings=openings)

    @property
    def explanation(self) -> str:
        """Why the verdict is what it is, and what it is a verdict on."""
        return wording.explanation(
            self.reasons, self.scope, self.guarantee, has_schedule=bool(self.schedulable)
        )

    @property
    def reasons(self) -> str:
        """The part of the `explanation` that is the method's own."""
        return "\n".join(filter(None, [*self._reasons(), self.note]))

    def with_guarantee(self, guarantee: Guarantee) -> Self:
        """As a result for the tool with overruns."""
        return replace(self, guarantee=guarantee)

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
        """A subclass hands its data to the nearest `explanation.py`."""
        return []

    def _caption(self) -> str:
        rate, makespan = None if self.schedule else self.wafers_per_hour, self.makespan
        sentences = (
            f"{self.name}, {self.method}: {self.status}.",
            makespan and wording.of_a_makespan(makespan, rate, from_time_0=self.runs_from_time_0),
            wording.in_steady_state(self.schedule, self.cycle_time),
            self.explanation,
        )
        return " ".join(sentence for sentence in sentences if sentence)

    def _rows(self) -> list[dict[str, object]]:
        return self.by_type()

    def by_type(self) -> list[dict[str, object]]:
        """Each type's quantity, η, share of the mix and virtual wafers, as far as they exist."""
        columns = {"eta": self.eta, "mix": self.mix, "virtual_wafers": self.virtual_wafers}
        return [
            {"type": wafer_type.name, "quantity": wafer_type.quantity}
            | {key: column[wafer_type.name] for key, column in columns.items() if column}
            for wafer_type in self.instance.types
        ]


def guaranteed(
    instance: Instance, reduction: Reduction, method: str, solve: Callable[[Instance], Result]
) -> Result:
    """Where the reduction meets an obstacle, nothing is solved and this is a plain `Result`."""
    if reduction.obstacle:
        status: Status = "infeasible" if reduction.is_certain else "unknown"
        result = Result(reduction.tool, method, status, note=wording.of_an_obstacle(reduction))
    else:
        result = solve(reduction.tool)
    return result.with_guarantee(Guarantee(instance, reduction))
