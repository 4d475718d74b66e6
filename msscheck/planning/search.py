"""The search for a plan, from the file's own start or from a past."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import count

from msscheck.methods import METHODS, run
from msscheck.methods.makespan import Makespan, request_of
from msscheck.methods.method import Progress
from msscheck.methods.options import Options
from msscheck.planning.past import Past
from robotorder.clock import Clock, SearchClock
from robotorder.makespan.method import Request, search_on
from robotorder.makespan.result import MakespanResult, scope_of
from robotorder.plans.orders import at_its_earliest
from robotorder.plans.past import start_after
from robotorder.rulebook import Rulebook
from robotorder.start import Start
from wafertool.errors import InputError
from wafertool.model.actions import Task
from wafertool.model.instance import Instance
from wafertool.results.result import Result, guaranteed
from wafertool.schedules.events import AnyEvent
from wafertool.schedules.objective import Objective, tardiness_of

_LEAST_SECONDS = 0.1


def search_for_a_plan(
    instance: Instance,
    past: Past,
    options: Options,
    order_of: Callable[[Sequence[AnyEvent]], list[Task]],
    progress: Progress,
) -> Result:
    """`order_of` gives what is left of an old plan, which the search must not lose to."""
    start, method = past.start, METHODS[Makespan.name]
    is_as_stated = Start.of(instance) == (replace(start, names=()) if start.is_empty else start)
    salvages = past.salvages and bool(start.wafers)
    if is_as_stated and not salvages:
        return run(instance, Makespan.name, options, progress)

    def solve(tool: Instance) -> Result:
        if not start.actions_left(tool):
            return _done(tool, start)
        request = request_of(None, options)._replace(salvages=salvages, order=order_of(past.events))
        return _salvaged(
            Rulebook(tool, start), past, request, method.seconds_for(options), progress
        )

    if not instance.has_overruns:
        return solve(instance)
    # The wafers that are left may be past the step that the overruns rule out.
    reduction = method.reduction(instance)._replace(is_certain=False)
    return guaranteed(instance, reduction, Makespan.name, solve)


def _done(tool: Instance, start: Start) -> MakespanResult:
    least = Objective(tardiness_of(tool, start.ended), start.end) if tool.levels else None
    if not start.events:  # Its only wafers are stuck.
        raise InputError("stuck: leaves no wafer to plan for")
    return MakespanResult(
        tool, Makespan.name, "optimal", listed=start.events, lower_bound=start.end, least=least
    )


def _salvaged(
    rules: Rulebook, past: Past, request: Request, seconds: float, progress: Progress
) -> MakespanResult:
    """One search, unless it ends with a draining. Others then follow while there is time."""
    whole, results = Clock(seconds), list[MakespanResult]()

    def clock() -> SearchClock:
        return SearchClock(max(_LEAST_SECONDS, whole.left), progress)

    for seed in count(request.seed):
        request = request._replace(seed=seed)
        found = search_on(rules, clock() if results else SearchClock(seconds, progress), request)
        if not (found.draining or results):
            return found
        results.append(_after_draining(found, past, request, clock) if found.draining else found)
        if request.effort or results[-1].interrupted or whole.left < _LEAST_SECONDS:
            break
    best = min(results, key=_losses_and_objective)
    return replace(best, ended_early=False, interrupted=results[-1].interrupted)


def _losses_and_objective(result: MakespanResult) -> tuple[float, tuple[Fraction, ...]]:
    if not (result.salvaged and result.objective):
        return math.inf, ()
    return len(result.salvaged.unlimited), result.objective.levels


def _after_draining(
    found: MakespanResult, past: Past, request: Request, clock: Callable[[], SearchClock]
) -> MakespanResult:
    """A search cannot tell spoiled wafers from others, so it begins after their last breach.

    If it finds nothing from there, it begins once the tool is empty.
    """
    assert found.draining
    (tasks, spoiled, last_breach, lower_bound), tool = found.draining, found.instance
    salvaged = past.start.spoiling(spoiled)
    timed = at_its_earliest(Rulebook(tool, salvaged), tasks)
    assert timed
    stuck = [past.start.name(tool, task) for task, _ in past.start.stuck]
    for now in last_breach + Fraction(1, timed.rules.per_second), timed.makespan:
        start = start_after(tool, timed.events(), past.openings, now, (), stuck)
        start = replace(start, down=past.start.down, until=past.start.until, names=past.start.names)
        rest = _done(tool, start)
        if start.actions_left(tool):
            rest = search_on(
                Rulebook(tool, start), clock(), request._replace(salvages=False, order=())
            )
        if rest.makespan:
            whole = replace(rest, lower_bound=lower_bound, least=None, salvaged=salvaged)
            return replace(whole, scope=scope_of(tool)).with_its_status()
        if rest.interrupted:
            break
    return replace(found, interrupted=rest.interrupted)
