"""Checks the instances of a chunk, and makes a row of each."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction

import closedform
from closedform.result import PaperResult
from milp.paper.solution import LPResult
from milp.paper.templates import departure_from_model
from msscheck.benchmark.file_suites import FileSuite
from msscheck.benchmark.known_values import KnownValue, digest_of
from msscheck.benchmark.plan import PAPERS_FIGURES, Plan, Row, code_digest, further_measures
from msscheck.benchmark.printed import departures_from_print
from msscheck.benchmark.scoring import scored
from msscheck.benchmark.suites import PAPER, Suite
from msscheck.checking.comparison import cross_check, cross_check_all, require_answers
from msscheck.checking.outcome import Check
from msscheck.methods import EQUATIONS
from msscheck.methods.method import Remark
from msscheck.subjects.answers import Answer
from wafertool.errors import InputError
from wafertool.model.instance import Instance

WHOLE_LOT = "whole order"
"""The kind of a remark on the shortened lot, which is replayed from empty tool to empty tool."""
_WHOLE_LOT_EVERY = 199
"""Another prime. With the two numbers below, it keeps these replays under 3% of a run's time."""
_FIRST_WHOLE_LOTS = 20
_MOST_WAFERS_OF_A_TYPE = 10
FAST_ROUTE = "fast route"
"""The kind of a remark on an LP whose matrix is not that of the Pyomo model."""
_FIRST_OF_A_FAMILY = 10
_WHOLE_MODEL_EVERY = 499
_BATCH = 50
"""So many tools are drawn, and then checked, together. One by one they take longer."""


def run_chunk(plan: Plan, chunk: int, is_wanted: Callable[[], bool] = lambda: True) -> list[Row]:
    """What a worker does. It breaks off once the rows are no longer wanted."""
    if plan.code != code_digest():
        raise InputError(
            "a worker finds other code of msscheck than the run began with; "
            "install the same version everywhere"
        )
    numbers, rows = plan.rows_of(chunk), []
    if plan.scored:
        return [_scored_row(plan, row) for row in numbers if is_wanted()]
    size = 1 if plan.subject else _BATCH  # A subject may keep state, so its calls keep their order.
    for first in range(0, len(numbers), size):
        batch = numbers[first : first + size]
        tools = [(plan.instance(row), plan.methods_of(row)) for row in batch if is_wanted()]
        checks = cross_check_all(tools, plan.options, plan.subject, is_wanted)
        for row, check in zip(batch, checks, strict=False):
            if is_wanted():
                _complete(plan, row, check)
                rows.append(_row(plan, row, check))
    return rows


def _scored_row(plan: Plan, row: int) -> Row:
    check, of_subjects = scored(plan, row)
    _complete(plan, row, check)
    return _row(plan, row, check) | of_subjects


def shortened(instance: Instance) -> Instance:
    """The same tool with a few wafers of each type. A remainder keeps the quantities varied."""
    fewer = [(each.quantity - 1) % _MOST_WAFERS_OF_A_TYPE + 1 for each in instance.types]
    return instance if instance.wafers else instance.with_quantities(fewer)


def _complete(plan: Plan, row: int, check: Check) -> None:
    """Add what only a run checks."""
    if not check.results:
        why = next(iter(check.refused.values())).partition("\n")[0]
        check.undecided.append(Remark("refused", f"none of the methods takes this tool: {why}"))
    else:
        require_answers(check, plan.named)
    is_an_example = isinstance(plan.suite, Suite) and plan.suite.locate(row)[0] == PAPER
    if is_an_example and plan.options.eta is None:
        check.disagreements += departures_from_print(check)
    is_sampled = row < _FIRST_WHOLE_LOTS or row % _WHOLE_LOT_EVERY == 0
    is_sampled &= not (plan.subject and plan.subject.events)  # Its files are for the whole lot.
    if is_sampled and check.outcome == "agree" and any(r.schedule for r in check.results.values()):
        _add_whole_lot(plan, check)


def _add_whole_lot(plan: Plan, check: Check) -> None:
    short = shortened(check.instance)
    methods = plan.whole_lot_methods
    subject = plan.subject if plan.reference.method in methods else None
    whole = cross_check(short, methods, plan.options, subject, whole_lot=True)
    order = f"with the quantities {', '.join(str(each.quantity) for each in short.types)}"
    check.disagreements += [Remark(WHOLE_LOT, f"{order}: {r.text}") for r in whole.disagreements]
    check.undecided += [Remark(WHOLE_LOT, f"{order}: {r.text}") for r in whole.undecided]


def _row(plan: Plan, number: int, check: Check) -> Row:
    instance, results = check.instance, check.results
    family, index = plan.suite.locate(number)
    paper, lp = results.get(plan.held_against_lp), results.get(EQUATIONS[-1])
    fast_route = _hold_fast_route(plan, number, index, check)
    remarks = check.disagreements + check.undecided
    row: Row = {
        "row": number,
        "suite": plan.suite.name,
        "seed": plan.options.seed,
        "family": family,
        "index": index,
        "name": instance.name,
        "pattern": instance.pattern,
        "steps": sum([len(each.route) for each in instance.types]),
        "fast_route": fast_route,
        "outcome": check.outcome,
        "kind": remarks[0].kind if remarks else None,
        "detail": "; ".join([remark.text for remark in remarks]) or None,
    }
    row |= _papers_figures(plan, check)
    if paper and lp and paper.cycle_time is not None and lp.cycle_time:
        row["difference"] = abs(float(paper.cycle_time - lp.cycle_time))
    if isinstance(plan.suite, FileSuite):
        row["digest"] = digest_of(instance)
    row["gap"] = _float(check.gap)
    has_files = bool(plan.subject and plan.subject.events)
    for method in check.refused:
        row[f"{method}_status"] = "refused"
    for method, result in results.items():
        row[f"{method}_status"] = result.status
        row[f"{method}_cycle_time"] = _float(result.cycle_time)
        row[f"{method}_order_time"] = _float(result.order_time)
        is_read = isinstance(result, KnownValue) or (result is check.subject and has_files)
        row[f"{method}_seconds"] = None if is_read else check.seconds[method]
        if not isinstance(result, Answer):
            for measure in further_measures(method):
                row[f"{method}_{measure}"] = _float(getattr(result, measure))
        elif result.measure != "cycle_time":
            row[f"subject_{result.measure}"] = _float(result.value)
    for finding in check.findings:
        row[f"{finding.method}_finding"] = finding.kind
        row[f"{finding.method}_gain"] = _float(finding.gain)
        row[f"{finding.method}_cause"] = finding.cause
    return row


def _hold_fast_route(plan: Plan, row: int, index: int, check: Check) -> str | None:
    """On a sample of every family, the LP that was solved must be the whole Pyomo model."""
    if not plan.options.in_bulk or (index >= _FIRST_OF_A_FAMILY and row % _WHOLE_MODEL_EVERY):
        return None
    solved = [result for result in check.ours if isinstance(result, LPResult)]
    if departure := next(filter(None, map(departure_from_model, solved)), None):
        text = f"the fast route of bench {departure}, so it does not solve the Pyomo model"
        check.disagreements.insert(0, Remark(FAST_ROUTE, text))
        return "differs"
    return "same" if solved else None


def _papers_figures(plan: Plan, check: Check) -> Row:
    """By the closed form, whether or not it is among the run's methods."""
    paper = check.results.get(EQUATIONS[0])
    if not isinstance(paper, PaperResult):
        try:
            paper = closedform.solve(check.instance, eta=plan.options.eta)
        except InputError:
            return {}
    if not (paper.case and paper.eta):  # Its overruns have left nothing to solve.
        return {}
    figures = {name: _float(getattr(paper, name)) for name in PAPERS_FIGURES}
    return figures | {"case": paper.case, "eta": ",".join(map(str, paper.eta.values()))}


def _float(value: Fraction | None) -> float | None:
    return None if value is None else float(value)
