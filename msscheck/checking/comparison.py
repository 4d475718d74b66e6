"""Runs methods side by side and holds them to what must be true between them.

A breach of that is a *disagreement*. A freer method doing better is a *finding*. A solver that
stops early leaves a question *undecided*. The three are never merged.
"""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace

from msscheck.checking.judging import PRECISION, breaches_of, judge
from msscheck.checking.outcome import Check, Judgement
from msscheck.checking.paper import add_disagreement, compare_with_lp, difference
from msscheck.checking.relations import add_findings, add_losses, broken_bounds
from msscheck.checking.replaying import breaches
from msscheck.methods import EQUATIONS, METHODS, run
from msscheck.methods.makespan import Makespan, MakespanMILP
from msscheck.methods.method import Remark
from msscheck.methods.options import Options
from msscheck.subjects.answers import Answer
from msscheck.subjects.subject import Subject
from wafertool.errors import InputError, OutOfScopeError, TooLargeError, without_advice
from wafertool.files.shared_paths import without_folders
from wafertool.model.instance import Instance
from wafertool.replay.breaches import Breach
from wafertool.results.result import Result

Solve = Callable[[Instance, str, Options], Result]
"""By the name of a method."""


def cross_check(
    instance: Instance,
    methods: Sequence[str],
    options: Options,
    subject: Subject | None = None,
    *,
    whole_lot: bool = False,
    confirm: bool = True,
    is_drawn: bool = True,
    solve: Solve = run,
) -> Check:
    """`confirm` has a mismatch with `lp` solved again by the plain Pyomo route.

    Options that do not fit the tool are bad input, unless it was drawn. Then it is just refused.
    """
    check = Check(instance)
    stages = _stages(
        check,
        methods,
        options,
        subject,
        whole_lot=whole_lot,
        confirm=confirm,
        is_drawn=is_drawn,
        solve=solve,
    )
    for _ in stages:
        pass
    return check


def cross_check_all(
    tools: Sequence[tuple[Instance, Sequence[str]]],
    options: Options,
    subject: Subject | None,
    is_wanted: Callable[[], bool],
) -> list[Check]:
    """`cross_check` for drawn tools, each with its methods. Empty if no longer wanted.

    All pass one stage before any begins the next, so its code stays in the processor's caches.
    """
    checks = [Check(instance) for instance, _ in tools]
    under_way = [
        _stages(check, methods, options, subject)
        for check, (_, methods) in zip(checks, tools, strict=True)
    ]
    while under_way:
        under_way = [stages for stages in under_way if is_wanted() and next(stages, None)]
    return checks if is_wanted() else []


def require_answers(check: Check, named: Iterable[str]) -> None:
    """A method that the user asked for, and that gave no answer, leaves the check undecided."""
    remarked = {remark.kind for remark in check.undecided}
    if "no reference" in remarked:
        remarked.add(str(check.against))
    for name in () if check.outcome == "outside" else named:
        result = check.results.get(name)
        if name in remarked or (result and result.status != "unknown"):
            continue
        why = result.note if result else check.refused.get(name, "it was stopped")
        why = without_advice(why or "it gave no verdict").removeprefix(f"{name}: ")
        text = f"{name} was asked for, and gave no answer: {why.splitlines()[0]}"
        check.undecided.append(Remark("no answer", text))


def _stages(
    check: Check,
    methods: Sequence[str],
    options: Options,
    subject: Subject | None,
    *,
    whole_lot: bool = False,
    confirm: bool = True,
    is_drawn: bool = True,
    solve: Solve = run,
) -> Iterator[str]:
    """Fill in the check. Before each stage it pauses, and yields that stage's name."""
    instance, answer = check.instance, None
    if subject:
        answer = _ask(check, subject, whole_lot=whole_lot)
        if answer.is_outside:
            return
    with_mix = _with_a_common_mix(check, methods, options)
    refusals = (InputError,) if is_drawn else (OutOfScopeError, TooLargeError)
    last_passed = None
    for name in methods:
        yield "solve"
        method, began = METHODS[name], time.perf_counter()
        try:
            result = solve(instance, name, with_mix if method.searches_a_mix else options)
        except refusals as error:
            check.refused[name] = without_folders(str(error))  # It may quote a user's function.
            if subject and name == subject.against:
                advice = check.refused[name].replace("; run --method", "; add --against")
                check.refused[name] = advice.replace("--method", "--against")
            continue
        why_open = result.obstacle * (result.status == "unknown")
        _record(
            check,
            name,
            result,
            began,
            why_open if result.obstacle else method.why_undecided(result),
        )
        yield "replay"
        if result.schedule and result.schedule == last_passed and method.is_the_papers:
            continue  # The LP often gives the very schedule of the closed form.
        if _passes(check, result, breaches(result, whole_lot=whole_lot)):
            last_passed = result.schedule
        if check.was_interrupted:
            break
    yield "compare"
    _let_a_proof_decide(check)
    if subject and answer:
        _judge_subject(check, subject, answer, options, confirm=confirm)
    compare_with_lp(check, options, confirm=confirm)
    if check.results.keys() - {*EQUATIONS, Subject.key}:  # The main job must not pay for the rest.
        _confirm_an_optimum(check)
        add_findings(check)
        add_losses(check, options)
        check.disagreements += broken_bounds(check)


def _record(check: Check, key: str, result: Result, began: float, why_undecided: str) -> None:
    check.seconds[key] = time.perf_counter() - began
    check.results[key] = result
    if why_undecided:
        check.undecided.append(Remark(result.method, f"{result.method}: {why_undecided}"))


def _let_a_proof_decide(check: Check) -> None:
    """If the lot cannot run at all, it is no longer an open question whether a cycle runs it."""
    if any(r.status == "infeasible" and METHODS[r.method].searches_the_lot for r in check.ours):
        settled = {name for name, method in METHODS.items() if method.searches_a_mix}
        check.undecided[:] = [remark for remark in check.undecided if remark.kind not in settled]


def _confirm_an_optimum(check: Check) -> None:
    from robotorder.makespan.result import MakespanResult

    search, milp = (check.results.get(method.name) for method in (Makespan, MakespanMILP))
    if not (isinstance(search, MakespanResult) and isinstance(milp, MakespanResult)):
        return
    if search.status == milp.status == "optimal" and search.objective == milp.objective:
        check.results |= {each.method: replace(each, is_confirmed=True) for each in (search, milp)}


def _passes(check: Check, result: Result, found: Sequence[Breach]) -> bool:
    if found:
        text = f"the schedule of {result.method} fails its replay {found[0]}"
        check.disagreements.append(Remark(f"{result.method} replay", text))
    return not found


def _ask(check: Check, subject: Subject, *, whole_lot: bool) -> Answer:
    check.against, check.is_heuristic = subject.against, subject.is_heuristic
    began, answer = time.perf_counter(), subject(check.instance)
    if not subject.events:  # The note on a file has only the path that the user gave.
        answer = replace(answer, note=without_folders(answer.note))
    elif not subject.is_heuristic:  # Only a heuristic may give up by leaving out a file.
        answer = replace(answer, is_outside=False)
    is_open = answer.status == "unknown" and not answer.is_outside
    _record(check, subject.key, answer, began, (answer.note or "gave no verdict") * is_open)
    check.seconds[subject.key] = answer.seconds  # Without the start of its process.
    if answer.is_outside:
        check.judgement = Judgement("outside", answer.note)
    elif answer.schedule and METHODS[subject.against].is_the_papers:  # Start-up must hold too.
        _passes(check, answer, breaches(answer, whole_lot=whole_lot))
    else:
        _passes(check, answer, breaches_of(answer))
    return answer


def _with_a_common_mix(check: Check, methods: Sequence[str], options: Options) -> Options:
    """Periods compare only if they are of one mix, so `free` cannot be left to choose it."""
    if options.mix is not None:
        return options
    if check.subject and check.against and METHODS[check.against].searches_a_mix:
        return replace(options, mix=check.subject.mix or [1] * len(check.instance.types))
    for name in methods:
        if mix := METHODS[name].default_mix(check.instance):
            return replace(options, mix=mix)
    return options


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
    claims_the_equations = subject.against in EQUATIONS and not subject.is_heuristic
    confirm = confirm and subject.is_a_stand_in
    if outcome == "disagree":
        add_disagreement(check, Remark(kind, text), options, confirm=confirm)
    elif outcome == "undecided":
        check.undecided.append(Remark(kind, text))
    elif claims_the_equations and (mismatch := difference(answer, reference, PRECISION)):
        add_disagreement(check, mismatch, options, confirm=confirm)
