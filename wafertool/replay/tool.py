"""The state of the robots, the modules and the wafers, one action after another."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from wafertool.model.instance import Instance
from wafertool.replay.ports import Ports
from wafertool.replay.rules import Queue, Rules, Time, TimedAction
from wafertool.schedules.events import LOAD, UNLOAD
from wafertool.schedules.journeys import Key, Opening


@dataclass(eq=False)
class WaferState:
    name: str
    type: str
    last: TimedAction | None = None
    step: int = 0
    """The step at which it was last loaded. 0 is the source, and the sink follows the last."""
    is_lost: bool = False
    queues: tuple[Queue, ...] = ()


class Emptied(NamedTuple):
    """A module's last unload, and what that wafer leaves behind."""

    unload: TimedAction
    recipe: str
    clean_after: Time


@dataclass
class Chamber:
    inside: set[WaferState] = field(default_factory=set)
    emptied: Emptied | None = None
    taken: int = 1
    """The wafers since its last clean, once it has had one."""


class Tool:
    """Hands each action, and those before it that it depends on, to the rules."""

    def __init__(
        self,
        instance: Instance,
        rules: Rules,
        openings: Iterable[Opening] = (),
        numbers: Mapping[Key, int] | None = None,
        ports: Ports | None = None,
    ) -> None:
        """`numbers` are needed if no wafer may overtake another."""
        self.wafers: dict[tuple[str, str], WaferState] = {}
        self.chambers: dict[str, Chamber] = defaultdict(Chamber)
        self._instance, self._rules = instance, rules
        self._routes = {wafer_type.name: wafer_type.route for wafer_type in instance.types}
        self._ranks = {wafer_type.name: rank for rank, wafer_type in enumerate(instance.types)}
        self._recipes = {lot.name: lot.recipe for lot in instance.types if lot.recipe}
        self._with_queues = {lot.name: lot for lot in instance.types if lot.queue_limits}
        self._ports = ports
        self._first_release: dict[int, TimedAction] = {}
        self._held: list[set[WaferState]] = [set() for _ in instance.robots]
        self._last_of_robot: dict[int, TimedAction] = {}
        self._last_at_loadlock: dict[str, TimedAction] = {}
        self._is_running, self._numbers = instance.is_running, numbers
        self._furthest_back: dict[object, tuple[tuple[int, int], TimedAction]] = {}
        """By type and step: the rank and number of the last wafer to be loaded, and that load."""
        for opening in openings:
            type_name, name = opening.key
            last = rules.opening(opening)
            wafer = WaferState(name, type_name, last, opening.loads)
            self.wafers[opening.key] = wafer
            if opening.is_load:
                self.chambers[opening.module].inside.add(wafer)
                self._follow_queues(wafer, last)
            else:
                self._held[opening.robot].add(wafer)

    def act(self, action: TimedAction, type_name: str) -> None:
        key = type_name, action.wafer
        if key not in self.wafers:
            self.wafers[key] = WaferState(action.wafer, type_name)
        wafer = self.wafers[key]
        self._move_robot(action)
        self._check_loadlock(action)
        if action.is_load:
            self._put_down(wafer, action)
        else:
            self._pick_up(wafer, action)
        # Once a wafer has left its route, all its actions would be reported for the same fault.
        if not wafer.is_lost:
            self._follow_route(wafer, action)
        wafer.last = action

    def _move_robot(self, action: TimedAction) -> None:
        self._rules.check_duration(action)
        self._rules.check_reach(action)
        if last := self._last_of_robot.get(action.robot):
            self._rules.check_move(last, action)
        elif self._is_running:
            self._rules.check_time_0(action)
        self._last_of_robot[action.robot] = action

    def _check_loadlock(self, action: TimedAction) -> None:
        if loadlock := self._rules.loadlock_of.get(action.module):
            if last := self._last_at_loadlock.get(loadlock.name):
                self._rules.check_loadlock(last, action)
            self._last_at_loadlock[loadlock.name] = action

    def _pick_up(self, wafer: WaferState, unload: TimedAction) -> None:
        if wafer.last:  # It leaves the module that it is in, whichever one is named.
            chamber = self.chambers[wafer.last.module]
            chamber.inside.discard(wafer)
            route = () if wafer.is_lost else self._routes[wafer.type]
            # The sink is no step, and so has no clean.
            clean_after = sum(map(self._rules.clean_after, route[wafer.step - 1 : wafer.step]))
            chamber.emptied = Emptied(unload, self._recipe(wafer), clean_after)
        self._held[unload.robot].add(wafer)
        self._rules.check_arms(unload, len(self._held[unload.robot]))

    def _put_down(self, wafer: WaferState, load: TimedAction) -> None:
        for held in self._held:
            held.discard(wafer)
        self._rules.check_available(load)
        if load.module in (self._instance.source, self._instance.sink):
            if self._ports:
                self._ports.arrive(load, wafer.type)
            return
        chamber = self.chambers[load.module]
        if chamber.inside:
            holds = min(other.name for other in chamber.inside)
            self._rules.check_room(load, 0, f"it holds {holds}")
        elif chamber.emptied:
            unload, recipe, clean_after = chamber.emptied
            changes_recipe = recipe != self._recipe(wafer)
            self._rules.check_pause(unload, load, clean_after, changes_recipe=changes_recipe)
            chamber.taken = self._rules.check_clean(unload, load, chamber.taken)
        chamber.inside.add(wafer)

    def _recipe(self, wafer: WaferState) -> str:
        return self._recipes.get(wafer.type, wafer.type)

    def _follow_route(self, wafer: WaferState, action: TimedAction) -> None:
        if instead := self._expected_instead(wafer, action):
            self._rules.report("route", action, instead)
            wafer.is_lost = True
        elif wafer.last is None:
            self._release(wafer, action)
        elif action.is_load:
            self._rules.check_transfer(wafer.last, action)
            wafer.step += 1
            self._check_overtaking(wafer, action)
            self._follow_queues(wafer, action)
        else:
            self._rules.check_stay(self._routes[wafer.type][wafer.step - 1], wafer.last, action)

    def _follow_queues(self, wafer: WaferState, load: TimedAction) -> None:
        """The load closes the limits that run until its step, and opens that of the step."""
        if not (lot := self._with_queues.get(wafer.type)):
            return
        for queue in wafer.queues:
            if queue.limit.closes == wafer.step:
                self._rules.check_queue(queue, load)
        opened = (
            Queue(lot, limit, load) for limit in lot.queue_limits if limit.opens == wafer.step
        )
        wafer.queues = *(q for q in wafer.queues if q.limit.closes > wafer.step), *opened

    def _release(self, wafer: WaferState, unload: TimedAction) -> None:
        rank = self._ranks[wafer.type]
        self._rules.check_release(unload, self._instance.types[rank])
        if self._ports:
            self._ports.release(unload, wafer.type)
        if not self._instance.in_order:
            return
        self._first_release.setdefault(rank, unload)
        ahead = [
            later
            for later, first in self._first_release.items()
            if later > rank and self._rules.starts_before(first, unload)
        ]
        if ahead:
            name = self._instance.types[max(ahead)].name
            self._rules.report("in_order", unload, f"a wafer of {name} has left already")

    def _check_overtaking(self, wafer: WaferState, load: TimedAction) -> None:
        if self._instance.overtaking or self._numbers is None or self._rules.is_past(load):
            return
        ends_in_order = self._instance.in_order and load.module == self._instance.sink
        queue = "sink" if ends_in_order else (wafer.type, wafer.step)
        turn = self._ranks[wafer.type], self._numbers[wafer.type, wafer.name]
        others, other_load = self._furthest_back.get(queue, (turn, load))
        if turn >= others:
            self._furthest_back[queue] = turn, load
        elif self._rules.starts_before(other_load, load):
            self._rules.report("overtaking", load, f"{other_load.wafer} was loaded before it")

    def _expected_instead(self, wafer: WaferState, action: TimedAction) -> str:
        if wafer.type not in self._routes:
            return f"the instance has no type {wafer.type!r}"
        route = self._routes[wafer.type]
        if wafer.step > len(route):
            return "it has already finished"
        modules: tuple[str, ...]
        if wafer.last is None:
            must_load, modules = False, (self._instance.source,)
        elif wafer.last.is_load:
            must_load, modules = False, (wafer.last.module,)
        elif wafer.step < len(route):
            must_load, modules = True, route[wafer.step].modules
        else:
            must_load, modules = True, (self._instance.sink,)
        if action.is_load == must_load and action.module in modules:
            return ""
        return f"its next action is to {LOAD if must_load else UNLOAD} at {'/'.join(modules)}"
