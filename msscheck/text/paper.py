"""A result in the paper's terms: the case, ψ, the comparison that decides, η and the sequence."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from fractions import Fraction

import closedform
from closedform.result import PaperResult
from msscheck.text.passages import Fact, Passage
from msscheck.text.swaps import SwapSequence
from wafertool.results.result import Result
from wafertool.results.swap_sequence import SwapSequenceResult
from wafertool.table import Table
from wafertool.values import counted, spelled

_LINES_OF_A_SEQUENCE = 8
_CHARACTERS_IN_A_LINE = 70
_MOST_SUBCYCLES = 24
_MOST_INCREASES = 3
_AT_A_SHARED_STEP = (
    "At a shared step, ξ and ω^R go by the type lifted out, ω^P and τ by that put in.\n"
)
_UNDER_OVERRUNS = (
    "for a timetable that holds whatever the overruns are, so with each time at its longest, and "
    "each limit less the overruns before it"
)


def closed_form_of(result: Result) -> PaperResult:
    """For the same tool and η. The result is of one of the paper's methods, with no obstacle."""
    if isinstance(result, PaperResult):
        return result
    paper = closedform.solve(result.instance)
    if other := dict((result.eta or {}).items() - (paper.eta or {}).items()):
        paper = closedform.solve(result.instance, eta=other)
    return replace(paper, guarantee=result.guarantee)


def decision(paper: PaperResult, *, is_quoted: bool) -> Iterator[Fact]:
    """The case, ψ and the comparisons. `is_quoted` says that the answer is another method's."""
    assert paper.case
    theorem, number = paper.case.split(".")
    case = f"{paper.case} (Theorem {theorem}, Case {number})"
    if is_quoted:
        verdict = f"ψ = {spelled(paper.cycle_time)}" if paper.cycle_time else "no schedule"
        yield Fact("The closed form's case", f"{case}, with {verdict}")
    else:
        yield Fact("Case", case)
        if paper.cycle_time:
            yield Fact("Cycle time", _pace(paper, paper.cycle_time))
    yield Fact("Its workloads" if is_quoted else "Workloads", _workloads(paper))
    yield Fact("Its comparison" if is_quoted else "Decided by", _comparison(paper))
    if paper.guarantee:
        yield Fact("Figures", _UNDER_OVERRUNS)


def proportions(result: Result, paper: PaperResult) -> Iterator[Fact]:
    """η, and with a schedule R_opt and the virtual wafers."""
    yield Fact("η" if result.eta else "Its η", etas_of(result if result.eta else paper))
    if result.mix and result.virtual_wafers:
        ratio = ":".join(map(str, result.mix.values()))
        yield Fact("R_opt", f"{ratio}, with virtual wafers {_by_type(result.virtual_wafers, 'of')}")


def etas_of(result: Result) -> str:
    """They are held against those of Eq. (14)."""
    etas, rounded = result.eta, closedform.solve(result.instance).eta
    assert etas and rounded
    source = "as Eq. (14) gives"
    if etas != rounded:
        source = f"where Eq. (14) gives {', '.join(map(str, rounded.values()))}"
    return f"{_by_type(etas, 'for')}, {source}"


def remedy(paper: PaperResult, *, is_quoted: bool) -> Iterator[Passage]:
    """The looser limits with which the closed form would have a schedule."""
    opening, *increases = paper.remedy
    if (more := len(increases) - _MOST_INCREASES) > 1:
        increases[_MOST_INCREASES:] = [f"  and at {more:,} more steps, which --verbose lists"]
    if is_quoted:
        opening = f"By the closed form, {opening[0].lower()}{opening[1:]}"
    yield "\n".join([with_symbols(opening), *increases])


def with_symbols(text: str) -> str:
    """For a sentence that has none of the user's names. The option --eta keeps its own."""
    return text.replace(" eta", " η")


def steps(result: SwapSequenceResult) -> Iterator[Passage]:
    headings = ["type", "modules", "step", "ξ", "ζ", "φ_L", "φ_U", "ω^P", "ω^R", "τ"]
    further = ", waits ω before and inside each swap, and stays τ"
    if not result.schedule:
        headings, further = headings[:-3], ""
    rows = (
        [name, modules, step, xi, zeta, lower, "no limit" if upper is None else upper, *timing]
        for name, step, modules, xi, zeta, lower, upper, *timing in result.steps
    )
    yield f"\nWorkloads φ{further}, in seconds:"
    yield [Table(headings, (row[: len(headings)] for row in rows), 2)]
    swaps = {(step.modules, step.xi, step.wait_before, step.wait_during) for step in result.steps}
    if result.schedule and len(swaps) > len({step.modules for step in result.steps}):
        yield _AT_A_SHARED_STEP


def sequence(result: SwapSequenceResult, *, verbose: bool) -> Iterator[Passage]:
    swaps = SwapSequence(result)
    rows: list[list[str]] = []
    shown = lines = 0
    while shown < min(swaps.subcycles, _MOST_SUBCYCLES):
        first, *others = turns = swaps.subcycle(shown)
        lines += sum(1 + len(turn) // _CHARACTERS_IN_A_LINE for turn in turns)
        if shown and lines > _LINES_OF_A_SEQUENCE and not verbose:
            break
        shown += 1
        rows += [[str(shown), first], *(["", turn] for turn in others)]
    yield f"The multiplex swap sequence, which repeats after {_subcycles(swaps.subcycles)}:"
    yield [Table(["subcycle", "swaps, each with the type lifted out, and waits ω"], rows, 2)]
    if shown < swaps.subcycles:
        more = f"--verbose shows up to {_MOST_SUBCYCLES}, and " * (shown < _MOST_SUBCYCLES)
        yield f"It is cut after {_subcycles(shown)}: {more}--events lists each action.\n"


def _subcycles(count: int) -> str:
    return counted(count, "subcycle")


def _pace(paper: PaperResult, cycle_time: Fraction) -> str:
    if cycle_time > paper.largest_lower_workload:
        return f"ψ = {spelled(cycle_time)}, which is ψ_Rc, the robot's time without waits"
    slowest = max(paper.steps, key=lambda report: report.workload_lower)
    place = f"step {slowest.step} of {slowest.type} ({slowest.modules})"
    return f"ψ = {spelled(cycle_time)}, which is φ_Lmax, at {place}"


def _workloads(paper: PaperResult) -> str:
    """They choose the theorem."""
    lower, upper = paper.largest_lower_workload, paper.smallest_upper_workload
    if upper is None:
        return f"φ_Lmax = Ψ = {spelled(lower)}; no step has a limit, so φ_Umin is infinite"
    if lower <= upper:
        return f"φ_Lmax = Ψ = {spelled(lower)} ≤ φ_Umin = {spelled(upper)}: the ranges overlap"
    return f"φ_Lmax = {spelled(lower)} > φ_Umin = {spelled(upper)}: the ranges do not overlap"


def _comparison(paper: PaperResult) -> str:
    """It chooses the case within the theorem."""
    assert paper.robot_time
    robot_time, upper, budget = paper.robot_time, paper.smallest_upper_workload, paper.robot_budget
    robot = f"ψ_Rc = {spelled(robot_time)}"
    lower = f"φ_Lmax = {spelled(paper.largest_lower_workload)}"
    if paper.case == "1.1":
        return f"{robot} ≤ {lower}"
    if paper.case == "1.2":
        return f"{lower} < {robot}" + (f" ≤ φ_Umin = {spelled(upper)}" if upper else "")
    if paper.case == "1.3":
        assert upper
        return f"{robot} > φ_Umin = {spelled(upper)}, by {spelled(robot_time - upper)}"
    if paper.case == "2.1":
        return f"{robot} ≤ Ψ = {spelled(budget)}"
    if paper.case == "2.2":
        excess = spelled(robot_time - budget)
        return f"{robot} > Ψ = {spelled(budget)}, by {excess}, though ψ_Rc ≤ φ_Lmax"
    return f"{robot} > {lower} > Ψ = {spelled(budget)}"


def _by_type(numbers: Mapping[str, int], preposition: str) -> str:
    return ", ".join(f"{number} {preposition} {name}" for name, number in numbers.items())
