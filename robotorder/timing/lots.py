"""The earliest times of a whole lot's actions, once the order of those actions is fixed."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction

from robotorder.clock import Clock
from robotorder.rulebook import Rulebook
from robotorder.timing.arcs import Arc
from robotorder.timing.cycle_ratio import circuit_among
from robotorder.timing.lot_graph import graph_of
from robotorder.timing.ports import NoPortError, handovers
from wafertool.model.actions import Action, Task
from wafertool.schedules.events import AnyEvent, EventMaker
from wafertool.schedules.objective import Tardiness, tardiness_of

_PUSHES_BETWEEN_CHECKS = 200
_TASKS_BETWEEN_CHECKS = 1_000


def earliest_starts(
    rules: Rulebook, tasks: Sequence[Task], clock: Clock, *, keeps_order: bool = False
) -> list[int] | None:
    """None if no times fit. Each robot, module and loadlock sees the tasks in the given order.

    With `keeps_order` they all start in that order, even those of different robots.
    """
    if not tasks:
        return None
    try:
        waits_for, limits, starts, latest = graph_of(rules, tasks, clock, keeps_order=keeps_order)
    except NoPortError:
        return None
    pushed_by: list[Arc | None] = [None] * len(tasks)
    position = reached = pushes = 0
    while position < len(tasks):
        if not position % _TASKS_BETWEEN_CHECKS:
            clock.check()
        for arc in waits_for[position]:
            if starts[arc.before] + arc.ticks > starts[position]:
                starts[position], pushed_by[position] = starts[arc.before] + arc.ticks, arc
        if position in latest and starts[position] > latest[position]:
            return None
        for limit in limits[position]:
            if starts[position] + limit.ticks > starts[limit.after]:
                break
        else:
            position += 1
            continue
        # The wafer would wait too long, so the action that opened the limit must be put off.
        starts[limit.after], pushed_by[limit.after] = starts[position] + limit.ticks, limit
        reached, pushes = (position, 1) if position > reached else (reached, pushes + 1)
        position = limit.after
        if pushes % _PUSHES_BETWEEN_CHECKS == 0:
            clock.check()
            if circuit_among(pushed_by[: reached + 1]):
                return None
    return starts


def end_of(rules: Rulebook, tasks: Sequence[Task], starts: Sequence[int]) -> int:
    """The makespan."""
    timed = zip(starts, tasks, strict=True)
    end = max(start + rules.duration(task.action()) for start, task in timed)
    return max(end, rules.ticks(rules.start.end))


def tardiness_at(rules: Rulebook, tasks: Sequence[Task], starts: Sequence[int]) -> Tardiness:
    if not rules.instance.levels:
        return ()
    ends = dict(rules.start.ended)
    for start, task in zip(starts, tasks, strict=True):
        if task.operation.is_at_port and task.operation.is_load:
            end = Fraction(start + rules.duration(task.action()), rules.per_second)
            ends[task.type] = max(end, ends.get(task.type, end))
    return tardiness_of(rules.instance, ends)


def events_of(rules: Rulebook, tasks: Sequence[Task], starts: Sequence[int]) -> list[AnyEvent]:
    """After those of the start."""
    maker, names = EventMaker(rules.instance, rules.per_second), rules.start.names
    if not rules.instance.overtaking:
        tasks = _numbered_by_first_loads(rules, tasks)
    events = list(rules.start.events)
    for start, task in sorted(zip(starts, tasks, strict=True)):
        index, wafer, is_load = task.type, task.wafer, task.operation.is_load
        event = maker.event(start, task.robot, task.pool[0], is_load, index, wafer)
        events.append(event._replace(wafer=names[index][wafer]) if names else event)
    return events


def _numbered_by_first_loads(rules: Rulebook, tasks: Sequence[Task]) -> list[Task]:
    """Two arms may put down first what they took from the source last."""
    next_number = _released(rules)
    numbers = {(task.type, task.wafer): task.wafer for task, _ in rules.start.wafers}
    # In an unfinished order, a wafer may still be on its way to its first load.
    for task in sorted(tasks, key=lambda each: not each.operation.is_load):
        if (task.type, task.wafer) not in numbers:
            numbers[task.type, task.wafer] = next_number[task.type]
            next_number[task.type] += 1
    return [task._replace(wafer=numbers[task.type, task.wafer]) for task in tasks]


def _released(rules: Rulebook) -> list[int]:
    """By type: the wafers that have left the source at the start."""
    pairs = zip(rules.instance.types, rules.start.left, strict=True)
    return [each.quantity - left for each, left in pairs]


def tasks_of(rules: Rulebook, events: Sequence[AnyEvent]) -> list[Task]:
    """The order of events sorted by start, with a clean wherever there is time for one.

    They go on from the start, and do not include its own events.
    """
    instance, start = rules.instance, rules.start
    types = {each.name: index for index, each in enumerate(instance.types)}
    robots = {each.name: index for index, each in enumerate(instance.robots)}
    next_number = _released(rules)
    last_tasks = {(task.type, start.name(instance, task)): task for task, _ in start.wafers}
    emptied = {
        module: (Fraction(rules.began(done), rules.per_second), done.task.action())
        for module, done in start.emptied.items()
    }
    tasks = []
    for event in events:
        index = types[event.type]
        if last := last_tasks.get((index, event.wafer)):
            wafer, operation = last.wafer, instance.operations[index][last.operation.position + 1]
        else:
            wafer, operation = next_number[index], instance.operations[index][0]
            next_number[index] += 1
        action = Action(event.module, operation.is_load, robots.get(getattr(event, "robot", ""), 0))
        follows_clean = False
        if not operation.is_load:
            emptied[event.module] = event.start, action
        elif event.module in emptied and rules.wafers_between_cleans(event.module):
            began, unload = emptied[event.module]
            needed = rules.shortest_pause(unload, changes_recipe=False, cleans=True).ticks
            follows_clean = (event.start - began) * rules.per_second >= needed
        tasks.append(Task.of(index, wafer, operation, action, follows_clean))
        last_tasks[index, event.wafer] = tasks[-1]
    if rules.ports:
        starts = [int(event.start * rules.per_second) for event in events]
        with suppress(NoPortError):  # No times will fit it.
            for lot, _, position in list(handovers(rules, tasks, starts)):
                tasks[position] = tasks[position]._replace(port_from=lot)
    return tasks


def retimed(rules: Rulebook, events: Sequence[AnyEvent], clock: Clock) -> list[AnyEvent]:
    """The same actions in the same order at their earliest, or none if no times fit."""
    tasks = tasks_of(rules, events)
    starts = earliest_starts(rules, tasks, clock)
    return events_of(rules, tasks, starts) if starts else []


def with_needed_cleans(rules: Rulebook, tasks: Sequence[Task]) -> list[Task]:
    """When a clean is due, it takes the last pause that had time for one, or else comes then."""
    cleaned: set[int] = set()
    since_clean: dict[str, list[int]] = defaultdict(list)
    """By module: the positions of its loads, with -1 for each that has happened."""
    since_clean |= {module: [-1] * taken for module, taken in rules.start.taken.items()}
    for position, task in enumerate(tasks):
        module = task.pool[0]
        if task.operation.is_load and (every := rules.wafers_between_cleans(module)):
            loads = since_clean[module]
            loads.append(position)
            if len(loads) > every:
                roomy = (each for each in loads[1:] if each >= 0 and tasks[each].follows_clean)
                load = max(roomy, default=position)
                cleaned.add(load)
                del loads[: loads.index(load)]
    return [task._replace(follows_clean=n in cleaned) for n, task in enumerate(tasks)]
