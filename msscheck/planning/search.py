"""The search for a plan, from the file's own start or from a past."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from dataclasses import replace

from msscheck.methods import METHODS, run
from msscheck.methods.makespan import Makespan, request_of
from msscheck.methods.method import Progress
from msscheck.methods.options import Options
from msscheck.planning.past import Past
from robotorder.clock import SearchClock
from robotorder.makespan.method import Request, search_on
from robotorder.makespan.result import SCOPE, MakespanResult
from robotorder.plans.orders import at_its_earliest
from robotorder.plans.past import start_after
from robotorder.rulebook import Rulebook
from robotorder.start import Start
from wafertool.model.actions import Task
from wafertool.model.instance import Instance
from wafertool.results.result import Result, Status, guaranteed
from wafertool.schedules.events import AnyEvent

_LEAST_SECONDS_AFTER_DRAINING = 0.1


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
        seconds, began = method.seconds_for(options), time.monotonic()
        found = search_on(Rulebook(tool, start), SearchClock(seconds, progress), request)
        if not found.draining:
            return found
        seconds = max(_LEAST_SECONDS_AFTER_DRAINING, seconds - (time.monotonic() - began))
        return _after_draining(found, past, SearchClock(seconds, progress), request)

    if not instance.has_overruns:
        return solve(instance)
    # The wafers that are left may be past the step that the overruns rule out.
    reduction = method.reduction(instance)._replace(is_certain=False)
    return guaranteed(instance, reduction, Makespan.name, solve)


def _done(tool: Instance, start: Start) -> MakespanResult:
    return MakespanResult(
        tool, Makespan.name, "optimal", listed=start.events, lower_bound=start.end
    )


def _after_draining(
    found: MakespanResult, past: Past, clock: SearchClock, request: Request
) -> MakespanResult:
    """A search cannot tell spoiled wafers from others, so it begins once those have left."""
    assert found.draining
    (tasks, spoiled, lower_bound), tool = found.draining, found.instance
    salvaged = past.start.spoiling(spoiled)
    timed = at_its_earliest(Rulebook(tool, salvaged), tasks)
    assert timed
    start = start_after(tool, timed.events(), past.openings, timed.makespan, ())
    start = replace(start, down=past.start.down, names=past.start.names)
    rest = _done(tool, start)
    if start.actions_left(tool):
        rest = search_on(Rulebook(tool, start), clock, request._replace(order=()))
    if not rest.makespan:
        return replace(found, interrupted=rest.interrupted)
    status: Status = "optimal" if rest.makespan == lower_bound else "feasible"
    return replace(rest, status=status, scope=SCOPE, lower_bound=lower_bound, salvaged=salvaged)
