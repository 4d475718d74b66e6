"""The physics as both replays apply it: each rule once, from the instance's own numbers."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

from wafertool.model.instance import Instance
from wafertool.model.robots import Robot
from wafertool.model.routes import QueueLimit, Step, WaferType
from wafertool.replay.breaches import Breach
from wafertool.schedules.events import LOAD, AnyEvent, RobotEvent
from wafertool.schedules.journeys import NO_ROBOT, Opening
from wafertool.values import spelled

Time = int | Fraction
"""In the replay's own unit. A whole number wherever that is exact, since those are far quicker."""


class TimedAction(NamedTuple):
    """A load or unload."""

    start: Time
    end: Time
    is_load: bool
    module: str
    wafer: str
    robot: int = 0
    """A position in `Instance.robots`."""


class RobotTimes(NamedTuple):
    """A robot in the replay's unit, with each loadlock as its slots."""

    arms: int
    load: Time
    unload: Time
    move: Time
    within_swap: Time
    max_hold: Time | None
    reach: set[str] | None
    travel: dict[tuple[str, str], Time]


class Cleaning(NamedTuple):
    """A module must stand empty for `time` after at most `every` wafers."""

    time: Time
    every: int


class Queue(NamedTuple):
    """A limit on a wafer's queue time that is running, with the load that opened it."""

    lot: WaferType
    limit: QueueLimit
    load: TimedAction


class Rules:
    """Gives least and greatest times, judges actions by them, and keeps the breaches.

    Times are in 1 / `per_second`. The bounds, the usage and the charts ask for theirs here too.
    """

    may_see_a_part = False
    """Whether the events may begin or end in the middle of a lot."""

    def __init__(
        self, instance: Instance, per_second: int, tolerance: Fraction, now: Fraction | None = None
    ) -> None:
        """Actions that start before `now` have happened, and their ends are the real ones."""
        self._now = None if now is None else now * per_second
        self.is_for_a_replan = now is not None
        self.breaches: list[Breach] = []
        self._per_second = per_second
        self._tolerance = self.time(tolerance)
        self._ports = instance.source, instance.sink
        self._slots = {loadlock.name: loadlock.slots for loadlock in instance.loadlocks}
        self._numbers = {robot.name: number for number, robot in enumerate(instance.robots)}
        self.loadlock_of = {
            slot: loadlock for loadlock in instance.loadlocks for slot in loadlock.slots
        }
        self._modules = {module.name: module for module in instance.modules}
        self.robots = [self._times_of(robot) for robot in instance.robots]

    def time(self, seconds: Fraction) -> Time:
        top, bottom = seconds.as_integer_ratio()
        whole, rest = divmod(top * self._per_second, bottom)
        return seconds * self._per_second if rest else whole

    def seconds(self, time: Time) -> Fraction:
        return Fraction(time, self._per_second)

    def action(self, event: AnyEvent) -> TimedAction:
        start, end = self.time(event.start), self.time(event.end)
        robot = self._numbers.get(event.robot, 0) if isinstance(event, RobotEvent) else 0
        return TimedAction(start, end, event.action == LOAD, event.module, event.wafer, robot)

    def opening(self, opening: Opening) -> TimedAction:
        """Only its end is known."""
        end, (_, wafer) = self.time(opening.end), opening.key
        return TimedAction(end, end, opening.is_load, opening.module, wafer, opening.robot)

    def is_past(self, action: TimedAction) -> bool:
        return action.robot == NO_ROBOT or (self._now is not None and action.start < self._now)

    def starts_before(self, one: TimedAction, other: TimedAction) -> bool:
        return one.start + self._tolerance < other.start

    def duration(self, robot: int, module: str, is_load: bool) -> Time:
        described = self._modules.get(module)
        if described and (seconds := described.load if is_load else described.unload):
            return self.time(seconds)
        return self.robots[robot].load if is_load else self.robots[robot].unload

    def move(self, last: TimedAction, action: TimedAction) -> tuple[str, Time]:
        """What a robot does between two actions in a row, and the least time that takes."""
        robot, stays = self.robots[action.robot], last.module == action.module
        is_opposite = stays and last.is_load != action.is_load
        if robot.arms == 2 and is_opposite and (action.is_load or action.module in self._ports):
            return "swap", robot.within_swap
        unlisted = 0 if stays and robot.arms == 1 else robot.move
        if not robot.travel:
            return "move", unlisted
        return "move", robot.travel.get((last.module, action.module), unlisted)

    def shortest_action(self, robot: int) -> Time:
        """Its quickest load or unload, at any module."""
        at_modules = [
            self.duration(robot, at, kind) for at in self._modules for kind in (False, True)
        ]
        return min(self.robots[robot].load, self.robots[robot].unload, *at_modules)

    def process(self, step: Step, module: str) -> Time:
        """From the end of the load until the wafer may be unloaded."""
        return self.time(step.process_in.get(module, step.process))

    def longest_delay(self, step: Step, module: str) -> Time | None:
        """From the end of the process to the start of the unload."""
        return None if step.max_delay is None else self.time(step.max_delay)

    def longest_hold(self, unload: TimedAction, load: TimedAction) -> Time | None:
        """From the end of a wafer's unload to the start of its load."""
        max_hold = self.robots[load.robot].max_hold
        return None if max_hold is None else self.move(unload, load)[1] + max_hold

    def cleaning(self, module: str) -> Cleaning | None:
        described = self._modules.get(module)
        if not (described and described.clean):
            return None
        return Cleaning(self.time(described.clean), described.clean_every)

    def clean_after(self, step: Step) -> Time:
        """How long a module must stand empty after a wafer of this step."""
        return self.time(step.clean_after) if step.clean_after else 0

    def switch(self, module: str) -> Time:
        """How long it must stand empty between wafers of different recipes."""
        described = self._modules.get(module)
        return self.time(described.switch) if described and described.switch else 0

    def available_from(self, module: str) -> Time:
        """The earliest start of a load at it, or 0 if it has none."""
        described = self._modules.get(module)
        return self.time(described.available_from) if described and described.available_from else 0

    def transition(self, slot: str, last_robot: int, robot: int) -> tuple[str, Time]:
        """What a loadlock does between the actions of two robots, and how long that takes."""
        loadlock = self.loadlock_of[slot]
        if last_robot < robot:
            return "pump", self.time(loadlock.pump)
        return "vent", self.time(loadlock.vent)

    def check_duration(self, action: TimedAction) -> None:
        due = self.duration(action.robot, action.module, action.is_load)
        excess = action.end - action.start - due
        self._measure("duration", action, max(excess, -excess))

    def check_time_0(self, action: TimedAction) -> None:
        self._measure("release", action, -action.start, "the tool is described as of time 0")

    def check_release(self, unload: TimedAction, wafer_type: WaferType) -> None:
        if release := wafer_type.release:
            detail = f"{wafer_type.name} is released at {spelled(release)}"
            self._measure("release", unload, self.time(release) - unload.start, detail)

    def check_available(self, load: TimedAction) -> None:
        if earliest := self.available_from(load.module):
            self._measure("available_from", load, earliest - load.start)

    def check_reach(self, action: TimedAction) -> None:
        reach = self.robots[action.robot].reach
        if reach is not None and action.module not in reach:
            self.report("reach", action)

    def check_move(self, last: TimedAction, action: TimedAction) -> None:
        rule, least = self.move(last, action)
        if (lacking := last.end + least - action.start) > 0:
            self._measure(rule, action, lacking)

    def check_transfer(self, unload: TimedAction, load: TimedAction) -> None:
        """One wafer, from its unload to its load."""
        if unload.robot != load.robot:
            self.report("carrying", load)
        elif (longest := self.longest_hold(unload, load)) is not None:
            self._measure("hold", load, load.start - unload.end - longest)

    def check_stay(self, step: Step, load: TimedAction, unload: TimedAction) -> None:
        delay = unload.start - load.end - self.process(step, load.module)
        self._measure("process", unload, -delay)
        if (longest := self.longest_delay(step, load.module)) is not None:
            self._measure("residency", unload, delay - longest)

    def check_queue(self, queue: Queue, load: TimedAction, detail: str = "") -> None:
        """`load` closes it."""
        step, limit = queue.lot.route[queue.limit.opens - 1], queue.limit
        excess = self.queue_time(step, queue.load, load) - self.time(limit.seconds)
        stated = f"max_queue at {queue.lot.place(limit.opens)} is {spelled(limit.seconds)}"
        self._measure("queue", load, excess, f"{stated}, and {detail}" if detail else stated)

    def queue_time(self, step: Step, opening: TimedAction, closing: TimedAction) -> Time:
        """From the end of the process that one load begins to the end of a later load."""
        return closing.end - opening.end - self.process(step, opening.module)

    def check_exchange(self, unload: TimedAction, ready: Time) -> None:
        """A lot's first unload, and when the first port is ready."""
        self._measure("exchange", unload, ready - unload.start)

    def check_arms(self, unload: TimedAction, held: int) -> None:
        """`held` counts the wafers on the robot after the unload."""
        if held > self.robots[unload.robot].arms:
            self.report("arms", unload)

    def check_room(self, load: TimedAction, empty: int, detail: str = "") -> None:
        """`empty` counts the modules that the load could take."""
        if empty < 1:
            self.report("occupied", load, detail)

    def check_pause(
        self, unload: TimedAction, load: TimedAction, clean_after: Time, *, changes_recipe: bool
    ) -> None:
        """One module, from its unload to its next load."""
        pause = load.start - unload.end
        if unload.robot != load.robot:  # One robot is held to its move already.
            self._measure("occupied", load, -pause, "its unload has not ended")
        if clean_after:
            self._measure("clean_after", load, clean_after - pause)
        if changes_recipe and (switch := self.switch(load.module)):
            self._measure("switch", load, switch - pause)

    def check_clean(self, unload: TimedAction, load: TimedAction, taken: int) -> int:
        """Give the module's count of wafers since its last clean, which was `taken` before."""
        if not (cleaning := self.cleaning(load.module)):
            return 1
        lacking = cleaning.time - (load.start - unload.end)
        if lacking > self._tolerance and taken < cleaning.every:
            return taken + 1
        self._measure("clean", load, lacking, "the pause before it is too short")
        return 1

    def check_loadlock(self, last: TimedAction, action: TimedAction) -> None:
        """Two actions in a row at the slots of one loadlock."""
        if last.robot != action.robot:
            rule, least = self.transition(action.module, last.robot, action.robot)
            self._measure(rule, action, last.end + least - action.start)

    def report(self, rule: str, action: TimedAction, detail: str = "") -> None:
        start = self.seconds(action.start)
        self.breaches.append(Breach(rule, start, action.wafer, action.module, None, detail))

    def _measure(self, rule: str, action: TimedAction, excess: Time, detail: str = "") -> None:
        if excess > self._tolerance:
            start, over = self.seconds(action.start), self.seconds(excess)
            self.breaches.append(Breach(rule, start, action.wafer, action.module, over, detail))

    def _times_of(self, robot: Robot) -> RobotTimes:
        load, unload = self.time(robot.load), self.time(robot.unload)
        travel = {}
        if table := robot.travel:
            travel = {
                (origin, target): self.time(seconds)
                for from_place, row in zip(table.places, table.seconds, strict=True)
                for to_place, seconds in zip(table.places, row, strict=True)
                for origin in self._modules_of([from_place])
                for target in self._modules_of([to_place])
            }
        return RobotTimes(
            robot.arms,
            load,
            unload,
            move=self.time(robot.move),
            within_swap=self.time(robot.swap) - load - unload,
            max_hold=None if robot.max_hold is None else self.time(robot.max_hold),
            reach=None if robot.reach is None else self._modules_of(robot.reach),
            travel=travel,
        )

    def _modules_of(self, places: Iterable[str]) -> set[str]:
        return {module for place in places for module in self._slots.get(place, [place])}
