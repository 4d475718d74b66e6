"""The tables of a run."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from closedform.analysis import CASES
from msscheck.benchmark.intervals import LEAST_GAPS, LEAST_GAPS_OVER_ZERO, LEVEL, Estimate
from msscheck.benchmark.standings import FamilyGap, Record, Standing, Standings
from msscheck.benchmark.summary import Summary
from msscheck.methods import EQUATIONS, METHODS
from msscheck.subjects.subject import IN_BASELINES
from wafertool.table import Table
from wafertool.values import counted, listed, percent


def cases(summary: Summary) -> Table:
    pair = summary.held_against_lp, EQUATIONS[-1]
    shown = [method for method in pair if method in summary.methods]
    return _tallies(summary, "case", summary.by_case, shown)


def outcomes(summary: Summary) -> Table:
    """Of several subjects, the standings say how many each has scheduled."""
    is_one = not summary.standings or len(summary.standings.names) == 1
    shown = [method for method in summary.methods if is_one or method != "subject"]
    return _tallies(summary, "family", summary.outcomes_by_family, shown)


def _tallies(
    summary: Summary, heading: str, tallies: dict[str, Counter[str]], answerers: Sequence[str]
) -> Table:
    ends = ["disagree", "undecided", *(["outside"] if summary.outcomes["outside"] else [])]
    keys = ["instances", *answerers, *ends]
    tallies = tallies | {"all": sum(tallies.values(), Counter[str]())}
    rows = ([name, *(f"{tally[key]:,}" for key in keys)] for name, tally in tallies.items())
    scheduled = [f"{answerer}\nschedules" for answerer in answerers]
    return Table([heading, "instances", *scheduled, *ends], rows)


def gaps(summary: Summary) -> Table:
    rows = (
        [
            name,
            f"{tally.instances:,}",
            f"{tally.optimal:,}",
            f"{tally.to_a_bound:,}",
            percent(tally.mean),
            percent(tally.worst),
        ]
        for name, tally in (*summary.gaps_by_family.items(), ("all", summary.gaps))
    )
    return Table(["family", "scored", "no slower", "to a bound", "mean gap", "worst gap"], rows)


def gaps_legend(summary: Summary) -> str:
    return (
        f"The gap is how much longer the subject takes than the optimum by {summary.against}. "
        "Where no optimum was proved, a lower bound stands in for it, so the gap may overstate "
        "the loss. Only tools that the subject has scheduled have a gap."
    ) + _OF_SHIFTS * bool(summary.standings and summary.standings.has_shifts)


_LONGEST_FAMILY, _WIDTH_OF_FAMILIES = 24, 46
"""In letters. The rest of a line is for the subjects' names."""
_STANDINGS_LEGEND = (
    "The score is the reference's optimum, or else its bound, divided by the subject's value, and "
    "averaged. It is 0 for an instance that is not scheduled. A gap is the share by which the "
    "value exceeds that optimum or bound. Each mean gap is over the instances that the subject has "
    "scheduled, whose count follows. The time is the median over those instances, in seconds."
)
_OF_SHIFTS = (
    " On a shift with due times, the gap is instead the greatest excess of a tardiness or of the "
    "makespan over its bound, as a share of the makespan's bound, and the score is 1 / (1 + gap). "
    "Wins go by the tardiness from the highest priority down, and then by the makespan."
)
_OF_SEEDS = (
    " A subject with several seeds has their mean, and its counts are over all of them. Intervals "
    "are over the instances, and take those seeds as given. In a pair, its gap counts only "
    "where all of them have one."
)
FAMILIES_LEGEND = (
    "The mean gap over the instances of each family that the subject has scheduled, to the optimum "
    "or else to the bound. If it has not scheduled all, their share follows in brackets."
)
WINS_LEGEND = (
    "On how many instances the first subject wins against the second. To have no schedule is a "
    "loss, and the last column counts the instances for which neither has one."
)
DIFFERENCES_LEGEND = (
    "A difference is the mean of the first subject's figure less the second's, in percentage "
    f"points, over the count of instances, with its {LEVEL:.0%} interval after "
    "Learned-Miller and Thomas (2019). Gaps are compared where both have one, and their interval "
    f"needs {LEAST_GAPS} such instances, {LEAST_GAPS_OVER_ZERO} of them with a gap above zero."
)
PAIRS_LEGEND = f"{WINS_LEGEND} {DIFFERENCES_LEGEND}"


def standings_legend(found: Standings) -> str:
    of_seeds = spreads(found)
    legend = _STANDINGS_LEGEND + _OF_SHIFTS * found.has_shifts
    return " ".join([legend + _OF_SEEDS * bool(of_seeds), *of_seeds])


def spreads(found: Standings) -> list[str]:
    return [
        f"The {each.seeds} seeds of {each.subject} score from {percent(each.least_score)} to "
        f"{percent(each.greatest_score)}."
        for each in found.standings()
        if each.seeds > 1
    ]


def gaps_by_family(found: Standings) -> list[Table]:
    """Each table has as many of the families as fit side by side."""

    def cell(gap: FamilyGap) -> str | None:
        share = f" ({gap.share_scheduled:.0%})" * (gap.share_scheduled < 1)
        return None if gap.mean is None else percent(gap.mean) + share

    names, used = [short(each.subject) for each in found.standings()], math.inf
    parts: list[list[Sequence[Any]]] = []
    for family, gaps in found.by_family().items():
        heading = family if len(family) <= _LONGEST_FAMILY else f"{family[:_LONGEST_FAMILY]}..."
        column = [heading, *map(cell, gaps.values())]
        width = 2 + max(len(text or "") for text in column)
        if used + width > _WIDTH_OF_FAMILIES:
            parts.append([["subject", *names]])
            used = 0
        parts[-1].append(column)
        used += width
    return [
        Table(headings, rows) for headings, *rows in (zip(*part, strict=True) for part in parts)
    ]


def standings(found: Standings) -> Table:
    def gap(mean: float | None, count: int) -> str | None:
        return None if mean is None else f"{percent(mean)} ({count:,})"

    rows = (
        [
            short(standing.subject),
            standing.rank,
            percent(standing.score),
            percent(standing.share_scheduled),
            gap(standing.gap_to_optimum, standing.over_an_optimum),
            gap(standing.gap_to_bound, standing.over_a_bound),
            None if standing.seconds is None else _three_digits(standing.seconds),
        ]
        for standing in found.standings()
    )
    gaps = "gap to\noptimum", "gap to\nbound"
    return Table(["subject", "rank", "score", "scheduled", *gaps, "seconds"], rows)


def pairs(found: Standings) -> list[Table]:
    """The counts and the differences. One table with both would be too wide for a page."""

    def points(estimate: Estimate | None) -> list[str | None]:
        if estimate is None:
            return ["0", None, None]
        mean, low, high, count = estimate
        interval = None if low is None or high is None else f"[{100 * low:+.1f}, {100 * high:+.1f}]"
        return [f"{count:,}", f"{100 * mean:+.1f}", interval]

    counts: list[Sequence[object]] = []
    differences: list[Sequence[object]] = []
    for pair in found.shown_pairs():
        names = short(pair.first), short(pair.second)
        counts.append([*names, pair.wins, pair.ties, pair.losses, pair.neither])
        differences.append([*names, "score", *points(pair.score)])
        differences.append([*names, "gap", *points(pair.gap)])
    figures = "figure", "count", "mean\n(points)", f"{LEVEL:.0%} interval\n(points)"
    both = [
        Table(["first", "second", "wins", "ties", "losses", "neither"], counts, 2),
        Table(["first", "second", *figures], differences, 3),
    ]
    return both if counts else []


def _three_digits(number: float) -> str:
    """With no exponent."""
    return f"{Decimal(f'{number:#.3g}'):f}"


def short(subject: str) -> str:
    return subject.removeprefix(IN_BASELINES)


def remarks(found: Standings) -> list[str]:
    failures = [
        f"{short(standing.subject)} scores 0 on {listed(causes)}."
        for standing in found.standings()
        if (causes := _causes_of_a_zero(standing, found.first_given_up(standing.subject)))
    ]
    numbers = [
        f"{standing.subject} gave only a number for {counted(standing.only_a_number, 'instance')}. "
        "That cannot be replayed, and scores 0."
        for standing in found.standings()
        if standing.only_a_number
    ]
    return failures + numbers + list(map(_of_a_record, found.records))


def _causes_of_a_zero(standing: Standing, given_up: list[str]) -> list[str]:
    names = ", ".join(given_up + ["..."] * (len(given_up) < standing.gave_up))
    counts = {
        f"for which it gave up or has no file ({names})": standing.gave_up,
        "whose schedule breaks a rule": standing.invalid,
        "on which it failed": standing.failed,
    }
    return [f"{counted(count, 'instance')} {cause}" for cause, count in counts.items() if count]


def _of_a_record(record: Record) -> str:
    subject, name, value, best, tardiness = record
    if not tardiness:
        both = f"{value:.12g} s against {best:.12g} s"
        return f"{subject} beats the best known makespan of {name}: {both}."
    levels = listed([f"{each:.12g} s" for each in tardiness])
    return (
        f"{subject} beats the best known schedule of {name}, with a tardiness of {levels} from the "
        f"highest priority down, and a makespan of {value:.12g} s."
    )


def coverage(summary: Summary) -> Table:
    rows = ([name, *(f"{n[case]:,}" for case in CASES)] for name, n in summary.by_family.items())
    return Table(["family", *CASES], rows)


def verdicts(summary: Summary) -> Table:
    statuses = {"optimal": "schedule", "infeasible": "no schedule", "unknown": "undecided"}
    counts = Counter[tuple[str, str]]()
    for (one, two), count in summary.verdicts.items():
        counts["optimal" if one == "feasible" else one, two] += count
    rows = (
        [f"{summary.held_against_lp}: {words}", *(f"{counts[one, two]:,}" for two in statuses)]
        for one, words in statuses.items()
    )
    return Table(["", *(f"lp: {words}" for words in statuses.values())], rows)


def findings(summary: Summary) -> Table:
    """For each family and freer method: verdicts overturned, and gains on the rest."""
    freer = [m for m in summary.methods if any(key[0] == m for key in summary.gains)]
    rows = [
        [
            method,
            family,
            f"{gains.overturned:,} of {gains.unschedulable:,}",
            f"{gains.faster:,} of {gains.schedulable:,}",
            *(
                percent(gain) if gains.faster else None
                for gain in (gains.mean_gain, gains.largest_gain)
            ),
        ]
        for method in freer
        for family in summary.by_family
        if (gains := summary.gains.get((method, family)))
    ]
    return Table(["method", "family", "overturned", "faster", "mean gain", "largest"], rows, 2)


def causes(summary: Summary) -> Table:
    """The findings of `event`, by what the paper's sequence had that it could drop."""
    rows = [
        [cause, f"{tally['overturns']:,}", f"{tally['faster']:,}"]
        for method in METHODS.values()
        for cause in method.causes
        if (tally := summary.event_causes.get(cause))
    ]
    return Table(["what event changed", "overturned", "faster"], rows)
