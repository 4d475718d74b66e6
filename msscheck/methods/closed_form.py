"""`closedform`: the paper's algorithms."""

from __future__ import annotations

import closedform
from msscheck.methods.method import Method, Progress, PyomoModel, Question
from msscheck.methods.options import Options
from wafertool.model.instance import Instance
from wafertool.results.result import Result


class ClosedForm(Method):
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
