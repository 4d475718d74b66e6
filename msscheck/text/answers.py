"""What the commands say of a result, a check and a replay: plain words first, then the details.

A page is read without the terminal, so both take their sentences from here.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING

from closedform import PaperResult
from msscheck.text import plain, tables
from msscheck.text.passages import Command, Fact, Heading, Passage, Verdict
from msscheck.text.terms import CASES, Glossary
from wafertool import Breach, Instance, Result
from wafertool.results.overrun_words import overruns_of
from wafertool.schedules.events import AnyEvent
from wafertool.values import counted, listed, spelled

if TYPE_CHECKING:
    from msscheck.checking.outcome import Check
    from msscheck.planning.audit import Audit

Advised = Callable[[plain.Advice], str]
"""Gives the advice in words, and each of its commands on a line of its own."""

_OUTCOMES = {True: "agree", False: "disagree", None: "undecided"}


def of_result(result: Result, advised: Advised) -> Iterator[Passage]:
    yield from _opening(result, advised)
    yield from _usage(result)
    yield from what_was_read(result.tool)
    yield Heading("The reasons")
    glossary = Glossary()
    case = result.case and f"The paper's case {result.case}: {CASES[result.case]}."
    yield from _explained(glossary, case, result.steady_figures)
    shown = [tables.types(result)] if result.eta or result.mix else []
    if isinstance(result, PaperResult):
        shown.append(tables.steps(result))
    yield from _explained_tables(glossary, *shown)
    yield from _explained(glossary, _other_waits(result), result.explanation)


def of_check(check: Check, advised: Advised) -> Iterator[Passage]:
    glossary, best = Glossary(), check.best
    if best:
        yield from _opening(best, advised, check.results)
        yield ""
    conclusion = f"{'Cross-check' if best else check.instance.name}: {check.conclusion}"
    further = [f"Also, {remark.text}" for remark in (check.disagreements + check.undecided)[1:]]
    yield Verdict(conclusion, check.outcome)
    yield from further
    yield from _notes(glossary, conclusion, *further)
    yield from _explained_tables(glossary, tables.methods(check))
    if (cycles := tables.cycles(check)).rows:
        yield from _explained_tables(glossary, cycles)
        yield check.bound_text
    for methods, reasons in check.refusals:
        yield f"\nRefused by {methods}: {plain.in_one_line(reasons)}"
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
    if makespan := makespan_of(instance, events):
        first = "time 0" if instance.is_running else "the start of the first action"
        yield Fact("Makespan", f"{spelled(makespan)}, from {first} to the end of the last action")
    yield from _overruns(instance)


def of_audit(audit: Audit) -> Iterator[Passage]:
    yield Verdict(audit.headline, _OUTCOMES[audit.valid])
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


def _opening(result: Result, advised: Advised, tried: Collection[str] = ()) -> Iterator[Passage]:
    yield Verdict(plain.headline(result), _OUTCOMES[result.schedulable])
    yield from _replan(result)
    yield from _overruns(result.tool)
    yield from (Fact(label, text) for label, text in plain.facts(result))
    words, *commands = advised(plain.advice(result, tried)).split("\n")
    yield Fact("Next", words)
    yield from map(Command, commands)


def _replan(result: Result) -> Iterator[Fact]:
    if result.replanned_at is None:
        return
    from robotorder.plans.result import Plan

    assert isinstance(result, Plan)
    happened = [f"at {spelled(result.replanned_at)}"]
    for names, state in (result.down, "down"), (result.given_up, "given up"):
        if names:
            happened.append(f"{listed(names)} {'is' if len(names) == 1 else 'are'} {state}")
    if result.past_breaches:
        happened.append(f"the past has {counted(len(result.past_breaches), 'breach', 'breaches')}")
    yield Fact("Replanned", "; ".join(happened))


def _overruns(instance: Instance) -> Iterator[Fact]:
    if instance.has_overruns:
        yield Fact("Overruns", overruns_of(instance))


def _usage(result: Result) -> Iterator[Passage]:
    if result.usage:
        yield Heading("Where the time goes")
        yield ""
    if breakdown := result.breakdown:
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


def _explained_tables(glossary: Glossary, *shown: tables.Table) -> Iterator[Passage]:
    yield list(shown)
    yield from _notes(glossary, *(table.words for table in shown))


def _notes(glossary: Glossary, *texts: str) -> Iterator[str]:
    if notes := glossary.notes(*texts):
        yield f"({notes})"


def _other_waits(result: Result) -> str:
    if not isinstance(result, PaperResult):
        return ""
    waits = [(result.spare_wait, "before each subcycle")]
    for name, (before, after) in result.virtual_waits.items():
        waits += (
            (before, f"before {name}'s first shared step"),
            (after, f"after {name}'s last step"),
        )
    listed = [f"{spelled(time)} {where}" for time, where in waits if time]
    return f"The robot also waits {', '.join(listed)}." if listed else ""
