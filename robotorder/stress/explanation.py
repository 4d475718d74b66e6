"""What `stress` has found, in words."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from statistics import median

from robotorder.stress.conflict import LimitsInConflict
from wafertool.model.instance import Instance
from wafertool.results.wording import of_a_scope, overruns_of
from wafertool.values import counted, decimal, listed

MORE_TIME = "Give it a longer --time-limit."
_SCOPE = (
    "this order of actions with its modules, robots and cleans, if the robots choose each start "
    "from what has happened so far"
)

_SIGNIFICANT_UNITS = 100
"""A margin has at least three digits."""
_PARTS = {
    "conflict": "the earliest conflict",
    "margin": "the margin",
    "least_rise": "the rise of a limit that would do",
    "runs": "the spread of the makespan",
}


def headline(instance: Instance, controllable: bool | None) -> str:
    tried = "at the stated times"
    if instance.has_overruns:
        tried = f"with overruns of {overruns_of(instance)}"
    if controllable is None:
        verdict = f"undecided. The time ran out before the order was judged {tried}"
    elif controllable:
        verdict = f"the order of actions keeps its limits {tried}"
    else:
        verdict = f"the order of actions cannot always keep its limits {tried}"
    if instance.has_overruns and controllable is not None:
        verdict += f" ({'' if controllable else 'not '}dynamically controllable)"
    return f"{instance.name}: {verdict}."


def of_the_limits(
    instance: Instance, conflict: LimitsInConflict | None, undecided: Sequence[str]
) -> Iterator[str]:
    if not instance.has_overruns:
        yield "The tool has no overruns. Give a step or the robot an overrun, or use --overrun."
    if conflict:
        yield from conflict.sentences()
        yield from () if "least_rise" in undecided else conflict.remedies()


def of_a_margin(
    margin: Fraction | None, share: Fraction | None, limits: Sequence[str]
) -> Iterator[str]:
    if share:
        yield f"Its margin: it survives overruns of up to {_at_most(share)} of each process time."
    elif margin:
        yield f"Its margin: it survives {_at_most(margin)} of each of these overruns."
    else:
        yield "Its margin is 0%: it runs without overruns, but survives no share of them."
    together = " together" if len(limits) > 1 else ""
    yield f"Beyond that, {listed(limits)} cannot always be kept{together}."


def of_no_margin(instance: Instance) -> str:
    grown = "multiple of these overruns" if instance.has_overruns else "overrun of its processes"
    return f"No limit sets a margin: the order would survive any {grown}."


def of_makespans(
    worst: Fraction | None, best: Fraction | None, drawn: Sequence[Fraction]
) -> Iterator[str]:
    if worst:
        yield f"The robots can guarantee a makespan of {_rounded(worst)}, and none shorter."
    if drawn and best:
        low, middle, high = (decimal(time, 1) for time in (min(drawn), median(drawn), max(drawn)))
        yield (
            f"If nothing overruns, they are done after {_rounded(best)}. "
            f"In {counted(len(drawn), 'run')} with uniform overruns they took about "
            f"{low} to {high} s, and in the median {middle} s."
        )


def ending(passed_runs: int, undecided: Sequence[str], remarks: Sequence[str]) -> Iterator[str]:
    if passed_runs:
        yield f"All {passed_runs:,} runs of the dispatcher passed their replay."
    if undecided:
        parts = listed([_PARTS[part] for part in undecided])
        yield f"The time ran out, which leaves open {parts}. {MORE_TIME}"
    yield from remarks
    yield of_a_scope(_SCOPE)


def _rounded(seconds: Fraction) -> str:
    return f"{'' if seconds == round(seconds, 2) else 'about '}{decimal(seconds, 2)} s"


def _at_most(share: Fraction) -> str:
    """A percentage that is rounded down, so that the order does survive it."""
    places = 1
    while (units := math.floor(100 * share * 10**places)) < _SIGNIFICANT_UNITS:
        places += 1
    return f"{decimal(Fraction(units, 10**places), places)}%"
