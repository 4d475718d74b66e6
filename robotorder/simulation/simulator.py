"""A lot, one action after another."""

from __future__ import annotations

import copy
from array import array
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from robotorder.clock import Clock
from robotorder.rulebook import Rulebook
from robotorder.simulation.engine import Engine, load_kernels
from robotorder.simulation.offers import START, row_of
from robotorder.start import Start
from robotorder.states.decoding import Decoder, tasks_in
from robotorder.states.encoding import RULES
from robotorder.timing.lots import earliest_starts, events_of
from wafertool import limits
from wafertool.errors import InputError, TooLargeError
from wafertool.model.instance import Instance
from wafertool.model.overruns import reduced
from wafertool.replay.log import openings_in, replay_log
from wafertool.schedules.events import (
    LOAD,
    UNLOAD,
    AnyEvent,
    RobotEvent,
    actions_in_lot,
    require_listable,
)
from wafertool.values import quoted


class Offer(NamedTuple):
    """A load or unload that may come next."""

    action: str
    """Either "load" or "unload"."""
    module: str
    wafer: str
    type: str
    step: int
    """Of that module on the wafer's route. 0 is the source, and the sink follows the last."""
    robot: str
    start: Fraction
    """At its earliest, as the order stands."""
    clean: bool
    """Whether the module is cleaned before this load."""


class Simulator:
    """`msscheck.Simulator` explains it, and can work out a `start` from past events."""

    def __init__(self, tool: Instance, live: bool = True, start: Start | None = None) -> None:
        self.tool, self.live = tool, bool(live)
        reduction = reduced(self.tool, may_stand_by=True)
        _require_its_size(reduction.tool)
        load_kernels()
        rules = Rulebook(reduction.tool, start)
        self.engine = Engine(rules, is_live=self.live, obstacle=reduction.obstacle)
        self._start = rules.start
        self._to_do, self._codes = rules.start.actions_left(tool), array("q")
        self._decoder, self._decoded = Decoder(self.engine.encoding), 0
        self._offers: dict[Offer, int] | None = None
        """With their positions in the engine. They are worked out when they are asked for."""

    @property
    def done(self) -> bool:
        """Whether every wafer is in the sink."""
        return len(self._codes) == self._to_do

    @property
    def makespan(self) -> Fraction:
        """The end of the last action so far."""
        encoding = self.engine.encoding
        # The engine rounds times with too many digits, and keeps all queues on one clock.
        if self.done and (encoding.is_rounded or self.tool.inner_robots or self._start.events):
            return max(event.end for event in self.events())
        return encoding.seconds(self.engine.makespan)

    @property
    def left(self) -> dict[str, int]:
        """By type: the wafers that are still in the source."""
        names = (lot.name for lot in self.tool.types)
        return dict(zip(names, self.engine.states.left[0].tolist(), strict=True))

    def actions(self) -> list[Offer]:
        """List the actions that may come next. There are none at the end, or at a dead end.

        They are sorted by their starts, and of two that start together the later step is first.
        """
        return list(self._listed())

    def do(self, action: Offer) -> None:
        """Do one of `actions()`. Any other raises an `InputError` that says why."""
        if not isinstance(action, Offer):
            raise InputError(f"action = {quoted(action)}: must be one of those from actions()")
        if (position := self._listed().get(action)) is None:
            what = f"the {action.action} of {action.wafer} at {action.module}"
            raise InputError(f"{what} is not offered: {self._why_not(action)}")
        self.take(position)

    def finish(self, priority: Callable[[Offer], Any]) -> None:
        """Do the action with the least `priority` until none is left.

        On a large tool that is much quicker than a loop over `actions()`.
        """

        def ranked() -> list[int]:
            self._offers = None
            offers = self._listed()
            return [offers[offer] for offer in sorted(offers, key=priority)]

        for code in self.engine.take_to_the_end(ranked):
            self._codes.append(code)
        self._offers = None

    def take(self, position: int) -> None:
        """One of the engine's offers."""
        self._codes.append(self.engine.codes()[position])
        self.engine.take(position)
        self._offers = None

    def events(self) -> list[AnyEvent]:
        """List the actions so far, each at its earliest time."""
        encoding = self.engine.encoding
        tasks = list(tasks_in(encoding, np.array(list(map(row_of, self._codes)), np.int32)))
        starts = earliest_starts(encoding.rules, tasks, Clock()) if tasks else []
        assert starts is not None
        return events_of(encoding.rules, tasks, starts)

    def copy(self) -> Simulator:
        """Return an independent copy, with which you can look ahead."""
        twin = object.__new__(type(self))
        vars(twin).update(vars(self), engine=self.engine.copy(), _decoder=self._decoder.copy())
        twin._codes = copy.copy(self._codes)
        return twin

    def __copy__(self) -> Simulator:
        return self.copy()

    def __deepcopy__(self, _memo: object) -> Simulator:
        return self.copy()

    def __reduce__(self) -> tuple[Any, ...]:
        return _after, (type(self), self.tool, self.live, self._start, self._codes)

    def _listed(self) -> dict[Offer, int]:
        if self._offers is None:
            for code in self._codes[self._decoded :]:
                self._decoder.do(row_of(code))
            self._decoded, self._offers = len(self._codes), self._offers_of(self.engine)
        return self._offers

    def _offers_of(self, engine: Engine) -> dict[Offer, int]:
        starts, ranked = engine.offers[START, : engine.count].tolist(), []
        for position, code in enumerate(engine.codes()):
            task = self._decoder.task(row_of(code))
            name, (_, step, is_load, _) = self.tool.types[task.type].name, task.operation
            offer = Offer(
                LOAD if is_load else UNLOAD,
                task.pool[0],
                self._start.name(self.tool, task),
                name,
                step,
                self.tool.robots[task.robot].name,
                engine.encoding.seconds(starts[position]),
                task.follows_clean,
            )
            ranked.append((starts[position], -step, not task.follows_clean, position, offer))
        return {offer: position for *_, position, offer in sorted(ranked)}

    def _why_not(self, action: Offer) -> str:
        if self.done:
            return "the lot is done"
        if self.engine.obstacle:
            return self.engine.obstacle
        if any(each[:4] == action[:4] and each.robot == action.robot for each in self._listed()):
            return "its start, step or clean is not the one on offer; call actions() again"
        if action in self._offers_of(self.engine.all_offers()):
            return "no way was found to empty the tool after it; live=False would offer it"
        if action.robot not in [robot.name for robot in self.tool.robots]:
            return f"the tool has no robot {action.robot!r}"
        # The replay has the words for what is wrong with an order.
        events = self.events()
        later = 1 + max((event.end for event in events), default=Fraction(0))
        event = RobotEvent(later, later, *action[:4], action.robot)
        breaches, _ = replay_log(self.tool, [*events, event], openings_in(self.tool, events))
        for breach in breaches:
            if breach.time == later and not breach.is_about_times:
                return breach.words
        if action.action == UNLOAD and action.module == self.tool.source:
            return "it is not the next wafer of a type that may leave the source"
        return "it would overtake another wafer, lead to a dead end of its route, or break a limit"


def _require_its_size(tool: Instance) -> None:
    tool.require_rules("Simulator", RULES)
    require_listable(actions_in_lot(tool))
    if (places := sum(map(len, tool.reaches))) > limits.SIMULATED_PLACES:
        raise TooLargeError(
            f"the robots reach {places:,} places in all; "
            f"the limit for a Simulator is {limits.SIMULATED_PLACES}"
        )


def _after(
    kind: type[Simulator], tool: Instance, live: bool, start: Start, codes: Iterable[int]
) -> Simulator:
    simulator = object.__new__(kind)
    Simulator.__init__(simulator, tool, live, start)
    for code in codes:
        simulator.take(simulator.engine.codes().index(code))
    return simulator
