"""Why a lot has no schedule, in the tool's words."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from robotorder.rulebook import Rulebook
from robotorder.start import Done, queue_limit_of
from robotorder.states.encoding import Encoding
from robotorder.states.shift_tables import slots_of
from wafertool.model.robots import Robot
from wafertool.model.routes import Step
from wafertool.values import at_least, listed, spelled

HasSchedule = Callable[[Rulebook], bool]

_NOT_ALL = "The wafers in the tool cannot all be saved"
_NO_WAY = "No way was found to save all the wafers in the tool"


class _Limit(NamedTuple):
    name: str
    owner: Step | Robot | Done
    """Equal steps share theirs. An action that has begun stands for its wafer's running limit."""
    key: str = "max_delay"
    """Which of a step's limits it is."""


def hopeless_steps(encoding: Encoding) -> Iterator[str]:
    if not (reasons := list(_dead_ends(encoding))):
        reasons += _hopeless_queues(encoding)
    return iter(reasons)


def _hopeless_queues(encoding: Encoding) -> Iterator[str]:
    instance, start = encoding.rules.instance, encoding.rules.start
    for index, lot in enumerate(instance.types):
        for limit, slot in slots_of(lot.queue_limits).items() if start.left[index] else ():
            queues, stage = encoding.tables.queues, encoding.tables.first_stage[index] + limit.opens
            if (excess := queues.time_left[stage, slot] - queues.longest[stage, slot]) > 0:
                until = lot.place(limit.closes) if limit.closes <= len(lot.route) else "the sink"
                late = at_least(encoding.seconds(int(excess)))
                yield (
                    f"No wafer can keep the max_queue at {lot.place(limit.opens)}: its load at "
                    f"{until} would end at least {late} too late."
                )


def rules_to_blame(rules: Rulebook, has_schedule: HasSchedule) -> str:
    """For a lot that has no schedule: the queue limits or the ports, if it has one without them."""
    instance = rules.instance
    lifted = list(_limits_of_steps(rules, range(len(instance.types)), "max_queue"))
    if lifted and has_schedule(_lifting(rules, lifted)):
        names = listed(
            [limit.name for limit in _needed(lifted, partial(_lifting, rules), has_schedule)]
        )
        return f"There would be a schedule without {names}."
    if rules.ports and has_schedule(Rulebook(replace(instance, ports=None), rules.start)):
        return "There would be a schedule with more ports."
    return ""


def _needed(
    lifted: list[_Limit], without: Callable[[list[_Limit]], Rulebook], has_schedule: HasSchedule
) -> list[_Limit]:
    """Each limit is put back if there is still a schedule then."""
    for limit in list(lifted):
        others = [each for each in lifted if each is not limit]
        if others and has_schedule(without(others)):
            lifted = others
    return lifted


def _dead_ends(encoding: Encoding) -> Iterator[str]:
    instance, start = encoding.rules.instance, encoding.rules.start
    for each, operations, actions in zip(
        instance.types, instance.operations, encoding.actions, strict=True
    ):
        if actions[-1]:
            continue
        last_reached, step = (op.step for op in operations[len(actions) - 2 : len(actions)])
        if step <= len(each.route) and start.down.issuperset(each.route[step - 1].modules):
            yield f"Every module of {each.place(step)} is down, and a wafer has yet to go there."
        elif start.down or not start.is_empty:
            place = each.place(last_reached) if last_reached else f"the source for {each.name}"
            yield f"A wafer has yet to get past {place}, and has no way on within the limits."
        else:
            yield f"No wafer can get past {each.place(last_reached)} without overstaying a limit."


def unsaved_wafers(rules: Rulebook, has_schedule: HasSchedule) -> str:
    """Nothing if the wafers in the tool could all be saved, were there no others.

    All limits are lifted, and each is put back if the tool can then still be emptied.
    """
    if has_schedule(_emptying(rules, [])):
        return ""
    lifted = list(_limits(rules))
    if not has_schedule(_emptying(rules, lifted)):
        return f"{_NOT_ALL}: they block each other, whatever the limits.{_held_up(rules)}"
    return f"{_NOT_ALL}. {_without(_needed(lifted, partial(_emptying, rules), has_schedule))}"


def lost_wafers(rules: Rulebook, wafers: Collection[Done], *, is_proved: bool) -> str:
    """The others get out if these are given up. `is_proved` says that some must be."""
    lifted = [limit for limit in _limits(rules) if limit.owner in wafers]
    them = "it" if len(wafers) == 1 else "each"
    return (
        f"For a plan that lets {_names(rules, wafers)} overstay, run plan with --salvage, or name "
        f"{them} with --give-up.\n{_NOT_ALL if is_proved else _NO_WAY}. {_without(lifted)}"
    )


def spoiled_wafers(rules: Rulebook, wafers: Collection[Done], *, is_proved: bool) -> str:
    """Likewise, if these may break any limit."""
    names = _names(rules, wafers)
    return (
        f"For a plan that lets {names} overstay, at later steps too, run plan with --salvage.\n"
        f"{_NOT_ALL if is_proved else _NO_WAY}. They could all finish if {names} had no limits."
    )


def _names(rules: Rulebook, wafers: Collection[Done]) -> str:
    return listed([rules.start.name(rules.instance, done.task) for done in sorted(wafers)])


def _held_up(rules: Rulebook) -> str:
    """A sentence for each wafer on an arm that has nowhere to go."""
    start, sentences = rules.start, ""
    taken = start.down.union(task.pool[0] for task, _ in start.wafers if task.operation.is_load)
    for task in (task for task, _ in start.wafers if not task.operation.is_load):
        each, step = rules.instance.types[task.type], task.operation.step + 1
        if step <= len(each.route) and taken.issuperset(each.route[step - 1].modules):
            wafer = start.name(rules.instance, task)
            sentences += (
                f" {wafer} is on an arm, and each module of {each.place(step)} is full or down."
            )
    return sentences


def running_limits(rules: Rulebook) -> list[Done]:
    """The wafers in the tool that have one, by their last actions."""
    return [limit.owner for limit in _limits(rules) if isinstance(limit.owner, Done)]


def _without(lifted: list[_Limit]) -> str:
    if len(lifted) == 1:
        return f"They could all finish if this limit were lifted: {lifted[0].name}."
    names = "; ".join(each.name for each in lifted)
    return f"They could all finish if these limits were lifted: {names}."


def _limits(rules: Rulebook) -> Iterator[_Limit]:
    """Those that are running come last, and so are the likeliest to be named."""
    instance, start = rules.instance, rules.start
    for number, robot in enumerate(instance.robots):
        if rules.limits_holding(number):
            whose = f" of robot {robot.name}" if instance.inner_robots else ""
            yield _Limit(f"max_hold{whose}", robot)
    for key in "max_delay", "max_queue":
        yield from _limits_of_steps(rules, sorted({task.type for task, _ in start.wafers}), key)
    for done in (each for each in start.wafers if each not in start.unlimited):
        if names := list(_running(rules, done)):
            yield _Limit(", and ".join(names), done)


def _limits_of_steps(rules: Rulebook, types: Iterable[int], key: str) -> Iterator[_Limit]:
    steps: dict[Step, list[str]] = {}
    for lot in (rules.instance.types[index] for index in types):
        for number, step in enumerate(lot.route, 1):
            if getattr(step, key) is not None:
                steps.setdefault(step, []).append(lot.place(number))
    return (_Limit(f"{key} at {listed(places)}", step, key) for step, places in steps.items())


def _running(rules: Rulebook, done: Done) -> Iterator[str]:
    """The limits of that wafer, in words."""
    task, wafer = done.task, rules.start.name(rules.instance, done.task)
    if not task.operation.is_load:
        if rules.limits_holding(task.robot):
            yield f"max_hold for {wafer}, which is on an arm"
    elif (longest := rules.window(task.pool[0], task.type, task.operation.step)[1]) is not None:
        due = spelled(done.end + Fraction(longest, rules.per_second))
        yield f"max_delay for {wafer}, which must leave {task.pool[0]} by {due}"
    for load, _ in rules.start.queued.get(done, ()):
        yield f"max_queue for {wafer}, which counts from its process in {load.pool[0]}"


def without_limits(rules: Rulebook) -> Rulebook:
    """For the wafers in the tool, and those that share their steps."""
    return _lifting(rules, list(_limits(rules)))


def _emptying(rules: Rulebook, lifted: list[_Limit]) -> Rulebook:
    """Of the wafers in the tool alone, without those limits."""
    rules = _lifting(rules, lifted)
    return Rulebook(rules.instance, replace(rules.start, left=(0,) * len(rules.instance.types)))


def _lifting(rules: Rulebook, lifted: list[_Limit]) -> Rulebook:
    owners, instance = [each.owner for each in lifted], rules.instance

    def without(step: Step) -> Step:
        keys = [limit.key for limit in lifted if limit.owner == step]
        step = replace(step, max_delay=None) if "max_delay" in keys else step
        return replace(step, max_queue=None, queue_until=None) if "max_queue" in keys else step

    tool = instance.with_steps(without)
    first, *inner = (replace(r, max_hold=None) if r in owners else r for r in instance.robots)
    start = rules.start.giving_up(each for each in owners if isinstance(each, Done))
    queued = {
        wafer: tuple(load for load in loads if queue_limit_of(tool, load.task))
        for wafer, loads in start.queued.items()
    }
    start = replace(start, queued=queued)
    return Rulebook(replace(tool, robot=first, inner_robots=tuple(inner)), start)
