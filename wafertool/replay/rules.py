"""The physics as both replays apply it: each rule once, from the instance's own numbers."""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple

from wafertool.model.instance import Instance
from wafertool.model.routes import Step
from wafertool.replay.breaches import Breach
from wafertool.schedules.schedule import LOAD, Event
from wafertool.values import LOADLOCK

ARMS = 2

Time = int | Fraction
"""In the replay's own unit. A whole number wherever that is exact, since those are far quicker."""


class Action(NamedTuple):
    """A load or unload."""

    start: Time
    end: Time
    is_load: bool
    module: str
    wafer: str


class Rules:
    """Judges actions, and keeps the breaches. Times are in 1 / `per_second`."""

    def __init__(self, instance: Instance, per_second: int, tolerance: Fraction) -> None:
        self.breaches: list[Breach] = []
        self._per_second = per_second
        self._tolerance = self.time(tolerance)
        robot = instance.robot
        self.load, self.unload = self.time(robot.load), self.time(robot.unload)
        self.move = self.time(robot.move)
        self.within_swap = self.time(robot.swap) - self.load - self.unload

    def time(self, seconds: Fraction) -> Time:
        top, bottom = seconds.as_integer_ratio()
        whole, rest = divmod(top * self._per_second, bottom)
        return seconds * self._per_second if rest else whole

    def seconds(self, time: Time) -> Fraction:
        return Fraction(time, self._per_second)

    def action(self, event: Event) -> Action:
        start, end = self.time(event.start), self.time(event.end)
        return Action(start, end, event.action == LOAD, event.module, event.wafer)

    def way(self, last: Action, action: Action) -> tuple[str, Time]:
        """What the robot does between two actions in a row, and the least time that takes."""
        opposite = last.module == action.module and last.is_load != action.is_load
        if opposite and (action.is_load or action.module == LOADLOCK):
            return "swap", self.within_swap
        return "move", self.move

    def check_duration(self, action: Action) -> None:
        duration = self.load if action.is_load else self.unload
        excess = action.end - action.start - duration
        self._measure("duration", action, max(excess, -excess))

    def check_way(self, last: Action, action: Action) -> None:
        rule, least = self.way(last, action)
        self._measure(rule, action, last.end + least - action.start)

    def check_stay(self, step: Step, load: Action, unload: Action) -> None:
        delay = unload.start - load.end - self.time(step.process)
        self._measure("process", unload, -delay)
        if step.max_delay is not None:
            self._measure("residency", unload, delay - self.time(step.max_delay))

    def check_arms(self, unload: Action, held: int) -> None:
        """`held` counts the wafers on the robot after the unload."""
        if held > ARMS:
            self.report("arms", unload)

    def check_room(self, load: Action, empty: int, detail: str = "") -> None:
        """`empty` counts the modules that the load could take."""
        if empty < 1:
            self.report("occupied", load, detail)

    def report(self, rule: str, action: Action, detail: str = "") -> None:
        start = self.seconds(action.start)
        self.breaches.append(Breach(rule, start, action.wafer, action.module, None, detail))

    def _measure(self, rule: str, action: Action, excess: Time) -> None:
        if excess > self._tolerance:
            start, over = self.seconds(action.start), self.seconds(excess)
            self.breaches.append(Breach(rule, start, action.wafer, action.module, over))
