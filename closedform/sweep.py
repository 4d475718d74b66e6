"""The closed form over arrays of times, for one flow pattern.

Times become whole ticks and ratios are compared by cross-multiplying, so the verdicts are those
of the exact form, on boundaries too.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import reduce
from typing import TYPE_CHECKING, Any, NamedTuple

from closedform.analysis import CASES, SCHEDULABLE
from closedform.coefficients import Padding, pad
from wafertool import limits, values
from wafertool.errors import InputError
from wafertool.instance import Instance

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import ArrayLike, NDArray

_ROBOT = ("load", "unload", "move", "swap")
_BLOCK = 8192
_QUICK_DECIMALS = 6


class Sweep(NamedTuple):
    """Arrays in the shape of the swept times."""

    schedulable: NDArray[np.bool_]
    cycle_time: NDArray[np.float64]
    """ψ, or NaN where there is no schedule."""
    case: NDArray[np.str_]
    eta: dict[str, NDArray[np.int64]]


def sweep(instance: Instance, times: Mapping[str, ArrayLike]) -> Sweep:
    """Solve `instance` for every element of the arrays, which broadcast together.

    A key is "robot.load" (or unload, move, swap), or a module with a time of its step:
    "PM1.process" or "PM1.max_delay", where inf means no limit. An unload or swap time that is
    at its default follows the others. Times with over six decimals take a far slower path.
    """
    import numpy as np

    padding = pad(instance)
    swept = {_target(instance, key): _checked(key, array) for key, array in times.items()}
    if len(swept) < len(times):
        raise InputError(f"the keys {list(times)} name the same time twice")
    try:
        shape = np.broadcast_shapes(*(array.shape for array in swept.values()))
    except ValueError as error:
        raise InputError(f"the swept arrays do not fit together: {error}") from None
    flat = {key: np.broadcast_to(array, shape).ravel() for key, array in swept.items()}
    size = math.prod(shape)
    cases, cycle_time = np.empty(size, np.int8), np.empty(size)
    etas = np.empty((len(padding.lanes), size), np.int64)
    for start in range(0, size, _BLOCK):  # Blocks keep the temporaries in the processor's cache.
        block = slice(start, start + _BLOCK)
        per_second, ticks = _in_ticks(instance, padding, {k: a[block] for k, a in flat.items()})
        cases[block], top, bottom, by_lane = _decide(instance, padding, ticks)
        cycle_time[block] = top / (bottom * per_second)
        for row, eta in zip(etas, by_lane, strict=True):
            row[block] = eta
    schedulable = np.isin(cases, [CASES.index(case) for case in SCHEDULABLE])
    lane_of = {step.type: step.lane for step in padding.steps}
    return Sweep(
        schedulable.reshape(shape),
        np.where(schedulable, cycle_time, np.nan).reshape(shape),
        np.array(CASES)[cases].reshape(shape),
        {each.name: etas[lane_of[n]].reshape(shape) for n, each in enumerate(instance.types)},
    )


def _target(instance: Instance, key: str) -> tuple[int, str]:
    """The station and the field that a key names. The robot stands in for station 0."""
    owner, _, field = key.rpartition(".")
    if owner == "robot" and field in _ROBOT:
        return 0, field
    for station, modules in enumerate(instance.stations.modules):
        if station and owner in modules and field in ("process", "max_delay"):
            return station, field
    module = instance.stations.modules[1][0]
    raise InputError(f"{key!r}: must be like robot.load, {module}.process or {module}.max_delay")


def _checked(key: str, array: ArrayLike) -> NDArray[np.float64]:
    import numpy as np

    times = np.asarray(array, np.float64)
    least = float(limits.SHORTEST_TRANSFER) if key.endswith("load") else 0
    if times.size and not least <= times.min() <= times.max() <= limits.SECONDS:
        valid = (least <= times) & (times <= limits.SECONDS)
        valid |= np.isposinf(times) & key.endswith("max_delay")
        for bad in times[~valid][:1]:
            raise InputError(f"{key} = {bad}: must be from {least} to {limits.SECONDS:,} seconds")
    return times


def _in_ticks(
    instance: Instance, padding: Padding, swept: dict[tuple[int, str], NDArray[np.float64]]
) -> tuple[int, dict[tuple[int, str], Any]]:
    """Every time as whole ticks, with -1 for no limit."""
    import numpy as np

    fixed: dict[tuple[int, str], Any] = {(0, key): getattr(instance.robot, key) for key in _ROBOT}
    for each, route in zip(instance.types, instance.stations.of_step, strict=True):
        for step, station in zip(each.route, route, strict=True):
            fixed[station, "process"], fixed[station, "max_delay"] = step.process, step.max_delay
    finite = {key: np.where(np.isinf(array), 0, array) for key, array in swept.items()}
    per_second = instance.ticks.per_second
    for array in finite.values():
        powers = (10**places for places in range(_QUICK_DECIMALS + 1))
        power = next((p for p in powers if np.array_equal(np.rint(array * p) / p, array)), None)
        per_second = math.lcm(per_second, power or 10**limits.DECIMALS)

    # The largest product below is under a numerator × a weight × the number of steps.
    longest = max([*map(np.max, finite.values()), *(float(t or 0) for t in fixed.values())])
    shortest = min(float(np.min(finite.get((0, key), fixed[0, key]))) for key in _ROBOT[:2])
    numerator = (4 * padding.visits + 5) * (longest + 1)
    weight = max(s.modules * s.zeta for s in padding.steps) * (2 + longest / shortest + 4)
    fits = per_second <= 10**9 and numerator * per_second * weight * (len(fixed) + 2) < 2**62

    def whole(array: NDArray[np.float64]) -> Any:
        if fits:
            return np.rint(array * per_second).astype(np.int64)
        return np.array([int(values.seconds(time) * per_second) for time in array.tolist()], object)

    ticks = {
        key: np.array(
            [-1 if time is None else int(time * per_second)], np.int64 if fits else object
        )
        for key, time in fixed.items()
    }
    ticks |= {key: np.where(np.isinf(swept[key]), -1, whole(a)) for key, a in finite.items()}
    stated = {*instance.robot.stated, *(field for _, field in swept)}
    if "unload" not in stated:
        ticks[0, "unload"] = ticks[0, "load"]
    if "swap" not in stated:
        ticks[0, "swap"] = ticks[0, "load"] + ticks[0, "unload"] + ticks[0, "move"]
    if np.any(ticks[0, "swap"] < ticks[0, "load"] + ticks[0, "unload"]):
        raise InputError("robot.swap: must be at least load + unload throughout the sweep")
    return per_second, ticks


def _decide(
    instance: Instance, padding: Padding, ticks: dict[tuple[int, str], Any]
) -> tuple[Any, Any, Any, list[Any]]:
    """The position of the case in CASES, ψ as a numerator and a denominator, and η by lane."""
    import numpy as np

    def larger(one: tuple[Any, Any], two: tuple[Any, Any]) -> tuple[Any, Any]:
        first = one[0] * two[1] >= two[0] * one[1]
        return np.where(first, one[0], two[0]), np.where(first, one[1], two[1])

    swap, visit = ticks[0, "swap"], ticks[0, "swap"] + ticks[0, "move"]
    robot_time = padding.visits * visit  # Eq. (19)
    station = {s: instance.stations.of_step[s.type][s.step - 1] for s in padding.steps}
    shortest = {s: s.xi * visit + swap + ticks[station[s], "process"] for s in padding.steps}
    etas, lowers = [], []
    for lane in range(len(padding.lanes)):
        ratios = [(shortest[s], s.modules * s.zeta) for s in padding.steps if s.lane == lane]
        work, share = reduce(larger, ratios)
        etas.append(np.maximum(1, -((share * robot_time - 2 * work) // (2 * share * robot_time))))
        lowers.append((work, share * etas[-1]))  # Eqs. (14) and (23)
    top, bottom = reduce(larger, lowers)  # φ_Lmax

    waits = {}
    robot_too_slow = disjoint = np.zeros(1, bool)
    for step in padding.steps:
        delay = ticks[station[step], "max_delay"]
        weight, longest = step.modules * step.zeta * etas[step.lane], shortest[step] + delay
        waits[step[:2]] = wait = np.maximum(0, weight * top - longest * bottom) * (delay >= 0)
        disjoint = disjoint | (wait > 0)
        robot_too_slow = robot_too_slow | ((robot_time * weight > longest) & (delay >= 0))
    waiting = sum(
        reduce(
            np.maximum,
            [sum(waits[i, n] for n in leg if n) for i, leg in zip(lane.types, legs, strict=True)],
        )
        for lane in padding.lanes
        for legs in lane.segments
    )
    spare = top - robot_time * bottom
    first = np.where(spare >= 0, 0, np.where(robot_too_slow, 2, 1))  # Theorem 1
    second = np.where(spare < 0, 5, np.where(spare >= waiting, 3, 4))  # Theorem 2
    return np.where(disjoint, second, first), *larger((top, bottom), (robot_time, 1)), etas
