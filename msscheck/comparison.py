"""Runs methods side by side and holds them to what must be true between them.

A breach of that is a *disagreement*. A freer method doing better is a *finding*. A solver that
stops early leaves a question *undecided*. The three are never merged.
"""

from __future__ import annotations

import math
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import closedform
import milp
from milp.free_milp import small_mix
from milp.timed import TimedResult
from msscheck.methods import Options, breaches, fixed_eta, run
from msscheck.outcome import FREEDOMS, Check, Finding, Remark
from msscheck.subjects import Subject
from wafertool import Instance, OutOfScopeError, Result, TooLargeError
from wafertool.values import spelled

_SUBJECT_PRECISION = Fraction(1, 10**9)
"""A subject may compute in floats. All other comparisons are exact."""
_PLAIN_PRECISION = 1e-7
_STARTS = ("closedform", "lp", "event", "milp")


def cross_check(
    instance: Instance,
    methods: Sequence[str],
    options: Options,
    subject: Subject | None = None,
    *,
    whole_order: bool = False,
    confirm: bool = True,
) -> Check:
    """`confirm` has a mismatch with `lp` solved again by the plain Pyomo route."""
    check = Check(instance)
    if "free-milp" in methods and options.mix is None:  # The two must answer the same question.
        options = replace(options, mix=small_mix(instance))
    last_passed = None
    for method in methods:
        began = time.perf_counter()
        try:
            replaced = method == "closedform"
            result = subject(instance) if subject and replaced else run(instance, method, options)
        except (OutOfScopeError, TooLargeError) as error:
            check.refused[method] = str(error)
            continue
        check.seconds[method] = time.perf_counter() - began
        check.results[method] = result
        if why := _why_undecided(result):
            check.undecided.append(Remark(result.method, f"{result.method}: {why}"))
        if result.schedule and result.schedule == last_passed and method in _STARTS:
            continue  # `lp` often gives the very schedule of the closed form.
        if found := breaches(result, whole_order=whole_order):
            text = f"the schedule of {result.method} fails its replay {found[0]}"
            check.disagreements.append(Remark(f"{result.method} replay", text))
        else:
            last_passed = result.schedule
        if check.was_interrupted:
            break
    if subject and "lp" in check.refused:
        text = "the subject's verdict was held against nothing, since lp does not take this tool"
        check.undecided.append(Remark("no reference", text))
    _same_as_lp(check, options, confirm=confirm)
    if any(method in check.results for method in (*FREEDOMS, "free-milp", "sequence")):
        _orderings(check)
        check.disagreements += _broken_proofs(check)
    check.disagreements += _clashing_makespans(check, options)
    return check


def _why_undecided(result: Result) -> str:
    if result.status == "unknown":
        return result.note or "gave no verdict"
    if result.status == "feasible" and result.method in ("milp", "sequence", "makespan-milp"):
        return result.note or "stopped before it had tried every case"
    if isinstance(result, milp.FreeResult) and result.method == "free-milp" and result.is_open:
        return "HiGHS did not close the gap"
    if isinstance(result, TimedResult) and result.lp_outcome == "undecided":
        return "the LP of its order gave no verdict"
    return ""


def _says(result: Result, measure: str = "cycle_time") -> str:
    value = getattr(result, measure)
    answer = "no schedule" if value is None else f"{measure.replace('_', ' ')} {spelled(value)}"
    return f"{result.method} gives {answer}"


def _same_as_lp(check: Check, options: Options, *, confirm: bool) -> None:
    paper, lp = check.results.get("closedform"), check.results.get("lp")
    if not paper or not lp or "unknown" in (paper.status, lp.status):
        return
    precision = _SUBJECT_PRECISION if paper.method == "subject" else 0

    def differ(one: Fraction | None, two: Fraction | None) -> bool:
        return bool(one is not None and two and one != two and abs(one - two) > precision * two)

    if paper.schedulable != lp.schedulable:
        mismatch = Remark("verdict", f"{_says(paper)}, but {_says(lp)}")
    elif differ(paper.cycle_time, lp.cycle_time):
        mismatch = Remark("cycle time", f"{_says(paper)}, but {_says(lp)}")
    elif paper.eta is not None and paper.eta != lp.eta:
        mismatch = Remark("eta", f"{paper.method} has eta {paper.eta}, but lp has {lp.eta}")
    elif differ(paper.period, lp.period):
        mismatch = Remark("period", f"{_says(paper, 'period')}, but {_says(lp, 'period')}")
    elif paper.mix and paper.mix != lp.mix:
        text = f"a period of {paper.method} releases {paper.mix}, but one of lp releases {lp.mix}"
        mismatch = Remark("mix", text)
    else:
        return
    if confirm:
        eta = fixed_eta(check.instance, options)
        status, cycle_time = milp.solve_lp_plain(check.instance, eta=eta)
        close = math.isclose(cycle_time or 0, lp.cycle_time or 0, rel_tol=_PLAIN_PRECISION)
        if status != lp.status or not close:
            at = "" if cycle_time is None else f" at {cycle_time} s"
            text = f"{mismatch.text}; yet the plain Pyomo route is {status}{at}"
            check.undecided.append(Remark("solver", text))
            return
    check.disagreements.append(mismatch)


def _orderings(check: Check) -> None:
    """A freer method is never worse. Where it is better, that is a finding."""
    paper = check.paper
    for method in FREEDOMS:
        freer = check.results.get(method)
        if not freer or not paper or freer.status == "unknown":
            continue
        if freer.order_time and not paper.order_time:
            check.findings.append(Finding.of(freer, None, _cause(freer)))
        elif freer.order_time and paper.order_time and freer.order_time < paper.order_time:
            gain = 1 - freer.order_time / paper.order_time
            check.findings.append(Finding.of(freer, gain, _cause(freer)))
        elif method != "free" and freer.status != "feasible" and _is_worse(freer, paper):
            check.disagreements.append(_worse(freer, paper))
    free = check.results.get("free")
    if isinstance(free, milp.FreeResult) and free.chose_mix:
        remarks = check.disagreements if free.tried_swap_methods else check.undecided
        starts = [other for other in check.ours if other.method in _STARTS]
        remarks += [_worse(free, other) for other in starts if _is_worse(free, other)]


def _cause(freer: Result) -> str:
    if isinstance(freer, milp.EventResult):
        return " and ".join(freer.left_out) or "timing"
    return "eta" if freer.method == "milp" else "order or mix"


def _is_worse(freer: Result, other: Result) -> bool:
    return bool(other.order_time and (freer.order_time or math.inf) > other.order_time)


def _worse(freer: Result, other: Result) -> Remark:
    text = f"{_says(freer, 'order_time')}, but {_says(other, 'order_time')}"
    return Remark(f"{freer.method} is worse", text)


def _clashing_makespans(check: Check, options: Options) -> Iterator[Remark]:
    """No events beat a proven makespan, and those of the paper's methods never beat the search."""
    for result in check.ours:
        if not isinstance(result, milp.MakespanResult):
            continue
        floor = math.inf if result.status == "infeasible" else result.lower_bound or 0
        for other in check.ours:
            if not (makespan := other.makespan):
                continue
            is_start = other.method in _STARTS and options.eta is None
            if makespan < floor:
                proved = (
                    "that there is none"
                    if floor == math.inf
                    else f"{spelled(Fraction(floor))} or more"
                )
                yield Remark(
                    "makespan", f"{_says(other, 'makespan')}, but {result.method} proves {proved}"
                )
            elif (
                result.method == "makespan"
                and is_start
                and makespan < (result.makespan or math.inf)
            ):
                yield Remark(
                    "makespan is worse",
                    f"{_says(result, 'makespan')}, but {_says(other, 'makespan')}",
                )


def _broken_proofs(check: Check) -> Iterator[Remark]:
    for result in check.ours:
        if result.order_time and result.order_time < result.workload_bound:
            yield Remark("bound", f"{_says(result, 'order_time')}, under the workload bound")
        if isinstance(result, TimedResult) and result.status != "unknown":
            if not (result.proof and result.proof.proves(result.period)):
                yield Remark("proof", f"the proof of {result.method} does not verify")
            if result.lp_mismatch:
                yield Remark(f"{result.method} lp", f"for {result.method}, {result.lp_mismatch}")
        elif isinstance(result, milp.FreeResult):
            yield from _under_the_floor(result, check.ours)
            if result.mismatch:
                yield Remark(result.method, f"for {result.method}, {result.mismatch}")
        elif result.method == "milp" and result.status in ("optimal", "infeasible"):
            with suppress(TooLargeError):
                searched = closedform.solve(check.instance, eta="best")
                if searched.order_time != result.order_time:
                    both = f"{_says(result, 'order_time')}, but {_says(searched, 'order_time')}"
                    yield Remark("search", f"{both} by trying every eta")


def _under_the_floor(free: milp.FreeResult, results: Sequence[Result]) -> Iterator[Remark]:
    floor = math.inf if free.status == "infeasible" else free.lower_bound or 0
    for other in results:
        has_its_mix = free.searched_mix in ((), tuple((other.mix or {}).values()))
        if has_its_mix and other.period and other.period < floor:
            yield Remark("bound", f"{_says(other, 'period')}, under the bound of {free.method}")
