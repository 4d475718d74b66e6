"""The comparison of subjects as CSV, Markdown or LaTeX."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import chain, starmap
from pathlib import Path

from msscheck.benchmark import tables
from msscheck.benchmark.file_suites import FileSuite
from msscheck.benchmark.plan import Plan
from msscheck.benchmark.standings import Standing, Standings
from msscheck.examples import DATA
from msscheck.methods.makespan import Makespan
from msscheck.text.latex import as_latex
from msscheck.text.renderers import as_csv, as_markdown
from msscheck.version import __version__
from wafertool.errors import InputError
from wafertool.files.disk import PathLike, replacing
from wafertool.files.signatures import sealed
from wafertool.table import Table
from wafertool.values import counted

_ENDINGS = ".csv", ".md", ".tex"


def require_exportable(plan: Plan, paths: Iterable[PathLike]) -> None:
    for path in paths:
        if not plan.scored:
            raise InputError(f"{path}: a table needs --heuristic, or several subjects")
        if Path(path).suffix.lower() not in _ENDINGS:
            raise InputError(f"{path}: the name must end in one of {', '.join(_ENDINGS)}")


def write_tables(standings: Standings | None, paths: Iterable[PathLike]) -> None:
    for path in paths:
        assert standings
        _write(standings, path)


def _write(standings: Standings, path: PathLike) -> None:
    """CSV has each subject's numbers in full. The others have the tables as they are printed."""
    match Path(path).suffix.lower():
        case ".csv":
            families = standings.by_family()
            rows = (
                [*each, *(gaps[each.subject].mean for gaps in families.values())]
                for each in standings.standings()
            )
            text = as_csv(Table([*Standing._fields, *(f"gap_{name}" for name in families)], rows))
        case ".md":
            text = sealed("\n".join(starmap(as_markdown, _captioned(standings))), "<!-- {} -->")
        case _:
            floats = chain.from_iterable(starmap(as_latex, _captioned(standings)))
            text = sealed("\n".join(floats), "% {}")
    with replacing(path, "table") as draft:
        draft.write_text(text, encoding="utf-8")


def _captioned(standings: Standings) -> Iterator[tuple[Table, str, str]]:
    """Each table with its title and its legend, so that it can be read by itself."""
    run = _about_the_run(standings)
    yield (
        tables.standings(standings),
        "Scores and times",
        f"{run} {tables.standings_legend(standings)}",
    )
    for table in tables.gaps_by_family(standings):
        yield table, "Gaps by family", f"{run} {tables.FAMILIES_LEGEND}"
    if pairs := tables.pairs(standings):
        wins, differences = pairs
        yield wins, "Wins in pairs", f"{run} {tables.WINS_LEGEND}"
        yield differences, "Differences in pairs", f"{run} {tables.DIFFERENCES_LEGEND}"


def _about_the_run(standings: Standings) -> str:
    plan, left_out = standings.plan, standings.plan.count - standings.instances
    reference = f"the method {plan.reference.method}"
    has_known_values = isinstance(plan.suite, FileSuite) and plan.suite.known
    if has_known_values and plan.reference.method == Makespan.name:
        reference = f"the known value, or else {reference}"
    sentences = [
        f"On {counted(standings.instances, 'instance')} of {_instances(plan)}, by msscheck "
        f"{__version__} with the seed {plan.options.seed}.",
        f"The reference is {reference}.",
    ]
    if left_out:
        sentences.append(f"Left out: {left_out:,} for which it has no schedule or gives no answer.")
    if limit := plan.options.time_limit:
        sentences.append(f"The time limit is {float(limit):g} s.")
    return " ".join(sentences)


def _instances(plan: Plan) -> str:
    """A reader must not take a part of a shipped set, or a folder of its name, for that set."""
    suite = plan.suite
    if not isinstance(suite, FileSuite):
        return suite.name
    name = suite.name if suite.files[0].is_relative_to(DATA) else f"the folder {suite.name}"
    if plan.count == suite.count:
        return name
    return f"{name}, from the first {plan.count:,} of its {suite.count:,} files"
