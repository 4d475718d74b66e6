"""`free-milp`: the MILP of a small mix."""

from __future__ import annotations

from collections.abc import Sequence

from milp import physics
from msscheck.methods.free import Free
from msscheck.methods.method import Method, Progress, PyomoModel
from msscheck.methods.options import Options
from wafertool.model.instance import Instance
from wafertool.results.result import Result


class FreeMILP(Method):
    name = "free-milp"
    question = Free.question._replace(asks="Is free right about a small mix?")
    measure = "period"
    rules = physics.CYCLIC_RULES
    second_answer = "`free`"
    options = frozenset({"mix"})
    covers_all_orders = is_a_check = True
    rows_in_a_chunk = 1

    def solve(
        self, instance: Instance, options: Options, time_limit: float, progress: Progress
    ) -> Result:
        from milp.cyclic.method import solve_free_milp

        return solve_free_milp(instance, mix=options.mix, time_limit=time_limit)

    def default_mix(self, instance: Instance) -> Sequence[int]:
        from milp.cyclic.method import small_mix

        return small_mix(instance)

    def why_undecided(self, result: Result) -> str:
        """A gap that only start-up leaves is no open question about the period."""
        if result.status == "unknown":
            return super().why_undecided(result)
        return "HiGHS did not close the gap" if result.is_open else ""

    def pyomo_model(self, instance: Instance, options: Options, names: list[str]) -> PyomoModel:
        from milp import export

        return export.of_any_cycle(instance, options.mix)
