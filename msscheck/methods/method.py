"""What a method says of itself. The commands, the comparison and the help know nothing else."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, Protocol, cast, get_args

from msscheck.methods.options import Options
from robotorder.tuning import Tuning
from wafertool.errors import InputError
from wafertool.model.instance import Instance, Rule
from wafertool.model.lanes import has_lanes
from wafertool.model.overruns import Reduction, reduced
from wafertool.results.result import Result
from wafertool.values import spelled

if TYPE_CHECKING:
    from robotorder.timing.result import TimedResult

Measure = Literal["cycle_time", "period", "makespan"]
Progress = Callable[[str, float], object] | None
PyomoModel = Any
"""A ConcreteModel. Pyomo takes a while to load."""

_A_YEAR = 365 * 86_400.0
TIME_LIMIT = 60.0
"""In seconds, for a method or a subject that ends by itself."""


class Question(NamedTuple):
    """What a method's verdict is about."""

    asks: str
    """For the help and the README."""
    short: str
    """For a table: "optimal for ..."."""
    within: str
    """For a no: "it does not run ..."."""
    proved: str
    """For an optimum. {wafers} stands for those of a period, as in "2 wafers in the mix 1:1"."""


class Remark(NamedTuple):
    """A disagreement or an open question. Runs group them by `kind`."""

    kind: str
    text: str


class UnprovedError(Exception):
    """The method has proved neither an optimum nor that there is no schedule."""


class Method(Protocol):
    """Subclass it, set the first five, and write `solve`. The rest have defaults."""

    name: str
    question: Question
    measure: Measure
    """The attribute of its result that it minimises. A subject's number stands for the same."""
    rules: frozenset[Rule]
    """Those beyond format 1 that it knows. It is not run on a tool that has any other."""
    second_answer: str
    """In words, the independent answer that it is held against."""

    options: frozenset[str] = frozenset()
    """The fields of `Options` that it uses, beside `time_limit`."""
    required: Mapping[str, str] = {}
    """The options without which it cannot run, each with what to give."""
    chooses: frozenset[str] = frozenset()
    """The options whose best value it finds itself."""
    time_limit: float = TIME_LIMIT
    """In seconds, unless the user sets one."""
    tuning: type[Tuning] | None = None
    """The class of its constants, which a user may set from Python."""
    never_loses_to: tuple[str, ...] = ()
    """If one of these has a shorter makespan, or for a cycle order time, that is a disagreement."""
    causes: Mapping[str, str] = {}
    """If it may beat the paper's cycle: each cause, and a sentence with {} for the gain."""
    companions: tuple[str, ...] = ()
    """The methods that `check` and `bench` run whenever they run this one."""
    stand_in_for: str = ""
    """A subject that is held against it takes this method's place."""

    is_the_papers: bool = False
    """Whether it keeps the paper's swap sequence, and so needs the paper's assumptions."""
    solves_the_equations: bool = False
    """Whether it solves the paper's equations as they stand."""
    covers_all_orders: bool = False
    """Whether its `lower_bound`, and its no, hold for every order of actions."""
    is_anytime: bool = False
    """Whether it improves until its time limit, so that a gap leaves nothing undecided."""
    is_a_check: bool = False
    """Whether it takes only small instances, to check another method."""
    rows_in_a_chunk: int = 100
    """About a second of a run's work or less, so that little is lost when the run is stopped."""

    def solve(
        self, instance: Instance, options: Options, time_limit: float, progress: Progress
    ) -> Result:
        """A result with this name. Import slow libraries in here, so that commands start soon."""

    @property
    def searches_a_mix(self) -> bool:
        return self.covers_all_orders and self.measure == "period"

    @property
    def searches_the_lot(self) -> bool:
        return self.covers_all_orders and self.measure == "makespan"

    def reduction(self, instance: Instance) -> Reduction:
        """To the tool that `solve` gets. To stand by is to have a longer unload at that module."""
        return reduced(instance, may_stand_by=Rule.OWN_HANDLING in self.rules)

    def takes(self, instance: Instance) -> bool:
        instance = self.reduction(instance).tool
        if self.is_the_papers and not has_lanes(instance):
            return False
        return self.rules.issuperset(instance.extensions)

    def seconds_for(self, options: Options) -> float:
        """An effort takes the place of the usual time limit."""
        return options.time_limit or (_A_YEAR if options.effort else self.time_limit)

    def is_usual(self, instance: Instance | None, options: Options) -> bool:
        """Whether `check` runs it without being asked to."""
        return self.is_the_papers

    def default_mix(self, instance: Instance) -> Sequence[int] | None:
        """The mix that all the methods beside it must take, if the user gives none."""
        return None

    def question_of(self, result: Result) -> Question:
        return self.question

    def explained(self, result: Result) -> Result:
        """With reasons that take too long to find for every row of a run."""
        return result

    def why_undecided(self, result: Result) -> str:
        """Nothing if it has given all that is asked of it."""
        if result.status == "unknown":
            return result.note or "gave no verdict"
        if result.status == "feasible" and not self.is_anytime:
            return result.note or "stopped before it had tried every case"
        return ""

    def faults(self, result: Result) -> Iterator[Remark]:
        """How the result fails the method's own checks, apart from the replay."""
        if result.mismatch:
            yield Remark(self.name, f"for {self.name}, {result.mismatch}")

    def verdict_on_a_loss(self, result: Result, options: Options) -> str:
        """ "disagree", "undecided" or nothing, should it lose to one of `never_loses_to`."""
        return "disagree" if result.status in ("optimal", "infeasible") else ""

    def cause_of(self, result: Result) -> str:
        """One of `causes`, for a result that beats the paper's."""
        return next(iter(self.causes))

    def bounds(self, result: Result) -> tuple[Fraction, Fraction | float]:
        """Between which the least value of its measure lies."""
        reached = getattr(result, self.measure)
        if result.status == "optimal":
            return reached, reached
        return result.lower_bound or Fraction(0), math.inf if reached is None else reached

    def optimum_near(self, result: Result, value: Fraction) -> Result:
        """Of optima that tie but differ in the measure, one that has about this value."""
        return result

    def least_value(self, instance: Instance, options: Options) -> Fraction | None:
        """The proved optimum of its measure, or None if it proves that there is no schedule."""
        result = self.solve(instance, options, options.time_limit or self.time_limit, None)
        if result.status not in ("optimal", "infeasible"):
            raise UnprovedError
        value: Fraction | None = getattr(result, self.measure)
        return value

    def pyomo_model(self, instance: Instance, options: Options, names: list[str]) -> PyomoModel:
        """In seconds. `names` are those of the types, for a model that has them as indices."""
        raise InputError(f"method = {self.name!r}: has no Pyomo model")


def says(result: Result, measure: str = "cycle_time") -> str:
    """What the result gives, as a clause of a remark."""
    value, name = getattr(result, measure), result.method
    if name in get_args(Measure):
        name = f"the method {name}"
    if value is None:
        return f"{name} {'has found' if result.status == 'unknown' else 'gives'} no schedule"
    return f"{name} gives {measure.replace('_', ' ')} {spelled(value)}"


class TimedMethod(Method):
    """One that times a single order of actions exactly, and by its LP."""

    second_answer = "The LP of the same order of actions"

    def why_undecided(self, result: Result) -> str:
        if why := super().why_undecided(result):
            return why
        is_open = cast("TimedResult", result).lp_outcome == "undecided"
        return "the LP of its order gave no verdict" if is_open else ""

    def faults(self, result: Result) -> Iterator[Remark]:
        if result.status == "unknown":
            return
        proof = cast("TimedResult", result).proof
        if not (proof and proof.proves(result.period)):
            yield Remark("proof", f"the proof of {self.name} does not verify")
        if result.mismatch:
            yield Remark(f"{self.name} lp", f"for {self.name}, {result.mismatch}")
