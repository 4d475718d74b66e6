"""The physics with overruns: in a timetable of slots for the worst case and in one run."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction

from wafertool.model.instance import Instance
from wafertool.model.routes import Step
from wafertool.replay.rules import Rules, Time, TimedAction
from wafertool.values import listed, spelled


class TimetableRules(Rules):
    """An action begins at its start, or once its process has ended. It must be over by its end.

    What follows is timed from that end, so the rules between actions are those without overruns.
    """

    def __init__(
        self, instance: Instance, per_second: int, tolerance: Fraction, now: Fraction | None = None
    ) -> None:
        super().__init__(instance, per_second, tolerance, now)
        self._overruns = [self.time(robot.overrun or Fraction(0)) for robot in instance.robots]
        self._soonest_begin: dict[TimedAction, Time] = {}
        """Of the unloads whose wafers are still held, if a process may put them off."""

    def check_duration(self, action: TimedAction) -> None:
        overrun = self._overruns[action.robot]
        excess = action.start + self._least(action) + overrun - action.end
        self._measure("slot", action, excess, self._if_they_overrun({"it": overrun}))

    def check_stay(self, step: Step, load: TimedAction, unload: TimedAction) -> None:
        loaded, overrun = self._soonest_end(load)
        overruns = {
            "its load": overrun,
            "its process": self.time(step.overrun or Fraction(0)),
        }
        soonest_end = loaded + self.process(step, load.module)
        latest_end = soonest_end + sum(overruns.values())
        if latest_end > unload.start:
            overruns["its unload"] = self._overruns[unload.robot]
            excess = latest_end + self._least(unload) + overruns["its unload"] - unload.end
            self._measure("slot", unload, excess, self._if_they_overrun(overruns))
        if soonest_end > unload.start:
            self._soonest_begin[unload] = soonest_end
        if (longest := self.longest_delay(step, load.module)) is not None:
            detail = "if neither its load nor its process overruns" * (latest_end > soonest_end)
            self._measure("residency", unload, unload.start - soonest_end - longest, detail)

    def check_transfer(self, unload: TimedAction, load: TimedAction) -> None:
        begin = self._soonest_begin.pop(unload, unload.start)
        end, _ = self._soonest_end(unload)
        super().check_transfer(unload._replace(end=end + begin - unload.start), load)

    def queue_time(self, step: Step, opening: TimedAction, closing: TimedAction) -> Time:
        """From the soonest end of the process to the latest end of the load."""
        loaded, _ = self._soonest_end(opening)
        return sum(self._soonest_end(closing)) - loaded - self.process(step, opening.module)

    def _soonest_end(self, action: TimedAction) -> tuple[Time, Time]:
        """And how much later it may be."""
        if self.is_past(action):
            return action.end, 0
        return action.start + self._least(action), self._overruns[action.robot]

    def _least(self, action: TimedAction) -> Time:
        return self.duration(action.robot, action.module, action.is_load)

    def _if_they_overrun(self, overruns: dict[str, Time]) -> str:
        named = [
            f"{what} overruns by {spelled(self.seconds(by))}" for what, by in overruns.items() if by
        ]
        return f"if {listed(named)}" if named else "even without any overrun"


class DrawnRules(Rules):
    """One run, in which each overrun has turned out some way. Events have their actual ends.

    `overruns` has that of each process, by wafer and load.
    """

    def __init__(
        self, instance: Instance, per_second: int, overruns: Mapping[tuple[str, int], int]
    ) -> None:
        super().__init__(instance, per_second, Fraction(0))
        self._robots, self._overruns = instance.robots, overruns

    def check_duration(self, action: TimedAction) -> None:
        least = self.duration(action.robot, action.module, action.is_load)
        overrun = action.end - action.start - least
        most = self.time(self._robots[action.robot].overrun or Fraction(0))
        self._measure("duration", action, max(-overrun, overrun - most))

    def check_stay(self, step: Step, load: TimedAction, unload: TimedAction) -> None:
        overrun = self._overruns[load.wafer, int(load.start)]
        super().check_stay(step, load._replace(end=load.end + overrun), unload)

    def queue_time(self, step: Step, opening: TimedAction, closing: TimedAction) -> Time:
        overrun = self._overruns[opening.wafer, int(opening.start)]
        return super().queue_time(step, opening, closing) - overrun
