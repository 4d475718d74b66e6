"""Whether the events before a replan are a plan that was made for another recipe or start.

Events state neither. But a plan gives its times away: every stay at a changed step is off, and
every lot is early or late for its release.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from robotorder.plans.orders import at_its_earliest, fitting_order
from robotorder.plans.past import modules_down
from robotorder.rulebook import Rulebook
from robotorder.start import Start
from wafertool.errors import InputError
from wafertool.files.events.logs import Log
from wafertool.model.instance import Instance
from wafertool.model.overruns import reduced
from wafertool.model.routes import Step
from wafertool.replay.breaches import Breach
from wafertool.replay.log import replay_log
from wafertool.results.trace import Trace
from wafertool.schedules.events import LOAD, AnyEvent
from wafertool.schedules.journeys import Opening, journeys_of
from wafertool.values import spelled

_A_MINUTE = 60
_LOADS_THAT_PASS_OVER = 3


class _Process(NamedTuple):
    """One process time of the file."""

    type: str
    step: int
    module: str
    """Empty for the step's usual time."""


class _Stay(NamedTuple):
    excess: Fraction
    """Over the file's process time."""
    wafer: str
    began: Fraction
    left: Fraction
    """The starts of its load and of its unload."""

    def end(self, longer: Fraction) -> Fraction:
        """Of its process, if that takes so much longer than the file says."""
        return self.left - self.excess + longer


def is_a_plan(instance: Instance, log: Log) -> bool:
    """It empties the tool, has no timestamps, and its like actions all take equally long."""
    if log.has_stamps or not log.events:
        return False
    lasts = (journey[-1] for journey in journeys_of(log.events).values())
    if any((last.action, last.module) != (LOAD, instance.sink) for last in lasts):
        return False
    durations: dict[tuple[str, str, str], Fraction] = {}
    for event in log.events:
        kind = event.action, event.module, getattr(event, "robot", "")
        duration = event.end - event.start
        if abs(durations.setdefault(kind, duration) - duration) > 2 * log.tolerance:
            return False
    return True


def back_in_use(
    instance: Instance, old: Sequence[AnyEvent], new: Sequence[AnyEvent], start: Start
) -> list[str]:
    """The modules that get a wafer while the old plan gives several to one beside them instead."""

    def loads(events: Sequence[AnyEvent]) -> dict[str, list[Fraction]]:
        starts = defaultdict(list)
        for event in sorted(e for e in events if e.action == LOAD and e.start >= start.now):
            starts[event.module].append(event.start)
        return starts

    old_loads, new_loads, found = loads(old), loads(new), set()
    # A light load may never have needed a module.
    used = {event.module for event in old} & {*new_loads} - {*start.until}
    for pool in {step.modules for lot in instance.types for step in lot.route}:
        for module in used.intersection(pool):
            back = min(old_loads[module], default=math.inf)
            beside = [sum(time < back for time in old_loads[name]) for name in pool]
            if max(beside) >= _LOADS_THAT_PASS_OVER and new_loads[module][0] < back:
                found.add(module)
    return sorted(found)


def require_the_files_start(
    instance: Instance, plan: Log, now: Fraction, until: Mapping[str, Fraction]
) -> None:
    """Else every clock time of the replan would be off, with `--at` and the due times.

    `until` says when modules are back, for which the old plan may have waited too.
    """
    in_order = sorted(plan.events, reverse=True)
    starts = {event.type: event.start for event in in_order}
    loads = {event.module: event.start for event in in_order if event.action == LOAD}
    lots = [lot for lot in instance.types if lot.name in starts]
    waits = [starts[lot.name] - (lot.release or 0) for lot in lots]
    waits += (loads[m.name] - (m.available_from or 0) for m in instance.modules if m.name in loads)
    waits += (
        loads[module] - time
        for name, time in until.items()
        for module in modules_down(instance, [name])
        if module in loads and loads[module] >= time
    )
    early = [
        lot for lot in lots if starts[lot.name] < min(now, (lot.release or 0) - plan.tolerance)
    ]
    if early:
        sign = f"it begins {early[0].name} before its release"
    elif not instance.wafers and (idle := min(waits, default=Fraction(0))) >= _A_MINUTE:
        sign = f"it could have done everything {spelled(idle)} sooner"
    elif now > max(event.end for event in plan.events) and len(lots) == len(instance.types):
        sign = "on that clock it is over before the replan, and no lot is new"
    else:
        return
    raise InputError(
        f"the old plan may count its seconds from another time than {instance.start}, since "
        f"{sign}; give the clock time of its time 0 with --start"
    )


def require_the_files_recipes(
    instance: Instance, plan: Log, openings: Sequence[Opening], now: Fraction
) -> dict[str, Fraction]:
    """Else a wafer that has begun might be pulled out too soon, or be blamed for a breach.

    Where the plan fits either recipe, give the time until which each running wafer must stay.
    """
    begun = {event.type for event in plan.events if event.start < now}
    breaches, _ = replay_log(instance, plan.events, openings, plan.tolerance)
    _require_the_files_routes(plan, breaches, begun, now)
    tool = reduced(instance, may_stand_by=True).tool
    stays = _stays(tool, plan, openings)
    shortest = {process: min(stays[process]).excess for process in stays}
    suspects = [process for process in stays if shortest[process] and process.type in begun]
    broken = {(b.wafer, b.time) for b in breaches if b.rule in ("process", "residency")}
    for process in suspects:
        excesses = [stay.excess for stay in stays[process]]
        breaking = [stay for stay in stays[process] if (stay.wafer, stay.left) in broken]
        # One wafer that was cut short or left waiting is a breach, and no other recipe.
        is_planned = 0 not in excesses and any(stay.left >= now for stay in breaking)
        if breaking and (is_planned or excesses.count(shortest[process]) > 1):
            raise InputError(_refusal(instance, process, shortest[process], "was"))
    longer = {process: excess for process, excess in shortest.items() if excess > 0}
    running = [
        process
        for process, excess in longer.items()
        if any(stay.began < now < stay.end(excess) for stay in stays[process])
    ]
    if not (running and _explain_the_makespan(longer, tool, plan.events, openings)):
        return {}
    if _keeps_a_cycle(plan.events):  # Its wafers may just be waiting for their turn.
        ends = ((stay, stay.end(longer[process])) for process in running for stay in stays[process])
        return {stay.wafer: end for stay, end in ends if stay.began < now < end}
    process = max(running, key=longer.__getitem__)
    raise InputError(
        _refusal(instance, process, longer[process], "seems to have been"),
        "if the file's time does hold for the wafers in the tool, take the rows that "
        "have not happened out of the events",
    )


def _require_the_files_routes(
    plan: Log, breaches: Sequence[Breach], begun: set[str], now: Fraction
) -> None:
    strayed = {breach.wafer: breach for breach in breaches if breach.rule == "route"}
    for type_name in sorted(begun) if strayed else ():
        wafers = {event.wafer for event in plan.events if event.type == type_name}
        if wafers <= strayed.keys() and any(strayed[name].time >= now for name in wafers):
            first = next(breach for name, breach in strayed.items() if name in wafers)
            raise InputError(
                f"the old plan was made for another route: {first}. {_way_to_change(type_name)}"
            )


def _stays(tool: Instance, plan: Log, openings: Sequence[Opening]) -> dict[_Process, list[_Stay]]:
    trace, stays = Trace.of_events(tool, plan.events, openings=openings), defaultdict(list)
    seconds = trace.rules.seconds
    for stay in trace.stays:
        load, unload = stay.first, stay.second
        # A wafer in a loadlock waits for the pump, whatever its process time.
        if unload and (step := trace.recipe(stay)) and load.module not in trace.rules.loadlock_of:
            excess = seconds(unload.start - trace.process_end(stay))
            excess *= abs(excess) > 2 * plan.tolerance
            process = _Process(stay.type, stay.step, load.module * (load.module in step.process_in))
            began, left = seconds(load.start), seconds(unload.start)
            stays[process].append(_Stay(excess, load.wafer, began, left))
    return stays


def _explain_the_makespan(
    longer: Mapping[_Process, Fraction],
    tool: Instance,
    events: Sequence[AnyEvent],
    openings: Sequence[Opening],
) -> bool:
    """Whether the plan wastes time on the file's processes, and none on these longer ones."""

    def lengthened(recipe: int, number: int, step: Step) -> Step:
        lots = [lot for lot, own in zip(tool.types, tool.recipes, strict=True) if own == recipe]

        def time(module: str, stated: Fraction) -> Fraction:
            return stated + min(longer.get(_Process(t.name, number, module), 0) for t in lots)

        process_in = {module: time(module, stated) for module, stated in step.process_in.items()}
        return replace(step, process=time("", step.process), process_in=process_in)

    def least_makespan(instance: Instance) -> Fraction | None:
        rules = Rulebook(instance)
        tasks = fitting_order(rules, events, openings)
        timed = at_its_earliest(rules, tasks) if len(tasks) == len(events) else None
        return timed.makespan if timed else None

    makespan, as_filed = max(event.end for event in events), least_makespan(tool)
    if as_filed is None or as_filed >= makespan:
        return False
    types = (
        replace(t, route=tuple(lengthened(recipe, n, step) for n, step in enumerate(t.route, 1)))
        for t, recipe in zip(tool.types, tool.recipes, strict=True)
    )
    return least_makespan(replace(tool, types=tuple(types))) == makespan


def _keeps_a_cycle(events: Sequence[AnyEvent]) -> bool:
    """Whether all wafers of a type have the same times, each from its own first action."""
    itineraries = {
        (type_name, tuple(event.start - journey[0].start for event in journey))
        for (type_name, _), journey in journeys_of(events).items()
    }
    return len(itineraries) == len({type_name for type_name, _ in itineraries})


def _refusal(instance: Instance, process: _Process, excess: Fraction, was: str) -> str:
    (wafers,) = (each for each in instance.types if each.name == process.type)
    way = "longer" if excess > 0 else "shorter"
    return (
        f"the old plan {was} made for other process times: its shortest stay at "
        f"{wafers.place(process.step)} is {spelled(abs(excess))} {way} than the file allows for. "
        f"{_way_to_change(wafers.name)}"
    )


def _way_to_change(type_name: str) -> str:
    return (
        f"To change a recipe, leave the old one to {type_name}, with the wafers that have begun as "
        "its quantity, and add a type with the new recipe for the others"
    )
