"""Prints results and checks: plain words first, and then the details."""

from __future__ import annotations

from collections.abc import Collection
from typing import TYPE_CHECKING

from closedform import PaperResult
from msscheck.cli.terminal import NO, UNDECIDED, YES, Source, emit, say, show
from msscheck.text import plain, tables
from msscheck.text.terms import CASES, Glossary
from wafertool import Instance, Result
from wafertool.values import spelled

if TYPE_CHECKING:
    from msscheck.checking.outcome import Check


_EXIT = {"optimal": YES, "feasible": YES, "infeasible": NO, "unknown": UNDECIDED}


def answer(result: Result, source: Source, *, as_json: bool, replayed_whole: bool = True) -> int:
    """Give the exit status."""
    if as_json:
        read = {"file": str(source.file), "instance": result.tool.to_dict()}
        emit(result.to_dict() | read | {"hint": source.advised(plain.advice(result))})
    else:
        _print_result(result, source, replayed_whole=replayed_whole)
    return _EXIT[result.status]


def _print_result(result: Result, source: Source, *, replayed_whole: bool) -> None:
    _open_with(result, source)
    _show_usage(result)
    _show_what_was_read(result.tool)
    glossary = Glossary()
    case = result.case and f"The paper's case {result.case}: {CASES[result.case]}."
    _say_explained(glossary, case, result.steady_figures)
    shown = [tables.types(result)] if result.eta or result.mix else []
    if isinstance(result, PaperResult):
        shown.append(tables.steps(result))
    _show_explained(glossary, *shown)
    _say_explained(glossary, _other_waits(result), result.explanation)
    if result.schedule:
        whole = ", and from start-up to close-down" if replayed_whole else ""
        say(f"The schedule passed its replay in steady state{whole}.")
    elif result.makespan:
        from robotorder.plans.result import Plan

        first = "the replan" if result.replanned_at else "start-up"
        apart = (
            ", apart from what was given up" if isinstance(result, Plan) and result.breaches else ""
        )
        say(f"The schedule passed its replay, from {first} to close-down{apart}.")


def print_check(check: Check, source: Source) -> None:
    glossary, best = Glossary(), check.best
    if best:
        _open_with(best, source, check.results)
        print()
    further = (f"Also, {remark.text}" for remark in (check.disagreements + check.undecided)[1:])
    _say_explained(
        glossary, f"{'Cross-check' if best else check.instance.name}: {check.conclusion}", *further
    )
    _show_explained(glossary, tables.methods(check))
    if (cycles := tables.cycles(check)).rows:
        _show_explained(glossary, cycles)
        say(check.bound_text)
    for methods, reasons in check.refusals:
        say(f"\nRefused by {methods}: {plain.in_one_line(reasons)}")
    if check.paper and not check.paper.schedulable and not check.disagreements:
        _say_explained(glossary, f"\nBy the paper: {check.paper.explanation}")
    if best:
        _show_usage(best)
    _show_what_was_read(check.instance)


def _open_with(result: Result, source: Source, tried: Collection[str] = ()) -> None:
    say(plain.headline(result))
    for label, text in plain.facts(result):
        say(f"  {label}: {text}")
    words, *command = source.advised(plain.advice(result, tried)).split("\n")
    say(f"  Next: {words}")
    for line in command:  # It must not be wrapped.
        print(f"  {line}")


def _show_usage(result: Result) -> None:
    if result.usage:
        print()
    if breakdown := result.breakdown:
        say("Each type's times in seconds, and each module's share of the makespan:")
        show(*tables.breakdown(breakdown))
    if usage := result.usage:
        say(f"What limits the tool, over {usage.basis}:")
        show(*tables.usage(usage, result.instance, with_modules=not breakdown))
        say(tables.USAGE_LEGEND)


def _show_what_was_read(instance: Instance) -> None:
    """So that a misread file cannot go unseen."""
    say("\nThe tool as it was read, with times in seconds:")
    show(tables.recipes(instance))
    say("\n".join([*instance.equipment, ""]))


def _say_explained(glossary: Glossary, *texts: str | None) -> None:
    if text := "\n".join(filter(None, texts)):
        say(text)
        if notes := glossary.notes(text):
            say(f"({notes})")


def _show_explained(glossary: Glossary, *shown: tables.Table) -> None:
    show(*shown)
    if notes := glossary.notes(*(table.words for table in shown)):
        say(f"({notes})")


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
