"""The tables of a run."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from closedform.analysis import CASES
from msscheck.benchmark.summary import Summary
from msscheck.methods import EQUATIONS, METHODS
from msscheck.text.tables import Table, table_of
from wafertool.values import percent


def cases(summary: Summary) -> Table:
    shown = [method for method in EQUATIONS if method in summary.methods]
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
    return table_of([heading, "instances", *scheduled, *ends], rows)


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
    return table_of(["family", "scored", "no slower", "to a bound", "mean gap", "worst gap"], rows)


def gaps_legend(summary: Summary) -> str:
    return (
        f"The gap is the share by which the subject is over the optimum of {summary.against}. "
        "Where no optimum was proved, it is taken to a bound, and may overstate the loss. "
        f"A tool for which {summary.against} proves that it has no schedule is not scored."
    )


def coverage(summary: Summary) -> Table:
    rows = ([name, *(f"{n[case]:,}" for case in CASES)] for name, n in summary.by_family.items())
    return table_of(["family", *CASES], rows)


def verdicts(summary: Summary) -> Table:
    statuses = {"optimal": "schedule", "infeasible": "no schedule", "unknown": "undecided"}
    counts = Counter[tuple[str, str]]()
    for (one, two), count in summary.verdicts.items():
        counts["optimal" if one == "feasible" else one, two] += count
    rows = (
        [f"{summary.label('closedform')}: {words}", *(f"{counts[one, two]:,}" for two in statuses)]
        for one, words in statuses.items()
    )
    return table_of(["", *(f"lp: {words}" for words in statuses.values())], rows)


def findings(summary: Summary) -> Table:
    """For each family and freer method: verdicts overturned, and gains on the rest."""
    freer = [m for m in summary.methods if any(key[0] == m for key in summary.gains)]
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
        if (each := summary.gains.get((method, family)))
    ]
    return table_of(["method", "family", "overturned", "faster", "mean gain", "largest"], rows, 2)


def causes(summary: Summary) -> Table:
    """The findings of `event`, by what the paper's sequence had that it could drop."""
    rows = [
        [cause, f"{tally['overturns']:,}", f"{tally['faster']:,}"]
        for method in METHODS.values()
        for cause in method.causes
        if (tally := summary.event_causes.get(cause))
    ]
    return table_of(["what event changed", "overturned", "faster"], rows)
