"""Prints results and checks."""

from __future__ import annotations

import sys
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, TypeVar

from msscheck.cli.printing import THE_REST, print_passages
from msscheck.cli.terminal import INTERRUPTED, NO, UNDECIDED, YES, Source, complain, emit
from msscheck.text import answers, plain
from wafertool.results.result import Result

if TYPE_CHECKING:
    from msscheck.checking.outcome import Check


_Result = TypeVar("_Result", bound=Result)
_EXIT = {"optimal": YES, "feasible": YES, "infeasible": NO, "unknown": UNDECIDED}


def deliver(
    result: _Result,
    fault_of: Callable[[_Result], str],
    source: Source,
    write_files: Callable[[Result], None] | None,
    *,
    as_json: bool,
    verbose: bool,
    replayed_whole: bool = True,
) -> int:
    """Replay a result, write its files and print it. Give the exit status.

    After Ctrl-C a long lot is printed at once, and replayed only if it is to be written.
    """
    show = partial(
        _answer, result, source, as_json=as_json, verbose=verbose, replayed_whole=replayed_whole
    )
    if result.is_brief:
        show()
        sys.stdout.flush()
        if not write_files:
            return INTERRUPTED
        print("Replaying it to write its files. Ctrl-C leaves them out.", file=sys.stderr)
    try:
        if fault := fault_of(result):
            complain(f"{source.file}: {fault}")
            return NO
        _ = result.usage, plain.breakdown_of(result)  # With these, printing takes no time.
    except KeyboardInterrupt:
        from robotorder.makespan.result import MakespanResult

        if result.is_stopped or not isinstance(result, MakespanResult):
            raise
        stopped = replace(result, interrupted_later=True)
        return deliver(stopped, fault_of, source, write_files, as_json=as_json, verbose=verbose)
    try:  # Files first, since a reader such as `head` may close the pipe early.
        if write_files:
            write_files(result)
    finally:
        if not result.is_brief:
            show()
    return INTERRUPTED if result.is_stopped else _EXIT[result.status]


def _answer(
    result: Result, source: Source, *, as_json: bool, verbose: bool, replayed_whole: bool
) -> None:
    if as_json:
        read = {"file": str(source.file), "instance": result.tool.to_dict()}
        emit(result.to_dict() | read | {"hint": source.advised(plain.advice(result))})
        return
    answer = answers.of_result(result, source.advised, verbose=verbose)
    replay = _replay(result, replayed_whole=replayed_whole)
    print_passages([*answer, *filter(None, [replay]), "" if verbose else THE_REST])


def _replay(result: Result, *, replayed_whole: bool) -> str:
    if result.is_brief:
        return (
            "To answer at once, this comes without a replay of the schedule and its other figures."
        )
    if result.schedule:
        whole = ", and from start-up to close-down" if replayed_whole else ""
        return f"The schedule passed its replay in steady state{whole}."
    if not result.makespan:
        return ""
    replan = result.replan
    first = "the replan" if replan and replan.at else "start-up"
    apart = ", apart from what was given up" if replan and replan.breaches else ""
    return f"The schedule passed its replay, from {first} to close-down{apart}."


def print_check(check: Check, source: Source, *, verbose: bool) -> None:
    answer = answers.of_check(check, source.advised, verbose=verbose)
    print_passages([*answer, "" if verbose else THE_REST])
