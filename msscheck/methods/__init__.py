"""The methods behind one call, and the replay of what they return."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import redirect_stdout
from dataclasses import dataclass, replace
from numbers import Integral, Real
from typing import Any, Literal

import closedform
from wafertool import (
    Breach,
    InputError,
    Instance,
    OutOfScopeError,
    Result,
    replay,
    replay_steady,
)
from wafertool.model.lanes import Eta, has_lanes
from wafertool.schedules.events import actions_in_lot
from wafertool.values import quoted

USUAL_METHODS = ("closedform", "lp", "event", "milp", "free")
"""What `check` runs unless it is told otherwise."""
METHODS = (*USUAL_METHODS, "free-milp", "sequence", "makespan", "makespan-milp")

Measure = Literal["cycle_time", "period", "makespan"]
MEASURES: dict[str, Measure] = {
    "closedform": "cycle_time",
    "lp": "cycle_time",
    "event": "cycle_time",
    "milp": "cycle_time",
    "free": "period",
    "free-milp": "period",
    "sequence": "period",
    "makespan": "makespan",
    "makespan-milp": "makespan",
}
"""What a subject's number stands for, by the method that it is held against."""

Actions = str | Sequence[str]
EmptyModules = Mapping[str, int]

TIME_LIMIT = 60.0
"""For each method but `free` and `makespan`, which use all the time that they get."""

_ACTIONS_REPLAYED = 20_000


@dataclass(frozen=True)
class Options:
    """What a user may set. Each method takes the part that concerns it."""

    eta: Eta | Literal["best"] | None = None
    mix: Sequence[int] | Mapping[str, int] | None = None
    time_limit: float | None = None
    seed: int = 0
    sequence: Actions | Callable[[Instance], Actions] | None = None
    keep_empty: EmptyModules | Callable[[Instance], EmptyModules] | None = None

    def __post_init__(self) -> None:
        limit = self.time_limit
        if limit is not None and not (isinstance(limit, Real) and 0 < limit < math.inf):
            raise InputError(f"time limit = {quoted(limit)}: must be a positive number of seconds")
        if not isinstance(self.seed, Integral) or not 0 <= self.seed < 2**63:
            raise InputError(
                f"seed = {quoted(self.seed)}: must be a whole number from 0 to 2^63 - 1"
            )
        if isinstance(self.eta, str) and self.eta != "best":
            raise InputError(f'eta = {quoted(self.eta)}: must be whole numbers, or "best"')
        if not isinstance(self.keep_empty, Mapping | None) and not callable(self.keep_empty):
            raise InputError(f'keep_empty = {quoted(self.keep_empty)}: must be like {{"PM2": 1}}')

    def sequence_for(self, instance: Instance) -> tuple[Actions, EmptyModules]:
        """The sequence and its empty modules, of which either may be a function of the tool."""
        kept = _called("keep_empty", self.keep_empty, instance) or {}
        if not isinstance(kept, Mapping):
            raise InputError(f'keep_empty returned {quoted(kept)}: must be like {{"PM2": 1}}')
        return _called("sequence", self.sequence, instance) or "", kept

    def chosen(
        self, methods: str | Iterable[str] | None, instance: Instance | None
    ) -> tuple[str, ...]:
        """The named methods, or else the usual ones and those that the options or tool need."""
        if methods is not None:
            return with_checks(method_names(methods))
        wanted = {
            "sequence": self.sequence is not None,
            "makespan": instance and instance.extensions,
        }
        return with_checks([*USUAL_METHODS, *filter(wanted.get, wanted)])

    def taken_by(self, methods: Sequence[str]) -> dict[str, object]:
        """Those of η, the mix, the sequence and its empty modules that any of `methods` uses."""
        takers = {
            "eta": {"closedform", "lp", "event", "free"},
            "mix": {"free", "free-milp", "sequence"},
            "sequence": {"sequence"},
            "keep_empty": {"sequence"},
        }
        return {key: getattr(self, key) for key in takers if takers[key].intersection(methods)}

    def require_fit(self, methods: Sequence[str]) -> None:
        """Refuse an option that all of `methods` would ignore."""
        if self.mix is not None and "mix" not in self.taken_by(methods):
            raise InputError("mix: only free and sequence take a mix")
        if "sequence" not in methods and (self.sequence is not None or self.keep_empty):
            raise InputError(
                "sequence and keep empty: these go with --method sequence, or for a subject with "
                "--against sequence"
            )
        if "sequence" in methods and self.sequence is None:
            raise InputError(
                "sequence: is missing; give --sequence backward, swap, or a list of actions"
            )
        if self.eta is not None and not set(methods) & set(USUAL_METHODS):
            raise InputError(f"eta: belongs to the paper's sequence, and {methods[0]} has none")
        if self.eta is not None and set(methods) == {"milp"}:
            raise InputError("eta: the milp method chooses eta itself; use lp to set it")


def _called(option: str, given: Any, instance: Instance) -> Any:
    if not callable(given):
        return given
    try:
        with redirect_stdout(sys.stderr):
            returned = given(instance)
    except Exception as error:
        raise InputError(
            f"{option}: its function raised {type(error).__name__}: {error}"
        ) from error
    if returned is NotImplemented:
        raise OutOfScopeError(f"{option}: its function does not take this tool")
    return returned


def method_names(names: str | Iterable[str]) -> tuple[str, ...]:
    """The named methods, in their usual order."""
    listed = [name.strip() for name in (names.split(",") if isinstance(names, str) else names)]
    for name in listed or [""]:
        if name not in METHODS:
            raise InputError(f"method = {quoted(name)}: must be one of {', '.join(METHODS)}")
    return tuple(method for method in METHODS if method in listed)


def with_checks(methods: Sequence[str]) -> tuple[str, ...]:
    """The methods, and the MILP beside `makespan`."""
    return method_names([*methods, *["makespan-milp"] * ("makespan" in methods)])


def fixed_eta(instance: Instance, options: Options) -> Eta | None:
    """The η for methods that cannot search for it."""
    if isinstance(options.eta, str):
        return closedform.solve(instance, eta="best").eta
    return options.eta


def run(
    instance: Instance,
    method: str,
    options: Options,
    progress: Callable[[str, float], object] | None = None,
) -> Result:
    if method == "closedform":
        return closedform.solve(instance, eta=options.eta)
    import milp  # The closed form starts sooner without it.

    limit = options.time_limit or TIME_LIMIT
    if method == "lp":
        return milp.solve_lp(instance, eta=fixed_eta(instance, options), time_limit=limit)
    if method == "event":
        return milp.solve_event(instance, eta=fixed_eta(instance, options), time_limit=limit)
    if method == "milp":
        return milp.solve_milp(instance, time_limit=limit)
    if method == "makespan":
        return milp.solve_makespan(
            instance,
            time_limit=options.time_limit,
            seed=options.seed,
            starts=_by_closed_form(instance),
            progress=progress,
        )
    if method == "free-milp":
        return milp.solve_free_milp(instance, mix=options.mix, time_limit=limit)
    if method == "makespan-milp":
        return milp.solve_makespan_milp(instance, time_limit=limit)
    if method == "sequence":
        sequence, kept = options.sequence_for(instance)
        return milp.solve_sequence(
            instance, sequence, keep_empty=kept, mix=options.mix, time_limit=limit
        )
    eta = None if isinstance(options.eta, str) else options.eta  # It starts from the best anyway.
    return milp.solve_free(
        instance,
        mix=options.mix,
        eta=eta,
        time_limit=options.time_limit,
        seed=options.seed,
        progress=progress,
    )


def _by_closed_form(instance: Instance) -> Iterator[Result]:
    if has_lanes(instance):
        yield closedform.solve(instance)


def explained(result: Result) -> Result:
    """An infeasible LP gives no reasons in the tool's words, so quote those of the closed form."""
    if (result.method, result.status) != ("lp", "infeasible"):
        return result
    paper = replace(closedform.solve(result.instance, eta=result.eta), scope="")
    return replace(result, note=f"{result.note} By the closed form:\n{paper.explanation}")


def is_replayed_whole(instance: Instance) -> bool:
    """Whether the lot is short enough for `breaches` to replay all of it."""
    return actions_in_lot(instance) <= _ACTIONS_REPLAYED


def breaches(result: Result, *, whole_lot: bool) -> list[Breach]:
    """Replay the schedule in steady state, and on request from start-up to close-down."""
    schedule, instance = result.schedule, result.instance
    if not schedule:  # A schedule that does not repeat has only its events.
        return replay(instance, result.events()) if result.makespan else []
    found = replay_steady(schedule)
    if whole_lot and not found and is_replayed_whole(instance) and result.makespan:
        found = replay(instance, result.events())
    return found


def own_fault(result: Result, *, whole_lot: bool) -> str:
    """In words, how a method's answer fails its own checks. That would be a fault in msscheck."""
    if found := breaches(result, whole_lot=whole_lot):
        return f"the schedule of {result.method} fails its replay {found[0]}"
    if mismatch := getattr(result, "lp_mismatch", "") or getattr(result, "mismatch", ""):
        return f"the two answers of {result.method} disagree: {mismatch}"
    return ""
