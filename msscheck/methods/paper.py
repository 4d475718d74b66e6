"""The four methods that keep the paper's swap sequence. The main job runs the first two."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import closedform
from closedform.analysis import lane_workloads
from closedform.coefficients import pad
from msscheck.methods.method import (
    Method,
    Progress,
    PyomoModel,
    Question,
    Remark,
    TimedMethod,
    says,
)
from msscheck.methods.options import Options
from wafertool import limits
from wafertool.errors import TooLargeError
from wafertool.model.instance import Instance
from wafertool.model.lanes import eta_by_type
from wafertool.results.result import Result


class ClosedForm(Method):
    """The paper's algorithms."""

    name = "closedform"
    question = Question(
        asks="What does the paper say?",
        short="the paper's equations",
        within="in the paper's swap sequence",
        proved=(
            "the paper's equations allow no shorter round, if each type is served as often as here"
        ),
    )
    measure = "cycle_time"
    rules = frozenset()
    second_answer = "`lp`"
    options = frozenset({"eta"})
    is_the_papers = solves_the_equations = True
    rows_in_a_chunk = 500

    def solve(
        self, instance: Instance, options: Options, time_limit: float, progress: Progress
    ) -> Result:
        return closedform.solve(instance, eta=options.eta)

    def pyomo_model(self, instance: Instance, options: Options, names: list[str]) -> PyomoModel:
        """The closed form solves that same LP."""
        from milp import export

        return export.of_equations(instance, options.fixed_eta(instance), names)


class LP(Method):
    """The paper's equations, solved by HiGHS."""

    name = "lp"
    question = ClosedForm.question._replace(asks="Is its closed form right?")
    measure = "cycle_time"
    rules = frozenset()
    second_answer = "`closedform`"
    options = frozenset({"eta"})
    stand_in_for = "closedform"
    is_the_papers = solves_the_equations = True
    rows_in_a_chunk = 500

    def solve(
        self, instance: Instance, options: Options, time_limit: float, progress: Progress
    ) -> Result:
        eta = options.fixed_eta(instance)
        from milp.paper.lp import solve_lp

        return solve_lp(instance, eta=eta, time_limit=time_limit, in_bulk=options.in_bulk)

    def explained(self, result: Result) -> Result:
        """An infeasible LP gives no reasons in the tool's words, so quote the closed form's."""
        if result.status != "infeasible":
            return result
        paper = replace(
            closedform.solve(result.instance, eta=result.eta), guarantee=result.guarantee
        )
        return replace(result, note=f"{result.note} By the closed form:\n{paper.reasons}")

    def pyomo_model(self, instance: Instance, options: Options, names: list[str]) -> PyomoModel:
        from milp import export

        return export.of_equations(instance, options.fixed_eta(instance), names)


class Event(TimedMethod):
    """The paper's order of visits, with every action timed freely."""

    name = "event"
    question = Question(
        asks="How quick is the paper's order without its idle times?",
        short="the paper's order of visits",
        within="in the paper's order of visits",
        proved="no timing of the paper's order of visits has a shorter cycle",
    )
    measure = "cycle_time"
    rules = frozenset()
    options = frozenset({"eta"})
    never_loses_to = "closedform", "lp"
    causes = {
        "idle subcycles": "the same sequence runs {} without its idle subcycles",
        "padding": "the same sequence runs {} without padding",
        "padding and idle subcycles": (
            "the same sequence runs {} without padding and idle subcycles"
        ),
        "timing": "the same sequence runs {} with each action timed freely",
    }
    is_the_papers = True

    def solve(
        self, instance: Instance, options: Options, time_limit: float, progress: Progress
    ) -> Result:
        from milp.paper.event import solve_event

        return solve_event(instance, eta=options.fixed_eta(instance), time_limit=time_limit)

    def cause_of(self, result: Result) -> str:
        from milp.paper.event import EventResult

        assert isinstance(result, EventResult)
        return " and ".join(result.left_out) or "timing"

    def pyomo_model(self, instance: Instance, options: Options, names: list[str]) -> PyomoModel:
        from milp import export

        return export.of_swap_order(instance, options.fixed_eta(instance))


class EtaMILP(Method):
    """The paper's equations, with the best η."""

    name = "milp"
    question = Question(
        asks="What does its rounding of eta cost?",
        short="its equations with any eta",
        within="by the paper's equations, however often each type is served",
        proved="the paper's equations allow no quicker steady pace for this lot",
    )
    measure = "cycle_time"
    rules = frozenset()
    second_answer = "The closed form at every eta"
    chooses = frozenset({"eta"})
    never_loses_to = "closedform", "lp"
    causes = {"eta": "the same equations run {} with another eta"}
    is_the_papers = True

    def solve(
        self, instance: Instance, options: Options, time_limit: float, progress: Progress
    ) -> Result:
        from milp.paper.eta import solve_milp

        return solve_milp(instance, time_limit=time_limit, in_bulk=options.in_bulk)

    def faults(self, result: Result) -> Iterator[Remark]:
        if result.status not in ("optimal", "infeasible"):
            return
        with suppress(TooLargeError):
            searched = closedform.solve(result.instance, eta="best")
            if searched.order_time != result.order_time:
                both = f"{says(result, 'order_time')}, but {says(searched, 'order_time')}"
                yield Remark("search", f"{both} by trying every eta")

    def bounds(self, result: Result) -> tuple[Fraction, Fraction | float]:
        """It lowers the order time, which a better η may do with a longer ψ."""
        return super().bounds(result) if result.status == "optimal" else (Fraction(0), math.inf)

    def optimum_near(self, result: Result, value: Fraction) -> Result:
        """Several η may reach the least order time, each with its own ψ. The LP says which do."""
        instance, padding = result.instance, pad(result.instance)
        workloads = lane_workloads(instance, padding)
        etas = [min(math.ceil(work / value), limits.ETA) for work in workloads]
        from milp.paper.lp import solve_lp

        other = solve_lp(instance, eta=eta_by_type(instance, padding.lanes, etas))
        is_tie = other.order_time == result.order_time and result.status == "optimal"
        return replace(other, method=self.name) if is_tie else result

    def pyomo_model(self, instance: Instance, options: Options, names: list[str]) -> PyomoModel:
        from milp import export

        return export.of_best_eta(instance, names)
