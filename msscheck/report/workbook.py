"""One workbook for a plan: its summary, its lots, the use of each module, its cleans and events."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from pathlib import Path

from msscheck.report import notices
from msscheck.report.blocks import advice_on_a_page
from msscheck.text import answers
from msscheck.text.passages import Fact, Verdict
from wafertool.errors import InputError
from wafertool.files.disk import PathLike, replacing
from wafertool.files.events.writing import rows_of_events, workbook_of
from wafertool.files.signatures import TABS_OF_A_PLAN
from wafertool.model.clock_times import clock_time
from wafertool.model.instance import Instance
from wafertool.results.breakdown import Breakdown, ModuleTimes
from wafertool.results.result import Result
from wafertool.results.trace import Trace

_Rows = Iterator[Sequence[object]]
_WIDTHS = dict.fromkeys(TABS_OF_A_PLAN, [19] * 12) | {"Summary": [20, 120]}
"""In letters. A date with its time needs 19."""


def require_a_workbook(path: PathLike) -> None:
    if Path(path).suffix.lower() != ".xlsx":
        raise InputError(f"{path}: the name of a workbook must end in .xlsx")


def write_workbook(result: Result, path: PathLike) -> None:
    """Write a schedule's summary, lots, modules, cleans and events into one .xlsx file.

    Times are in seconds from time 0, and also on the clock if the tool has a `start`.
    """
    require_a_workbook(path)
    if not result.makespan:
        raise InputError(f"{result.name} has no schedule by {result.method}, so it has no workbook")
    trace = result.trace()
    tabs = (
        _summary(result),
        _lots(result),
        _modules(trace, result.makespan),
        _cleans(trace),
        rows_of_events(result.events()),
    )
    data = workbook_of(dict(zip(TABS_OF_A_PLAN, tabs, strict=True)), path, _WIDTHS)
    with replacing(path, "workbook") as draft:
        draft.write_bytes(data)


def _summary(result: Result) -> _Rows:
    yield "what", "answer"
    yield "Makespan (s)", result.makespan
    for passage in answers.opening(result, advice_on_a_page):
        match passage:
            case Verdict(text):
                yield "Verdict", text
            case Fact(label, text) if label != "Next":
                yield label, text
    yield from (("Explanation", line) for line in result.explanation.splitlines())
    yield from (("The tool", sentence) for sentence in result.tool.equipment)
    yield from (("Notice", notice) for notice in notices.so_far())


def _lots(result: Result) -> _Rows:
    tool, times = result.tool, ("start", "end", "due")
    yield "lot", "recipe", "priority", "wafers", "port", *_headings(tool, times), "late (s)"
    for run in result.lots:
        lot, late = run.lot, None if run.lot.due is None else run.tardiness
        own = _times(tool, (run.start, run.end, lot.due))
        yield lot.name, lot.recipe or lot.name, lot.priority, run.wafers, run.port, *own, late


def _modules(trace: Trace, makespan: Fraction) -> _Rows:
    yield "module", *(f"{field} (s)" for field in ModuleTimes._fields[1:])
    yield from Breakdown.of(trace, makespan).modules


def _cleans(trace: Trace) -> _Rows:
    """Each at the start of its pause."""
    tool, seconds = trace.instance, trace.rules.seconds
    yield "module", "kind", *_headings(tool, ("start", "end")), "after wafer", "before wafer"
    for unload, load, kind, needed in sorted(trace.pauses()):
        if kind:
            times = _times(tool, (seconds(unload.end), seconds(unload.end + needed)))
            yield unload.module, kind, *times, unload.wafer, load.wafer


def _headings(tool: Instance, keys: Sequence[str]) -> list[str]:
    return [*(keys if tool.start else ()), *(f"{key} (s)" for key in keys)]


def _times(tool: Instance, times: Sequence[Fraction | None]) -> Iterable[object]:
    """A workbook's times have no zone, so these are as the clock of `start` shows them."""
    for seconds in times if (start := tool.start) else ():
        assert start
        yield None if seconds is None else clock_time(start, seconds).replace(tzinfo=None)
    yield from times
