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
from wafertool import InputError, Instance
from wafertool.charts import Phase
from wafertool.files.options import ReadOptions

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
@click.option(
    "--give-up", metavar="WAFER", multiple=True, help="It may overstay where it is. Repeatable."
)
@click.option("--no-overtaking", is_flag=True, help="As overtaking = false in the file.")
@options.search_limit
@options.search_seed
@options.overrun
@options.as_json
@options.outputs
@options.tool
@options.for_logs
def plan(
    files: tuple[Path, ...],
    after: Path | None,
    at: str | None,
    down: tuple[str, ...],
    give_up: tuple[str, ...],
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
    reading: ReadOptions,
) -> int:
    """Plan a lot: as soon as can be found, with the least waiting.

    A FILE is TOML, JSON, or a recipe sheet in CSV or xlsx. Several are compared with the first.
    """
    from msscheck.planning.past import Changes, log_of, past_of
    from msscheck.planning.planner import Planner
    from wafertool.files.events.reading import split_columns

    chosen = Options(time_limit=time_limit, seed=seed)
    outputs = Outputs(events, gantt, workloads, write_model)
    outputs.require_writable(files, [tool, after])
    if write_model and (after or at or down or give_up):
        raise InputError("--write-model: the MILP states the file alone, and not a replan")
    of_recipes, of_log = split_columns(reading, is_log=True) if after else (reading, reading)
    # All are read first, so that a slip in the last does not cost the searches before it.
    sources = [Source(file, tool, of_recipes, overrun) for file in files]
    tools = _read_all(sources, no_overtaking=no_overtaking)
    statuses = [BAD_INPUT] * (len(tools) < len(sources))
    changes, planners = Changes(at, down, give_up), list[tuple[Source, Planner]]()
    for source, instance in tools:
        try:
            log = log_of(instance, after, of_log) if after else None
            own = changes.for_one_of([each for _, each in tools], instance)
            with terminal.about(source.file), status() as update:
                past = past_of(instance, log, own)
                outputs.prepare(instance, Makespan(), chosen)
                planners.append((source, Planner(instance, past, chosen, update)))
        except InputError as error:
            terminal.complain(error)
            statuses.append(BAD_INPUT)
            continue
        if planners[-1][1].result.interrupted:
            _answer_all(planners, outputs, phase, as_json=as_json)
            return terminal.INTERRUPTED
    return terminal.worst(statuses + _answer_all(planners, outputs, phase, as_json=as_json))


def _read_all(sources: list[Source], *, no_overtaking: bool) -> list[tuple[Source, Instance]]:
    tools = []
    for source in sources:
        try:
            tool = source.read()
            tools.append((source, replace(tool, overtaking=False) if no_overtaking else tool))
        except InputError as error:
            terminal.complain(error)
    return tools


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
        say("What if, in seconds. The bounds prove a difference if they fix its sign:")
        show(tables.what_if([str(source.file) for source, _ in planners], plans))
    return statuses
