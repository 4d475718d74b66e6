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
from milp.cyclic.method import small_mix
from milp.timed import TimedResult
from msscheck.checking.judging import PRECISION, breaches_of, judge, other_mix
from msscheck.checking.outcome import FREEDOMS, Check, Finding, Judgement, Remark, says
from msscheck.methods import Options, breaches, fixed_eta, run
from msscheck.subjects.answers import Answer
from msscheck.subjects.subject import Subject
from wafertool import Breach, InputError, Instance, OutOfScopeError, Result, TooLargeError
from wafertool.values import spelled

_PLAIN_PRECISION = 1e-7
_STARTS = ("closedform", "lp", "event", "milp")


def cross_check(
    instance: Instance,
    methods: Sequence[str],
    options: Options,
    subject: Subject | None = None,
    *,
    whole_lot: bool = False,
    confirm: bool = True,
    is_drawn: bool = True,
) -> Check:
    """`confirm` has a mismatch with `lp` solved again by the plain Pyomo route.

    Options that do not fit the tool are bad input, unless it was drawn. Then it is just refused.
    """
    check, answer = Check(instance), None
    if subject:
        answer = _ask(check, subject, whole_lot=whole_lot)
        if answer.is_outside:
            return check
        methods = [method for method in methods if method != subject.key]
    for_free = _with_a_common_mix(check, methods, options)
    refusals = (InputError,) if is_drawn else (OutOfScopeError, TooLargeError)
    last_passed = None
    for method in methods:
        began = time.perf_counter()
        try:
            result = run(instance, method, for_free if method.startswith("free") else options)
        except refusals as error:
            check.refused[method] = str(error)
            continue
        _record(check, method, result, began)
        if result.schedule and result.schedule == last_passed and method in _STARTS:
            continue  # `lp` often gives the very schedule of the closed form.
        if _passes(check, result, breaches(result, whole_lot=whole_lot)):
            last_passed = result.schedule
        if check.was_interrupted:
            break
    _let_a_proof_decide(check)
    if subject and answer:
        _judge_subject(check, subject, answer, options, confirm=confirm)
    paper, lp = check.results.get("closedform"), check.results.get("lp")
    if paper and lp and paper is not answer and (mismatch := _other_equations(paper, lp, 0)):
        _disagree(check, mismatch, options, confirm=confirm)
    if any(method in check.results for method in (*FREEDOMS, "free-milp", "sequence")):
        _orderings(check)
        check.disagreements += _broken_proofs(check)
    check.disagreements += _beaten_makespans(check)
    _makespan_against_its_starts(check, options)
    return check


def _record(check: Check, key: str, result: Result, began: float) -> None:
    check.seconds[key] = time.perf_counter() - began
    check.results[key] = result
    if why := _why_undecided(result):
        check.undecided.append(Remark(result.method, f"{result.method}: {why}"))


def _let_a_proof_decide(check: Check) -> None:
    """If the lot cannot run at all, it is no longer an open question whether a cycle runs it."""
    lot = check.results.get("makespan")
    if lot and lot.status == "infeasible":
        check.undecided[:] = [r for r in check.undecided if r.kind not in ("free", "free-milp")]


def _passes(check: Check, result: Result, found: Sequence[Breach]) -> bool:
    if found:
        text = f"the schedule of {result.method} fails its replay {found[0]}"
        check.disagreements.append(Remark(f"{result.method} replay", text))
    return not found


def _ask(check: Check, subject: Subject, *, whole_lot: bool) -> Answer:
    check.against, check.is_heuristic = subject.against, subject.is_heuristic
    began, answer = time.perf_counter(), subject(check.instance)
    _record(check, subject.key, answer, began)
    if answer.is_outside:
        check.judgement = Judgement("outside", answer.note)
    elif answer.schedule and subject.against in _STARTS:  # These promise a valid start-up too.
        _passes(check, answer, breaches(answer, whole_lot=whole_lot))
    else:
        _passes(check, answer, breaches_of(answer))
    return answer


def _with_a_common_mix(check: Check, methods: Sequence[str], options: Options) -> Options:
    """Periods compare only if they are of one mix, so `free` cannot be left to choose it."""
    if options.mix is not None:
        return options
    if check.subject and check.against in ("free", "free-milp"):
        return replace(options, mix=check.subject.mix or [1] * len(check.instance.types))
    return replace(options, mix=small_mix(check.instance)) if "free-milp" in methods else options


def _judge_subject(
    check: Check, subject: Subject, answer: Answer, options: Options, *, confirm: bool
) -> None:
    if not (reference := check.results.get(subject.against)):
        why = check.refused.get(subject.against, "it was stopped").partition("\n")[0]
        text = f"the subject was held against nothing, since {subject.against} gave no answer"
        check.undecided.append(Remark("no reference", f"{text}: {why}"))
        return
    if answer.status == "unknown" or check.fails_its_replay(answer):
        return
    outcome, text, kind, *_ = check.judgement = judge(
        answer, reference, options, is_heuristic=subject.is_heuristic
    )
    claims_the_equations = subject.against in ("closedform", "lp") and not subject.is_heuristic
    confirm = confirm and subject.against == "lp"
    if outcome == "disagree":
        _disagree(check, Remark(kind, text), options, confirm=confirm)
    elif outcome == "undecided":
        check.undecided.append(Remark(kind, text))
    elif claims_the_equations and (mismatch := _other_equations(answer, reference, PRECISION)):
        _disagree(check, mismatch, options, confirm=confirm)


def _why_undecided(result: Result) -> str:
    if isinstance(result, Answer) and result.is_outside:
        return ""
    if result.status == "unknown":
        return result.note or "gave no verdict"
    if result.status == "feasible" and result.method in ("milp", "sequence", "makespan-milp"):
        return result.note or "stopped before it had tried every case"
    if isinstance(result, milp.FreeResult) and result.method == "free-milp" and result.is_open:
        return "HiGHS did not close the gap"
    if isinstance(result, TimedResult) and result.lp_outcome == "undecided":
        return "the LP of its order gave no verdict"
    return ""


def _other_equations(paper: Result, lp: Result, precision: Fraction | int) -> Remark | None:
    """How two solutions of the paper's equations differ."""

    def differ(one: Fraction | None, two: Fraction | None) -> bool:
        return bool(one is not None and two and one != two and abs(one - two) > precision * two)

    if "unknown" in (paper.status, lp.status):
        return None
    if paper.schedulable != lp.schedulable:
        return Remark("verdict", f"{says(paper)}, but {says(lp)}")
    if differ(paper.cycle_time, lp.cycle_time):
        return Remark("cycle time", f"{says(paper)}, but {says(lp)}")
    if paper.eta is not None and paper.eta != lp.eta:
        return Remark("eta", f"{paper.method} has eta {paper.eta}, but {lp.method} has {lp.eta}")
    if differ(paper.period, lp.period):
        return Remark("period", f"{says(paper, 'period')}, but {says(lp, 'period')}")
    return Remark("mix", other_mix(paper, lp)) if paper.mix and paper.mix != lp.mix else None


def _disagree(check: Check, mismatch: Remark, options: Options, *, confirm: bool) -> None:
    if confirm:
        lp, eta = check.results["lp"], fixed_eta(check.instance, options)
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
    text = f"{says(freer, 'order_time')}, but {says(other, 'order_time')}"
    return Remark(f"{freer.method} is worse", text)


def _beaten_makespans(check: Check) -> Iterator[Remark]:
    """No events beat a proven makespan."""
    for result in check.ours:
        if not isinstance(result, milp.MakespanResult):
            continue
        lower_bound = None if result.status == "infeasible" else result.lower_bound or Fraction(0)
        for other in check.ours:
            if other.makespan and (lower_bound is None or other.makespan < lower_bound):
                proved = (
                    "that there is none"
                    if lower_bound is None
                    else f"{spelled(lower_bound)} or more"
                )
                text = f"{says(other, 'makespan')}, but {result.method} proves {proved}"
                yield Remark("makespan", text)


def _makespan_against_its_starts(check: Check, options: Options) -> None:
    """The events of the paper's methods do not beat the search, if it had the time to try them."""
    lot = check.results.get("makespan")
    if not isinstance(lot, milp.MakespanResult) or options.eta is not None:
        return
    remarks = check.disagreements if lot.tried_swap_methods else check.undecided
    for other in check.ours:
        is_start = other.method in _STARTS and lot.status != "infeasible"
        if is_start and other.makespan and other.makespan < (lot.makespan or math.inf):
            text = f"{says(lot, 'makespan')}, but {says(other, 'makespan')}"
            remarks.append(Remark("makespan is worse", text))


def _broken_proofs(check: Check) -> Iterator[Remark]:
    for result in check.ours:
        if result.order_time and result.order_time < result.workload_bound:
            yield Remark("bound", f"{says(result, 'order_time')}, under the workload bound")
        if isinstance(result, TimedResult) and result.status != "unknown":
            if not (result.proof and result.proof.proves(result.period)):
                yield Remark("proof", f"the proof of {result.method} does not verify")
            if result.lp_mismatch:
                yield Remark(f"{result.method} lp", f"for {result.method}, {result.lp_mismatch}")
        elif isinstance(result, milp.FreeResult):
            yield from _under_the_bound(result, check.ours)
            if result.mismatch:
                yield Remark(result.method, f"for {result.method}, {result.mismatch}")
        elif result.method == "milp" and result.status in ("optimal", "infeasible"):
            with suppress(TooLargeError):
                searched = closedform.solve(check.instance, eta="best")
                if searched.order_time != result.order_time:
                    both = f"{says(result, 'order_time')}, but {says(searched, 'order_time')}"
                    yield Remark("search", f"{both} by trying every eta")


def _under_the_bound(free: milp.FreeResult, results: Sequence[Result]) -> Iterator[Remark]:
    lower_bound = math.inf if free.status == "infeasible" else free.lower_bound or 0
    for other in results:
        has_its_mix = free.searched_mix in ((), tuple((other.mix or {}).values()))
        if has_its_mix and other.period and other.period < lower_bound:
            yield Remark("bound", f"{says(other, 'period')}, under the bound of {free.method}")
