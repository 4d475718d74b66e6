"""`makespan-milp`: the MILP of a small lot."""

from __future__ import annotations

from milp import physics
from msscheck.methods.makespan import Makespan
from msscheck.methods.method import Method, Progress, PyomoModel
from msscheck.methods.options import Options
from wafertool.model.instance import Instance
from wafertool.results.result import Result


class MakespanMILP(Method):
    name = "makespan-milp"
    question = Makespan.question._replace(asks="Is makespan right about a small lot?")
    measure = "makespan"
    rules = physics.LOT_RULES
    second_answer = "`makespan`"
    covers_all_orders = is_a_check = True
    rows_in_a_chunk = 5

    def solve(
        self, instance: Instance, options: Options, time_limit: float, progress: Progress
    ) -> Result:
        from milp.lot.method import solve_makespan_milp

        return solve_makespan_milp(instance, time_limit=time_limit)

    def pyomo_model(self, instance: Instance, options: Options, names: list[str]) -> PyomoModel:
        from milp import export

        return export.of_lot(instance)
