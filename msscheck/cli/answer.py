"""Prints results and checks."""

from __future__ import annotations

from typing import TYPE_CHECKING

from msscheck.cli.printing import print_passages
from msscheck.cli.terminal import NO, UNDECIDED, YES, Source, emit, say
from msscheck.text import answers, plain
from wafertool import Result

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
    print_passages(answers.of_result(result, source.advised))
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
    print_passages(answers.of_check(check, source.advised))
