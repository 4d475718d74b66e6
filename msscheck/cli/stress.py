"""`msscheck stress`."""

from __future__ import annotations

from fractions import Fraction
from pathlib import Path

import click

from msscheck.cli import options, terminal
from msscheck.cli.printing import print_passages
from msscheck.cli.progress import status
from msscheck.cli.terminal import NO, UNDECIDED, YES, Source
from msscheck.methods.method import TIME_LIMIT
from msscheck.methods.options import Options
from msscheck.text.passages import Passage, Verdict
from wafertool.files.options import ReadOptions
from wafertool.files.overwriting import protect

_ENDS = {True: (YES, "agree"), False: (NO, "disagree"), None: (UNDECIDED, "undecided")}


@click.command(
    epilog=terminal.examples(
        "stress tool.toml events.csv --overrun 5% --report stress.html",
        "stress tool.toml log.csv --log --overrun 5%",
    )
)
@click.argument("file", type=options.PATH)
@click.argument("events", metavar="EVENTS.csv", type=options.PATH)
@click.option(
    "--log",
    is_flag=True,
    help="Take EVENTS as the log of a real run, and judge only the wafers in it.",
)
@options.overrun
@click.option(
    "--time-limit",
    type=float,
    metavar="SECONDS",
    help=f"Stop after this long, and leave the rest undecided. The default is {TIME_LIMIT:g}.",
)
@click.option("--seed", default=0, help="The seed of the random overruns in the trial runs.")
@options.path(
    "--report", "OUT.html", "Write the answer as a page, with a histogram of the makespan."
)
@options.as_json
@options.tool
@options.for_logs
def stress(
    file: Path,
    events: Path,
    log: bool,
    overrun: Fraction | None,
    time_limit: float | None,
    seed: int,
    report: Path | None,
    as_json: bool,
    tool: Path | None,
    reading: ReadOptions,
) -> int:
    """Tell whether a schedule survives if processes take longer.

    It keeps the order and the modules of EVENTS, a schedule or a tool's log, and lets the robots
    choose each start from what has happened so far.
    """
    from robotorder.stress.method import require_stressable, stress_order
    from wafertool.files.events.logs import read_log
    from wafertool.files.events.reading import split_columns

    protect([file, events, tool], report=report)
    chosen = Options(time_limit=time_limit, seed=seed)
    of_recipes, of_log = split_columns(reading, is_log=True)
    instance = Source(file, tool, of_recipes, overrun).read()
    with terminal.about(file):
        require_stressable(instance, is_log=log)
    read = read_log(events, instance, of_log)
    with terminal.about(events), status() as update:
        answer = stress_order(
            instance,
            read.events,
            chosen.seed,
            is_log=log or read.has_stamps,  # No schedule has timestamps.
            seconds=chosen.time_limit or TIME_LIMIT,
            progress=update,
        )
    if answer.mismatch:
        terminal.complain(f"{file}: the two answers of stress disagree: {answer.mismatch}")
        return UNDECIDED
    status_of_answer, outcome = _ENDS[answer.controllable]
    passages: list[Passage] = [Verdict(answer.headline, outcome), answer.explanation]
    if report:
        from msscheck.report.pages import write_stress_report

        write_stress_report(answer, passages, report)
    if as_json:
        terminal.emit(answer.to_dict())
    else:
        print_passages(passages)
    return status_of_answer
