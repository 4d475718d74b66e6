"""A benchmark run from plan to summary. One that was stopped can be resumed."""

from __future__ import annotations

import hashlib
import json
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any, NamedTuple

from msscheck.benchmark import RESULTS, exports
from msscheck.benchmark.claiming import claimed, own_files
from msscheck.benchmark.counterexamples import Counterexample, counterexamples
from msscheck.benchmark.plan import Plan
from msscheck.benchmark.store import Store
from msscheck.benchmark.summary import Summary
from msscheck.benchmark.workers import checked_jobs, finished_chunks
from msscheck.subjects.child import stop_idle
from wafertool.files.overwriting import free_name, protect


class Run(NamedTuple):
    plan: Plan
    store: Store
    summary: Summary
    counterexamples: list[Counterexample]
    resumed: int
    """How many rows the folder already held."""
    earlier: Path | None
    """Where the folder's earlier results went, if the run was done afresh."""

    @property
    def default_report(self) -> Path:
        return free_name(self.store.folder / "_report.html", "report")

    def to_dict(self) -> dict[str, Any]:
        """The object that `msscheck bench --json` prints."""
        return self.summary.to_dict() | {
            "suite": self.plan.suite.name,
            "seed": self.plan.options.seed,
            "against": self.plan.subject and self.plan.subject.against,
            "out": str(self.store.folder),
            "counterexamples": [
                {"category": each.category, "row": each.row, "text": each.text}
                | {"file": str(each.path), "command": each.command}
                for each in self.counterexamples
            ],
        }


def default_folder(plan: Plan) -> Path:
    """Named after all that the run depends on, so that it is never another run's."""
    digest = hashlib.sha256(json.dumps(plan.identity()).encode()).hexdigest()[:8]
    return RESULTS / f"{re.sub('[^A-Za-z0-9]+', '-', plan.suite.name)[:40]}-{digest}"


def require_writable(
    plan: Plan, folder: Path, report: Path | None, table_files: Sequence[Path]
) -> None:
    exports.require_exportable(plan, table_files)
    protect([folder, *own_files(folder), *plan.inputs], report=report, table=table_files)


def run(
    plan: Plan,
    folder: Path,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    resume: bool = False,
    shrink_findings: bool = False,
    progress: Callable[[int, int], object] = lambda done, total: None,
) -> Run:
    workers = checked_jobs(jobs)
    with claimed(folder, plan, afresh=plan.runs_users_code and not resume) as (store, earlier):
        missing = [n for n in range(plan.chunks) if not store.has(n, plan.rows_of(n))]
        done = resumed = plan.count - sum(len(plan.rows_of(chunk)) for chunk in missing)
        progress(done, plan.count)

        def stored_chunks() -> Iterator[int]:
            """In order and as soon as can be, so that they are summed up while the workers run."""
            nonlocal done
            awaited = set(missing)
            for number in range(plan.chunks):
                while number in awaited:
                    chunk, rows = next(finished)
                    store.add(chunk, rows)
                    awaited.remove(chunk)
                    progress(done := done + len(rows), plan.count)
                yield number

        with closing(finished_chunks(plan, missing, workers, scheduler)) as finished:
            summary = Summary(store.all_rows(stored_chunks()), plan)
        examples = list(counterexamples(plan, summary, folder, findings=shrink_findings))
    stop_idle()
    examples.sort(key=lambda each: sum(len(wafers.route) for wafers in each.instance.types))
    return Run(plan, store, summary, examples, resumed, earlier)
