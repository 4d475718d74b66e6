"""How well a reading of a log's times agrees with the times that the tool states."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from itertools import pairwise
from statistics import median_low
from typing import NamedTuple

from wafertool.files.events.clock.readings import Reading
from wafertool.model.instance import Instance

_SHORTEST_STOP = 600
"""Seconds without a row, beyond the longest time that the tool states."""
_LONG_STOP = 2 * 3_600


class Action(NamedTuple):
    row: int
    """Its position among the rows that have times."""
    is_load: bool
    module: str
    wafer: str


class Evidence(NamedTuple):
    pace: float | None
    """How many times as long as stated a load or an unload takes, as a rule."""
    stays: tuple[float, float] | None
    """The least and the greatest stay in a module, each as a multiple of its process."""
    disorders: int
    """How often a wafer does what cannot follow its last action."""
    stops: int
    """One of several hours counts twice."""
    span: float

    @property
    def fits(self) -> bool:
        """The further the loads are off, the more the processes must agree."""
        if self.pace is None:
            return True
        off = max(self.pace, 1 / self.pace) if self.pace else float("inf")
        least, greatest = self.stays or (0, 1)
        return off <= 2 or (off <= 5 and greatest >= 0.25) or (off < 20 and 0.9 <= least <= 1.5)

    @property
    def oddities(self) -> tuple[int, int]:
        return self.disorders, self.stops


class StatedTimes:
    """Of one tool, for the actions of one log. Floats serve, since no answer is made of them."""

    def __init__(self, instance: Instance, actions: Sequence[Action]) -> None:
        described = {module.name: module for module in instance.modules}

        @cache
        def stated(module: str, is_load: bool) -> tuple[float, float]:
            """The time of the action, and that of the move after it."""
            pairs = zip(instance.robots, instance.reaches, strict=True)
            robot = next((robot for robot, reach in pairs if module in reach), instance.robots[0])
            field = "load" if is_load else "unload"
            time = getattr(described.get(module), field, None) or getattr(robot, field)
            return float(time), float(robot.move)

        self._instance, self._actions = instance, actions
        self._stated = {action.row: stated(action.module, action.is_load) for action in actions}
        self._processes: dict[str, list[float]] = defaultdict(list)
        for step in (step for wafers in instance.types for step in wafers.route):
            for module in step.modules:
                self._processes[module].append(float(step.process_in.get(module, step.process)))
        pauses = [time for m in instance.modules for time in (m.clean, m.switch) if time]
        self._longest_pause = _SHORTEST_STOP + max(
            [*map(float, pauses), *map(max, self._processes.values())], default=0
        )

    def pace_of(self, durations: Sequence[float]) -> float:
        return median_low(durations[row] / time for row, (time, _) in self._stated.items())

    def evidence(self, reading: Reading, durations: Sequence[float]) -> Evidence:
        """`durations` are added to the ends, for rows that have a duration in place of one."""
        (above, below), first = reading.tick.as_integer_ratio(), reading.times[0]
        times = [(time - first) * above / below for time in reading.times]
        starts, ends = times[::2], times[1::2]
        pace = self.pace_of([end - start for start, end in zip(starts, ends, strict=True)])
        ends = [end + duration for end, duration in zip(ends, durations, strict=True)]
        in_order = sorted(self._actions, key=lambda action: starts[action.row])
        journeys = defaultdict(list)
        for action in in_order:
            journeys[action.wafer].append(action)
        pairs = [pair for journey in journeys.values() for pair in pairwise(journey)]
        stays = [
            (starts[unload.row] - ends[load.row]) / process
            for load, unload in pairs
            if load.is_load and (process := min(self._processes.get(load.module, [0])))
        ]
        steps = pairs if self._instance.inner_robots else list(pairwise(in_order))
        return Evidence(
            pace if pace > 0 else self._pace_of_starts(steps, starts),
            (min(stays), max(stays)) if stays else None,
            sum(map(self._cannot_follow, pairs)) + sum(map(float.__lt__, ends, starts)),
            self._stops(starts, ends),
            max(ends) - min(starts),
        )

    def _pace_of_starts(
        self, steps: Sequence[tuple[Action, Action]], starts: Sequence[float]
    ) -> float | None:
        """For a log whose ends say nothing. A robot may wait, so only its quicker steps count."""
        paces = sorted(
            (starts[following.row] - starts[action.row]) / sum(self._stated[action.row])
            for action, following in steps
            if not (action.is_load and action.wafer == following.wafer)
        )
        return paces[len(paces) // 4] if paces else None

    def _cannot_follow(self, pair: tuple[Action, Action]) -> bool:
        action, following = pair
        if not action.is_load:
            return not following.is_load
        is_home = action.module == self._instance.sink
        return is_home or following.is_load or following.module != action.module

    def _stops(self, starts: Sequence[float], ends: Sequence[float]) -> int:
        gaps = (later - time for time, later in pairwise(sorted([*starts, *ends])))
        return sum(1 + (gap > _LONG_STOP) for gap in gaps if gap > self._longest_pause)
