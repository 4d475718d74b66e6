"""The times of a sweep: checked, and turned into arrays of whole ticks."""

from __future__ import annotations

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from closedform.coefficients import Padding
from wafertool import limits, noise, values
from wafertool.errors import InputError
from wafertool.model.instance import Instance

Key = tuple[str | int, str]
"""The owner of a time, which is "robot" or a station, and its field."""
Seconds = NDArray[np.float64]
Whole = NDArray[Any]
"""Of int64 if nothing can overflow, or else of Python's integers. A fixed time has one element."""

_ROBOT_FIELDS = ("load", "unload", "move", "swap")
_STEP_FIELDS = ("process", "max_delay")
_QUICK_UNITS: tuple[int, ...] = tuple(10**places for places in range(7))
_FINEST_UNIT: int = 10**limits.DECIMALS * noise.PARTS
_FINEST_QUICK_UNIT = 10**9
"""Up to this many ticks a second, rounding a product of floats gives the exact count."""
_INT64 = 2**63


class SweptTicks(NamedTuple):
    per_second: int
    times: dict[Key, Whole]
    limited: dict[Key, NDArray[np.bool_]]
    """False where a max_delay means no limit. Its entry in `times` is then a mere filler."""


def flattened(
    instance: Instance, times: Mapping[str, ArrayLike]
) -> tuple[tuple[int, ...], dict[Key, Seconds]]:
    """The shape to which the arrays broadcast, and each of them as one row of that size."""
    swept = {_key(instance, name): _checked(name, array) for name, array in times.items()}
    if len(swept) < len(times):
        raise InputError(f"the keys {list(times)} name the same time twice")
    try:
        shape = np.broadcast_shapes(*(array.shape for array in swept.values()))
    except ValueError as error:
        raise InputError(f"the swept arrays do not fit together: {error}") from None
    return shape, {key: np.broadcast_to(array, shape).ravel() for key, array in swept.items()}


def in_ticks(instance: Instance, padding: Padding, swept: dict[Key, Seconds]) -> SweptTicks:
    """Every time of the instance, swept or fixed, in one unit."""
    own = _own_times(instance)
    limited = {key: np.array([time is not None]) for key, time in own.items()}
    limited |= {key: np.isfinite(array) for key, array in swept.items()}
    fixed = {key: time or Fraction() for key, time in own.items() if key not in swept}
    finite = {key: np.where(limited[key], array, 0) for key, array in swept.items()}
    per_second = math.lcm(instance.ticks.per_second, *map(_unit, finite.values()))

    seconds = {key: np.array([float(time)]) for key, time in fixed.items()} | finite
    longest = max(array.max() for array in seconds.values())
    largest = largest_number(padding, longest, seconds["robot", "load"].min())
    if per_second <= _FINEST_QUICK_UNIT and largest * per_second < _INT64:
        times = {key: np.rint(a * per_second).astype(np.int64) for key, a in seconds.items()}
    else:
        exact = {key: [time] for key, time in fixed.items()}
        exact |= {key: _as_written(array) for key, array in finite.items()}
        times = {
            key: np.array([int(time * per_second) for time in listed], object)
            for key, listed in exact.items()
        }
    stated = {*instance.robot.stated, *(field for _, field in swept)}
    times["robot", "swap"] = _swap(times, stated)
    return SweptTicks(per_second, times, limited)


def largest_number(padding: Padding, longest: float, shortest_load: float) -> float:
    """In seconds, a bound on all that `decide` computes if no given time exceeds `longest`."""
    visit = 4 * longest  # A swap may default to three times, and a move follows.
    workload = padding.visits * visit + longest  # The numerators of Eqs. (19), (23) and (24)
    eta = 2 + longest / shortest_load  # Eq. (14)
    weight = eta * max(step.modules * step.zeta for step in padding.steps)
    return len(padding.steps) * weight * workload  # The sum in Ψ


def _key(instance: Instance, name: str) -> Key:
    owner, _, field = name.rpartition(".")
    if owner == "robot" and field in _ROBOT_FIELDS:
        return owner, field
    for station, modules in enumerate(instance.stations.modules):
        if owner in modules and owner != instance.source and field in _STEP_FIELDS:
            return station, field
    module = instance.types[0].route[0].modules[0]
    raise InputError(f"{name!r}: must be like robot.load, {module}.process or {module}.max_delay")


def _checked(name: str, array: ArrayLike) -> Seconds:
    try:
        times = np.asarray(array, np.float64)
    except (TypeError, ValueError):
        raise InputError(f"{name}: must be an array of numbers") from None
    least = float(limits.SHORTEST_TRANSFER) if name.endswith("load") else 0
    valid = (least <= times) & (times <= limits.SECONDS)
    allowed = f"from {least} to {limits.SECONDS:,} seconds"
    if name.endswith("max_delay"):
        valid |= np.isposinf(times)
        allowed += ", or inf for no limit"
    if not valid.all():
        raise InputError(f"{name} = {times[~valid][0]}: must be {allowed}")
    return times


def _own_times(instance: Instance) -> dict[Key, Fraction | None]:
    times: dict[Key, Fraction | None] = {
        ("robot", field): getattr(instance.robot, field) for field in _ROBOT_FIELDS
    }
    for each, stations in zip(instance.types, instance.stations.of_step, strict=True):
        for step, station in zip(each.route, stations, strict=True):
            times[station, "process"] = step.process
            times[station, "max_delay"] = step.max_delay
    return times


def _unit(array: Seconds) -> int:
    """Ticks a second in which every element is whole."""
    for unit in _QUICK_UNITS:
        if np.array_equal(np.rint(array * unit) / unit, array):
            return unit
    return _FINEST_UNIT


def _as_written(array: Seconds) -> list[Fraction]:
    try:
        return [values.seconds(time) for time in array.tolist()]
    except ValueError as error:
        raise InputError(f"a swept time {error}") from None


def _swap(times: dict[Key, Whole], stated: set[str]) -> Whole:
    """The unload and the swap follow the other times unless they are stated."""
    load, move = times["robot", "load"], times["robot", "move"]
    unload = times["robot", "unload"] if "unload" in stated else load
    swap = times["robot", "swap"] if "swap" in stated else load + unload + move
    if np.any(swap < load + unload):
        raise InputError("robot.swap: must be at least load + unload throughout the sweep")
    return swap
