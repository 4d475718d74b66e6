"""`msscheck bench` and `msscheck export`."""

from __future__ import annotations

import sys
from pathlib import Path

import click

from msscheck.cli import options, terminal
from msscheck.cli.printing import THE_REST, print_passages
from msscheck.cli.progress import progress
from msscheck.examples import SUITES
from msscheck.methods.options import Options
from msscheck.report import notices
from wafertool.files.overwriting import protect
from wafertool.files.shared_paths import without_folders
from wafertool.values import counted

_SUITES = "\b\nSuites:\n" + "\n".join(f"  {name:<14} {s.holds}" for name, s in SUITES.items())
_EXAMPLES = terminal.examples(
    "bench",
    "bench backward --subject mine:period",
    "bench cluster-100 --heuristic --subject mine:rule --table t.tex",
    "bench --subject mine:period --against sequence --sequence swap",
    "bench --methods closedform,lp,event,milp --shrink-findings",
    "bench my-suite.toml --count 1000000 --seed 7 --out million",
)


@click.command(epilog=f"{_SUITES}\n\n{_EXAMPLES}")
@click.argument("suite", required=False, type=click.Path())
@click.option("--count", type=int, help="How many tools to check. By default the suite says.")
@options.path("--out", "DIR", "The folder for the results. By default it is in msscheck-results/.")
@click.option(
    "--resume",
    is_flag=True,
    help="Go on with an earlier run of your own subject, which would otherwise start afresh.",
)
@options.methods
@options.subjects
@options.against
@options.heuristic
@click.option(
    "--versus",
    metavar="NAME",
    help="The subject that each other one is compared with, by default the first. "
    "Write all for every pair.",
)
@options.for_methods
@click.option(
    "--jobs",
    type=int,
    help="How many worker processes to use. By default there is one for each core.",
)
@click.option("--scheduler", metavar="ADDRESS", help="Run on the Dask cluster at this address.")
@click.option(
    "--shrink-findings",
    is_flag=True,
    help="Also find a small example of each way in which a freer method beats the paper.",
)
@options.path(
    "--report",
    "OUT.html",
    "Where to write the report. By default it is _report.html in the result folder.",
)
@click.option(
    "--table",
    "table_files",
    type=options.PATH,
    metavar="OUT.csv",
    multiple=True,
    help="Write the comparison of the subjects, as .csv, .md or .tex. Repeatable.",
)
@options.as_json
@options.verbose
def bench(
    suite: str | None,
    count: int | None,
    out: Path | None,
    resume: bool,
    methods: str | None,
    subjects: tuple[str, ...],
    against: str | None,
    heuristic: bool,
    versus: str | None,
    chosen: Options,
    jobs: int | None,
    scheduler: str | None,
    shrink_findings: bool,
    report: Path | None,
    table_files: tuple[Path, ...],
    as_json: bool,
    verbose: bool,
) -> int:
    """Cross-check the paper, or your own code, on many tools.

    Without arguments it does the main job. It draws 10,000 tools, solves each by the paper's
    closed form and by an LP in Pyomo, and compares the answers. The methods event and milp also run
    on a sample. SUITE is the name of a suite, a suite file, or a folder of your own tools.
    """
    from msscheck.benchmark import answer, exports, runs
    from msscheck.benchmark.plan import Plan
    from msscheck.benchmark.workers import WorkerError

    plan = Plan.of(
        suite,
        count=count,
        methods=methods,
        subject=subjects or None,
        against=against,
        heuristic=heuristic,
        versus=versus,
        **vars(chosen),
    )
    folder = out or runs.default_folder(plan)
    runs.require_writable(plan, folder, report, table_files)
    command = "the same command with --resume" if plan.runs_users_code else "the same command"
    how_to_go_on = f"The finished rows are kept, and on the same code {command} does the rest."
    try:
        with progress("Instances") as update:
            run = runs.run(
                plan,
                folder,
                jobs=jobs,
                scheduler=scheduler,
                resume=resume,
                shrink_findings=shrink_findings,
                progress=update,
            )
    except KeyboardInterrupt:
        print(f"Stopped. {how_to_go_on}", file=sys.stderr)
        return terminal.INTERRUPTED
    except WorkerError as error:
        terminal.complain(without_folders(str(error)))
        print(how_to_go_on, file=sys.stderr)
        return terminal.UNDECIDED

    from msscheck.report.pages import write_bench_report

    if run.resumed:
        held = f"{counted(run.resumed, 'row')} came from an earlier run of the same command."
        notices.add(held)
        print(held, file=sys.stderr)
    if run.earlier:
        print(f"The run was done afresh. The earlier one is in {run.earlier}", file=sys.stderr)
    page = write_bench_report(run, report or run.default_report)
    exports.write_tables(run.summary.standings, table_files)
    if as_json:
        terminal.emit(run.to_dict() | {"report": str(page)})
    else:
        passages = [*answer.winner(run), run.summary.headline, *answer.of_run(run, verbose=verbose)]
        for example in run.counterexamples:
            passages += answer.of_counterexample(run, example)
        print_passages([*passages, "" if verbose else THE_REST])
        print(f"Rows:   {run.store.folder}\nReport: {page}")
    return terminal.EXIT[run.summary.outcome]


@click.command(epilog=terminal.examples("export msscheck-results/default-1a2b3c4d rows.csv"))
@click.argument("folder", metavar="DIR", type=options.PATH)
@click.argument("out", metavar="OUT.csv", type=options.PATH)
def export(folder: Path, out: Path) -> int:
    """Write the results of a run as CSV, one row for each tool."""
    from msscheck.benchmark.claiming import own_files
    from msscheck.benchmark.store import Store

    store = Store(folder)
    protect(own_files(folder), rows=out)
    if missing := store.export(out):
        terminal.complain(f"{folder}: is unfinished, so {out} lacks {counted(missing, 'row')}")
    return terminal.UNDECIDED if missing else terminal.YES
