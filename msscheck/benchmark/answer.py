"""What `bench` says of a run. The terminal and the report both take their sentences from here."""

from __future__ import annotations

from collections.abc import Iterator

from msscheck.benchmark import tables
from msscheck.benchmark.counterexamples import Counterexample
from msscheck.benchmark.file_suites import FileSuite
from msscheck.benchmark.intervals import LEVEL
from msscheck.benchmark.runs import Run
from msscheck.text.passages import Command, Heading, Passage
from msscheck.text.terms import CASES, Glossary
from wafertool.values import counted, listed, percent

_LABELS = {"disagree": "Disagreement", "undecided": "Undecided", "worst": "Worst gap"}


def winner(run: Run) -> Iterator[str]:
    """If there are several subjects: which has the best score, and how sure that is."""
    standings = run.summary.standings
    if not standings or _are_claims(run) or len(ranked := standings.standings()) < 2:
        return
    best, second, *_ = ranked
    name, other = (tables.short(each.subject) for each in (best, second))
    if not best.score:
        yield "No subject has scheduled any instance."
        return
    if second.rank == 1:
        tied = listed([tables.short(each.subject) for each in ranked if each.rank == 1])
        yield f"{tied} share the best score, {percent(best.score)}."
        return
    low = standings.pair(best.subject, second.subject).score.low
    where = "lies above" if low and low > 0 else "includes"
    yield (
        f"{name} has the best score, {percent(best.score)}, ahead of {other} with "
        f"{percent(second.score)}. The {LEVEL:.0%} interval of that lead {where} zero."
    )


def of_run(run: Run, *, verbose: bool = True) -> Iterator[Passage]:
    summary, plan, glossary = run.summary, run.plan, Glossary()
    suite = f"Suite {plan.suite.name}, seed {plan.options.seed}"
    if any(summary.disagreements_of):
        counts = zip(plan.subjects, summary.disagreements_of, strict=True)
        by_subject = [f"{count:,} of {each.label or each.name}" for each, count in counts]
        yield f"Disagreements: {listed(by_subject)}."
    if len(plan.subjects) > 1 and not _are_claims(run):
        yield from _comparison(run, verbose=verbose)
    if summary.is_about_the_paper:
        yield Heading("Outcomes by case")
        yield f"{suite}, on the paper's sequence (2.1 is Theorem 2, Case 1):"
        yield [tables.cases(summary)]
        if plan.options.eta is not None:
            yield "The cases and verdicts are for the given η, and not for those of Eq. (14)."
        if verbose:
            yield "\n".join(f"  {case} {words}" for case, words in CASES.items())
            yield f"({glossary.notes('η ψ')})\n"
    else:
        who = "the subjects" if len(plan.subjects) > 1 else "the subject"
        yield Heading("Outcomes by family")
        yield suite + (f": {who} against {summary.against}" if plan.subject else "") + ":"
        yield [tables.outcomes(summary)]
    if any(summary.points.values()):
        yield f"Largest difference in the cycle time ψ: {summary.largest_difference:g} s"
    yield from _samples(run)
    yield ""
    if summary.gaps.instances and len(plan.subjects) == 1:
        yield Heading("Gaps by family")
        yield tables.gaps_legend(summary)
        yield [tables.gaps(summary)]
    if len(plan.subjects) < 2:
        yield from _comparison(run, verbose=verbose)
    if (verbose or not plan.sampled) and (findings := tables.findings(summary)).rows:
        yield Heading("Findings by family")
        yield (
            f"Findings{' on a sample' if plan.sampled else ''}, which are not disagreements: how "
            "often a freer method overturns the paper's 'unschedulable', or beats its order time."
        )
        yield [findings]
    if verbose and (causes := tables.causes(summary)).rows:
        yield [causes]
        yield f"({glossary.notes('order time', *(row[0] for row in causes.rows))})\n"
    if summary.refused:
        yield Heading("Refusals")
    for method, times in summary.refused.items():
        instances = counted(times, "instance")
        yield f"{method} refused {instances} as beyond its limits or its options.\n"


def _are_claims(run: Run) -> bool:
    """Formulas give no schedules, so there is nothing to rank them by."""
    standings = run.summary.standings
    has_scores = standings and any(each.score for each in standings.standings())
    return not (has_scores or any(each.is_heuristic for each in run.plan.subjects))


def _comparison(run: Run, *, verbose: bool) -> Iterator[Passage]:
    if not ((standings := run.summary.standings) and standings.instances):
        return
    yield Heading("Comparison")
    scored = f"On {counted(standings.instances, 'instance')}"
    of_shifts = ", where a shift's score and gap count its tardiness too" * standings.has_shifts
    yield f"{scored}. {tables.standings_legend(standings)}" if verbose else f"{scored}{of_shifts}:"
    yield [tables.standings(standings)]
    yield from () if verbose else tables.spreads(standings)
    if len(run.plan.subjects) > 1:
        yield tables.FAMILIES_LEGEND if verbose else "The mean gap in each family:"
        yield tables.gaps_by_family(standings)
    if pairs := tables.pairs(standings):
        yield (
            tables.PAIRS_LEGEND
            if verbose
            else "In each pair, the first subject against the second:"
        )
        yield pairs
    for remark in tables.remarks(standings):
        yield f"{remark}\n"


def _samples(run: Run) -> Iterator[str]:
    """A line for each check that ran on only some of the rows."""
    freer, routes = run.summary.freer, run.summary.fast_route
    if run.plan.sampled and freer["instances"]:
        yield (
            f"On a sample of {freer['instances']:,}, freer methods overturn "
            f"{freer['overturned']:,} of {freer['unschedulable']:,} 'unschedulable' verdicts."
        )
    if held := routes.total():
        sample = f"a sample of {held:,}"
        if differing := routes["differs"]:
            yield f"The LP's fast route differs from the Pyomo model on {differing:,} of {sample}."
        else:
            yield f"On {sample}, the LP that was solved equals the full Pyomo model."


def of_counterexample(run: Run, example: Counterexample) -> Iterator[Passage]:
    label, suite = _LABELS.get(example.category, "Finding"), run.plan.suite
    name = f" ({suite.files[example.row].stem})" if isinstance(suite, FileSuite) else ""
    where = f"{'shrunk to' if example.is_shrunk else 'on'} {example.instance.pattern}"
    yield f"{label} from row {example.row}{name}, {where}: {example.text}"
    yield Command(example.command)
    yield ""
