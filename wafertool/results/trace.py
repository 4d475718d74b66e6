"""What events mean: the stays and transfers of the wafers, and what the tool does between them.

It makes what sense it can of faulty events too, so that their breaches can be drawn.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cache, cached_property
from itertools import pairwise
from operator import attrgetter
from typing import NamedTuple

from wafertool.model.instance import Instance
from wafertool.model.routes import Step
from wafertool.replay.rules import Rules, Time, TimedAction
from wafertool.replay.whole import finest_unit
from wafertool.schedules.events import AnyEvent, EventMaker
from wafertool.schedules.journeys import NO_ROBOT, Opening, stated_openings
from wafertool.schedules.schedule import Schedule

_Journeys = Mapping[tuple[str, str], list[TimedAction]]
"""By the names of the type and of the wafer."""


class Leg(NamedTuple):
    """From an action to the same wafer's next: a stay after a load, a transfer after an unload."""

    first: TimedAction
    second: TimedAction | None
    type: str
    step: int
    """At which the wafer stays, or to which it is carried."""


class Gap(NamedTuple):
    """Between two actions in a row of a robot, a module or a loadlock."""

    first: TimedAction
    second: TimedAction
    kind: str
    """Such as "move", "swap", "clean" or "pump". Empty if nothing needs the time."""
    needed: Time


class Trace:
    """Its times are in the unit of `rules`."""

    def __init__(
        self,
        instance: Instance,
        per_second: int,
        journeys: _Journeys,
        loads_before: Mapping[str, int] | None = None,
        openings: Sequence[Opening] = (),
    ) -> None:
        self.instance, self.per_second = instance, per_second
        self.rules = Rules(instance, per_second, Fraction(0))
        self._routes = {wafer_type.name: wafer_type.route for wafer_type in instance.types}
        self._steps_at: dict[tuple[str, str], set[int]] = defaultdict(set)
        for name, route in self._routes.items():
            places = [instance.source], *(step.modules for step in route), [instance.sink]
            for step, modules in enumerate(places):
                for module in modules:
                    self._steps_at[name, module].add(step)
        self.legs: list[Leg] = []
        """One for each action, in the order of time."""
        self._begun: list[Leg] = []
        """The stays that began before the first action."""
        opening_of = {opening.key: opening for opening in openings}
        for (type_name, wafer), actions in journeys.items():
            actions.sort()
            step = loads_before.get(wafer, 0) if loads_before else 0
            if opening := opening_of.get((type_name, wafer)):
                step = opening.loads
                if opening.is_load:
                    self._begun.append(
                        Leg(self.rules.opening(opening), actions[0], type_name, step)
                    )
            for first, second in zip(actions, [*actions[1:], None], strict=True):
                step = self._step_at(type_name, first.module, step + first.is_load)
                self.legs.append(Leg(first, second, type_name, step if first.is_load else step + 1))
        self.legs.sort(key=attrgetter("first"))

    @classmethod
    def of_events(
        cls,
        instance: Instance,
        events: Sequence[AnyEvent],
        loads_before: Mapping[str, int] | None = None,
        openings: Sequence[Opening] | None = None,
    ) -> Trace:
        """`loads_before` counts, by wafer, the loads that precede the first of its events.

        `openings` are by default those of the instance's `wafers`.
        """
        per_second = math.lcm(instance.ticks.per_second, finest_unit(events))
        rules, journeys = Rules(instance, per_second, Fraction(0)), defaultdict(list)
        for event in events:
            journeys[event.type, event.wafer].append(rules.action(event))
        openings = stated_openings(instance) if openings is None else openings
        return cls(instance, per_second, journeys, loads_before, openings)

    @classmethod
    def of_schedule(cls, schedule: Schedule, quantities: Sequence[int]) -> Trace:
        """As of its events, but without the cost of their fractions."""
        instance, per_second = schedule.instance, schedule.ticks_per_second
        duration, paths = cache(EventMaker(instance, per_second).duration), schedule.paths
        journeys = defaultdict(list)
        for (start, index, number, operation, wafer), module in schedule.placed(
            schedule.timed(quantities)
        ):
            robot, name = (
                paths[wafer.itinerary].robot(operation) if paths else 0,
                instance.types[index].name,
            )
            end, wafer_name = (
                start + duration(robot, module, operation.is_load),
                f"{name}-{number + 1}",
            )
            journeys[name, wafer_name].append(
                TimedAction(start, end, operation.is_load, module, wafer_name, robot)
            )
        return cls(instance, per_second, journeys)

    def _step_at(self, type_name: str, module: str, expected: int) -> int:
        """If an action is missing or doubled, then the nearest step that has the module."""
        steps = self._steps_at.get((type_name, module))
        if not steps or expected in steps:
            return expected
        return min(steps, key=lambda step: (abs(step - expected), -step))

    @cached_property
    def stays(self) -> list[Leg]:
        ports = self.instance.source, self.instance.sink
        legs = self._begun + self.legs
        return [leg for leg in legs if leg.first.is_load and leg.first.module not in ports]

    @cached_property
    def transfers(self) -> list[Leg]:
        return [leg for leg in self.legs if not leg.first.is_load]

    @cached_property
    def recipes(self) -> dict[str, str]:
        """By the name of each type that the events or the instance have."""
        named = {lot.name: lot.recipe or lot.name for lot in self.instance.types}
        return {leg.type: leg.type for leg in self.legs} | named

    def recipe(self, stay: Leg) -> Step | None:
        """None for a wafer that has left its route."""
        route = self._routes.get(stay.type, ())
        is_on_route = stay.step <= len(route) and stay.first.module in route[stay.step - 1].modules
        return route[stay.step - 1] if is_on_route else None

    def process_end(self, stay: Leg) -> Time:
        """The soonest. For a wafer that has left its route, the end of its load."""
        load, step = stay.first, self.recipe(stay)
        if not step:
            return load.end
        return self.soonest_end(load) + self.rules.process(step, load.module)

    def soonest_end(self, action: TimedAction) -> Time:
        """With overruns, its own end is only that of its slot."""
        if not self.instance.has_overruns or action.robot == NO_ROBOT:
            return action.end
        return action.start + self.rules.duration(action.robot, action.module, action.is_load)

    def spread(self, stay: Leg) -> Time:
        """From the soonest end of its process to the latest."""
        if not (self.instance.has_overruns and (step := self.recipe(stay))):
            return 0
        robot = stay.first.robot
        overruns = step.overrun, None if robot == NO_ROBOT else self.instance.robots[robot].overrun
        return self.rules.time(sum(filter(None, overruns), Fraction(0)))

    def moves(self) -> Iterator[Gap]:
        """Of the robots."""
        for first, second in self._in_a_row(lambda action: action.robot):
            yield Gap(first, second, *self.rules.move(first, second))

    def transitions(self) -> Iterator[Gap]:
        """Where a loadlock pumps or vents."""
        if not (loadlock_of := self.rules.loadlock_of):
            return
        for first, second in self._in_a_row(lambda action: loadlock_of.get(action.module)):
            if first.robot != second.robot:
                transition = self.rules.transition(first.module, first.robot, second.robot)
                yield Gap(first, second, *transition)

    def pauses(self, stride: Fraction | None = None) -> Iterator[Gap]:
        """Of the modules. Events name no cleans, so each is put as late as the rule allows.

        With `stride` the events are only part of a lot. Then the first pause of each stride
        that has room holds a clean too, which makes up for the unknown count before it.
        """
        by_module: dict[str, list[Leg]] = defaultdict(list)
        for stay in self.stays:
            by_module[stay.first.module].append(stay)
        for name, stays in by_module.items():
            switch, gaps = self.rules.switch(name), []
            for stay, following in pairwise(stays):
                if stay.second:
                    changes_recipe = self.recipes[stay.type] != self.recipes[following.type]
                    step = self.recipe(stay)
                    needed, kind = max(
                        (switch * changes_recipe, "switch"),
                        (self.rules.clean_after(step) if step else 0, "clean"),
                    )
                    gaps.append(Gap(stay.second, following.first, kind * bool(needed), needed))
            if cleaning := self.rules.cleaning(name):
                clean, every = cleaning
                for number in self._cleaned(gaps, clean, every, stride and self.rules.time(stride)):
                    needed = max(clean, gaps[number].needed)
                    gaps[number] = gaps[number]._replace(kind="clean", needed=needed)
            yield from gaps

    def _cleaned(self, gaps: list[Gap], clean: Time, every: int, stride: Time | None) -> list[int]:
        enough = clean - Fraction(self.per_second, 10**6)  # Float times may be a hair short.
        roomy = [n for n, gap in enumerate(gaps) if gap.second.start - gap.first.end >= enough]
        cleaned: list[int] = []
        for number, next_chance in pairwise([*roomy, len(gaps) + (every if stride else 0)]):
            last = cleaned[-1] if cleaned else -1
            begins_stride = stride and (
                not cleaned or gaps[number].first.end // stride > gaps[last].first.end // stride
            )
            if begins_stride or next_chance - last > every:
                cleaned.append(number)
        return cleaned

    def _in_a_row(
        self, key: Callable[[TimedAction], Hashable]
    ) -> Iterator[tuple[TimedAction, TimedAction]]:
        """Each action after the last one with the same key, unless that is None."""
        last: dict[Hashable, TimedAction] = {}
        for action, _, _, _ in self.legs:
            if (group := key(action)) is not None:
                if group in last:
                    yield last[group], action
                last[group] = action


def in_route_order(instance: Instance) -> list[str]:
    """The modules, so that each route reads downwards as far as the others let it."""
    placed: list[int] = []
    for route in instance.stations.of_step:
        new: list[int] = []
        for station in dict.fromkeys(route):
            if station not in placed:
                new.append(station)
            elif new:
                position = placed.index(station)
                placed[position:position], new = new, []
        placed += new
    return list(
        dict.fromkeys(name for station in placed for name in instance.stations.modules[station])
    )
