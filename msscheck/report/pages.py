"""Fills the templates. Everything is escaped, and charts are embedded, so a page opens offline."""

from __future__ import annotations

import base64
import hashlib
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from msscheck.checking.judging import breaches_of
from msscheck.checking.outcome import Check
from msscheck.report import notices
from msscheck.report.blocks import advice_on_a_page, said
from msscheck.report.charts import plot_workloads
from msscheck.report.gantt import chart_data
from msscheck.subjects.answers import Answer
from msscheck.text import answers, plain
from msscheck.text.passages import Passage
from msscheck.text.terms import CASES, Glossary
from msscheck.version import __version__
from wafertool.charts.drawing import rendered
from wafertool.charts.gantt import plot_gantt
from wafertool.charts.setting import Setting
from wafertool.charts.views import View, whole_view, whole_view_of
from wafertool.files.disk import PathLike, replacing
from wafertool.files.documents import as_toml
from wafertool.schedules.events import actions_in_lot
from wafertool.table import Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from msscheck.benchmark.runs import Run
    from robotorder.stress.result import Stress

_LISTED = 50
_MOST_EXPLORED = 40_000
"""Loads and unloads of a chart in the report of a check."""


def write_bench_report(run: Run, path: PathLike) -> PathLike:
    from msscheck.benchmark import answer, commands
    from msscheck.benchmark import tables as run_tables
    from msscheck.report import figures

    summary, standings = run.summary, run.summary.standings
    listed = [row for *_, row in summary.smallest_of("disagree", "undecided")[:_LISTED]]
    keys = ["family", "index"] if run.plan.suite.families else ["name"]
    keys += ["outcome", "detail"]
    is_compared = standings and standings.instances and len(standings.names) > 1
    _write(
        "bench.html",
        path,
        run=run,
        winner=list(answer.winner(run)),
        answer=said(answer.of_run(run)),
        generate=run.plan.suite.families and commands.generate_command(run.plan),
        command=commands.bench_command(run.plan),
        notes=Glossary().notes,
        manifest=run.store.manifest,
        verdicts=run_tables.verdicts(summary),
        coverage=run_tables.coverage(summary),
        profiles=standings and is_compared and _embedded(figures.performance_profiles(standings)),
        cycle_times=summary.is_about_the_paper and _embedded(figures.cycle_times(summary)),
        distances=[
            _embedded(figures.verdicts_by_distance(counts))
            for counts in (summary.by_distance, summary.freer_by_distance)
            if counts and summary.is_about_the_paper
        ],
        solve_times=figures.timed(summary) and _embedded(figures.solve_times(summary)),
        examples=[
            (example, said(answer.of_counterexample(run, example)), as_toml(example.instance))
            for example in run.counterexamples
        ],
        listed=Table(keys, [[row[key] for key in keys] for row in listed], len(keys)),
    )
    return path


def write_chart(view: View, title: str, answer: Iterable[Passage], path: PathLike) -> None:
    _write("gantt.html", path, title=title, answer=said(answer), data=chart_data(view))


def write_check_report(checks: Sequence[Check], path: PathLike) -> None:
    _write("check.html", path, sections=list(map(_section, checks)))


def write_stress_report(stress: Stress, passages: Iterable[Passage], path: PathLike) -> None:
    from msscheck.report import figures

    _write(
        "stress.html",
        path,
        name=stress.instance.name,
        answer=said(chain(passages, answers.what_was_read(stress.instance))),
        histogram=stress.makespans and _embedded(figures.makespans(stress)),
    )


def _section(check: Check) -> dict[str, Any]:
    paper, passages = check.paper, list(answers.of_check(check, advice_on_a_page))
    return {
        "name": check.instance.name,
        "answer": said(passages),
        "notes": Glossary().notes,
        "charts": list(_charts(check)),
        "reasons": list(_reasons(check, "".join(p for p in passages if isinstance(p, str)))),
        "workloads": paper and not paper.obstacle and _embedded(plot_workloads(paper)),
        "case": f"Case {paper.case}: {CASES[paper.case]}." if paper and paper.case else "",
    }


def _reasons(check: Check, prose: str) -> Iterator[tuple[str, str]]:
    """Those that the `prose` of the answer has no room for, each with a title."""
    for methods, reasons in check.refusals:
        if further := reasons.partition("\n")[2]:
            yield f"Further reasons for the refusal by {methods}", further
    for result in check.results.values():
        if result.explanation not in prose:
            yield f"{result.method}: {plain.verdict(result)}", result.explanation


def _charts(check: Check) -> Iterator[tuple[str, dict[str, Any] | None, str | None]]:
    """Each has a title, and data to explore or, for a long lot, a picture."""
    instance, subject = check.instance, check.subject
    if isinstance(subject, Answer) and subject.listed and len(subject.listed) <= _MOST_EXPLORED:
        view = whole_view(instance, subject.listed, Setting(breaches_of(subject)))
        yield "The subject's schedule", chart_data(view), None
    shown = [check.best, check.paper, check.results.get(check.against or "")]
    for result in {found.method: found for found in shown if found and found.schedulable}.values():
        title = f"The schedule of {result.method}"
        if result.makespan and actions_in_lot(instance) <= _MOST_EXPLORED:
            yield title, chart_data(whole_view_of(result)), None
        else:
            yield title, None, _embedded(plot_gantt(result))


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
    environment.globals["escape"] = environment.filters["escape"]
    script = Path(__file__).with_name("gantt.js").read_text("utf-8")
    # The page's policy lets this one script run, and no other.
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    page = environment.get_template(template).render(
        version=__version__, script=script, script_digest=digest, notices=notices.so_far(), **values
    )
    with replacing(path, "gantt" if template == "gantt.html" else "report") as draft:
        draft.write_text(page, encoding="utf-8", errors="replace")
