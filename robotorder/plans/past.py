"""From the events that have happened to the start of what is still to be planned."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import count, islice

from robotorder.rulebook import Rulebook
from robotorder.start import Done, Start, queue_limit_of
from wafertool.errors import InputError
from wafertool.model.actions import Task
from wafertool.model.instance import Instance
from wafertool.model.wafers import wafer_name
from wafertool.schedules.events import LOAD, UNLOAD, AnyEvent
from wafertool.schedules.journeys import (
    Key,
    Opening,
    in_order_of_starts,
    journeys_of,
    numbers_of,
    stated_number,
)
from wafertool.schedules.objective import ends_of
from wafertool.values import counted, listed, quoted


def start_after(
    instance: Instance,
    events: Sequence[AnyEvent],
    openings: Sequence[Opening],
    now: Fraction,
    down: Iterable[str],
    stuck: Sequence[str] = (),
) -> Start:
    """The events that start before `now` must have `positions_of`. Later ones only lend names."""
    past = in_order_of_starts(instance, [each for each in events if each.start < now], openings)
    begun = {each.key for each in openings} | {(each.type, each.wafer) for each in past}
    numbers = numbers_of(events, openings)
    names = tuple(_names(instance, index, begun, numbers) for index in range(len(instance.types)))
    tool = _Tool(instance, names)
    for opening in openings:
        tool.open(opening)
    positions = positions_of(instance, past, openings)
    for event in past:
        tool.act(event, positions[event])
    released = Counter(type_name for type_name, _ in begun)
    left = tuple(each.quantity - released[each.name] for each in instance.types)
    _require_the_order_of_types(instance, left, past)
    start = Start(
        left,
        tuple(sorted(tool.wafers.values())),
        dict(tool.taken),
        now,
        tool.robots,
        tool.loadlocks,
        tool.emptied,
        modules_down(instance, down),
        tuple(past),
        names,
        queued={tool.wafers[key]: loads for key, loads in tool.queued.items() if loads},
        ended=ends_of(instance, past),
    )
    start = _with_stuck(instance, start, stuck)
    _require_ports(instance, start)
    return start


def positions_of(
    instance: Instance, events: Sequence[AnyEvent], openings: Sequence[Opening]
) -> dict[AnyEvent, int]:
    """Of each event among the operations of its type. A wafer may leave out steps, or go home.

    One that does anything else has no position from there on. Nor has one that is still in the
    tool after it has jumped to a module of several later steps.
    """
    routes, positions = {each.name: each.route for each in instance.types}, {}
    opening_of, ports = {each.key: each for each in openings}, (instance.source, instance.sink)
    for key, journey in journeys_of(events).items():
        places = [*(step.modules for step in routes.get(key[0], ())), ports]
        opening = opening_of.get(key)
        position, module = (opening.position, opening.module) if opening else (-1, instance.source)
        for event in journey if key[0] in routes else ():
            position += 1
            ahead = range(position // 2, len(places))
            if not ahead or (event.action == LOAD) != (position % 2 == 1):
                break
            if event.action == LOAD:
                steps = [step for step in ahead if event.module in places[step]]
                is_clear = len(steps) == 1 or ahead[0] in steps or journey[-1].module in ports
                if not (steps and is_clear):
                    break
                position, module = 2 * steps[0] + 1, event.module
            elif event.module != module:
                break
            positions[event] = position
    return positions


class _Tool:
    """The last action of each part."""

    def __init__(self, instance: Instance, names: Sequence[Sequence[str]]) -> None:
        self._instance, self._rules = instance, Rulebook(instance)
        self._numbers = {
            (each.name, name): (index, number)
            for index, each in enumerate(instance.types)
            for number, name in enumerate(names[index])
        }
        self._robots = {robot.name: number for number, robot in enumerate(instance.robots)}
        self.wafers: dict[Key, Done] = {}
        self.robots: dict[int, Done] = {}
        self.loadlocks: dict[str, Done] = {}
        self.emptied: dict[str, Done] = {}
        self.taken: Counter[str] = Counter()
        self.queued: dict[Key, tuple[Done, ...]] = {}

    def open(self, opening: Opening) -> None:
        task = self._task(opening.key, opening.position, opening.module, max(0, opening.robot))
        self.wafers[opening.key] = Done(task, opening.end)
        if opening.is_load:
            self.taken[opening.module] = 1
            self._follow_queues(opening.key)

    def act(self, event: AnyEvent, position: int) -> None:
        key, module = (event.type, event.wafer), event.module
        robot = self._robots.get(getattr(event, "robot", ""), 0)
        task = self._task(key, position, module, robot)
        self.wafers[key] = self.robots[robot] = done = Done(task, event.end)
        if task.operation.is_load:
            self._follow_queues(key)
        if loadlock := self._rules.loadlock(module):
            self.loadlocks[loadlock] = done
        if task.operation.is_at_port:
            if task.operation.is_load:
                del self.wafers[key]
        elif not task.operation.is_load:
            self.emptied[module] = done
        elif (unload := self.emptied.pop(module, None)) and self._has_time_to_clean(unload, event):
            self.taken[module] = 1
        else:
            self.taken[module] += 1

    def _follow_queues(self, key: Key) -> None:
        """After a load of that wafer."""
        load = self.wafers[key]
        self.queued[key] = tuple(
            opening
            for opening in (*self.queued.get(key, ()), load)
            if (limit := queue_limit_of(self._instance, opening.task))
            and limit.closes > load.task.operation.step
        )

    def _has_time_to_clean(self, unload: Done, load: AnyEvent) -> bool:
        rules, action = self._rules, unload.task.action()
        pause = rules.shortest_pause(action, changes_recipe=False, cleans=True).ticks
        return (load.start - unload.end) * rules.per_second >= pause - rules.duration(action)

    def _task(self, key: Key, position: int, module: str, robot: int) -> Task:
        index, number = self._numbers[key]
        return Task(index, number, self._instance.operations[index][position], 0, (module,), robot)


def _names(
    instance: Instance, index: int, begun: Collection[Key], numbers: dict[Key, int]
) -> tuple[str, ...]:
    """Those that have begun, then any that the later events have, and then new ones."""
    each = instance.types[index]
    own = sorted((key for key in numbers if key[0] == each.name), key=numbers.__getitem__)
    first = [key for key in own if key in begun]
    if len(first) > each.quantity:
        raise InputError(
            f"type {each.name}: quantity = {each.quantity}: the past has "
            f"{counted(len(first), 'wafer')} of it already, and the quantity counts those too"
        )
    may_follow = own if instance.overtaking or not first else own[own.index(first[-1]) :]
    known = first + [key for key in may_follow if key not in begun]
    new = (wafer_name(each.name, n) for n in count(max([len(known), *map(stated_number, known)])))
    return tuple([*(name for _, name in known), *islice(new, each.quantity)][: each.quantity])


def _require_the_order_of_types(
    instance: Instance, left: Sequence[int], past: Sequence[AnyEvent]
) -> None:
    released = {e.type for e in past if (e.action, e.module) == (UNLOAD, instance.source)}
    waiting = None
    for each, wafers in zip(instance.types, left, strict=True) if instance.in_order else ():
        if waiting and each.name in released:
            raise InputError(
                f"type {waiting}: has wafers in the source, but in_order is set and {each.name} "
                "has begun; list the new lot last, as a type of its own"
            )
        waiting = each.name if wafers else waiting


def _require_ports(instance: Instance, start: Start) -> None:
    if instance.ports and len(lots := start.lots_at_ports(0)) > instance.ports:
        names = listed([instance.types[index].name for index in lots])
        raise InputError(
            f"ports = {instance.ports}: {names} have begun and are not done, "
            "and each of those lots holds a port; add --stuck for a wafer that stays in its "
            "module, or reduce the quantity of a lot that was cut short"
        )


def may_be_down(instance: Instance) -> dict[str, Sequence[str]]:
    """Each name with its modules. A loadlock stands for its slots."""
    modules = (name for station in instance.stations.modules[1:] for name in station)
    return {name: [name] for name in modules} | {
        each.name: each.slots for each in instance.loadlocks
    }


def modules_down(instance: Instance, given: Iterable[str]) -> frozenset[str]:
    meanings, down = may_be_down(instance), set[str]()
    for name in given:
        if name not in meanings:
            known = listed(list(meanings), "or")
            raise InputError(f"down = {quoted(name)}: must be a module on a route: {known}")
        down.update(meanings[name])
    return frozenset(down)


def giving_up(instance: Instance, start: Start, wafers: Sequence[str]) -> Start:
    """The same start, without the limits that are running for these wafers."""
    return start.giving_up(_inside(instance, start, wafers, "give up"))


def _with_stuck(instance: Instance, start: Start, wafers: Sequence[str]) -> Start:
    """The same start for the other wafers, with the modules of these down."""
    stuck = _inside(instance, start, wafers, "stuck")
    for task, _ in stuck:
        if not task.operation.is_load:
            raise InputError(
                f"stuck = {quoted(start.name(instance, task))}: is on an arm, and a plan needs its "
                "robot; if it has been put down, add that load to the events"
            )
    return replace(
        start,
        wafers=tuple(done for done in start.wafers if done not in stuck),
        queued={done: loads for done, loads in start.queued.items() if done not in stuck},
        down=start.down.union(task.pool[0] for task, _ in stuck),
        stuck=stuck,
    )


def _inside(instance: Instance, start: Start, wafers: Sequence[str], key: str) -> tuple[Done, ...]:
    inside = {done: start.name(instance, done.task) for done in start.wafers}
    for name in wafers:
        if name not in inside.values():
            known = f": {listed(list(inside.values()), 'or')}" if inside else ", which is empty"
            raise InputError(f"{key} = {quoted(name)}: must be a wafer in the tool{known}")
    return tuple(done for done in inside if inside[done] in wafers)
