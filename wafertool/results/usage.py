"""What limits the tool under a schedule: how busy each part is, and how near each limit."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

from wafertool.model.display import Tabular
from wafertool.model.instance import Instance
from wafertool.replay.rules import Time
from wafertool.results.bounds import Workloads
from wafertool.results.trace import Trace, in_route_order
from wafertool.schedules.events import AnyEvent
from wafertool.values import counted, json_numbers, percent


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
    """Over a whole order, from empty tool to empty tool."""

    wafers: int
    is_whole: bool
    """False if a shorter order, in the same proportions, stands in for a long one."""
    modules: Mapping[str, Fraction]
    """The share of the time that each needs for its wafers, changeovers and cleans.

    A wafer's delay does not count, and neither does a pause beyond the shortest possible.
    """
    robots: tuple[RobotUsage, ...]
    steps: tuple[StepUsage, ...]
    bottleneck: str
    """The busiest robot, or the step's modules of which one is the busiest."""
    bottleneck_busy: Fraction

    @classmethod
    def of(cls, instance: Instance, events: Sequence[AnyEvent]) -> Usage:
        """The events may hold fewer wafers than the order."""
        trace = Trace(instance, events)
        length = max(leg.first.end for leg in trace.legs) - trace.legs[0].first.start
        modules = {name: Fraction(work, length) for name, work in _module_work(trace).items()}
        robots = _robots(trace, length)
        several = len(robots) > 1
        busy = {f"robot {each.name}" if several else "the robot": each.busy for each in robots}
        stations = instance.stations.modules[1:]
        busy = {"/".join(each): max(map(modules.__getitem__, each)) for each in stations} | busy
        wafers = sum(leg.first.module == instance.source for leg in trace.rides)
        is_whole = wafers == sum(each.quantity for each in instance.types)
        bottleneck = max(busy, key=busy.__getitem__)
        return cls(wafers, is_whole, modules, robots, _steps(trace), bottleneck, busy[bottleneck])

    @property
    def basis(self) -> str:
        shorter = f"a shorter order of {counted(self.wafers, 'wafer')}, in the same proportions"
        return "the whole order" if self.is_whole else shorter

    @property
    def sentence(self) -> str:
        which = "the busiest of which works" if "/" in self.bottleneck else "which works"
        return f"{self.bottleneck}, {which} for {percent(self.bottleneck_busy)} of the time"

    def to_dict(self) -> dict[str, Any]:
        return {
            "wafers": self.wafers,
            "is_whole": self.is_whole,
            "bottleneck": self.bottleneck,
            "modules": [{"name": name} | json_numbers(busy=b) for name, b in self.modules.items()],
            "robots": [
                {"name": name} | json_numbers(busy=busy, longest_on_arm=on_arm)
                for name, busy, on_arm in self.robots
            ],
            "steps": [
                {"type": each.type, "step": each.step, "modules": each.modules}
                | json_numbers(longest_delay=each.longest_delay, least_slack=each.least_slack)
                for each in self.steps
            ],
        }

    def _caption(self) -> str:
        return f"Over {self.basis}, the bottleneck is {self.sentence}."

    def _rows(self) -> list[dict[str, object]]:
        rows: list[dict[str, object]] = [
            {"kind": "module", "name": name, "busy": busy} for name, busy in self.modules.items()
        ]
        rows += [{"kind": "robot"} | each._asdict() for each in self.robots]
        rows += [{"kind": "step", "name": each.modules} | each._asdict() for each in self.steps]
        columns = "kind name busy longest_on_arm type step longest_delay least_slack"
        return [{column: row.get(column) for column in columns.split()} for row in rows]


def _module_work(trace: Trace) -> dict[str, Time]:
    work: dict[str, Time] = dict.fromkeys(in_route_order(trace.instance), 0)
    turn_before = {turn.second: turn for turn in trace.turns()}
    for stay in trace.stays:
        load, unload, recipe = stay.first, stay.second, trace.recipe(stay)
        if not unload or not recipe:
            continue
        turn = turn_before.get(unload)  # A wafer in a loadlock has to wait for the pump.
        inside = max(trace.rules.time(recipe.process), turn.needed if turn else 0)
        work[load.module] += load.end - load.start + inside + unload.end - unload.start
    workloads = Workloads(trace.instance)
    changeovers = {name: trace.rules.time(workloads.changeover(name)) for name in work}
    for unload, load, _, needed in trace.pauses():
        if load.module in work:
            work[load.module] += min(load.start - unload.end, max(needed, changeovers[load.module]))
    return work


def _robots(trace: Trace, length: Time) -> tuple[RobotUsage, ...]:
    work: dict[int, Time] = defaultdict(int)
    on_arm: dict[int, Time] = defaultdict(int)
    for action, *_ in trace.legs:
        work[action.robot] += action.end - action.start
    for way in trace.ways():
        work[way.first.robot] += way.needed
    for unload, load, *_ in trace.rides:
        if load:
            on_arm[load.robot] = max(on_arm[load.robot], load.start - unload.end)
    return tuple(
        RobotUsage(robot.name, Fraction(work[number], length), trace.rules.seconds(on_arm[number]))
        for number, robot in enumerate(trace.instance.robots)
    )


def _steps(trace: Trace) -> tuple[StepUsage, ...]:
    longest: dict[tuple[str, int], Time] = defaultdict(int)
    for load, unload, type_name, number in trace.stays:
        if unload:
            longest[type_name, number] = max(longest[type_name, number], unload.start - load.end)
    steps = []
    for each in trace.instance.types:
        for number, step in enumerate(each.route, 1):
            delay = trace.rules.seconds(longest[each.name, number]) - step.process
            slack = None if step.max_delay is None else step.max_delay - delay
            steps.append(StepUsage(each.name, number, step.label, delay, slack))
    return tuple(steps)
