"""The list of methods, and how they are chosen and run.

docs/development/extending.md shows how to add one.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from msscheck.methods.costs import with_cost
from msscheck.methods.free import Free, FreeMILP
from msscheck.methods.makespan import Makespan, MakespanMILP
from msscheck.methods.method import Method, Progress, PyomoModel
from msscheck.methods.options import Options
from msscheck.methods.paper import LP, ClosedForm, EtaMILP, Event
from msscheck.methods.sequence import RobotSequence
from wafertool.errors import InputError, OutOfScopeError, without_advice
from wafertool.model.instance import Instance
from wafertool.model.overruns import Reduction
from wafertool.results.result import Result, guaranteed
from wafertool.values import listed, quoted

METHODS: dict[str, Method] = {
    method.name: method
    for method in (
        ClosedForm(),
        LP(),
        Event(),
        EtaMILP(),
        Free(),
        FreeMILP(),
        RobotSequence(),
        Makespan(),
        MakespanMILP(),
    )
}
"""In the order in which `check` runs and shows them."""

EQUATIONS = tuple(name for name, method in METHODS.items() if method.solves_the_equations)
"""The two that the main job holds against each other: the closed form, and then the LP."""

_SHAPING = "eta", "mix", "sequence", "keep_empty"
"""The options that change the question. None of them may be ignored in silence."""


def run(instance: Instance, name: str, options: Options, progress: Progress = None) -> Result:
    """A tool that the method does not take is refused, with the methods that do take it."""
    method = METHODS[name]

    def solve(tool: Instance) -> Result:
        return method.solve(tool, options, method.seconds_for(options), progress)

    try:
        reduction = _reduction(instance, method)
        return (
            guaranteed(instance, reduction, name, solve)
            if instance.has_overruns
            else solve(instance)
        )
    except OutOfScopeError as error:
        if method.takes(instance):
            raise
        *faults, last = map(without_advice, error.faults)
        if flags := [f"--method {other}" for other in takers(instance)]:
            last += f"; run {listed(flags, 'or')}"
        raise OutOfScopeError(*faults, last) from None


def model_of(instance: Instance, name: str, options: Options, names: list[str]) -> PyomoModel:
    """With overruns it is the model of the tool without, to which they reduce."""
    method = METHODS[name]
    reduction = _reduction(instance, method)
    if reduction.obstacle:
        raise OutOfScopeError(f"{name} has no model of this tool. {reduction.obstacle}")
    return method.pyomo_model(reduction.tool, options, names)


def _reduction(instance: Instance, method: Method) -> Reduction:
    reduction = method.reduction(instance)
    subject = "the paper's swap sequence" if method.is_the_papers else method.name
    reduction.tool.require_rules(subject, method.rules)
    return reduction


def run_and_explain(
    instance: Instance, name: str, options: Options, progress: Progress = None
) -> Result:
    """With what takes too long to work out for every row of a run."""
    method, result = METHODS[name], run(instance, name, options, progress)
    if not result.obstacle:
        result = method.explained(result)
    return with_cost(method, result, options)


def takers(instance: Instance) -> list[str]:
    """The methods that take the tool at any size, the most general first.

    For a tool of format 1 those for a cycle lead, since that is the paper's question.
    """
    able = [each for each in METHODS.values() if each.takes(instance) and not each.is_a_check]
    is_plain = not instance.extensions
    able.sort(key=lambda each: (is_plain and each.searches_the_lot, -len(each.rules)))
    return [each.name for each in able]


def method_names(names: str | Iterable[str]) -> tuple[str, ...]:
    """The named methods, in their usual order."""
    given = [name.strip() for name in (names.split(",") if isinstance(names, str) else names)]
    for name in given or [""]:
        if name not in METHODS:
            raise InputError(f"method = {quoted(name)}: must be one of {', '.join(METHODS)}")
    return tuple(method for method in METHODS if method in given)


def with_companions(names: Sequence[str]) -> tuple[str, ...]:
    return method_names([*names, *(other for name in names for other in METHODS[name].companions)])


def usual_methods(instance: Instance | None, options: Options) -> tuple[str, ...]:
    """What `check` runs unless it is told otherwise."""
    return with_companions([n for n, each in METHODS.items() if each.is_usual(instance, options)])


def users_of(option: str, names: Iterable[str] = METHODS) -> list[str]:
    """Those of the methods that use the option."""
    return [name for name in names if option in METHODS[name].options]


def options_used(options: Options, names: Sequence[str]) -> dict[str, object]:
    """Of those that change the question."""
    return {key: getattr(options, key) for key in _SHAPING if users_of(key, names)}


def require_fit(options: Options, names: Sequence[str]) -> None:
    """Refuse an option that all these methods would ignore, and the lack of one that they need."""
    for key in _SHAPING:
        value = getattr(options, key)
        if value is None or (key == "keep_empty" and not value) or users_of(key, names):
            continue
        users = listed(users_of(key), "or")
        if not any(key in METHODS[name].chooses for name in names):
            raise InputError(
                f"{key.replace('_', ' ')}: goes with the method {users}, and not with "
                f"{listed(names, 'or')}; choose such a method, or for a subject name it with "
                "--against"
            )
        if len(names) == 1:
            raise InputError(f"{key}: the {names[0]} method chooses {key} itself; {users} take it")
    tunings = [METHODS[name].tuning for name in names]
    if options.tuning is not None and type(options.tuning) not in tunings:
        pairs = [f"a {each.tuning.__name__} for {n}" for n, each in METHODS.items() if each.tuning]
        raise InputError(f"tuning = {quoted(options.tuning)}: must be {listed(pairs, 'or')}")
    for name in names:
        for key, advice in METHODS[name].required.items():
            if getattr(options, key) is None:
                raise InputError(f"{key}: is missing; give {advice}")
