"""Fills the templates. Everything is escaped, and charts are embedded, so a page opens offline."""

from __future__ import annotations

import base64
import hashlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from msscheck.checking.judging import breaches_of
from msscheck.checking.outcome import Check
from msscheck.report.charts import plot_workloads
from msscheck.report.gantt import chart_data
from msscheck.subjects.answers import Answer
from msscheck.text import plain, tables
from msscheck.text.terms import CASES, Glossary
from msscheck.version import __version__
from wafertool.charts.drawing import rendered
from wafertool.charts.gantt import plot_gantt
from wafertool.charts.views import View, whole_view
from wafertool.files.disk import PathLike, replacing
from wafertool.files.documents import as_toml
from wafertool.schedules.events import actions_in_lot

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from msscheck.benchmark.runs import Run
    from msscheck.benchmark.standings import Standings
    from robotorder.stress.result import Stress

_LISTED = 50
_MOST_EXPLORED = 40_000
"""Loads and unloads of a chart in the report of a check."""


def write_bench_report(run: Run, path: PathLike | None = None) -> PathLike:
    from msscheck.benchmark import commands
    from msscheck.benchmark import tables as run_tables
    from msscheck.report import figures

    summary = run.summary
    path = path or run.store.folder / "_report.html"
    listed = [row for *_, row in summary.smallest_of("disagree", "undecided")[:_LISTED]]
    _write(
        "bench.html",
        path,
        run=run,
        generate=run.plan.suite.families and commands.generate_command(run.plan),
        comparison=_comparison(summary.standings),
        command=commands.bench_command(run.plan),
        gaps=run_tables.gaps(summary)
        if summary.gaps.instances and len(run.plan.subjects) == 1
        else None,
        gaps_legend=run_tables.gaps_legend(summary),
        notes=Glossary().notes,
        case_words=CASES,
        manifest=run.store.manifest,
        verdicts=run_tables.verdicts(summary),
        cases=run_tables.cases(summary),
        outcomes=run_tables.outcomes(summary),
        coverage=run_tables.coverage(summary),
        findings=run_tables.findings(summary),
        causes=run_tables.causes(summary),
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


def _comparison(standings: Standings | None) -> dict[str, Any] | None:
    from msscheck.benchmark import tables as run_tables
    from msscheck.report.figures import performance_profiles

    if not (standings and standings.instances):
        return None
    pairs = run_tables.pairs(standings)
    return {
        "tables": [
            (run_tables.STANDINGS_LEGEND, run_tables.standings(standings)),
            *zip((run_tables.PAIRS_LEGEND, ""), pairs, strict=False),
        ],
        "remarks": run_tables.remarks(standings),
        "profiles": pairs and _embedded(performance_profiles(standings)),
    }


def write_chart(view: View, title: str, facts: Sequence[tuple[str, str]], path: PathLike) -> None:
    _write("gantt.html", path, title=title, facts=facts, data=chart_data(view))


def write_check_report(checks: Sequence[Check], path: PathLike) -> None:
    sections = list(map(_section, checks))
    _write(
        "check.html",
        path,
        sections=sections,
        usage_legend=tables.USAGE_LEGEND,
        verdict=plain.verdict,
    )


def write_stress_report(answer: Stress, path: PathLike) -> None:
    from msscheck.report import figures

    histogram = answer.makespans and _embedded(figures.makespans(answer))
    recipes = tables.recipes(answer.instance)
    _write("stress.html", path, answer=answer, histogram=histogram, recipes=recipes)


def _section(check: Check) -> dict[str, Any]:
    best, paper = check.best, check.paper
    facts = list(plain.facts(best)) if best else []
    if best:
        text, method, flags, offers_a_plan = plain.advice(best, check.results)
        command = " ".join(["msscheck solve with --method", method, *flags])
        command = "msscheck plan, or " * offers_a_plan + command
        facts.append(("Next", f"{text}: {command}" if method else text))
    return {
        "check": check,
        "glossary": Glossary(),
        "headline": best and plain.headline(best),
        "facts": facts,
        "methods": tables.methods(check),
        "cycles": tables.cycles(check),
        "charts": list(_charts(check)),
        "usage": best and best.usage and tables.usage(best.usage, best.instance),
        "workloads": paper and not paper.obstacle and _embedded(plot_workloads(paper)),
        "case": f"Case {paper.case}: {CASES[paper.case]}." if paper and paper.case else "",
        "recipes": tables.recipes(check.instance),
        "equipment": " ".join(check.instance.equipment),
    }


def _charts(check: Check) -> Iterator[tuple[str, dict[str, Any] | None, str | None]]:
    """Each has a title, and data to explore or, for a long lot, a picture."""
    instance, subject = check.instance, check.subject
    if isinstance(subject, Answer) and subject.listed and len(subject.listed) <= _MOST_EXPLORED:
        view = whole_view(instance, subject.listed, breaches_of(subject))
        yield "The subject's schedule", chart_data(view), None
    shown = [check.best, check.paper, check.results.get(check.against or "")]
    for result in {each.method: each for each in shown if each and each.schedulable}.values():
        title = f"The schedule of {result.method}"
        if result.makespan and actions_in_lot(instance) <= _MOST_EXPLORED:
            yield title, chart_data(whole_view(instance, result.events())), None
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
    script = Path(__file__).with_name("gantt.js").read_text("utf-8")
    # The page's policy lets this one script run, and no other.
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    page = environment.get_template(template).render(
        version=__version__, script=script, script_digest=digest, **values
    )
    with replacing(path, "gantt" if template == "gantt.html" else "report") as draft:
        draft.write_text(page, encoding="utf-8", errors="replace")
