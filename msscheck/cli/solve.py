"""`msscheck solve`."""

from __future__ import annotations

from fractions import Fraction
from functools import partial
from pathlib import Path

import click

from msscheck.checking.replaying import is_replayed_whole, own_fault
from msscheck.cli import options, terminal
from msscheck.cli.answer import deliver
from msscheck.cli.outputs import Outputs, write_outputs
from msscheck.cli.progress import status
from msscheck.cli.terminal import BAD_INPUT, Source
from msscheck.methods import METHODS, method_names, require_fit, run_and_explain
from msscheck.methods.makespan import Makespan
from msscheck.methods.options import Options
from wafertool.charts import Phase
from wafertool.errors import InputError
from wafertool.files.options import ReadOptions


@click.command(
    epilog=options.METHODS_HELP
    + terminal.examples(
        "solve tool.toml",
        "solve recipes.xlsx --method free --gantt tool.html --events run.csv",
        "solve lot.csv --tool tool.toml --method makespan --events run.csv",
        "solve one-arm.toml --method sequence --sequence backward",
        "solve tool.toml --method lp --write-model tool.lp",
    )
)
@options.files
@click.option(
    "--method",
    default="closedform",
    metavar="METHOD",
    help="The method to solve it by.",
    show_default=True,
)
@options.for_methods
@options.overrun
@options.as_json
@options.verbose
@options.outputs
@options.tool
@options.for_sheets
def solve(
    files: tuple[Path, ...],
    method: str,
    chosen: Options,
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
    """Schedule a tool by one method, by default the paper's.

    FILE is a tool in TOML or JSON, or a recipe sheet in CSV or xlsx. Each schedule is replayed
    against the rules of the tool before it is shown.
    """
    (method,) = method_names([method])
    require_fit(chosen, [method])
    outputs = Outputs(events, gantt, workloads, write_model, certificate, workbook)
    if certificate and method != Makespan.name:
        raise InputError(f"--certificate: goes with --method {Makespan.name} only")
    outputs.require_writable(files, [tool])
    statuses = []
    for file in files:
        source = Source(file, tool, reading, overrun)
        try:
            instance = source.read()
            with terminal.about(file):
                outputs.prepare(instance, METHODS[method], chosen)
                with status() as update:
                    result = run_and_explain(instance, method, chosen, update)
            statuses.append(
                deliver(
                    result,
                    partial(own_fault, whole_lot=bool(events)),
                    source,
                    partial(write_outputs, outputs=outputs, phase=phase) if any(outputs) else None,
                    as_json=as_json,
                    verbose=verbose,
                    replayed_whole=bool(events and result.makespan) and is_replayed_whole(instance),
                )
            )
        except InputError as error:
            terminal.refuse(error, source, outputs.of_any_method)
            statuses.append(BAD_INPUT)
            continue
        if statuses[-1] == terminal.INTERRUPTED:
            return terminal.INTERRUPTED
    return terminal.worst(statuses)
