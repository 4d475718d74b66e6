"""Where each type's wafers can go, and one path through the empty tool."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator

from robotorder.clock import Clock
from robotorder.rulebook import Rulebook
from robotorder.start import Start
from robotorder.timing.lots import earliest_starts
from wafertool.model.actions import Action, Operation, Task

Allows = Callable[[Action, Action, int, Operation], bool]
"""Whether a wafer of a type can go on from a load at an operation to an unload there."""

_MOST_DEAD_ENDS = 2_000


def possible_actions(
    rules: Rulebook, index: int, allows: Allows, clock: Clock
) -> list[list[Action]]:
    """For each operation of a type, the actions that lie on some wafer's path to the sink.

    The list ends early, with an empty entry, at an operation that a wafer cannot get to. Where all
    the wafers have been already, it has every action.
    """
    operations, entries = rules.instance.operations[index], _entries(rules, index)
    first = min(entries, default=len(operations))
    actions = [list(_actions_at(rules, operation)) for operation in operations[:first]]
    for operation in operations[first:]:
        clock.check()
        onward = []
        if operation.position > first:
            own = [each for each in _actions_at(rules, operation) if _is_up(rules, each)]
            onward = _linked(own, actions[-1], index, operations[operation.position - 1], allows)
        actions.append(list(dict.fromkeys(onward + entries.get(operation.position, []))))
        if not actions[-1]:
            return actions
    for operation in reversed(operations[first:-1]):
        clock.check()
        own, following = actions[operation.position : operation.position + 2]
        actions[operation.position] = _linked(own, following, index, operation, allows)
        if not actions[operation.position]:
            return [*actions[: operation.position + 1], []]
    return actions


def _entries(rules: Rulebook, index: int) -> dict[int, list[Action]]:
    """By position on the route: the unloads from which the type's wafers go on.

    A search lets the modules of a pool trade places, so a wafer may be in any of them.
    """
    operations, entries = rules.instance.operations[index], defaultdict[int, list[Action]](list)
    if rules.start.left[index]:
        entries[0] += _actions_at(rules, operations[0])
    for task in (task for task, _ in rules.start.wafers if task.type == index):
        is_inside, pool = task.operation.is_load, rules.pool_of(task.pool[0])
        unload = operations[task.operation.position + is_inside]
        entries[unload.position] += (
            each
            for each in _actions_at(rules, unload)
            if each.module in pool and (is_inside or each.robot == task.robot)
        )
    return dict(entries)


def _is_up(rules: Rulebook, action: Action) -> bool:
    return not (action.is_load and action.module in rules.start.down)


def paths_alone(rules: Rulebook, clock: Clock) -> list[list[Task]]:
    """One for each type, or none at all."""
    paths = []
    for index in range(len(rules.instance.types)):
        if not (path := path_alone(rules, index, clock)):
            return []
        paths.append(path)
    return paths


def path_alone(rules: Rulebook, index: int, clock: Clock) -> list[Task] | None:
    """A wafer's path through an empty and clean tool, by backtracking."""

    def is_in_time(load: Action, unload: Action, index: int, operation: Operation) -> bool:
        longest = rules.longest_stay(load, index, operation.step)
        return longest is None or direct_gap(rules, load, unload) <= longest

    def longer_paths(path: list[Task]) -> Iterator[list[Task]]:
        operation, following = operations[len(path)], actions[len(path)]
        if path:
            following = _linked(
                following, [path[-1].action()], index, path[-1].operation, is_in_time
            )
        for action in following:
            for cleans in _cleaning_choices(rules, path, action):
                yield [*path, Task.of(index, 0, operation, action, cleans)]

    operations = rules.instance.operations[index]
    if not rules.start.is_empty:
        quantities = tuple(lot.quantity for lot in rules.instance.types)
        rules = Rulebook(rules.instance, Start(quantities, down=rules.start.down))
    actions = possible_actions(rules, index, is_in_time, clock)
    if not actions[-1]:
        return None
    first_choices: list[Task] = []
    for _ in operations:
        first_choices = next(longer_paths(first_choices))
    if earliest_starts(rules, first_choices, clock):  # They nearly always do.
        return first_choices
    branches, dead_ends = [longer_paths([])], 0
    while branches and dead_ends < _MOST_DEAD_ENDS:
        if (path := next(branches[-1], None)) is None:
            branches.pop()
        elif earliest_starts(rules, path, clock) is None:
            dead_ends += 1
        elif len(path) == len(operations):
            return path
        else:
            branches.append(longer_paths(path))
    return None


def _cleaning_choices(rules: Rulebook, path: list[Task], action: Action) -> list[bool]:
    """Whether the module may be cleaned before this action, or not, or either."""
    taken = 0
    for task in path:
        if task.operation.is_load and task.pool[0] == action.module:
            taken = 1 if task.follows_clean else taken + 1
    most = rules.wafers_between_cleans(action.module)
    if not (action.is_load and most and taken):
        return [False]
    return [True] if taken == most else [False, True]


def direct_gap(rules: Rulebook, first: Action, second: Action) -> int:
    """The least time between two actions at one module, if no other comes between them."""
    if first.robot == second.robot:
        return rules.robot_gap(first, second).ticks
    gap = rules.loadlock_gap(first, second) if rules.loadlock(first.module) else None
    return gap.ticks if gap else rules.duration(first)


def _actions_at(rules: Rulebook, operation: Operation) -> Iterator[Action]:
    for module in rules.modules_at(operation):
        for robot, reach in enumerate(rules.instance.reaches):
            if module in reach:
                yield Action(module, operation.is_load, robot)


def _linked(
    actions: list[Action], others: list[Action], index: int, earlier: Operation, allows: Allows
) -> list[Action]:
    """Those of `actions` that go with one of `others`, of the operation just before or after."""
    if not earlier.is_load:  # A transfer: the same robot.
        robots = {other.robot for other in others}
        return [action for action in actions if action.robot in robots]
    at_module: dict[str, list[Action]] = {}
    for other in others:
        at_module.setdefault(other.module, []).append(other)
    return [
        action
        for action in actions
        if any(
            allows(*((action, other) if action.is_load else (other, action)), index, earlier)
            for other in at_module.get(action.module, ())
        )
    ]
