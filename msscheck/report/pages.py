"""Fills the templates. Everything is escaped, and charts are embedded, so a page opens offline."""

from __future__ import annotations

import base64
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from matplotlib.axes import Axes

from msscheck import tables
from msscheck.charts import plot_workloads
from msscheck.outcome import Check
from msscheck.version import __version__
from wafertool import TooLargeError
from wafertool.charts.drawing import rendered
from wafertool.charts.gantt import plot_gantt
from wafertool.files.disk import PathLike, replacing
from wafertool.files.documents import as_toml

if TYPE_CHECKING:
    from msscheck.benchmark.runs import Run

_LISTED = 50


def write_bench_report(run: Run, path: PathLike | None = None) -> PathLike:
    from msscheck.benchmark import commands
    from msscheck.report import figures

    summary = run.summary
    path = path or run.store.folder / "_report.html"
    listed = [row for *_, row in summary.smallest_of("disagree", "undecided")[:_LISTED]]
    _write(
        "bench.html",
        path,
        run=run,
        generate=commands.generate_command(run.plan),
        command=commands.bench_command(run.plan),
        gaps=tables.gaps(summary) if summary.gaps.instances else None,
        gaps_legend=tables.gaps_legend(summary),
        manifest=run.store.manifest,
        verdicts=tables.verdicts(summary),
        cases=tables.cases(summary),
        outcomes=tables.outcomes(summary),
        coverage=tables.coverage(summary),
        findings=tables.findings(summary),
        causes=tables.causes(summary),
        cycle_times=_embedded(figures.cycle_times(summary)),
        solve_times=_embedded(figures.solve_times(summary)),
        examples=[(each, as_toml(each.instance)) for each in run.counterexamples],
        listed=tables.Table(
            ["family", "index", "outcome", "detail"],
            [[row["family"], row["index"], row["outcome"], row["detail"]] for row in listed],
            text_columns=4,
        ),
    )
    return path


def write_check_report(checks: Sequence[Check], path: PathLike) -> None:
    _write("check.html", path, sections=list(map(_section, checks)), legend=tables.METHODS_LEGEND)


def _section(check: Check) -> dict[str, Any]:
    charts = []
    if check.paper:
        charts.append(("Workload intervals", _embedded(plot_workloads(check.paper))))
    scheduled = [result for result in check.ours if result.schedule or result.makespan]
    cyclic = [result for result in scheduled if result.order_time]
    best = min(cyclic, key=lambda result: result.order_time or 0, default=None)
    for result in scheduled:
        if result is check.paper or result is best or result.method == "makespan":
            with suppress(TooLargeError):
                charts.append((f"Gantt chart of {result.method}", _embedded(plot_gantt(result))))
    return {
        "check": check,
        "methods": tables.methods(check),
        "recipes": tables.recipes(check.instance),
        "equipment": " ".join(check.instance.equipment),
        "charts": charts,
    }


def _embedded(ax: Axes) -> str:
    return f"data:image/svg+xml;base64,{base64.b64encode(rendered(ax, 'svg')).decode()}"


def _write(template: str, path: PathLike, **values: object) -> None:
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    page = environment.get_template(template).render(version=__version__, **values)
    with replacing(path) as draft:
        draft.write_text(page, encoding="utf-8", errors="replace")
