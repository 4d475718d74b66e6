"""`free`, the search for the best cycle in any order of actions, and the MILP that checks it."""

from __future__ import annotations

from collections.abc import Sequence

from milp import physics
from msscheck.methods.makespan import Makespan
from msscheck.methods.method import Method, Progress, PyomoModel, Question
from msscheck.methods.options import Options
from robotorder import rulebook
from robotorder.free.tuning import FreeTuning
from wafertool.model.instance import Instance
from wafertool.results.result import Result


class Free(Method):
    name = "free"
    question = Question(
        asks="What is the best cycle, in any order of robot actions?",
        short="this mix, in any order",
        within="in a cycle with this mix of wafers",
        proved="no order of robot actions has a shorter cycle of {wafers}",
    )
    measure = "period"
    rules = rulebook.CYCLIC_RULES
    second_answer = "`free-milp`, for a small mix"
    options = frozenset({"eta", "mix", "seed"})
    time_limit = 10.0
    tuning = FreeTuning
    never_loses_to = "closedform", "lp", "event", "milp"
    causes = {"order or mix": "the tool runs {} when any order of actions and mix are allowed"}
    covers_all_orders = is_anytime = True
    rows_in_a_chunk = 1

    def solve(
        self, instance: Instance, options: Options, time_limit: float, progress: Progress
    ) -> Result:
        from milp.paper.warm_starts import warm_starts
        from robotorder.clock import SearchClock
        from robotorder.free.method import search_freely

        clock = SearchClock(time_limit, progress)
        eta = None if isinstance(options.eta, str) else options.eta  # The best is a start anyway.
        starts = warm_starts(instance, eta, clock)
        tuning = options.tuning if isinstance(options.tuning, FreeTuning) else FreeTuning()
        return search_freely(instance, options.mix, clock, options.seed, starts, tuning)

    def is_usual(self, instance: Instance | None, options: Options) -> bool:
        return True

    def question_of(self, result: Result) -> Question:
        """It names no mix if it has shown that no wafer can get through at all."""
        is_about_all = not result.searched_mix and not result.schedulable
        return Makespan.question if is_about_all else self.question

    def verdict_on_a_loss(self, result: Result, options: Options) -> str:
        from robotorder.free.result import FreeResult

        assert isinstance(result, FreeResult)
        if not result.chose_mix:
            return ""
        return "disagree" if result.tried_swap_methods else "undecided"

    def pyomo_model(self, instance: Instance, options: Options, names: list[str]) -> PyomoModel:
        from milp import export

        return export.of_any_cycle(instance, options.mix)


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
