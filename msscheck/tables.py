"""Tables of text, for the terminal and the HTML report alike."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple

from closedform import PaperResult
from closedform.analysis import CASES
from msscheck.plain import verdict
from wafertool import Instance, Result
from wafertool.model.display import cell
from wafertool.results.usage import Usage
from wafertool.values import percent, written

if TYPE_CHECKING:
    from msscheck.benchmark.summary import Summary
    from msscheck.outcome import Check

_LONGEST_MIX = 11

USAGE_LEGEND = (
    "Busy counts work, changeovers and needed cleans, but no waiting. A delay is a wafer's wait "
    "after its process, and the slack is what that leaves of the limit. Times are in seconds."
)


class Table(NamedTuple):
    headings: Sequence[str]
    rows: list[list[str]]
    text_columns: int = 1
    """The columns after these hold numbers."""

    @property
    def words(self) -> str:
        """Its headings, and its text but for the first column, which holds names."""
        texts = (text for row in self.rows for text in row[1 : self.text_columns])
        return " ".join([*self.headings, *texts])


def _table(
    headings: Sequence[str], rows: Iterable[Iterable[object]], text_columns: int = 1
) -> Table:
    return Table(headings, [list(map(cell, row)) for row in rows], text_columns)


def recipes(instance: Instance) -> Table:
    """What was read, exactly."""
    headings = ["type", "modules", "count", "step", "process", "max delay", "quantity"]
    rows = (
        (
            each.name if number == 1 else "",
            ", ".join(step.modules),
            len(step.modules),
            number,
            written(step.process),
            "no limit" if step.max_delay is None else written(step.max_delay),
            each.quantity if number == 1 else "",
        )
        for each in instance.types
        for number, step in enumerate(each.route, 1)
    )
    return _table(headings, rows, 2)


def types(result: Result) -> Table:
    rows = result.by_type()
    return _table([key.replace("_", " ") for key in rows[0]], (row.values() for row in rows))


def steps(result: PaperResult) -> Table:
    headings = ["type", "modules", "phi_L", "phi_U", "wait before", "wait in swap", "stay"]
    shown = len(headings) if result.schedule else 4
    rows = ([step.type, step.modules, *step[5:]][:shown] for step in result.steps)
    return _table(headings[:shown], rows, 2)


def methods(check: Check) -> Table:
    """What each method has shown, and how quick its lot is."""
    wafers = sum(each.quantity for each in check.instance.types)
    rows: list[Sequence[object]] = []
    for result in check.results.values():
        if result is check.subject and check.outcome == "outside":
            rows.append([result.method, "no claim", None, None])
        elif check.fails_its_replay(result):
            rows.append([result.method, "fails its replay", None, None])
        else:
            rate = _tenths(3600 * wafers / result.makespan) if result.makespan else None
            rows.append([result.method, verdict(result), _tenths(result.makespan), rate])
    return _table(["method", "verdict", "lot done (s)", "wafers/h"], rows, 2)


def cycles(check: Check) -> Table:
    """The steady state of each method that has one."""
    rows = []
    for result in check.results.values():
        if result.cycle_time is not None or result.period is not None:
            mix = result.mix and ":".join(map(str, result.mix.values()))
            if mix and len(mix) > _LONGEST_MIX:
                mix = f"{mix[: _LONGEST_MIX - 3]}..."
            time = result.order_time
            over = time and percent(time / result.workload_bound - 1)
            rows.append([result.method, result.cycle_time, result.period, mix, _tenths(time), over])
    headings = ["in steady state", "cycle time", "period", "mix", "order time", "over bound"]
    return _table(headings, rows)


def _tenths(value: Fraction | None) -> Fraction | None:
    return value and round(value, 1)


def usage(used: Usage) -> list[Table]:
    parts: list[Sequence[object]] = [(name, percent(b), "") for name, b in used.modules.items()]
    parts += [(f"loadlock {name}", percent(b), "") for name, b in used.loadlocks.items()]
    parts += [(name, percent(busy), on_arm) for name, busy, on_arm in used.robots]
    steps = (
        (name, modules, step, delay, "no limit" if slack is None else slack)
        for name, step, modules, delay, slack in used.steps
    )
    return [
        _table(["module or robot", "busy", "longest on an arm"], parts),
        _table(["type", "modules", "step", "longest delay", "least slack"], steps, 2),
    ]


def cases(summary: Summary) -> Table:
    shown = [method for method in ("closedform", "lp") if method in summary.methods]
    return _tallies(summary, "case", summary.by_case, shown)


def outcomes(summary: Summary) -> Table:
    return _tallies(summary, "family", summary.outcomes_by_family, summary.methods)


def _tallies(
    summary: Summary, heading: str, tallies: dict[str, Counter[str]], answerers: Sequence[str]
) -> Table:
    ends = ["disagree", "undecided", *(["outside"] if summary.outcomes["outside"] else [])]
    keys = ["instances", *answerers, *ends]
    tallies = tallies | {"all": sum(tallies.values(), Counter[str]())}
    rows = ([name, *(f"{tally[key]:,}" for key in keys)] for name, tally in tallies.items())
    scheduled = [f"{summary.label(each)}\nschedules" for each in answerers]
    return _table([heading, "instances", *scheduled, *ends], rows)


def gaps(summary: Summary) -> Table:
    rows = (
        [
            name,
            f"{each.instances:,}",
            f"{each.optimal:,}",
            f"{each.to_a_bound:,}",
            percent(each.mean),
            percent(each.worst),
        ]
        for name, each in (*summary.gaps_by_family.items(), ("all", summary.gaps))
    )
    return _table(["family", "scored", "no slower", "to a bound", "mean gap", "worst gap"], rows)


def gaps_legend(summary: Summary) -> str:
    return (
        f"The gap is the share by which the subject is over the optimum of {summary.against}. "
        "Where no optimum was proved, it is taken to a bound, and may overstate the loss. "
        f"A tool for which {summary.against} proves that it has no schedule is not scored."
    )


def coverage(summary: Summary) -> Table:
    rows = ([name, *(f"{n[case]:,}" for case in CASES)] for name, n in summary.by_family.items())
    return _table(["family", *CASES], rows)


def verdicts(summary: Summary) -> Table:
    statuses = {"optimal": "schedule", "infeasible": "no schedule", "unknown": "undecided"}
    counts = Counter[tuple[str, str]]()
    for (one, two), count in summary.verdicts.items():
        counts["optimal" if one == "feasible" else one, two] += count
    rows = (
        [f"{summary.label('closedform')}: {words}", *(f"{counts[one, two]:,}" for two in statuses)]
        for one, words in statuses.items()
    )
    return _table(["", *(f"lp: {words}" for words in statuses.values())], rows)


def findings(summary: Summary) -> Table:
    """For each family and freer method: verdicts overturned, and gains on the rest."""
    freer = [m for m in summary.methods if any(key[0] == m for key in summary.freedoms)]
    rows = [
        [
            method,
            family,
            f"{each.overturned:,} of {each.unschedulable:,}",
            f"{each.faster:,} of {each.schedulable:,}",
            *(
                percent(gain) if each.faster else None
                for gain in (each.mean_gain, each.largest_gain)
            ),
        ]
        for method in freer
        for family in summary.by_family
        if (each := summary.freedoms.get((method, family)))
    ]
    return _table(["method", "family", "overturned", "faster", "mean gain", "largest"], rows, 2)


def causes(summary: Summary) -> Table:
    """The findings of `event`, by what the paper's sequence had that it could drop."""
    from msscheck.outcome import CAUSES

    rows = [
        [cause, f"{tally['overturns']:,}", f"{tally['faster']:,}"]
        for cause in CAUSES
        if (tally := summary.event_causes.get(cause))
    ]
    return _table(["what event changed", "overturned", "faster"], rows)
