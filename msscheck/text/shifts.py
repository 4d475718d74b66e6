"""What is said of a shift: its lots, and how late they are."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import compress
from typing import TYPE_CHECKING

from wafertool.model.clock_times import on_the_clock
from wafertool.model.instance import Instance
from wafertool.results.lots import LotRun
from wafertool.table import Table
from wafertool.values import at_least, listed, spelled, written

if TYPE_CHECKING:
    from robotorder.makespan.result import MakespanResult

PROVED = (
    "no schedule has less tardiness, from the highest priority down, and none with as little "
    "finishes sooner"
)


def moment(instance: Instance, seconds: Fraction) -> str:
    """With its clock time, if the tool has a start."""
    clock = f" ({on_the_clock(instance.start, seconds)})" if instance.start else ""
    return spelled(seconds) + clock


def table_of_lots(instance: Instance, runs: Sequence[LotRun]) -> Table:
    start, unit = instance.start, "" if instance.start else " (s)"

    def shown(seconds: Fraction) -> object:
        return on_the_clock(start, seconds) if start else seconds

    def row(run: LotRun) -> list[object]:
        lot = run.lot
        wafers = run.wafers if run.wafers == lot.quantity else f"{run.wafers} of {lot.quantity}"
        due = shown(lot.due) if lot.due is not None else "at once" if lot.priority > 0 else None
        ends = (shown(run.end), run.end) if run.is_done else (None, None)
        late: object = None if lot.due is None else run.tardiness
        if not run.is_done:
            late = (
                f"at least {written(run.end - lot.due)}" if late and lot.due is not None else None
            )
        return [lot.name, wafers, lot.priority, run.port, shown(run.start), *ends, due, late]

    columns = {
        "lot": True,
        "wafers": True,
        "priority": any(lot.priority for lot in instance.types),
        "port": instance.ports,
        f"start{unit}": True,
        "end": start,
        "end (s)": True,
        f"due{unit}": instance.levels,
        "late (s)": any(lot.due is not None for lot in instance.types),
    }
    rows = (row(run) for run in runs)
    kept = list(columns.values())
    return Table(compress(columns, kept), (compress(values, kept) for values in rows))


def lateness(result: MakespanResult) -> Iterator[tuple[str, str]]:
    """For each priority with a lot that is late: its latest lot, and what is proved of that."""
    if not (result.objective and result.bounds):
        return
    levels = zip(
        result.instance.levels, result.objective.tardiness, result.bounds.tardiness, strict=True
    )
    for number, (level, late, bound) in enumerate(levels):
        runs = [run for run in result.lots if run.lot.priority == level.priority]
        latest = [run.lot for run in runs if late and run.tardiness == late]
        if not latest:
            continue
        names, others = listed([lot.name for lot in latest]), len(level.lots) > 1
        if all(lot.due is None for lot in latest):
            label, reached = (
                "Urgent",
                f"{names} {'ends' if len(latest) == 1 else 'end'} at {spelled(late)}",
            )
        else:
            label, reached = "Late", f"{names} by {spelled(late)}"
        unless = ", unless a more urgent lot is delayed" * bool(number)
        if bound and others:
            are_all_at_once = all(result.instance.types[lot].due is None for lot in level.lots)
            must = "end at {} or later" if are_all_at_once else "be at least {} late"
            some = f"some lot of this priority must {must.format(at_least(bound))}"
            yield label, f"{reached}; {some}{unless}"
        elif bound == late:
            yield label, f"{reached}; no schedule does better{unless}"
        elif bound:
            yield label, f"{reached}; that cannot be under {at_least(bound)}{unless}"
        else:
            yield label, f"{reached}; it is not proved that this cannot be avoided"
