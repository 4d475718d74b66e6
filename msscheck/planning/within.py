"""The most wafers of one type that can be done in a given time."""

from __future__ import annotations

import math
from dataclasses import replace
from fractions import Fraction

from milp.lot.programs import solve_program
from msscheck.methods.makespan import Makespan
from msscheck.methods.method import Progress
from msscheck.methods.options import Options
from msscheck.planning.past import Past
from msscheck.planning.planner import Planner
from robotorder.bounds.method import Certifier
from robotorder.clock import Clock
from robotorder.plans.result import Within
from wafertool import limits, values
from wafertool.errors import InputError
from wafertool.model.instance import Instance
from wafertool.schedules.events import LOAD

_SEARCHES = 4
"""Each has the time limit, or the effort, divided by this."""
_LEAST_SECONDS = 0.05


def seconds_within(given: object) -> Fraction:
    try:
        return values.transfer_seconds(given)
    except ValueError as error:
        raise InputError(f"within = {values.quoted(given)}: {error}") from None


def planner_for(
    instance: Instance,
    past: Past | None,
    within: Fraction | None,
    options: Options,
    progress: Progress = None,
) -> Planner:
    if within is None:
        return Planner(instance, past, options, progress)
    if past:
        raise InputError("within: counts from the file's own start, and not from a replan")
    return _planner_within(instance, within, options, progress)


def _planner_within(
    instance: Instance, seconds: Fraction, options: Options, progress: Progress
) -> Planner:
    """That of the largest lot which it can plan in that time, or else that of the smallest lot."""
    if len(instance.types) > 1:
        count = values.counted(len(instance.types), "type")
        raise InputError(f"within: takes one type of wafer, and this tool has {count}")
    clock = Clock(math.inf if options.effort else Makespan().seconds_for(options))
    share = None if options.effort else clock.left / _SEARCHES
    least = max(1, len(instance.wafers))
    most = _most_by_certificate(instance, least, seconds)
    planners: dict[int, Planner] = {}

    def fits(quantity: int) -> bool:
        return (planners[quantity].makespan or math.inf) <= seconds

    def is_ruled_out(quantity: int) -> bool:
        result = planners[quantity].result if quantity in planners else None
        return bool(
            result and (result.status == "infeasible" or (result.lower_bound or 0) > seconds)
        )

    quantity = max(least, most)
    while True:
        limit = max(_LEAST_SECONDS, min(share, clock.left)) if share else options.time_limit
        effort = options.effort and math.ceil(options.effort / _SEARCHES)
        own = replace(options, time_limit=limit, effort=effort)
        planner = Planner(instance.with_quantities([quantity]), None, own, progress)
        for larger in (planners[each].best for each in planners if each > quantity):
            if larger:
                planner.try_order(larger.events())
        planners[quantity] = planner
        best = max(filter(fits, planners), default=0)
        if best:
            quantity = best + 1
            is_over = quantity > most or not clock.left
        else:
            quantity = max(least, min(quantity - 1, _done_by(planner, seconds)))
            is_over = False
        if is_over or quantity in planners or planner.result.interrupted:
            break
    while is_ruled_out(most):
        most -= 1
    planner = planners[best or min(planners)]
    planner.within = Within(seconds, best, most if most >= least else 0)
    return planner


def _done_by(planner: Planner, seconds: Fraction) -> int:
    """So many of its wafers end in time. Without a plan, half of them may have one."""
    tool = planner.result.instance
    if not planner.best:
        return tool.types[0].quantity // 2
    ends = (e.end for e in planner.best.events() if e.action == LOAD and e.module == tool.sink)
    return sum(end <= seconds for end in ends)


def _most_by_certificate(instance: Instance, least: int, seconds: Fraction) -> int:
    """The certificate for one more wafer has a greater bound, and holds for any larger lot too."""
    largest = min(limits.QUANTITY, limits.LOT_ACTIONS // instance.types[0].actions)

    def bound(quantity: int) -> Fraction:
        tool = instance.with_quantities([quantity])
        return Certifier(tool).improve(solve_program, Clock()).bound

    fitting, too_many = least - 1, largest
    bounds = {least - 1: Fraction(0), largest: bound(largest)}
    if bounds[largest] <= seconds:
        raise InputError(f"within: {largest:,} wafers may fit, which is the limit for this tool")
    while too_many - fitting > 1:
        pace = (bounds[too_many] - bounds[fitting]) / (too_many - fitting)
        guess = fitting + math.floor((seconds - bounds[fitting]) / pace)
        quantity = min(max(guess, fitting + 1), too_many - 1)
        bounds[quantity] = bound(quantity)
        fitting, too_many = (
            (quantity, too_many) if bounds[quantity] <= seconds else (fitting, quantity)
        )
    return fitting
