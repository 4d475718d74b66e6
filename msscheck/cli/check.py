"""`msscheck check` and `msscheck replay`."""

from __future__ import annotations

import re
import sys
from pathlib import Path

import click

import wafertool
from msscheck import api, tables
from msscheck.cli import options, terminal
from msscheck.cli.progress import progress
from msscheck.cli.reading import show_what_was_read
from msscheck.cli.terminal import BAD_INPUT, EXIT, NO, UNDECIDED, YES, Source, say, show
from msscheck.folders import RESULTS
from msscheck.methods import Options
from msscheck.outcome import Check
from msscheck.subjects import chosen_subject
from wafertool import InputError, values
from wafertool.replay.whole import replay_whole


@click.command(
    epilog=terminal.examples(
        "check tool.toml",
        "check a.toml b.xlsx --methods closedform,lp --report report.html",
        "check a.toml --subject mine:f --against sequence --sequence backward",
        "check a.toml --subject mine:f --against makespan --heuristic",
    )
)
@options.files
@options.methods
@options.subject
@options.against
@options.heuristic
@options.for_methods
@options.as_json
@options.path("--report", "OUT.html", "Default: in msscheck-results/; none with --json.")
@options.tool
@options.encoding
def check(
    files: tuple[Path, ...],
    methods: str | None,
    subject: str | None,
    against: str | None,
    heuristic: bool,
    chosen: Options,
    as_json: bool,
    report: Path | None,
    tool: Path | None,
    encoding: str | None,
) -> int:
    """Cross-check your own tools, by all methods side by side."""
    own = chosen_subject(subject, against, is_heuristic=heuristic, time_limit=chosen.time_limit)
    api.methods_of_a_check(methods, chosen, own, None)  # A bad option is reported just once.
    options.protect([*files, *filter(None, [tool])], [report])
    checks, statuses = [], []
    for file in files:
        try:
            instance = wafertool.read(file, encoding=encoding, tool=tool)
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
            terminal.refuse(error, Source(file, tool, encoding))
            statuses.append(BAD_INPUT)
            continue
        checks.append(outcome)
        if outcome.outcome != "outside":
            statuses.append(EXIT[outcome.outcome])
        if as_json:
            terminal.emit(outcome.to_dict() | {"file": str(file), "instance": instance.to_dict()})
        else:
            _print(outcome, Source(file, tool, encoding))
        if outcome.was_interrupted:
            return terminal.INTERRUPTED
    if checks and (report or not as_json):
        _report(checks, report, files[0])
    return terminal.worst(statuses or [UNDECIDED])  # A claim about none of them has not passed.


def _print(outcome: Check, source: Source) -> None:
    say(f"{outcome.instance.name} {outcome.instance.pattern}")
    show_what_was_read(outcome.instance)
    show(tables.methods(outcome))
    say(f"{tables.METHODS_LEGEND}\n")
    say(outcome.conclusion)
    say(outcome.bound_text)
    for remark in (outcome.disagreements + outcome.undecided)[1:]:
        say(f"Also, {remark.text}")
    paper = outcome.paper
    reasons = list(dict.fromkeys(outcome.refused.values()))
    if paper and not paper.schedulable and not outcome.disagreements:
        reasons.append(paper.explanation)
    for reason in reasons:
        say(f"\n{reason}")
    if reasons and "free" not in outcome.results and not outcome.instance.extensions:
        print(source.free_hint)
    print()


def _report(checks: list[Check], path: Path | None, first: Path) -> None:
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
            print(f"No report: {error}", file=sys.stderr)
            return
    print(f"Report: {path}", file=sys.stderr)


@click.command(epilog=terminal.examples("replay tool.toml events.csv"))
@click.argument("file", type=options.PATH)
@click.argument("events", metavar="EVENTS.csv", type=options.PATH)
@click.option(
    "--tolerance",
    type=float,
    metavar="SECONDS",
    help="Default: 0, or 1e-6 if times have over 6 decimals.",
)
@options.as_json
@options.tool
@options.encoding
def replay(
    file: Path,
    events: Path,
    tolerance: float | None,
    as_json: bool,
    tool: Path | None,
    encoding: str | None,
) -> int:
    """Verify anyone's schedule, and list every breach."""
    from wafertool.files.events import rounding

    instance = wafertool.read(file, encoding=encoding, tool=tool)
    with progress("Reading") as update:
        actions = wafertool.read_events(events, instance, encoding=encoding, progress=update)
    try:
        allowed = rounding(actions) if tolerance is None else values.seconds(tolerance)
    except ValueError as error:
        raise InputError(f"--tolerance = {tolerance}: {error}") from None
    with progress("Replaying") as update:
        found = replay_whole(instance, actions, allowed, update)
    if as_json:
        listed = [
            {"rule": each.rule, "wafer": each.wafer, "module": each.module, "text": str(each)}
            | values.json_numbers(time=each.time, seconds=each.seconds)
            for each in found
        ]
        head = {"name": instance.name, "valid": not found, "actions": len(actions)}
        terminal.emit(head | {"tolerance": float(allowed), "breaches": listed})
    else:
        for breach in found:
            print(breach)
        how = f"to within {values.spelled(allowed)}" if allowed else "exactly"
        verdict = values.counted(len(found), "breach", "breaches") if found else "valid"
        say(f"{instance.name}: {verdict}; {len(actions):,} loads and unloads replayed {how}.")
    return NO if found else YES
