"""`event`: the paper's order of visits, with every action timed freely."""

from __future__ import annotations

from msscheck.methods.method import Progress, PyomoModel, Question
from msscheck.methods.options import Options
from msscheck.methods.timed import TimedMethod
from wafertool.model.instance import Instance
from wafertool.results.result import Result


class Event(TimedMethod):
    name = "event"
    question = Question(
        asks="What do its padding and its idle rounds cost?",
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
