"""`msscheck plan`."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING

import click

from msscheck.cli import options, terminal
from msscheck.cli.answer import answer
from msscheck.cli.outputs import Outputs, write_outputs
from msscheck.cli.progress import status
from msscheck.cli.terminal import BAD_INPUT, NO, Source, say, show
from msscheck.methods.makespan import Makespan
from msscheck.methods.options import Options
from msscheck.text import tables
from wafertool import InputError
from wafertool.charts import Phase

if TYPE_CHECKING:
    from msscheck.planning.planner import Planner


@click.command(
    epilog=terminal.examples(
        "plan recipes.xlsx --gantt lot.html --events lot.csv",
        "plan recipes.xlsx --after lot.csv --at 900 --down PM2",
        "plan today.toml shorter-degas.toml third-chamber.toml",
    )
)
@options.files
@options.path("--after", "EVENTS.csv", "Replan after these events, or after a tool's log.")
@click.option("--at", metavar="T", help="Rows that start before T have happened. Default: all.")
@click.option(
    "--down", metavar="MODULE", multiple=True, help="It takes no more wafers. Repeatable."
)
@click.option("--no-overtaking", is_flag=True, help="As overtaking = false in the file.")
@options.search_limit
@options.search_seed
@options.overrun
@options.as_json
@options.outputs
@options.tool
@options.encoding
@options.columns
def plan(
    files: tuple[Path, ...],
    after: Path | None,
    at: str | None,
    down: tuple[str, ...],
    no_overtaking: bool,
    time_limit: float | None,
    seed: int,
    overrun: Fraction | None,
    as_json: bool,
    events: Path | None,
    gantt: Path | None,
    phase: Phase,
    workloads: Path | None,
    write_model: Path | None,
    tool: Path | None,
    encoding: str | None,
    columns: dict[str, str],
) -> int:
    """Plan a lot: as soon as can be found, with the least waiting.

    A FILE is TOML, JSON, or a recipe sheet in CSV or xlsx. Several are compared with the first.
    """
    from msscheck.planning.past import log_of, past_of
    from msscheck.planning.planner import Planner
    from wafertool.files.events.reading import split_columns

    chosen = Options(time_limit=time_limit, seed=seed)
    outputs = Outputs(events, gantt, workloads, write_model)
    outputs.require_writable(files, [tool, after])
    if write_model and (after or at or down):
        raise InputError("--write-model: the MILP has no past; leave out --after, --at and --down")
    of_recipes, of_log = split_columns(columns, is_log=True) if after else (columns, {})
    planners: list[tuple[Source, Planner]] = []
    statuses = []
    for file in files:
        source = Source(file, tool, encoding, of_recipes, overrun)
        try:
            instance = source.read()
            instance = replace(instance, overtaking=False) if no_overtaking else instance
            log = log_of(instance, after, encoding, of_log) if after else None
            with terminal.about(file), status() as update:
                past = past_of(instance, log, at, down)
                outputs.prepare(instance, Makespan(), chosen)
                planners.append((source, Planner(instance, past, chosen, update)))
        except InputError as error:
            terminal.complain(error)
            statuses.append(BAD_INPUT)
            if not planners:  # The others could not be compared with it.
                break
            continue
        if planners[-1][1].result.interrupted:
            _answer_all(planners, outputs, phase, as_json=as_json)
            return terminal.INTERRUPTED
    return terminal.worst(statuses + _answer_all(planners, outputs, phase, as_json=as_json))


def _answer_all(
    planners: list[tuple[Source, Planner]], outputs: Outputs, phase: Phase, *, as_json: bool
) -> list[int]:
    from msscheck.planning.what_if import plans_of

    plans, statuses = plans_of([planner for _, planner in planners]), []
    for (source, planner), plan in zip(planners, plans, strict=True):
        if fault := planner.fault(plan):
            terminal.complain(f"{source.file}: {fault}")
            return [NO]
        try:  # Files first, since a reader such as `head` may close the pipe early.
            write_outputs(plan, outputs, phase)
        finally:
            statuses.append(answer(plan, source, as_json=as_json))
        if len(plans) > 1 and not as_json:
            print()
    if len(plans) > 1 and not as_json:
        say("What if, in seconds. A difference is not proved if the bounds allow another sign:")
        show(tables.what_if([str(source.file) for source, _ in planners], plans))
    return statuses
