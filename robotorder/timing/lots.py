"""The earliest times of a whole lot's actions, once the order of those actions is fixed."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence

from robotorder.clock import Clock
from robotorder.rulebook import Rulebook
from robotorder.timing.arcs import Arc
from robotorder.timing.cycle_ratio import circuit_among
from robotorder.timing.lot_graph import graph_of
from wafertool.model.actions import Action, Task
from wafertool.schedules.events import AnyEvent, EventMaker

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
    waits_for, limits = graph_of(rules, tasks, clock, keeps_order=keeps_order)
    starts = [0] * len(tasks)
    pushed_by: list[Arc | None] = [None] * len(tasks)
    position = reached = pushes = 0
    while position < len(tasks):
        if not position % _TASKS_BETWEEN_CHECKS:
            clock.check()
        for arc in waits_for[position]:
            if starts[arc.before] + arc.ticks > starts[position]:
                starts[position], pushed_by[position] = starts[arc.before] + arc.ticks, arc
        limit = limits[position]
        if not limit or starts[position] + limit.ticks <= starts[limit.after]:
            position += 1
            continue
        # The wafer would wait too long, so its action before this one must be put off.
        starts[limit.after], pushed_by[limit.after] = starts[position] + limit.ticks, limit
        reached, pushes = (position, 1) if position > reached else (reached, pushes + 1)
        position = limit.after
        if pushes % _PUSHES_BETWEEN_CHECKS == 0:
            clock.check()
            if circuit_among(pushed_by[: reached + 1]):
                return None
    first = min(starts)
    return [start - first for start in starts]


def events_of(rules: Rulebook, tasks: Sequence[Task], starts: Sequence[int]) -> list[AnyEvent]:
    maker = EventMaker(rules.instance, rules.per_second)
    return [
        maker.event(start, task.robot, task.pool[0], task.operation.is_load, task.type, task.wafer)
        for start, task in sorted(zip(starts, tasks, strict=True))
    ]


def tasks_of(rules: Rulebook, events: Sequence[AnyEvent]) -> list[Task]:
    """The order of events sorted by start, with a clean wherever there is time for one."""
    instance = rules.instance
    types = {each.name: index for index, each in enumerate(instance.types)}
    robots = {each.name: index for index, each in enumerate(instance.robots)}
    numbers: list[dict[str, int]] = [{} for _ in instance.types]
    done: Counter[tuple[int, int]] = Counter()
    emptied: dict[str, tuple[AnyEvent, Action]] = {}
    tasks = []
    for event in events:
        index = types[event.type]
        wafer = numbers[index].setdefault(event.wafer, len(numbers[index]))
        operation = instance.operations[index][done[index, wafer]]
        done[index, wafer] += 1
        action = Action(event.module, operation.is_load, robots.get(getattr(event, "robot", ""), 0))
        follows_clean = False
        if not operation.is_load:
            emptied[event.module] = event, action
        elif event.module in emptied and rules.wafers_between_cleans(event.module):
            last, unload = emptied[event.module]
            needed = rules.shortest_pause(unload, changes_type=False, cleans=True).ticks
            follows_clean = (event.start - last.start) * rules.per_second >= needed
        tasks.append(Task.of(index, wafer, operation, action, follows_clean))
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
    for position, task in enumerate(tasks):
        module = task.pool[0]
        if task.operation.is_load and (every := rules.wafers_between_cleans(module)):
            loads = since_clean[module]
            loads.append(position)
            if len(loads) > every:
                load = max(
                    (each for each in loads[1:] if tasks[each].follows_clean), default=position
                )
                cleaned.add(load)
                del loads[: loads.index(load)]
    return [task._replace(follows_clean=n in cleaned) for n, task in enumerate(tasks)]
