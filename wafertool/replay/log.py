"""The replay of a run that really happened. It may begin and end with wafers in the tool.

The equipment was as quick as it was, so only the recipes, the limits and the order are judged.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from fractions import Fraction
from itertools import takewhile
from typing import NamedTuple

from wafertool.errors import InputError
from wafertool.model.instance import Instance
from wafertool.model.routes import Step, WaferType
from wafertool.replay.breaches import Breach
from wafertool.replay.rules import Rules, Time, TimedAction
from wafertool.replay.whole import acted_out, finest_unit
from wafertool.schedules.events import LOAD, AnyEvent
from wafertool.schedules.journeys import NO_ROBOT, Key, Opening, journeys_of, stated_openings
from wafertool.values import listed

_STILL_INSIDE = "it is still there when the log ends"
_STILL_QUEUING = "it is still on its way when the log ends"
_STILL_HELD = "it was taken from there, and is still on the arm when the log ends"


class Pace(NamedTuple):
    """How much longer than stated something took, each time. Quicker is negative."""

    what: str
    excesses: list[Fraction]


class LogRules(Rules):
    may_see_a_part = True

    def __init__(
        self, instance: Instance, per_second: int, tolerance: Fraction, now: Fraction | None = None
    ) -> None:
        super().__init__(instance, per_second, tolerance, now)
        self.excesses: dict[str, list[Time]] = {}
        """Of loads and unloads, and of the moves, pumps and vents that were quicker than stated."""
        self._overruns = {
            number: self.time(robot.overrun or Fraction(0))
            for number, robot in enumerate(instance.robots)
        }

    def check_duration(self, action: TimedAction) -> None:
        stated = self.duration(action.robot, action.module, action.is_load)
        what = "load" if action.is_load else "unload"
        self.excesses.setdefault(what, []).append(action.end - action.start - stated)

    def check_move(self, last: TimedAction, action: TimedAction) -> None:
        self._measure("move", action, last.end - action.start, "its last action has not ended")
        self._note_if_quicker(*self.move(last, action), action.start - last.end)

    def check_loadlock(self, last: TimedAction, action: TimedAction) -> None:
        if last.robot != action.robot:
            kind, stated = self.transition(action.module, last.robot, action.robot)
            self._measure(kind, action, last.end - action.start, "the other robot is still there")
            self._note_if_quicker(kind, stated, action.start - last.end)

    def check_stay(self, step: Step, load: TimedAction, unload: TimedAction) -> None:
        if not self._stands_by(step, load, unload):
            early = load.end + self.process(step, load.module) - unload.start
            self._measure("process", unload, early)
        self.check_residency(step, load, unload)

    def _stands_by(self, step: Step, load: TimedAction, unload: TimedAction) -> bool:
        """Whether the unload is a timetable's slot, with room to wait for the latest end."""
        of_load, of_unload = (self._overruns.get(action.robot, 0) for action in (load, unload))
        of_process = self.time(step.overrun or Fraction(0))
        if not (of_load or of_process):
            return False
        loaded = load.end
        if load.robot != NO_ROBOT:
            longest = self.duration(load.robot, load.module, True) + of_load
            loaded = min(loaded, load.start + longest)
        latest_end = loaded + self.process(step, load.module) + of_process
        unloading = self.duration(unload.robot, unload.module, False) + of_unload
        return latest_end + unloading <= unload.end + self._tolerance

    def check_still_held(self, unload: TimedAction, targets: Sequence[str], until: Time) -> None:
        """It may be on its way to any of the targets."""
        loads = [unload._replace(start=until, is_load=True, module=module) for module in targets]
        limits = [self.longest_hold(unload, load) for load in loads]
        if longest := [limit for limit in limits if limit is not None]:
            then = unload._replace(start=until)
            self._measure("hold", then, until - unload.end - max(longest), _STILL_HELD)

    def check_residency(
        self, step: Step, load: TimedAction, unload: TimedAction, detail: str = ""
    ) -> None:
        """The log does not say when a process has ended, so it may have overrun in full."""
        if (longest := self.longest_delay(step, load.module)) is not None:
            process = self.process(step, load.module) + self.time(step.overrun or Fraction(0))
            self._measure("residency", unload, unload.start - load.end - process - longest, detail)

    def queue_time(self, step: Step, opening: TimedAction, closing: TimedAction) -> Time:
        """Its process too may have overrun in full."""
        return super().queue_time(step, opening, closing) - self.time(step.overrun or Fraction(0))

    def _note_if_quicker(self, what: str, stated: Time, taken: Time) -> None:
        if taken + self._tolerance < stated:
            self.excesses.setdefault(f"quicker {what}", []).append(taken - stated)


def replay_log(
    instance: Instance,
    events: Sequence[AnyEvent],
    openings: Sequence[Opening],
    tolerance: Fraction = Fraction(0),
    now: Fraction | None = None,
    complete_until: Fraction = Fraction(0),
    stuck: Collection[Key] = (),
) -> tuple[list[Breach], list[Pace]]:
    """A wafer that has overtaken another before `now` is no breach.

    No other action began before `complete_until`, nor before the last of the events.
    """
    rules = LogRules(instance, finest_unit(events), tolerance, now)
    tool = acted_out(instance, events, rules, openings, stuck=stuck)
    types = {wafer_type.name: wafer_type for wafer_type in instance.types}
    until = rules.time(max([complete_until, *(event.start for event in events)]))
    for wafer in tool.wafers.values():
        if not (last := wafer.last) or wafer.is_lost:
            continue
        for queue in wafer.queues:
            rules.check_queue(queue, last._replace(start=until, end=until), _STILL_QUEUING)
        if not last.is_load:
            targets = _places(instance, types[wafer.type], 2 * wafer.step + 1)
            rules.check_still_held(last, targets, until)
        elif last.module != instance.sink:
            step = types[wafer.type].route[wafer.step - 1]
            rules.check_residency(step, last, last._replace(start=until), _STILL_INSIDE)
    paces = [
        Pace(what, list(map(rules.seconds, excesses))) for what, excesses in rules.excesses.items()
    ]
    return rules.breaches, paces


def openings_in(instance: Instance, events: Sequence[AnyEvent]) -> list[Opening]:
    """The instance's `wafers`, under the log's names, and any others that it finds under way.

    The log does not say when those were loaded. They are taken to have waited as little as can be.
    """
    rules = Rules(instance, 1, Fraction(0))
    types = {wafer_type.name: wafer_type for wafer_type in instance.types}
    robots = [robot.name for robot in instance.robots]
    begin = min((event.start for event in events), default=Fraction(0))
    at_work = {getattr(event, "robot", robots[0]) for event in events if event.start == begin}
    others = [number for number, name in enumerate(robots) if name not in at_work]
    stated, found = {opening.module: opening for opening in stated_openings(instance)}, []
    for key, journey in journeys_of(events).items():
        first, wafer_type = journey[0], types.get(key[0])
        if first.action != LOAD and (known := stated.get(first.module)) and known.key[0] == key[0]:
            found.append(stated.pop(first.module)._replace(key=key))
        elif not wafer_type or not (position := _first_position(instance, wafer_type, journey)):
            continue
        elif first.action == LOAD:
            robot = robots.index(getattr(first, "robot", robots[0]))
            origins = _places(instance, wafer_type, position - 1)
            origin = next((m for m in origins if m in instance.reaches[robot]), origins[0])
            found.append(Opening(key, position - 1, origin, first.start, robot))
        else:
            process = rules.process(wafer_type.route[position // 2 - 1], first.module)
            # Another robot may have been in the middle of its load as the log began.
            loads = [
                rules.duration(n, first.module, True)
                for n in others
                if first.module in instance.reaches[n]
            ]
            loaded = min(begin + max(loads, default=0), first.start - process)
            found.append(Opening(key, position - 1, first.module, loaded))
    return found + list(stated.values())


def _places(instance: Instance, wafers: WaferType, position: int) -> Sequence[str]:
    """Of the operation at that position."""
    step = (position + 1) // 2
    if step == 0 or step > len(wafers.route):
        return [instance.sink if step else instance.source]
    return wafers.route[step - 1].modules


def _first_position(instance: Instance, wafers: WaferType, journey: Sequence[AnyEvent]) -> int:
    """Of the operation from which on the route fits most of the wafer's events."""

    def fits(pair: tuple[int, AnyEvent]) -> bool:
        position, event = pair
        is_alike = (event.action == LOAD) == (position % 2 == 1)
        return is_alike and event.module in _places(instance, wafers, position)

    if fits((0, journey[0])):
        return 0
    lengths = [
        len(list(takewhile(fits, zip(range(first, wafers.actions), journey, strict=False))))
        for first in range(wafers.actions)
    ]
    best = [first for first, length in enumerate(lengths) if length == max(lengths)]
    if len(best) > 1 and max(lengths) == len(journey):
        steps = listed([str((first + 1) // 2) for first in best], "or")
        raise InputError(
            f"wafer {journey[0].wafer}: may be at step {steps} as the log begins; "
            "list it under wafers in the tool's file, or give more of the log"
        )
    return best[0]
