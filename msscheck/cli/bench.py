"""`msscheck bench` and `msscheck export`."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import TYPE_CHECKING

import click

from msscheck.cli import options, terminal
from msscheck.cli.progress import progress
from msscheck.cli.terminal import say, show
from msscheck.examples import SUITES
from msscheck.methods.options import Options
from msscheck.text.terms import CASES, Glossary
from wafertool.files.overwriting import protect
from wafertool.values import counted

if TYPE_CHECKING:
    from msscheck.benchmark.runs import Run


_RESUME = "The finished rows are kept, and the same command on the same code resumes the run."


_SUITES = "\b\nSuites:\n" + "\n".join(f"  {name:<12} {s.holds}" for name, s in SUITES.items())
_EXAMPLES = terminal.examples(
    "bench",
    "bench backward --subject mine:period",
    "bench cluster-100 --heuristic --subject mine:rule --table t.tex",
    "bench --subject mine:period --against sequence --sequence swap",
    "bench --methods closedform,lp,event,milp --shrink-findings",
    "bench my-suite.toml --count 1000000 --seed 7 --out million",
)


@click.command(epilog=f"{_SUITES}\n\n{_EXAMPLES}")
@click.argument("suite", required=False, type=options.PATH)
@click.option("--count", type=int, help="How many instances in all.")
@options.path("--out", "DIR", "Default: a folder in msscheck-results/.")
@options.methods
@options.subjects
@options.against
@options.heuristic
@options.for_methods
@click.option("--jobs", type=int, help="Worker processes. Default: all cores.")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
@click.option("--shrink-findings", is_flag=True, help="Also shrink one finding of each kind.")
@options.path("--report", "OUT.html", "Default: _report.html in the folder.")
@click.option(
    "--table",
    "table_files",
    type=options.PATH,
    metavar="OUT.csv",
    multiple=True,
    help="Write the comparison of the subjects; or .md, .tex. Repeatable.",
)
@options.as_json
def bench(
    suite: Path | None,
    count: int | None,
    out: Path | None,
    methods: str | None,
    subjects: tuple[str, ...],
    against: str | None,
    heuristic: bool,
    chosen: Options,
    jobs: int | None,
    scheduler: str | None,
    shrink_findings: bool,
    report: Path | None,
    table_files: tuple[Path, ...],
    as_json: bool,
) -> int:
    """Cross-check generated instances. This is the main job.

    SUITE is a suite file, a folder of instance files, or a name below. In the default suite
    closedform and lp run on every instance. Without --methods or --subject, event and milp run on
    a sample.
    """
    from msscheck.benchmark import exports, runs
    from msscheck.benchmark.plan import Plan
    from msscheck.benchmark.store import own_files
    from msscheck.benchmark.workers import WorkerError

    plan = Plan.of(
        suite,
        count=count,
        methods=methods,
        subject=subjects or None,
        against=against,
        heuristic=heuristic,
        **vars(chosen),
    )
    folder = out or runs.default_folder(plan)
    protect([suite, folder, *own_files(folder)], report=report, table=table_files)
    exports.require_exportable(plan, table_files)
    try:
        with progress("Instances") as update:
            run = runs.run(
                plan,
                folder,
                jobs=jobs,
                scheduler=scheduler,
                shrink_findings=shrink_findings,
                progress=update,
            )
    except KeyboardInterrupt:
        print(f"Stopped. {_RESUME}", file=sys.stderr)
        return terminal.INTERRUPTED
    except WorkerError as error:
        terminal.complain(error)
        print(_RESUME, file=sys.stderr)
        return terminal.UNDECIDED

    from msscheck.report.pages import write_bench_report

    page = write_bench_report(run, report)
    exports.write_tables(run.summary.standings, table_files)
    if run.resumed:
        stale = " Delete it if a subject reads files that have changed." if plan.subject else ""
        print(f"{folder} already held {counted(run.resumed, 'row')}.{stale}", file=sys.stderr)
    if as_json:
        terminal.emit(run.to_dict() | {"report": str(page)})
    else:
        _print(run)
        print(f"Rows:   {run.store.folder}\nReport: {page}\n")
        say(run.summary.headline)
    return terminal.EXIT[run.summary.outcome]


def _print(run: Run) -> None:
    from msscheck.benchmark import tables

    summary, plan, glossary = run.summary, run.plan, Glossary()
    if summary.is_about_the_paper:
        say(f"Suite {plan.suite.name}, seed {plan.options.seed}: verdicts on the paper's sequence")
        show(tables.cases(summary))
        say("\n".join(f"  {case} {words}" for case, words in CASES.items()))
        say(f"({glossary.notes('eta psi')})\n")
    else:
        who = "the subjects" if len(plan.subjects) > 1 else "the subject"
        held = f": {who} against {summary.against}" if plan.subject else ""
        say(f"Suite {plan.suite.name}, seed {plan.options.seed}{held}")
        show(tables.outcomes(summary))
    if any(summary.points.values()):
        say(f"Largest difference in the cycle time psi: {summary.largest_difference:g} s\n")
    if summary.gaps.instances and len(plan.subjects) == 1:
        say(tables.gaps_legend(summary))
        show(tables.gaps(summary))
    if (standings := summary.standings) and standings.instances:
        say(f"On {counted(standings.instances, 'instance')}. {tables.STANDINGS_LEGEND}")
        show(tables.standings(standings))
        if pairs := tables.pairs(standings):
            say(tables.PAIRS_LEGEND)
            show(*pairs)
        for remark in tables.remarks(standings):
            say(f"{remark}\n")
    if (findings := tables.findings(summary)).rows:
        say(
            f"Findings{' on a sample' if plan.sampled else ''}, which are not disagreements: how "
            "often a freer method overturns the paper's 'unschedulable', or beats its order time."
        )
        show(findings)
    if (causes := tables.causes(summary)).rows:
        show(causes)
        say(f"({glossary.notes('order time', *(row[0] for row in causes.rows))})\n")
    for method, times in summary.refused.items():
        say(f"{method} refused {counted(times, 'instance')} as beyond its limits or its options.\n")
    labels = {"disagree": "Disagreement", "undecided": "Undecided", "worst": "Worst gap"}
    for each in run.counterexamples:
        label = labels.get(each.category, "Finding")
        where = "shrunk to" if each.is_shrunk else "on"
        say(f"{label} from row {each.row}, {where} {each.instance.pattern}: {each.text}")
        print(f"  {each.command}\n")


@click.command(epilog=terminal.examples("export msscheck-results/default-1a2b3c4d rows.csv"))
@click.argument("folder", metavar="DIR", type=options.PATH)
@click.argument("out", metavar="OUT.csv", type=options.PATH)
def export(folder: Path, out: Path) -> None:
    """Write a run's rows as CSV."""
    from msscheck.benchmark.store import Store, own_files

    store = Store(folder)
    protect(own_files(folder), rows=out)
    store.export(out)
