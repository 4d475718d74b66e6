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
    return _planner_within(instance.without_due_times(), within, options, progress)


def _planner_within(
    instance: Instance, seconds: Fraction, options: Options, progress: Progress
) -> Planner:
    """That of the largest lot which it can plan in that time, or else that of the smallest lot."""
    if len(instance.types) > 1:
        count = values.counted(len(instance.types), "type")
        raise InputError(f"within: takes one type of wafer, and this tool has {count}")
    least = max(1, len(instance.wafers))
    trials = _Trials(instance, seconds, options, progress)
    most = _most_by_certificate(instance, least, seconds)
    quantity = max(least, most)
    while not trials.fits(quantity) and quantity > least and not trials.is_interrupted:
        quantity = max(least, min(quantity - 1, _done_by(trials.planners[quantity], seconds)))
    wafers = quantity if trials.has_fitted(quantity) else 0
    ceiling = most
    while (more := max(least, wafers + 1)) <= most and trials.is_worth_trying(more):
        # A poor first plan leaves a lot that is far too small, so it goes up at that lot's pace.
        more = max(more, min(ceiling, trials.at_the_pace_of(wafers)))
        if trials.fits(more):
            wafers = more
        else:
            ceiling = (wafers + more) // 2
    while trials.is_ruled_out(most):
        most -= 1
    planner = trials.planners[wafers or quantity]
    planner.within = Within(seconds, wafers, most if most >= least else 0)
    return planner


class _Trials:
    """Plans lots of one quantity after another, within one time limit or effort."""

    def __init__(
        self, instance: Instance, seconds: Fraction, options: Options, progress: Progress
    ) -> None:
        self._instance, self._seconds = instance, seconds
        self._options, self._progress = options, progress
        self._clock = Clock(Makespan().seconds_for(options))
        self._share, self._searches = self._clock.left / _SEARCHES, 0
        self.planners: dict[int, Planner] = {}
        self.is_interrupted = False

    def fits(self, quantity: int) -> bool:
        """Search for it. It starts from the orders of actions of the larger lots."""
        options, seconds = self._options, min(self._share, self._clock.left)
        options = replace(
            options,
            time_limit=max(_LEAST_SECONDS, seconds),
            effort=options.effort and math.ceil(options.effort / _SEARCHES),
            seed=(options.seed + self._searches) % 2**63,
        )
        planner = Planner(self._instance.with_quantities([quantity]), None, options, self._progress)
        for other, earlier in self.planners.items():
            if other >= quantity and earlier.best:
                planner.try_order(earlier.best.events())
        self.planners[quantity], self.is_interrupted = planner, planner.result.interrupted
        self._searches += 1
        return self.has_fitted(quantity)

    def has_fitted(self, quantity: int) -> bool:
        return (self.planners[quantity].makespan or math.inf) <= self._seconds

    def at_the_pace_of(self, quantity: int) -> int:
        """The wafers that would fit if each took as long as in the plan for that quantity."""
        makespan = self.planners[quantity].makespan if quantity else None
        return math.floor(quantity * self._seconds / makespan) if makespan else 0

    def is_ruled_out(self, quantity: int) -> bool:
        if quantity not in self.planners:
            return False
        result = self.planners[quantity].result
        return result.status == "infeasible" or (result.lower_bound or 0) > self._seconds

    def is_worth_trying(self, quantity: int) -> bool:
        has_effort_left = not self._options.effort or self._searches < 2 * _SEARCHES
        is_open = quantity not in self.planners or self.planners[quantity].result.is_open
        can_go_on = has_effort_left and self._clock.left and not self.is_interrupted
        return bool(can_go_on and is_open and not self.is_ruled_out(quantity))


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
