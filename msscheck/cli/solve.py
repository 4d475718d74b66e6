"""`msscheck solve`."""

from __future__ import annotations

import sys
import warnings
from pathlib import Path
from typing import NamedTuple, get_args

import click

import wafertool
from closedform import PaperResult
from msscheck import tables
from msscheck.charts import plot_workloads
from msscheck.cli import options, terminal
from msscheck.cli.terminal import BAD_INPUT, NO, UNDECIDED, YES, free_hint, say, show
from msscheck.methods import Options, breaches, explained, fixed_eta, method_names, run
from wafertool import InputError, Result, drawing
from wafertool.gantt import Phase, plot_gantt
from wafertool.values import spelled

_VERDICTS = {
    "optimal": ("schedulable (optimal)", YES),
    "feasible": ("schedulable (feasible, not proved optimal)", YES),
    "infeasible": ("unschedulable (infeasible)", NO),
    "unknown": ("undecided (unknown)", UNDECIDED),
}


class _Outputs(NamedTuple):
    events: Path | None
    gantt: Path | None
    workloads: Path | None
    model: Path | None


@click.command(
    epilog=terminal.examples(
        "solve tool.toml",
        "solve recipes.xlsx --method free --gantt tool.svg --events run.csv",
        "solve tool.toml --method lp --write-model tool.lp",
    )
)
@options.files
@click.option(
    "--method",
    default="closedform",
    metavar="METHOD",
    help="closedform (the default), lp, event, milp or free.",
)
@options.eta
@options.mix
@options.time_limit
@options.seed
@options.as_json
@options.path("--events", "OUT.csv", "Write the whole order's events.")
@options.path("--gantt", "OUT.svg", "Draw the schedule; or .png, .pdf.")
@click.option(
    "--phase", type=click.Choice(get_args(Phase)), default="steady", help="What --gantt shows."
)
@options.path("--workloads", "OUT.svg", "Draw the workload intervals.")
@options.path("--write-model", "OUT.lp", "Export the model; or .mps.")
@options.encoding
def solve(
    files: tuple[Path, ...],
    method: str,
    eta: str | None,
    mix: str | None,
    time_limit: float | None,
    seed: int,
    as_json: bool,
    events: Path | None,
    gantt: Path | None,
    phase: Phase,
    workloads: Path | None,
    write_model: Path | None,
    encoding: str | None,
) -> int:
    """Schedule tools by one method, and replay each schedule.

    A FILE is TOML, JSON, or a recipe sheet in CSV or xlsx.
    """
    chosen = Options(options.parse_eta(eta), options.parse_numbers("--mix", mix), time_limit, seed)
    chosen.require_fit(method_names([method]))
    outputs = _Outputs(events, gantt, workloads, write_model)
    if len(files) > 1 and any(outputs):
        raise InputError("an output file holds one tool; give one FILE at a time")
    options.protect(files, outputs)
    for chart in filter(None, (gantt, workloads)):
        drawing.chart_format(chart)

    statuses = []
    for file in files:
        try:
            instance = wafertool.read(file, encoding=encoding)
            with terminal.about(file):
                if write_model:
                    _write_model(instance, write_model, method, chosen)
                result = explained(run(instance, method, chosen))
            if found := breaches(result, whole_order=bool(events)):
                terminal.complain(f"{file}: the schedule of {method} fails its replay {found[0]}")
                statuses.append(NO)
                continue
            try:  # Files first, since a reader such as `head` may close the pipe early.
                _write(result, outputs, phase)
            finally:
                statuses.append(_answer(result, file, as_json=as_json))
        except InputError as error:
            terminal.refuse(error, file)
            statuses.append(BAD_INPUT)
            continue
        if getattr(result, "interrupted", False) and file is not files[-1]:
            return terminal.INTERRUPTED
    return terminal.worst(statuses)


def _answer(result: Result, file: Path, *, as_json: bool) -> int:
    verdict, status = _VERDICTS[result.status]
    hint = free_hint(file) if result.status == "infeasible" and result.method != "free" else None
    if as_json:
        terminal.emit(result.to_dict() | {"file": str(file), "hint": hint})
        return status
    case = f", case {result.case}" if result.case else ""
    say(f"{result.name}: {verdict} by {result.method}{case}")
    figures = {
        "cycle time": result.cycle_time,
        "period": result.period,
        "order time": result.order_time,
    }
    if result.wafers_per_hour:
        times = ", ".join(f"{key} {spelled(time)}" for key, time in figures.items() if time)
        say(f"{times}, {float(result.wafers_per_hour):.1f} wafers an hour")
    if isinstance(result, PaperResult):
        show(tables.types(result), tables.steps(result))
        _say_other_waits(result)
    else:
        show(tables.types(result))
    say(result.explanation)
    print(hint or ("The schedule passed its replay." if result.schedule else ""))
    return status


def _say_other_waits(result: PaperResult) -> None:
    waits = [(result.spare_wait, "before each subcycle")]
    for name, (before, after) in result.virtual_waits.items():
        waits += (
            (before, f"before {name}'s first shared step"),
            (after, f"after {name}'s last step"),
        )
    if listed := [f"{spelled(time)} {where}" for time, where in waits if time]:
        say(f"The robot also waits {', '.join(listed)}.")


def _write(result: Result, outputs: _Outputs, phase: Phase) -> None:
    with warnings.catch_warnings(record=True) as caught:
        if outputs.workloads:
            drawing.save(plot_workloads(result), outputs.workloads)
        if result.schedule and outputs.gantt:
            drawing.save(plot_gantt(result, phase=phase), outputs.gantt)
    for warning in caught:
        print(f"warning: {warning.message}", file=sys.stderr)
    if result.schedule and outputs.events:
        wafertool.write_events(result.events(), outputs.events)
    for path in () if result.schedule else filter(None, (outputs.events, outputs.gantt)):
        print(f"{path}: not written, since there is no schedule", file=sys.stderr)


def _write_model(instance: wafertool.Instance, path: Path, method: str, chosen: Options) -> None:
    import milp

    model = "lp" if method == "closedform" else method  # The closed form solves that same LP.
    eta = None if method == "free" else fixed_eta(instance, chosen)
    milp.write_model(instance, path, model, eta=eta, mix=chosen.mix)
