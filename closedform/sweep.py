"""The closed form over arrays of times, for one flow pattern.

Times become whole ticks and ratios are compared by cross-multiplying, so the verdicts are those
of the exact form, on boundaries too.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, NamedTuple

from closedform.analysis import CASES, SCHEDULABLE
from closedform.coefficients import pad
from wafertool.errors import InputError
from wafertool.model.instance import Instance

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import ArrayLike, NDArray

_BLOCK = 8192
"""Elements that are solved at once: so few that the temporaries stay in the processor's cache."""


class Sweep(NamedTuple):
    """Arrays in the shape of the swept times."""

    schedulable: NDArray[np.bool_]
    cycle_time: NDArray[np.float64]
    """ψ, or NaN where there is no schedule."""
    case: NDArray[np.str_]
    eta: dict[str, NDArray[np.int64]]


def sweep(instance: Instance, times: Mapping[str, ArrayLike]) -> Sweep:
    """Apply the paper's closed form to every element of the arrays, which broadcast together.

    A key is "robot.load" (or unload, move, swap), or a module with a time of its step:
    "PM1.process" or "PM1.max_delay", where inf means no limit. An unload or swap time that was
    not stated follows the others. Times with over six decimals take a far slower path.
    """
    import numpy as np  # It takes a while to load, and `solve` needs none of this.

    from closedform.sweep_cases import decide
    from closedform.sweep_times import flattened, in_ticks

    if instance.has_overruns:
        raise InputError("a sweep or a map takes no overruns; leave them out, or solve each tool")
    padding = pad(instance)
    shape, swept = flattened(instance, times)
    size = math.prod(shape)
    cases, cycle_time = np.empty(size, int), np.empty(size)
    etas = [np.empty(size, np.int64) for _ in padding.lanes]
    for start in range(0, size, _BLOCK):
        block = slice(start, start + _BLOCK)
        ticks = in_ticks(instance, padding, {key: array[block] for key, array in swept.items()})
        verdicts = decide(instance, padding, ticks)
        cases[block], cycle_time[block] = verdicts.case, verdicts.cycle_time
        for whole, part in zip(etas, verdicts.etas, strict=True):
            whole[block] = part
    schedulable = np.array([case in SCHEDULABLE for case in CASES])[cases]
    lane_of = {step.type: step.lane for step in padding.steps}
    return Sweep(
        schedulable.reshape(shape),
        np.where(schedulable, cycle_time, np.nan).reshape(shape),
        np.array(CASES)[cases].reshape(shape),
        {each.name: etas[lane_of[n]].reshape(shape) for n, each in enumerate(instance.types)},
    )
