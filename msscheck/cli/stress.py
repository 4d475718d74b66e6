"""`msscheck stress`."""

from __future__ import annotations

from fractions import Fraction
from pathlib import Path

import click

from msscheck.cli import options, terminal
from msscheck.cli.progress import progress
from msscheck.cli.terminal import NO, UNDECIDED, YES, Source, say
from msscheck.methods.options import Options
from wafertool.files.options import ReadOptions
from wafertool.files.overwriting import protect


@click.command(
    epilog=terminal.examples("stress tool.toml events.csv --overrun 5% --report stress.html")
)
@click.argument("file", type=options.PATH)
@click.argument("events", metavar="EVENTS.csv", type=options.PATH)
@options.overrun
@click.option("--seed", default=0, help="For the overruns that are drawn.")
@options.path("--report", "OUT.html", "The answer, with a histogram of the makespan.")
@options.as_json
@options.tool
@options.for_logs
def stress(
    file: Path,
    events: Path,
    overrun: Fraction | None,
    seed: int,
    report: Path | None,
    as_json: bool,
    tool: Path | None,
    reading: ReadOptions,
) -> int:
    """Tell whether an order of actions survives overruns.

    It keeps the order and the modules of EVENTS, and lets the robots choose each start from what
    has happened so far.
    """
    from robotorder.stress.method import require_stressable, stress_order
    from wafertool.files.events.reading import events_in, split_columns

    protect([file, events, tool], report=report)
    of_recipes, of_events = split_columns(reading)
    instance = Source(file, tool, of_recipes, overrun).read()
    with terminal.about(file):
        require_stressable(instance)
    with progress("Reading") as update:
        actions = events_in(events, instance, of_events, update)
    with terminal.about(events):
        answer = stress_order(instance, actions, Options(seed=seed).seed)
    if answer.mismatch:
        terminal.complain(f"{file}: the two answers of stress disagree: {answer.mismatch}")
        return UNDECIDED
    if report:
        from msscheck.report.pages import write_stress_report

        write_stress_report(answer, report)
    if as_json:
        terminal.emit(answer.to_dict())
    else:
        say(answer.headline)
        say(answer.explanation)
    return YES if answer.controllable else NO
