"""What limits the tool under a schedule: how busy each part is, and how near each limit."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from statistics import mean
from typing import Any, NamedTuple

from wafertool.replay.rules import Time, TimedAction
from wafertool.results.bottleneck import Outlook, Parts, bottleneck
from wafertool.results.least_times import LeastTimes
from wafertool.results.trace import Trace, in_route_order
from wafertool.schedules.events import actions_in_lot
from wafertool.schedules.schedule import Schedule
from wafertool.table import Tabular
from wafertool.values import counted, json_numbers, percent, spelled

_ACTIONS_SAMPLED = 4_000
_LEAST_ACTIONS_OF_A_TYPE = 400

_Work = Iterator[tuple[str, TimedAction, Time]]
"""Who works, for which action's wafer, and how long."""


class RobotUsage(NamedTuple):
    name: str
    busy: Fraction
    """The share of the time in which it loads, unloads or moves."""
    longest_on_arm: Fraction
    """From the end of a wafer's unload to the start of its load."""


class StepUsage(NamedTuple):
    type: str
    step: int
    modules: str
    longest_delay: Fraction
    """Of any wafer, after its process has ended."""
    least_slack: Fraction | None
    """What that leaves of `max_delay`. None if there is no limit."""


@dataclass(frozen=True)
class Usage(Tabular):
    """Over the makespan of a whole lot."""

    wafers: int
    is_whole: bool
    """False if the shares are estimated from so many wafers of a long lot."""
    modules: Mapping[str, Fraction]
    """The share of the time that each needs for its wafers, changeovers and cleans.

    A wafer's delay does not count, and neither does a pause beyond the shortest possible.
    """
    loadlocks: Mapping[str, Fraction]
    """The share in which each pumps, vents, or has a robot at one of its slots."""
    robots: tuple[RobotUsage, ...]
    steps: tuple[StepUsage, ...]
    busiest: tuple[str, ...]
    """The robot, loadlock or module that sets the pace, with those that work in parallel to it."""
    parts: Parts
    """The same by their kind and their bare names."""
    bottleneck_busy: Fraction
    """The mean of their shares."""
    is_replan: bool = False
    """If so, the bottleneck is that of the work which is left."""
    awaited_until: Fraction | None = None
    """If set, the bottleneck holds the lot back by taking no wafer before then."""

    @classmethod
    def of(cls, trace: Trace, makespan: Fraction, outlook: Outlook | None = None) -> Usage:
        """The trace may hold fewer wafers than the lot. Each then stands for several."""
        instance = trace.instance
        wafers = {(leg.type, leg.first.wafer) for leg in trace.legs}
        surveyed = Counter(type_name for type_name, _ in wafers)
        length = trace.rules.time(makespan)
        stands_for = {t.name: Fraction(t.quantity, surveyed[t.name]) for t in instance.types}
        weights = {name: count / length for name, count in stands_for.items()}
        shares = partial(_shares, weights, {leg.first.wafer: leg.type for leg in trace.legs})

        modules = shares(in_route_order(instance), _module_work(trace))
        loadlocks = shares(
            [loadlock.name for loadlock in instance.loadlocks], _loadlock_work(trace)
        )
        names = [robot.name for robot in instance.robots]
        robots = shares(names, _robot_work(trace, names))
        outlook = outlook or Outlook()
        # Once every action has begun, it is the past that was held up.
        kind, parts, awaited_until = (
            bottleneck(trace, stands_for, outlook)
            or bottleneck(trace, stands_for, Outlook(down=outlook.down))
            or Parts("robot", (names[0],))
        )
        busy = {"module": modules, "loadlock": loadlocks, "robot": robots}[kind]
        busiest = parts if kind == "module" else tuple(f"{kind} {name}" for name in parts)
        return cls(
            surveyed.total(),
            surveyed.total() == sum(wafer_type.quantity for wafer_type in instance.types),
            modules,
            loadlocks,
            tuple(map(RobotUsage, names, robots.values(), _longest_on_arm(trace))),
            _steps(trace),
            ("the robot",) if kind == "robot" and len(names) == 1 else busiest,
            Parts(kind, parts),
            mean(busy.get(name, Fraction(0)) for name in parts),
            outlook.now > 0
            and any(leg.first.start >= trace.rules.time(outlook.now) for leg in trace.legs),
            awaited_until,
        )

    @property
    def bottleneck(self) -> str:
        return "/".join(self.busiest)

    @property
    def basis(self) -> str:
        estimated = "" if self.is_whole else f", as estimated from {counted(self.wafers, 'wafer')}"
        return f"the whole lot{estimated}"

    @property
    def sentence(self) -> str:
        if self.awaited_until:
            take = "take" if len(self.busiest) > 1 else "takes"
            return f"{self.bottleneck}, which {take} no wafer before {spelled(self.awaited_until)}"
        share = f"{'' if self.is_whole else 'about '}{percent(self.bottleneck_busy)}"
        work = "on average work" if len(self.busiest) > 1 else "works"
        sentence = f"{self.bottleneck}, which {work} for {share} of the time"
        return sentence + "; that is judged by the work that is left" * self.is_replan

    def to_dict(self) -> dict[str, Any]:
        return {
            "wafers": self.wafers,
            "is_whole": self.is_whole,
            "bottleneck": self.bottleneck,
            "modules": [{"name": name} | json_numbers(busy=b) for name, b in self.modules.items()],
            "loadlocks": [{"name": n} | json_numbers(busy=b) for n, b in self.loadlocks.items()],
            "robots": [
                {"name": name} | json_numbers(busy=busy, longest_on_arm=on_arm)
                for name, busy, on_arm in self.robots
            ],
            "steps": [
                {"type": step.type, "step": step.step, "modules": step.modules}
                | json_numbers(longest_delay=step.longest_delay, least_slack=step.least_slack)
                for step in self.steps
            ],
        }

    def _caption(self) -> str:
        return f"Over {self.basis}, the bottleneck is {self.sentence}."

    def _rows(self) -> list[dict[str, object]]:
        rows: list[dict[str, object]] = [
            {"kind": "module", "name": name, "busy": busy} for name, busy in self.modules.items()
        ]
        rows += [{"kind": "loadlock", "name": n, "busy": b} for n, b in self.loadlocks.items()]
        rows += [{"kind": "robot"} | robot._asdict() for robot in self.robots]
        rows += [{"kind": "step", "name": step.modules} | step._asdict() for step in self.steps]
        columns = "kind name busy longest_on_arm type step longest_delay least_slack"
        return [{column: row.get(column) for column in columns.split()} for row in rows]


def sample(schedule: Schedule) -> list[int]:
    """How many wafers of each type stand for a long lot.

    A rare type gets more than its share, to have every itinerary and to use its modules evenly.
    """
    share, counts = Fraction(_ACTIONS_SAMPLED, actions_in_lot(schedule.instance)), []
    for wafer_type, releases in zip(schedule.instance.types, schedule.releases, strict=True):
        transition = max(len(step.modules) for step in wafer_type.route)
        least = max(releases.in_a_round, _LEAST_ACTIONS_OF_A_TYPE // wafer_type.actions)
        transitions = math.ceil(max(share * wafer_type.quantity, Fraction(least)) / transition)
        counts.append(min(wafer_type.quantity, transitions * transition))
    return counts


def _shares(
    weights: Mapping[str, Fraction], type_of: Mapping[str, str], names: Iterable[str], work: _Work
) -> dict[str, Fraction]:
    totals: dict[tuple[str, str], Time] = defaultdict(int)
    for name, action, time in work:
        totals[name, type_of[action.wafer]] += time
    shares = dict.fromkeys(names, Fraction(0))
    for (name, type_name), total in totals.items():
        # An estimate may round a module's turns up.
        shares[name] = min(Fraction(1), shares[name] + total * weights[type_name])
    return shares


def _module_work(trace: Trace) -> _Work:
    transition_before = {transition.second: transition for transition in trace.transitions()}
    # Of a process that began before time 0, only the rest counts.
    process = {
        (wafer_type.name, number, module): trace.rules.process(step, module)
        for wafer_type in trace.instance.types
        for number, step in enumerate(wafer_type.route, 1)
        for module in step.modules
    }
    for load, unload, type_name, number in trace.stays:
        if unload:
            inside = max(0, process[type_name, number, load.module] + min(0, load.end))
            if unload in transition_before:  # A wafer in a loadlock has to wait for the pump.
                inside = max(inside, transition_before[unload].needed)
            yield load.module, load, load.end - load.start + inside + unload.end - unload.start
    least, modules = LeastTimes(trace.instance), in_route_order(trace.instance)
    changeovers = {m: trace.rules.time(least.rules.seconds(least.changeover(m))) for m in modules}
    for unload, load, _, needed in trace.pauses():
        yield load.module, load, min(load.start - unload.end, max(needed, changeovers[load.module]))


def _loadlock_work(trace: Trace) -> _Work:
    loadlock_of = trace.rules.loadlock_of
    for action, _, _, _ in trace.legs if loadlock_of else ():
        if action.module in loadlock_of:
            yield loadlock_of[action.module].name, action, action.end - action.start
    for first, _, _, needed in trace.transitions():
        yield loadlock_of[first.module].name, first, needed


def _robot_work(trace: Trace, names: Sequence[str]) -> _Work:
    for action, _, _, _ in trace.legs:
        yield names[action.robot], action, action.end - action.start
    for first, _, _, needed in trace.moves():
        yield names[first.robot], first, needed


def _longest_on_arm(trace: Trace) -> list[Fraction]:
    """By robot."""
    longest: list[Time] = [0] * len(trace.instance.robots)
    for unload, load, _, _ in trace.transfers:
        if load:
            longest[load.robot] = max(longest[load.robot], load.start - unload.end)
    return list(map(trace.rules.seconds, longest))


def _steps(trace: Trace) -> tuple[StepUsage, ...]:
    rules = trace.rules
    longest: dict[tuple[str, int], dict[str, Time]] = defaultdict(dict)
    """By type and step, and then by module."""
    for load, unload, type_name, number in trace.stays:
        if unload:
            stays = longest[type_name, number]
            stays[load.module] = max(stays.get(load.module, 0), unload.start - load.end)
    steps = []
    for wafer_type in trace.instance.types:
        for number, step in enumerate(wafer_type.route, 1):
            delays, slacks = [Fraction(0)], []
            for module, stay in longest[wafer_type.name, number].items():
                delays.append(rules.seconds(stay - rules.process(step, module)))
                if (limit := rules.longest_delay(step, module)) is not None:
                    slacks.append(rules.seconds(limit) - delays[-1])
            least_slack = min(slacks, default=None)
            steps.append(StepUsage(wafer_type.name, number, step.label, max(delays), least_slack))
    return tuple(steps)
