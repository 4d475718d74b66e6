"""`msscheck solve`."""

from __future__ import annotations

import sys
import warnings
from pathlib import Path
from typing import Annotated, NamedTuple

import typer

import wafertool
from closedform import PaperResult
from msscheck import tables
from msscheck.charts import plot_workloads
from msscheck.cli import options, terminal
from msscheck.cli.terminal import BAD_INPUT, NO, UNDECIDED, YES, free_hint, say, show
from msscheck.methods import Options, breaches, fixed_eta, method_names, run
from wafertool import InputError, Result, drawing
from wafertool.gantt import Phase, plot_gantt
from wafertool.values import spelled

app = typer.Typer()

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


def _output(metavar: str, text: str) -> typer.models.OptionInfo:
    option: typer.models.OptionInfo = typer.Option(metavar=metavar, help=text, readable=False)
    return option


@app.command(
    epilog=terminal.examples(
        "solve tool.toml",
        "solve recipes.xlsx --method free --gantt tool.svg --events run.csv",
        "solve tool.toml --method lp --write-model tool.lp",
    )
)
def solve(
    files: options.Files,
    method: Annotated[
        str, typer.Option(help="closedform, lp, event, milp or free.")
    ] = "closedform",
    eta: options.Eta = None,
    mix: options.Mix = None,
    time_limit: options.TimeLimit = None,
    seed: options.Seed = 0,
    as_json: options.AsJson = False,
    events: Annotated[Path | None, _output("OUT.csv", "Write the whole order's events.")] = None,
    gantt: Annotated[Path | None, _output("OUT.svg", "Draw the schedule; or .png, .pdf.")] = None,
    phase: Annotated[Phase, typer.Option(help="What --gantt shows.")] = "steady",
    workloads: Annotated[Path | None, _output("OUT.svg", "Draw the workload intervals.")] = None,
    write_model: Annotated[Path | None, _output("OUT.lp", "Export the model; or .mps.")] = None,
    encoding: options.Encoding = None,
) -> None:
    """Schedule tools by one method, and replay each schedule."""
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
                result = run(instance, method, chosen)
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
            raise typer.Exit(terminal.INTERRUPTED)
    raise typer.Exit(terminal.worst(statuses))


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
