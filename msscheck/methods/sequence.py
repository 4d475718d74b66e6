"""`sequence`: the timing of a robot sequence that the user gives."""

from __future__ import annotations

from fractions import Fraction

from milp import physics
from msscheck.methods.method import Progress, PyomoModel, Question, TimedMethod, UnprovedError
from msscheck.methods.options import Options
from robotorder import rulebook
from wafertool.model.instance import Instance
from wafertool.results.result import Result


class RobotSequence(TimedMethod):
    name = "sequence"
    question = Question(
        asks="How fast is backward, swap or my own sequence?",
        short="this sequence",
        within="in this sequence",
        proved="no timing of this sequence has a shorter cycle",
    )
    measure = "period"
    rules = rulebook.SEQUENCE_RULES & physics.CYCLIC_RULES
    options = frozenset({"mix", "sequence", "keep_empty"})
    required = {"sequence": "--sequence backward, swap, or a list of actions"}

    def solve(
        self, instance: Instance, options: Options, time_limit: float, progress: Progress
    ) -> Result:
        from milp.cyclic.order_lp import least_period
        from robotorder.clock import Clock
        from robotorder.sequence.method import time_sequence

        sequence, kept = options.sequence_for(instance)
        return time_sequence(instance, sequence, kept, options.mix, Clock(time_limit), least_period)

    def is_usual(self, instance: Instance | None, options: Options) -> bool:
        return options.sequence is not None

    def least_value(self, instance: Instance, options: Options) -> Fraction | None:
        """By the exact timing alone, since the LP takes far longer."""
        from robotorder.clock import Clock
        from robotorder.sequence.search import search_sequence

        clock = Clock(options.time_limit or self.time_limit)
        found = search_sequence(instance, *options.sequence_for(instance), options.mix, clock)
        if not found.is_complete:
            raise UnprovedError
        return found.best.schedule.period if found.best and found.best.schedule else None

    def pyomo_model(self, instance: Instance, options: Options, names: list[str]) -> PyomoModel:
        from milp import export

        return export.of_sequence(instance, *options.sequence_for(instance), options.mix)
