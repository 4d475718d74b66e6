"""The main job's comparison: the paper's closed form against the LP of the same equations.

Both answers are exact, so they must be equal. Before a difference is held against the closed
form, the LP is solved again by the plain Pyomo route, which uses no shortcut of ours.
"""

from __future__ import annotations

import math
from fractions import Fraction

from msscheck.checking.judging import other_mix
from msscheck.checking.outcome import Check
from msscheck.methods.method import Remark, says
from msscheck.methods.options import Options
from msscheck.methods.paper import LP, ClosedForm
from wafertool.results.result import Result

_PLAIN_PRECISION = 1e-7


def compare_with_lp(check: Check, options: Options, *, confirm: bool) -> None:
    """It does nothing unless both the closed form and the LP have run."""
    paper, lp = check.results.get(ClosedForm.name), check.results.get(LP.name)
    if paper and lp and (remark := difference(paper, lp)):
        add_disagreement(check, remark, options, confirm=confirm)


def difference(paper: Result, lp: Result, precision: Fraction | int = 0) -> Remark | None:
    """The first of verdict, cycle time, η, period and mix in which two answers differ.

    `precision` is relative. It is for a subject, which may compute in floats.
    """

    def differ(one: Fraction | None, two: Fraction | None) -> bool:
        return bool(one is not None and two and one != two and abs(one - two) > precision * two)

    if "unknown" in (paper.status, lp.status):
        return None
    if paper.schedulable != lp.schedulable:
        return Remark("verdict", f"{says(paper)}, but {says(lp)}")
    if differ(paper.cycle_time, lp.cycle_time):
        return Remark("cycle time", f"{says(paper)}, but {says(lp)}")
    if paper.eta is not None and paper.eta != lp.eta:
        return Remark("eta", f"{paper.method} has eta {paper.eta}, but {lp.method} has {lp.eta}")
    if differ(paper.period, lp.period):
        return Remark("period", f"{says(paper, 'period')}, but {says(lp, 'period')}")
    mix = paper.mix
    return Remark("mix", other_mix(paper, lp)) if mix and mix != lp.mix else None


def add_disagreement(check: Check, remark: Remark, options: Options, *, confirm: bool) -> None:
    """With `confirm`, the check is only undecided if the plain route contradicts the LP."""
    if confirm and (doubt := _doubt_about_the_lp(check, options)):
        check.undecided.append(Remark("solver", f"{remark.text}; yet {doubt}"))
    else:
        check.disagreements.append(remark)


def _doubt_about_the_lp(check: Check, options: Options) -> str:
    from milp.paper.lp import solve_lp_plain  # Pyomo takes a while to load.

    lp = check.results[LP.name]
    status, cycle_time = solve_lp_plain(check.instance, eta=options.fixed_eta(check.instance))
    is_close = math.isclose(cycle_time or 0, lp.cycle_time or 0, rel_tol=_PLAIN_PRECISION)
    if status == lp.status and is_close:
        return ""
    at = "" if cycle_time is None else f" at {cycle_time} s"
    return f"the plain Pyomo route is {status}{at}"
