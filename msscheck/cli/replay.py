"""`msscheck replay`."""

from __future__ import annotations

from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING

import click

from msscheck.cli import options, terminal
from msscheck.cli.printing import print_passages
from msscheck.cli.progress import progress, status
from msscheck.cli.terminal import NO, YES, Source
from msscheck.methods.options import Options
from msscheck.text import answers
from wafertool import values
from wafertool.charts import Phase
from wafertool.errors import InputError
from wafertool.files.options import ReadOptions
from wafertool.files.overwriting import protect
from wafertool.model.instance import Instance
from wafertool.replay.whole import replay_whole
from wafertool.results.lots import is_a_shift, lots_in, tardiness_so_far
from wafertool.schedules.events import actions_in_lot

if TYPE_CHECKING:
    from msscheck.planning.audit import Audit
    from wafertool.bounds.reasons import Certified
    from wafertool.files.events.logs import Log


@click.command(
    epilog=terminal.examples(
        "replay tool.toml events.csv --gantt events.html", "replay tool.toml log.csv --log"
    )
)
@click.argument("file", type=options.PATH)
@click.argument("events", metavar="EVENTS.csv", type=options.PATH)
@click.option(
    "--tolerance",
    type=float,
    metavar="SECONDS",
    help="By how much a time may miss a rule. The default is 0, or 1e-6 if times have more than "
    "six decimals.",
)
@click.option(
    "--log",
    is_flag=True,
    help="Take EVENTS as the log of a real run, and show where that run lost time.",
)
@options.path("--certificate", "IN.json", "Also check this proof of a lower bound against FILE.")
@options.search_limit
@options.search_seed
@options.overrun
@options.gantt
@options.phase
@options.as_json
@options.tool
@options.for_logs
def replay(
    file: Path,
    events: Path,
    tolerance: float | None,
    log: bool,
    certificate: Path | None,
    time_limit: float | None,
    seed: int,
    overrun: Fraction | None,
    gantt: Path | None,
    phase: Phase,
    as_json: bool,
    tool: Path | None,
    reading: ReadOptions,
) -> int:
    """Check anyone's schedule, and list every rule that it breaks.

    FILE is the tool, and EVENTS is a table of loads and unloads with their times.
    """
    from msscheck.report.gantt_files import require_drawable, write_audit, write_replayed
    from wafertool.files.events.reading import events_in, rounding, split_columns

    protect([file, events, tool, certificate], gantt=gantt)
    of_recipes, of_events = split_columns(reading, is_log=log)
    instance = Source(file, tool, of_recipes, overrun).read()
    try:
        given = None if tolerance is None else values.seconds(tolerance)
    except ValueError as error:
        raise InputError(f"--tolerance = {tolerance}: {error}") from None
    bound = _verified(instance, certificate) if certificate else None
    if gantt:
        require_drawable(gantt, 0 if log else actions_in_lot(instance))
    if log:
        from wafertool.files.events.logs import read_log

        read = read_log(events, instance, of_events)
        read = read if given is None else read._replace(tolerance=given)
        with terminal.about(events):
            judged = _audit(instance, read, Options(time_limit=time_limit, seed=seed))
        if gantt:
            write_audit(judged, gantt, phase, answers.of_certificate(instance, bound, None))
        return _print_audit(instance, judged, bound, as_json=as_json)
    with progress("Reading") as update:
        actions = events_in(events, instance, of_events, update)
    allowed = rounding(actions) if given is None else given
    with progress("Replaying") as update:
        found = replay_whole(instance, actions, allowed, update)
    makespan = answers.makespan_of(instance, actions)
    of_the_bound = list(answers.of_certificate(instance, bound, None if found else makespan))
    if gantt:
        write_replayed(instance, actions, found, gantt, phase, allowed, of_the_bound)
    if as_json:
        listed = [each.to_dict() for each in found]
        head = {"name": instance.name, "valid": not found, "actions": len(actions)}
        head |= values.json_numbers(makespan=makespan)
        if is_a_shift(instance):
            lots = lots_in(instance, actions)
            head |= values.json_lists(tardiness=tardiness_so_far(instance, lots))
            head["lots"] = [run.to_dict(instance.start) for run in lots]
        terminal.emit(head | {"tolerance": float(allowed), "breaches": listed} | _as_json(bound))
    else:
        for breach in found:
            print(breach)
        print_passages([*answers.of_replay(instance, actions, found, allowed), *of_the_bound])
    return NO if found else YES


def _verified(instance: Instance, certificate: Path) -> Certified:
    from wafertool.bounds.files import verified

    return verified(instance, certificate)


def _as_json(certified: Certified | None) -> dict[str, object]:
    if not certified:
        return {}
    return values.json_numbers(certified_bound=certified.bound) | {"bound_reason": certified.reason}


def _audit(instance: Instance, log: Log, chosen: Options) -> Audit:
    from msscheck.planning.audit import audit

    with status() as update:
        return audit(instance, log, chosen, update)


def _print_audit(
    instance: Instance, judged: Audit, bound: Certified | None, *, as_json: bool
) -> int:
    if as_json:
        terminal.emit(judged.to_dict() | _as_json(bound))
    else:
        for breach in judged.breaches:
            print(breach)
        print_passages([*answers.of_audit(judged), *answers.of_certificate(instance, bound, None)])
    return YES if judged.valid else NO
