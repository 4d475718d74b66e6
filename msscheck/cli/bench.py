"""`msscheck bench` and `msscheck export`."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import TYPE_CHECKING

import click

from msscheck import tables
from msscheck.cli import options, terminal
from msscheck.cli.progress import progress
from msscheck.cli.terminal import say, show
from wafertool.values import counted

if TYPE_CHECKING:
    from msscheck.benchmark.runs import Run


_RESUME = "The finished rows are kept, and the same command on the same code resumes the run."


@click.command(
    epilog=terminal.examples(
        "bench",
        "bench real-tools",
        "bench --subject mine:solve",
        "bench --methods closedform,lp,event,milp --shrink-findings",
        "bench my-suite.toml --count 1000000 --seed 7 --out million",
    )
)
@click.argument("suite", required=False, type=options.PATH)
@click.option("--count", type=int, help="How many instances in all.")
@options.seed
@options.path("--out", "DIR", "Default: a folder in msscheck-results/.")
@options.methods
@options.subject
@click.option("--jobs", type=int, help="Worker processes. Default: all cores.")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
@options.time_limit
@click.option("--shrink-findings", is_flag=True, help="Also shrink one finding of each kind.")
@options.path("--report", "OUT.html", "Default: _report.html in the folder.")
@options.as_json
def bench(
    suite: Path | None,
    count: int | None,
    seed: int,
    out: Path | None,
    methods: str | None,
    subject: str | None,
    jobs: int | None,
    scheduler: str | None,
    time_limit: float | None,
    shrink_findings: bool,
    report: Path | None,
    as_json: bool,
) -> int:
    """Cross-check generated instances. This is the main job.

    SUITE is a suite file, default, or real-tools, which holds makespan against its MILP.
    By default, closedform and lp
    run on every instance. Without --methods or --subject, event and milp run on a sample.
    """
    from msscheck.benchmark import runs
    from msscheck.benchmark.plan import Plan
    from msscheck.benchmark.store import own_files
    from msscheck.benchmark.workers import WorkerError

    plan = Plan.of(
        suite, count=count, seed=seed, methods=methods, subject=subject, time_limit=time_limit
    )
    folder = out or runs.default_folder(plan)
    options.protect([*filter(None, [suite]), folder, *own_files(folder)], [report])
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
    if run.resumed:
        print(f"{folder} already held {counted(run.resumed, 'row')}.", file=sys.stderr)
    if as_json:
        terminal.emit(run.to_dict() | {"report": str(page)})
    else:
        _print(run)
        print(f"Rows:   {run.store.folder}\nReport: {page}\n")
        say(run.summary.headline)
    return terminal.EXIT[run.summary.outcome]


def _print(run: Run) -> None:
    summary, plan = run.summary, run.plan
    if summary.is_about_the_paper:
        say(f"Suite {plan.suite.name}, seed {plan.options.seed}: verdicts on the paper's sequence")
        show(tables.cases(summary, plan.paper))
    else:
        say(f"Suite {plan.suite.name}, seed {plan.options.seed}")
        show(tables.outcomes(summary))
    if any(summary.points.values()):
        say(f"Largest difference in the cycle time psi: {summary.largest_difference:g} s\n")
    if (findings := tables.findings(summary)).rows:
        say(
            f"Findings{' on a sample' if plan.sampled else ''}, which are not disagreements: how "
            "often a freer method overturns the paper's 'unschedulable', or beats its order time."
        )
        show(findings)
    if (causes := tables.causes(summary)).rows:
        show(causes)
    for method, times in summary.refused.items():
        say(f"{method} refused {counted(times, 'instance')} as beyond its limits.\n")
    labels = {"disagree": "Disagreement", "undecided": "Undecided"}
    for each in run.counterexamples:
        label = labels.get(each.category, "Finding")
        say(f"{label} from row {each.row}, on {each.instance.pattern}: {each.text}")
        print(f"  {each.command}\n")


@click.command(epilog=terminal.examples("export msscheck-results/default-1a2b3c4d rows.csv"))
@click.argument("folder", metavar="DIR", type=options.PATH)
@click.argument("out", metavar="OUT.csv", type=options.PATH)
def export(folder: Path, out: Path) -> None:
    """Write a run's rows as CSV."""
    from msscheck.benchmark.store import Store, own_files

    store = Store(folder)
    options.protect(own_files(folder), [out])
    store.export(out)
