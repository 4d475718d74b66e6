"""What the commands say of a result, a check and a replay: the answer first, then the details.

A page is read without the terminal, so both take their sentences from here. A page has them all,
and the terminal has the details only with --verbose.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Sequence
from fractions import Fraction
from itertools import starmap
from typing import TYPE_CHECKING

from closedform.result import PaperResult
from msscheck.methods import METHODS
from msscheck.text import paper, plain, shifts, tables
from msscheck.text.passages import Command, Fact, Heading, Passage, Verdict
from msscheck.text.terms import CASES, SYMBOLS_OF_A_CASE, SYMBOLS_OF_STEPS, Glossary
from wafertool.model.instance import Instance
from wafertool.model.overruns import nominal, share_of_processes
from wafertool.model.routes import Step
from wafertool.replay.breaches import Breach
from wafertool.results import wording
from wafertool.results.lots import LotRun, is_a_shift, lots_in
from wafertool.results.result import Result
from wafertool.results.swap_sequence import SwapSequenceResult
from wafertool.schedules.events import AnyEvent
from wafertool.table import Table
from wafertool.values import at_most, counted, listed, spelled, written

if TYPE_CHECKING:
    from msscheck.checking.outcome import Check
    from msscheck.planning.audit import Audit
    from wafertool.bounds.reasons import Certified

Advised = Callable[[plain.Advice], str]
"""Gives the advice in words, and each of its commands on a line of its own."""

_OUTCOMES = {True: "agree", False: "disagree", None: "undecided"}


def of_result(result: Result, advised: Advised, *, verbose: bool = True) -> Iterator[Passage]:
    is_the_papers = METHODS[result.method].is_the_papers and not result.obstacle
    if is_the_papers:
        yield from _in_the_papers_terms(result, advised, verbose=verbose)
    else:
        yield from opening(result, advised)
    if verbose:
        yield from _in_full(result, is_the_papers=is_the_papers)
    elif is_the_papers:
        yield from _what_was_read_in_short(result.tool)
    else:
        yield from what_was_read(_without_a_share(result.tool))
        yield "\n".join(
            filter(
                None,
                [_steady(result), result.explanation],
            )
        )


def of_check(check: Check, advised: Advised, *, verbose: bool = True) -> Iterator[Passage]:
    glossary, best = Glossary(), check.best
    yield f"{check.instance.name}, by each method:"
    yield [methods := tables.methods(check, verbose=verbose)]
    conclusion = f"Cross-check: {check.conclusion}"
    further = [f"Also, {remark.text}" for remark in (check.disagreements + check.undecided)[1:]]
    yield Verdict(conclusion, check.outcome)
    yield from further
    yield from (decision := list(_decision(check)))
    if check.paper and check.paper.obstacle:
        yield Fact("Why the paper has no timetable", plain.in_one_line(check.paper.obstacle))
    for names, reasons in check.refusals:
        yield f"Refused by {names}: {plain.in_one_line(reasons)}"
    if best:
        yield ""
        yield from opening(best, advised, check.results, with_makespan=verbose)
        if not verbose and best.status in ("unknown", "infeasible"):
            yield _scope(best)
    else:
        yield from _overruns(check.instance)
    if not verbose:
        yield from _what_was_read_in_short(check.instance)
        return
    yield Heading("The details")
    yield ""
    yield from _notes(glossary, methods.words, conclusion, *further, *map(" ".join, decision))
    if (cycles := tables.cycles(check)).rows:
        yield from _explained_tables(glossary, cycles)
        yield check.bound_text
    if check.paper and not check.paper.schedulable and not check.disagreements:
        yield from _explained(glossary, f"\nBy the paper: {check.paper.explanation}")
    if best:
        yield from _usage(best)
    yield from what_was_read(check.instance)


def of_replay(
    instance: Instance, events: Sequence[AnyEvent], breaches: Sequence[Breach], tolerance: Fraction
) -> Iterator[Passage]:
    how = f"to within {spelled(tolerance)}" if tolerance else "exactly"
    verdict = counted(len(breaches), "breach", "breaches") if breaches else "valid"
    yield Verdict(
        f"{instance.name}: {verdict}; {len(events):,} loads and unloads replayed {how}.",
        _OUTCOMES[not breaches],
    )
    if is_a_shift(instance):
        yield from _lots(instance, lots_in(instance, events))
    if makespan := makespan_of(instance, events):
        first = "time 0" if instance.is_running else "the start of the first action"
        yield Fact("Makespan", f"{spelled(makespan)}, from {first} to the end of the last action")
    yield from _overruns(instance)


def of_certificate(
    instance: Instance, certified: Certified | None, makespan: Fraction | None
) -> Iterator[Passage]:
    """`makespan` is that of a valid schedule of the whole lot."""
    if not certified:
        return
    wafers = counted(sum(wafer_type.quantity for wafer_type in instance.types), "wafer")
    verdict = f"at exactly the file's times, no schedule of its {wafers} is shorter than "
    verdict += spelled(certified.bound)
    if makespan == certified.bound:
        verdict += (
            f", so these events {'have the least makespan' if instance.levels else 'are optimal'}"
        )
    elif makespan and makespan > certified.bound:
        verdict += f", so at most {at_most(1 - certified.bound / makespan)} can be saved"
    yield Fact("Certificate checked", verdict)
    yield Fact("Why", certified.reason)


def of_audit(audit: Audit) -> Iterator[Passage]:
    yield Verdict(audit.headline, _OUTCOMES[audit.valid])
    if is_a_shift(audit.instance):
        yield from _lots(audit.instance, audit.lots)
    yield from _overruns(audit.instance)
    yield audit.explanation
    yield Heading("The pace of the equipment")
    yield [tables.paces(audit.paces)]


def what_was_read(instance: Instance) -> Iterator[Passage]:
    """So that a misread file cannot go unseen."""
    yield Heading("The tool")
    yield "\nThe tool as it was read, with times in seconds:"
    yield [tables.recipes(instance)]
    yield "\n".join([*instance.equipment, ""])


def makespan_of(instance: Instance, events: Sequence[AnyEvent]) -> Fraction | None:
    if not events:
        return None
    zero = 0 if instance.is_running else min(event.start for event in events)
    return max(event.end for event in events) - zero


def _decision(check: Check) -> Iterator[Fact]:
    """The closed form's figures with their η, and the η of any method that has others."""
    if not check.paper or check.paper.obstacle:
        return
    closed_form = paper.closed_form_of(check.paper)
    yield from paper.decision(closed_form, is_quoted=True)
    yield Fact("Its η", paper.etas_of(closed_form))
    for result in check.ours:
        if result.eta and result.eta != closed_form.eta:
            yield Fact(f"The η of {result.method}", paper.etas_of(result))


def _what_was_read_in_short(instance: Instance) -> Iterator[str]:
    yield "The tool as it was read, with each step's (process, max_delay) in seconds:"
    for wafer_type in instance.types:
        route = " → ".join(map(_step_in_short, wafer_type.route))
        yield f"  {wafer_type.name}, {counted(wafer_type.quantity, 'wafer')}: {route}"
    yield from (f"  {sentence}" for sentence in _without_a_share(instance).equipment)


def _without_a_share(instance: Instance) -> Instance:
    """A short answer names a common share of overruns once, and not again for each step."""
    return nominal(instance) if share_of_processes(instance) else instance


def _step_in_short(step: Step) -> str:
    limit = "no limit" if step.max_delay is None else written(step.max_delay)
    name = f"{step.name} in " if step.name else ""
    return f"{name}{' or '.join(step.modules)} ({written(step.process)}, {limit})"


def opening(
    result: Result, advised: Advised, tried: Collection[str] = (), *, with_makespan: bool = True
) -> Iterator[Passage]:
    yield _verdict(result)
    if is_a_shift(result.tool) and not (result.is_brief or result.schedule):
        yield from _lots(result.tool, result.lots)
    yield from _replan(result)
    yield from _overruns(result.tool)
    yield from starmap(Fact, plain.facts(result, with_makespan=with_makespan))
    yield from _next(result, advised, tried)


def _lots(instance: Instance, runs: Sequence[LotRun]) -> Iterator[Passage]:
    if runs:
        yield [shifts.table_of_lots(instance, runs)]
        yield ""


def _in_the_papers_terms(result: Result, advised: Advised, *, verbose: bool) -> Iterator[Passage]:
    closed_form = paper.closed_form_of(result)
    is_quoted = closed_form is not result
    yield _verdict(result)
    yield from _overruns(result.tool)
    if is_quoted and result.cycle_time:
        mean = "" if isinstance(result, SwapSequenceResult) else ", the mean of its subcycles"
        yield Fact("Cycle time", f"ψ = {spelled(result.cycle_time)}{mean}")
    yield from paper.decision(closed_form, is_quoted=is_quoted)
    yield from paper.proportions(result, closed_form)
    if isinstance(result, SwapSequenceResult) and result.schedule:
        yield Heading("The steps and the sequence")
        yield from paper.steps(result)
        yield from paper.sequence(result, verbose=verbose)
        yield Heading("The lot")
    yield from starmap(Fact, plain.facts(result))
    yield from _next(result, advised)
    if not verbose:  # Otherwise the reasons have all of this.
        yield from _caveats(result, closed_form)
    if isinstance(result, SwapSequenceResult) and not result.schedule:
        yield Heading("The steps")
        yield from paper.steps(result)


def _caveats(result: Result, closed_form: PaperResult) -> Iterator[Passage]:
    """What a short answer of the paper's methods keeps of the explanation."""
    has_remedy = result.status == "infeasible" and METHODS[result.method].solves_the_equations
    if not has_remedy and result is not closed_form:
        yield from filter(None, [result.reasons])
    yield _scope(result)
    if result.guarantee and result.guarantee.cost:
        yield from wording.of_a_cost(result.guarantee.cost)
    if has_remedy and not closed_form.schedulable:
        yield from paper.remedy(closed_form, is_quoted=result is not closed_form)


def _in_full(result: Result, *, is_the_papers: bool) -> Iterator[Passage]:
    yield from _usage(result)
    yield from what_was_read(result.tool)
    yield Heading("The reasons")
    glossary = Glossary()
    case = result.case and f"The paper's case {result.case}: {CASES[result.case]}."
    yield from _explained(glossary, case, _steady(result))
    if result.mix and not is_the_papers:
        yield from _explained_tables(glossary, tables.types(result))
    yield from _explained(glossary, result.explanation)
    if is_the_papers:
        has_steps = isinstance(result, SwapSequenceResult)
        yield from _notes(glossary, *SYMBOLS_OF_A_CASE, *(SYMBOLS_OF_STEPS if has_steps else ()))


def _verdict(result: Result) -> Verdict:
    return Verdict(plain.headline(result), _OUTCOMES[result.schedulable])


def _steady(result: Result) -> str:
    return wording.in_steady_state(result.schedule, result.cycle_time)


def _scope(result: Result) -> str:
    scope = paper.with_symbols(result.scope) if result.robot_time else result.scope
    return wording.of_a_scope(scope) if scope else result.note


def _next(result: Result, advised: Advised, tried: Collection[str] = ()) -> Iterator[Passage]:
    words, *commands = advised(plain.advice(result, tried)).split("\n")
    yield Fact("Next", words)
    yield from map(Command, commands)


def _replan(result: Result) -> Iterator[Fact]:
    if not (replan := result.replan):
        return
    happened = [f"at {shifts.moment(result.tool, replan.at)}"]
    for name, time in replan.until.items():
        happened.append(f"{name} is down until {shifts.moment(result.tool, time)}")
    for names, state in (
        (replan.down, "down"),
        (replan.stuck, "stuck"),
        (replan.given_up, "given up"),
    ):
        if names:
            happened.append(f"{listed(names)} {'is' if len(names) == 1 else 'are'} {state}")
    if replan.has_chosen_wafers:
        happened[-1] += ", which is the fewest that the search has found"
    happened.append(f"no {'other ' * bool(replan.down or replan.until)}module is down")
    if replan.past_breaches:
        happened.append(f"the past has {counted(len(replan.past_breaches), 'breach', 'breaches')}")
    yield Fact("Replanned", "; ".join(happened))
    if replan.back_in_use:
        modules = listed(replan.back_in_use)
        advice = "give --down or --stuck again if an earlier fault still holds"
        yield Fact("Back in use", f"{modules}, which the old plan passed over; {advice}")


def _overruns(instance: Instance) -> Iterator[Fact]:
    if instance.has_overruns:
        yield Fact("Overruns", wording.overruns_of(instance))


def _usage(result: Result) -> Iterator[Passage]:
    if result.usage:
        yield Heading("Where the time goes")
        yield ""
    if breakdown := plain.breakdown_of(result):
        yield "Each type's times in seconds, and each module's share of the makespan:"
        yield tables.breakdown(breakdown)
    if usage := result.usage:
        yield f"What limits the tool, over {usage.basis}:"
        yield tables.usage(usage, result.instance, with_modules=not breakdown)
        yield tables.USAGE_LEGEND


def _explained(glossary: Glossary, *texts: str | None) -> Iterator[Passage]:
    if text := "\n".join(filter(None, texts)):
        yield text
        yield from _notes(glossary, text)


def _explained_tables(glossary: Glossary, *shown: Table) -> Iterator[Passage]:
    yield list(shown)
    yield from _notes(glossary, *(table.words for table in shown))


def _notes(glossary: Glossary, *texts: str) -> Iterator[str]:
    if notes := glossary.notes(*texts):
        yield f"({notes})"
