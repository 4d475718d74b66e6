"""What must hold between the results of different methods, by their own descriptions."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cache

from msscheck.checking.outcome import Check, Finding
from msscheck.methods import METHODS
from msscheck.methods.method import Remark, says
from msscheck.methods.options import Options
from wafertool.results.bounds import workload_bound
from wafertool.results.result import Result
from wafertool.schedules.objective import names_of_levels
from wafertool.values import spelled


def add_findings(check: Check) -> None:
    """Where a freer method beats the paper's cycle."""
    if not (paper := check.paper):
        return
    for result in check.ours:
        method = METHODS[result.method]
        if method.causes and _is_shorter(result, paper, "order_time"):
            assert result.order_time
            gain = 1 - result.order_time / paper.order_time if paper.order_time else None
            check.findings.append(Finding(result.method, gain, method.cause_of(result)))


def add_losses(check: Check, options: Options) -> None:
    """Where a method loses to one that it says it never loses to."""
    for result in check.ours:
        method = METHODS[result.method]
        measure = "makespan" if method.measure == "makespan" else "order_time"
        for other in check.ours:
            if other.method in method.never_loses_to and _is_shorter(other, result, measure):
                text = f"{says(result, measure)}, but {says(other, measure)}"
                remark = Remark(f"{method.name} is worse", text)
                match method.verdict_on_a_loss(result, options):
                    case "disagree":
                        check.disagreements.append(remark)
                    case "undecided":
                        check.undecided.append(remark)


def broken_bounds(check: Check) -> Iterator[Remark]:
    """No schedule beats a proved bound, and each method passes its own checks."""
    bound_of = cache(workload_bound)  # With overruns, the methods may solve different tools.
    for result in check.ours:
        method = METHODS[result.method]
        if result.order_time and result.order_time < bound_of(result.instance).seconds:
            yield Remark("bound", f"{says(result, 'order_time')}, under the workload bound")
        if method.searches_a_mix:
            yield from _shorter_periods(result, check.ours)
        if method.searches_the_lot:
            yield from _shorter_makespans(result, check.ours)
            yield from _better_objectives(result, check.ours) if check.instance.levels else ()
        if not result.obstacle:  # Otherwise the method has not run.
            yield from method.faults(result)


def _is_shorter(one: Result, other: Result, measure: str) -> bool:
    value = getattr(one, measure)
    return bool(value and value < (getattr(other, measure) or math.inf))


def _shorter_periods(search: Result, results: Sequence[Result]) -> Iterator[Remark]:
    lower_bound = math.inf if search.status == "infeasible" else search.lower_bound or 0
    for other in results:
        has_its_mix = search.searched_mix in ((), other.searched_mix)
        if has_its_mix and other.period and other.period < lower_bound:
            yield Remark("bound", f"{says(other, 'period')}, under the bound of {search.method}")


def _shorter_makespans(search: Result, results: Sequence[Result]) -> Iterator[Remark]:
    bound = None if search.status == "infeasible" else search.lower_bound or Fraction(0)
    for other in results:
        if other.makespan and (bound is None or other.makespan < bound):
            proved = "that there is none" if bound is None else f"{spelled(bound)} or more"
            text = f"{says(other, 'makespan')}, but {search.method} proves {proved}"
            yield Remark("makespan", text)


def _better_objectives(search: Result, results: Sequence[Result]) -> Iterator[Remark]:
    """Each level's bound holds for the schedules that are no later at the earlier ones."""
    from robotorder.makespan.result import MakespanResult

    if not (isinstance(search, MakespanResult) and search.objective and search.bounds):
        return
    for other in results:
        if not (isinstance(other, MakespanResult) and other.objective):
            continue
        levels = zip(
            other.objective.levels, search.objective.levels, search.bounds.levels, strict=True
        )
        for name, (value, reached, bound) in zip(
            names_of_levels(search.instance), levels, strict=True
        ):
            if value < bound:
                text = (
                    f"{other.method} gives a {name} of {spelled(value)}, but {search.method} proves"
                )
                yield Remark("objective", f"{text} {spelled(bound)} or more")
            if value < bound or value > reached:
                break
