"""`msscheck plan`."""

from __future__ import annotations

import sys
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import click

from msscheck.cli import options, terminal
from msscheck.cli.answer import deliver
from msscheck.cli.outputs import Outputs, write_outputs
from msscheck.cli.printing import print_passages
from msscheck.cli.progress import status
from msscheck.cli.terminal import BAD_INPUT, INTERRUPTED, Source
from msscheck.methods.makespan import Makespan
from msscheck.methods.options import Options
from msscheck.text import tables
from wafertool.charts import Phase
from wafertool.errors import InputError
from wafertool.files.options import ReadOptions
from wafertool.model.instance import Instance
from wafertool.results.result import Result
from wafertool.schedules.events import actions_in_lot
from wafertool.values import spelled

if TYPE_CHECKING:
    from msscheck.planning.planner import Planner

_ACTIONS_OF_A_LONG_FINISH = 30_000


class _Plan(click.Command):
    """Each --until belongs to the --down before it, so `down` becomes a dict of the two."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        _, _, order = self.make_parser(ctx).parse_args(list(args))
        rest = super().parse_args(ctx, args)
        modules, times = iter(ctx.params["down"]), iter(ctx.params.pop("until"))
        pairs: list[list[str]] = []
        for name in (parameter.name for parameter in order):
            if name == "down":
                pairs.append([next(modules)])
            elif name == "until" and pairs and len(pairs[-1]) == 1:
                pairs[-1].append(next(times))
            elif name == "until":
                raise InputError(
                    "--until: must follow its own --down, as in --down PM2 --until 900"
                )
        down = ctx.params["down"] = {}
        for module, *until in pairs:
            if down.setdefault(module, time := next(iter(until), None)) != time:
                raise InputError(f"--down {module}: is given twice, with different --until")
        return rest


@click.command(
    cls=_Plan,
    epilog=terminal.examples(
        "plan recipes.xlsx --gantt lot.html --events lot.csv",
        "plan recipes.xlsx --after lot.csv --at 900 --down PM2 --salvage",
        "plan lots.csv --tool tool.toml --after log.csv --down PM2 --until 10:00",
        "plan recipes.xlsx --within 28800",
        "plan today.toml shorter-degas.toml third-chamber.toml",
    ),
)
@options.files
@options.path(
    "--after",
    "EVENTS.csv",
    "Plan the rest of a lot that has begun, after this old plan or this log of the tool.",
)
@click.option(
    "--at",
    metavar="T",
    help="The time of the replan. Events that start before T count as done. Without --at, "
    "all of them do.",
)
@click.option(
    "--down", metavar="MODULE", multiple=True, help="This module takes no more wafers. Repeatable."
)
@click.option(
    "--until",
    metavar="T",
    multiple=True,
    help="The module of the preceding --down takes wafers again from T.",
)
@click.option(
    "--stuck",
    metavar="WAFER",
    multiple=True,
    help="This wafer cannot be taken out of its module. Repeatable.",
)
@click.option(
    "--give-up",
    metavar="WAFER",
    multiple=True,
    help="Let this wafer exceed the limit that it is under at the replan. Repeatable.",
)
@click.option(
    "--salvage",
    is_flag=True,
    help="If not all wafers can keep their limits, give up as few as the search can.",
)
@click.option(
    "--no-overtaking",
    is_flag=True,
    help="Keep the wafers of each type in their order at every step.",
)
@click.option(
    "--within",
    type=float,
    metavar="T",
    help="Plan as many wafers as can be done in T seconds. The tool must have one wafer type.",
)
@options.search_limit
@click.option(
    "--effort",
    type=int,
    metavar="N",
    help="Limit the search by its work and not by the clock, so that any machine gives the same "
    "plan. An effort of 100 takes about 10 s.",
)
@options.search_seed
@options.overrun
@options.as_json
@options.verbose
@options.outputs
@options.tool
@options.for_logs
def plan(
    files: tuple[Path, ...],
    after: Path | None,
    at: str | None,
    down: dict[str, str | None],
    stuck: tuple[str, ...],
    give_up: tuple[str, ...],
    salvage: bool,
    no_overtaking: bool,
    within: float | None,
    time_limit: float | None,
    effort: int | None,
    seed: int,
    overrun: Fraction | None,
    as_json: bool,
    verbose: bool,
    events: Path | None,
    gantt: Path | None,
    phase: Phase,
    workloads: Path | None,
    write_model: Path | None,
    certificate: Path | None,
    workbook: Path | None,
    tool: Path | None,
    reading: ReadOptions,
) -> int:
    """Plan a lot or a shift, or replan it after a fault.

    It searches for the schedule that meets the due times best and ends soonest, and then takes out
    what waiting it can. FILE is a tool in TOML or JSON, or a recipe sheet in CSV or xlsx. If you
    give several, each is compared with the first.
    """
    from msscheck.planning.past import Changes, log_of, past_of
    from msscheck.planning.within import planner_for, seconds_within
    from wafertool.files.events.reading import split_columns

    chosen = Options(time_limit=time_limit, seed=seed, effort=effort)
    outputs = Outputs(events, gantt, workloads, write_model, certificate, workbook)
    outputs.require_writable(files, [tool, after])
    if (write_model or certificate) and (after or at or down or stuck or give_up or salvage):
        what = "--write-model: the MILP" if write_model else "--certificate: a certificate"
        raise InputError(f"{what} knows only the tool's file, so leave it out of a replan")
    if write_model and within:
        raise InputError("--write-model: the MILP states the file's quantity; drop --within")
    seconds = None if within is None else seconds_within(within)
    reading = reading._replace(is_for_a_replan=bool(after))
    of_recipes, of_log = split_columns(reading, is_log=True) if after else (reading, reading)
    # All are read first, so that a slip in the last does not cost the searches before it.
    sources = [Source(file, tool, of_recipes, overrun) for file in files]
    tools = _read_all(sources, no_overtaking=no_overtaking)
    statuses = [BAD_INPUT] * (len(tools) < len(sources))
    changes = Changes(at, down, give_up, salvage, stuck)
    planners: list[tuple[Source, Planner]] = []
    is_stopped = False
    for source, instance in tools:
        try:
            log = log_of(instance, after, of_log) if after else None
            own = changes.for_one_of([each for _, each in tools], instance)
            with terminal.about(source.file), status() as update:
                past = past_of(instance, log, own)
                outputs.prepare(instance, Makespan(), chosen)
                planners.append((source, planner_for(instance, past, seconds, chosen, update)))
        except InputError as error:
            terminal.complain(error)
            statuses.append(BAD_INPUT)
            continue
        except KeyboardInterrupt:
            is_stopped = True
        if is_stopped := is_stopped or planners[-1][1].result.interrupted:
            break
    write = partial(write_outputs, outputs=outputs, phase=phase) if any(outputs) else None
    statuses += _answer_all(
        planners, write, as_json=as_json, verbose=verbose, is_stopped=is_stopped
    )
    return INTERRUPTED if is_stopped or INTERRUPTED in statuses else terminal.worst(statuses)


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
    planners: list[tuple[Source, Planner]],
    write_files: Callable[[Result], None] | None,
    *,
    as_json: bool,
    verbose: bool,
    is_stopped: bool,
) -> list[int]:
    from msscheck.planning.what_if import plans_of, plans_so_far

    searched = [planner for _, planner in planners]
    try:
        for source, planner in () if is_stopped else planners:
            _announce_a_long_finish(source, planner.result)
        plans = plans_so_far(searched) if is_stopped else plans_of(searched)
    except KeyboardInterrupt:
        plans = plans_so_far(searched)
    is_compared = len(plans) > 1 and not as_json
    if is_compared:
        proof = "" if plans[0].within else ". The sign of a difference is proved, unless marked"
        files = [str(source.file) for source, _ in planners]
        print_passages([f"What if, in seconds{proof}:", [tables.what_if(files, plans)]])
    statuses: list[int] = []
    for number, (source, planner) in enumerate(planners):
        if INTERRUPTED in statuses:
            plans[number] = replace(plans[number], interrupted_later=True)
        if is_compared:
            print()
        plan = plans[number]
        statuses.append(
            deliver(plan, planner.fault, source, write_files, as_json=as_json, verbose=verbose)
        )
    return statuses


def _announce_a_long_finish(source: Source, found: Result) -> None:
    if found.makespan and actions_in_lot(found.instance) > _ACTIONS_OF_A_LONG_FINISH:
        print(
            f"{source.file}: a makespan of {spelled(found.makespan)} is found. Taking out its "
            "waiting may take minutes; Ctrl-C gives the plan as it is.",
            file=sys.stderr,
        )
