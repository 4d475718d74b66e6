"""`msscheck check` and `msscheck replay`."""

from __future__ import annotations

import re
import sys
from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import click

import wafertool
from msscheck import api
from msscheck.benchmark.folders import RESULTS
from msscheck.cli import options, terminal
from msscheck.cli.answer import print_check
from msscheck.cli.progress import progress
from msscheck.cli.terminal import BAD_INPUT, EXIT, NO, UNDECIDED, YES, Source, say
from msscheck.methods.options import Options
from wafertool import InputError, values
from wafertool.charts import Phase
from wafertool.replay.whole import replay_whole
from wafertool.schedules.events import actions_in_lot

if TYPE_CHECKING:
    from msscheck.checking.outcome import Check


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
@options.subject
@options.against
@options.heuristic
@options.for_methods
@options.overrun
@options.as_json
@options.path("--report", "OUT.html", "Default: in msscheck-results/; none with --json.")
@options.tool
@options.encoding
@options.columns
def check(
    files: tuple[Path, ...],
    methods: str | None,
    subject: str | None,
    against: str | None,
    heuristic: bool,
    chosen: Options,
    overrun: Fraction | None,
    as_json: bool,
    report: Path | None,
    tool: Path | None,
    encoding: str | None,
    columns: dict[str, str],
) -> int:
    """Cross-check your own tools, by all methods side by side."""
    from msscheck.subjects.subject import chosen_subject

    own = chosen_subject(subject, against, is_heuristic=heuristic, time_limit=chosen.time_limit)
    api.methods_of_a_check(methods, chosen, own, None)  # A bad option is reported just once.
    options.protect([*files, *filter(None, [tool])], [report])
    checks, statuses = [], []
    answers: list[Callable[[], None]] = []
    for file in files:
        # If a reader such as `head` has left, the other files are still checked for the report.
        with suppress(BrokenPipeError):
            _print_all(answers)
        source = Source(file, tool, encoding, columns, overrun)
        try:
            instance = source.read()
            with terminal.about(file):
                outcome = api.check(
                    instance,
                    methods,
                    subject=subject,
                    against=against,
                    heuristic=heuristic,
                    **vars(chosen),
                )
        except InputError as error:
            answers.append(partial(terminal.refuse, error, source))
            statuses.append(BAD_INPUT)
            continue
        checks.append(outcome)
        if outcome.outcome != "outside":
            statuses.append(EXIT[outcome.outcome])
        answers.append(partial(_answer, outcome, source, as_json=as_json))
        if outcome.was_interrupted:
            _print_all(answers)
            return terminal.INTERRUPTED
    try:
        if checks and (report or not as_json):
            answers.append(partial(print, _report(checks, report, files[0]), file=sys.stderr))
    finally:
        _print_all(answers)
    return terminal.worst(statuses or [UNDECIDED])  # A claim about none of them has not passed.


def _print_all(answers: list[Callable[[], None]]) -> None:
    while answers:
        answers[0]()
        del answers[0]


def _answer(outcome: Check, source: Source, *, as_json: bool) -> None:
    if as_json:
        read = {"file": str(source.file), "instance": outcome.instance.to_dict()}
        terminal.emit(outcome.to_dict() | read)
    else:
        print_check(outcome, source)


def _report(checks: list[Check], path: Path | None, first: Path) -> str:
    """Write it, and say where."""
    from msscheck.report.pages import write_check_report

    if path:
        write_check_report(checks, path)
    else:
        # Nobody asked for this one, so a read-only folder must not spoil the answer.
        path = RESULTS / f"check-{re.sub(r'[^A-Za-z0-9_-]+', '-', first.stem)[:60]}.html"
        try:
            RESULTS.mkdir(exist_ok=True)
            write_check_report(checks, path)
        except (OSError, InputError) as error:
            return f"No report: {error}"
    return f"Report: {path}"


@click.command(epilog=terminal.examples("replay tool.toml events.csv --gantt events.html"))
@click.argument("file", type=options.PATH)
@click.argument("events", metavar="EVENTS.csv", type=options.PATH)
@click.option(
    "--tolerance",
    type=float,
    metavar="SECONDS",
    help="Default: 0, or 1e-6 if times have over 6 decimals.",
)
@options.overrun
@options.gantt
@options.phase
@options.as_json
@options.tool
@options.encoding
@options.columns
def replay(
    file: Path,
    events: Path,
    tolerance: float | None,
    overrun: Fraction | None,
    gantt: Path | None,
    phase: Phase,
    as_json: bool,
    tool: Path | None,
    encoding: str | None,
    columns: dict[str, str],
) -> int:
    """Verify anyone's schedule, and list every breach."""
    from msscheck.report.gantt_files import require_drawable, write_replayed
    from wafertool.files.events.reading import rounding, split_columns

    options.protect(filter(None, [file, events, tool]), [gantt])
    of_recipes, of_events = split_columns(columns)
    instance = Source(file, tool, encoding, of_recipes, overrun).read()
    if gantt:
        require_drawable(gantt, actions_in_lot(instance))
    with progress("Reading") as update:
        actions = wafertool.read_events(
            events, instance, encoding=encoding, columns=of_events, progress=update
        )
    try:
        allowed = rounding(actions) if tolerance is None else values.seconds(tolerance)
    except ValueError as error:
        raise InputError(f"--tolerance = {tolerance}: {error}") from None
    with progress("Replaying") as update:
        found = replay_whole(instance, actions, allowed, update)
    if gantt:
        write_replayed(instance, actions, found, gantt, phase)
    if as_json:
        listed = [each.to_dict() for each in found]
        head = {"name": instance.name, "valid": not found, "actions": len(actions)}
        terminal.emit(head | {"tolerance": float(allowed), "breaches": listed})
    else:
        for breach in found:
            print(breach)
        how = f"to within {values.spelled(allowed)}" if allowed else "exactly"
        verdict = values.counted(len(found), "breach", "breaches") if found else "valid"
        say(f"{instance.name}: {verdict}; {len(actions):,} loads and unloads replayed {how}.")
    return NO if found else YES
