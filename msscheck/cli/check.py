"""`msscheck check`."""

from __future__ import annotations

import hashlib
import os
import re
import sys
import unicodedata
from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import click

from msscheck import api
from msscheck.benchmark import RESULTS
from msscheck.cli import options, terminal
from msscheck.cli.answer import print_check
from msscheck.cli.terminal import BAD_INPUT, EXIT, UNDECIDED, Source
from msscheck.methods.options import Options
from msscheck.report import notices
from wafertool.errors import InputError
from wafertool.files.disk import replacing
from wafertool.files.options import ReadOptions
from wafertool.files.overwriting import free_name, protect

if TYPE_CHECKING:
    from msscheck.checking.outcome import Check

_LONGEST_STEM = 58
"""In characters, each of which may take four of the 255 bytes of a name."""


@click.command(
    epilog=options.METHODS_HELP
    + terminal.examples(
        "check tool.toml",
        "check a.toml b.xlsx --methods closedform,lp --report report.html",
        "check a.toml --subject mine:f --against sequence --sequence swap",
        "check a.toml --subject mine:f --against makespan --heuristic",
    )
)
@options.files
@options.methods
@options.subjects
@options.against
@options.heuristic
@options.for_methods
@options.overrun
@options.as_json
@options.verbose
@options.path(
    "--report",
    "OUT.html",
    "Where to write the report. By default it is in msscheck-results/, and --json writes none.",
)
@options.tool
@options.for_sheets
def check(
    files: tuple[Path, ...],
    methods: str | None,
    subjects: tuple[str, ...],
    against: str | None,
    heuristic: bool,
    chosen: Options,
    overrun: Fraction | None,
    as_json: bool,
    verbose: bool,
    report: Path | None,
    tool: Path | None,
    reading: ReadOptions,
) -> int:
    """Solve your own tools by several methods, and compare the answers.

    FILE is a tool in TOML or JSON, or a recipe sheet in CSV or xlsx.
    """
    from msscheck.subjects.subject import chosen_subject

    if len(subjects) > 1:
        raise InputError("--subject: check takes one; to compare several, use bench with a folder")
    subject = next(iter(subjects), None)
    own = chosen_subject(subject, against, is_heuristic=heuristic, time_limit=chosen.time_limit)
    api.methods_of_a_check(methods, chosen, own, None)  # A bad option is reported just once.
    protect([*files, tool, *(own.events.paths if own and own.events else ())], report=report)
    checks, statuses = [], []
    answers: list[Callable[[], None]] = []
    for file in files:
        # If a reader such as `head` has left, the other files are still checked for the report.
        with suppress(BrokenPipeError):
            _print_all(answers)
        source = Source(file, tool, reading, overrun)
        try:
            instance = source.read()
            with terminal.about(file):
                outcome = api.checked(instance, methods, chosen, own)
        except InputError as error:
            notices.add(f"{file} was refused, and is not in this report: {error}")
            answers.append(partial(terminal.refuse, error, source))
            statuses.append(BAD_INPUT)
            continue
        checks.append(outcome)
        if outcome.outcome != "outside":
            statuses.append(EXIT[outcome.outcome])
        answers.append(partial(_answer, outcome, source, as_json=as_json, verbose=verbose))
        if outcome.was_interrupted:
            _print_all(answers)
            return terminal.INTERRUPTED
    try:
        if checks and (report or not as_json):
            answers.append(partial(print, _report(checks, report, files), file=sys.stderr))
    finally:
        _print_all(answers)
    return terminal.worst(statuses or [UNDECIDED])  # A claim about none of them has not passed.


def _print_all(answers: list[Callable[[], None]]) -> None:
    while answers:
        answers[0]()
        del answers[0]


def _answer(outcome: Check, source: Source, *, as_json: bool, verbose: bool) -> None:
    if as_json:
        read = {"file": str(source.file), "instance": outcome.instance.to_dict()}
        terminal.emit(outcome.to_dict() | read)
    else:
        print_check(outcome, source, verbose=verbose)


def _report(checks: list[Check], path: Path | None, files: tuple[Path, ...]) -> str:
    """Write it, and say where."""
    from msscheck.report.pages import write_check_report

    if path:
        write_check_report(checks, path)
        return f"Report: {path}"
    # It takes the place of an earlier report only if that was on the same files.
    checked = b"\0".join(os.fsencode(os.path.normpath(file)) for file in files)
    ending = f"<!-- {hashlib.sha256(checked).hexdigest()[:8]} -->"
    stem = re.sub(r"[^\w-]+", "-", unicodedata.normalize("NFC", files[0].stem))[:_LONGEST_STEM]
    try:  # Nobody asked for this one, so a read-only folder must not spoil the answer.
        RESULTS.mkdir(exist_ok=True)
        path = free_name(RESULTS / f"check-{stem}.html", "report", ending)
        with replacing(path, "report") as draft:
            write_check_report(checks, draft)
            draft.write_bytes(draft.read_bytes() + ending.encode())
    except (OSError, InputError) as error:
        return f"No report: {error}"
    return f"Report: {path}"
