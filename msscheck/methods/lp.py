"""`lp`: the paper's equations, solved by HiGHS."""

from __future__ import annotations

from dataclasses import replace

import closedform
from msscheck.methods.closed_form import ClosedForm
from msscheck.methods.method import Method, Progress, PyomoModel
from msscheck.methods.options import Options
from wafertool.model.instance import Instance
from wafertool.results.result import Result


class LP(Method):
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
