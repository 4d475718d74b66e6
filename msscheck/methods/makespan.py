"""`makespan`, the search for the quickest schedule of a whole lot, and the MILP that checks it."""

from __future__ import annotations

from typing import TYPE_CHECKING

import closedform
from milp import physics
from msscheck.methods.method import Method, Progress, PyomoModel, Question
from msscheck.methods.options import Options
from robotorder import rulebook
from robotorder.makespan.tuning import MakespanTuning
from wafertool.model.instance import Instance
from wafertool.model.lanes import has_lanes
from wafertool.results.result import Result

if TYPE_CHECKING:
    from robotorder.makespan.method import Request


def request_of(instance: Instance | None, options: Options) -> Request:
    """The closed form's schedule is one to beat if `instance` is given."""
    from milp.lot.programs import solve_program
    from robotorder.makespan.method import Request

    tuning = options.tuning if isinstance(options.tuning, MakespanTuning) else MakespanTuning()
    given = [closedform.solve(instance)] if instance and has_lanes(instance) else []
    return Request(options.seed, tuning, options.effort, given=given, solve_program=solve_program)


class Makespan(Method):
    name = "makespan"
    question = Question(
        asks="How soon can this lot be done?",
        short="the lot, in any order",
        within="in any order of robot actions",
        proved="no schedule finishes the lot sooner",
    )
    measure = "makespan"
    rules = rulebook.LOT_RULES
    second_answer = "`makespan-milp`, for a small lot"
    options = frozenset({"seed"})
    time_limit = 10.0
    tuning = MakespanTuning
    never_loses_to = "closedform", "lp", "event", "milp"
    companions = ("makespan-milp",)
    covers_all_orders = is_anytime = True
    rows_in_a_chunk = 5

    def solve(
        self, instance: Instance, options: Options, time_limit: float, progress: Progress
    ) -> Result:
        from milp.paper.warm_starts import warm_starts
        from robotorder.clock import SearchClock
        from robotorder.free.method import better_cycles
        from robotorder.makespan.method import search_makespan, search_on

        clock, request = SearchClock(time_limit, progress), request_of(instance, options)
        if options.effort:
            return search_on(rulebook.Rulebook(instance), clock, request)
        starts = warm_starts(instance, None, clock)
        return search_makespan(instance, clock, request, starts, better_cycles)

    def is_usual(self, instance: Instance | None, options: Options) -> bool:
        return bool(instance and instance.extensions)

    def verdict_on_a_loss(self, result: Result, options: Options) -> str:
        """It does not start from the user's η. A false no is reported as a broken bound."""
        from robotorder.makespan.result import MakespanResult

        assert isinstance(result, MakespanResult)
        if options.eta is not None or result.status == "infeasible":
            return ""
        return "disagree" if result.tried_swap_methods else "undecided"

    def pyomo_model(self, instance: Instance, options: Options, names: list[str]) -> PyomoModel:
        from milp import export

        return export.of_lot(instance)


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
