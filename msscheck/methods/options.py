"""What a user may set for the methods."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable, Mapping, Sequence
from contextlib import redirect_stdout
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, Literal

import closedform
from robotorder.tuning import Tuning
from wafertool.errors import InputError, OutOfScopeError
from wafertool.model.instance import Instance
from wafertool.model.lanes import Eta
from wafertool.values import quoted

Actions = str | Sequence[str]
EmptyModules = Mapping[str, int]


@dataclass(frozen=True)
class Options:
    """What a user may set. Each method takes the part that concerns it."""

    eta: Eta | Literal["best"] | None = None
    mix: Sequence[int] | Mapping[str, int] | None = None
    time_limit: float | None = None
    seed: int = 0
    sequence: Actions | Callable[[Instance], Actions] | None = None
    keep_empty: EmptyModules | Callable[[Instance], EmptyModules] | None = None
    tuning: Tuning | None = None
    effort: int | None = None
    """For a plan: a limit on the work of its search."""
    in_bulk: bool = False
    """Set by a run on generated tools: the LP takes the fast route, which the run checks."""

    def __post_init__(self) -> None:
        limit = self.time_limit
        if limit is not None and not (isinstance(limit, Real) and 0 < limit < math.inf):
            raise InputError(f"time limit = {quoted(limit)}: must be a positive number of seconds")
        if not isinstance(self.seed, Integral) or not 0 <= self.seed < 2**63:
            raise InputError(
                f"seed = {quoted(self.seed)}: must be a whole number from 0 to 2^63 - 1"
            )
        effort = self.effort
        if effort is not None and not (isinstance(effort, Integral) and 1 <= effort <= 10**9):
            raise InputError(f"effort = {quoted(effort)}: must be a whole number from 1 to 10^9")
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

    def fixed_eta(self, instance: Instance) -> Eta | None:
        """The η for methods that cannot search for it."""
        if isinstance(self.eta, str):
            return closedform.solve(instance, eta="best").eta
        return self.eta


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
