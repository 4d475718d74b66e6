"""Which types share which steps, as the paper's swap sequence needs to know it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import chain, pairwise
from typing import NamedTuple

from wafertool import limits, values
from wafertool.errors import InputError, OutOfScopeError
from wafertool.instance import Instance

Eta = int | Sequence[int] | Mapping[str, int]


class Lane(NamedTuple):
    """A type that shares nothing, or a group of types that share steps."""

    types: tuple[int, ...]
    """Positions in `Instance.types`."""
    shared: tuple[tuple[int, ...], ...]
    """For each of these types, the numbers of its shared steps."""
    segments: tuple[tuple[range, ...], ...]
    """The routes cut before each shared step: by segment, each type's steps. 0 is the loadlock."""


def lanes(instance: Instance) -> tuple[Lane, ...]:
    """The lanes in the order of service: lone types, then groups by their first types."""
    routes = instance.stations.of_step
    found = _lanes_of(routes)
    if found is None or not all(_same_times(instance, lane) for lane in found):
        raise OutOfScopeError(*dict.fromkeys(_broken_assumptions(instance)))
    return found


def eta_by_lane(instance: Instance, eta: Eta) -> list[int | None]:
    """A user's η, given for all types, in their order or by name. None where it is not given."""
    names = [each.name for each in instance.types]
    if not isinstance(eta, Mapping):
        listed = list(eta) if hasattr(eta, "__iter__") else [eta] * len(names)
        if len(listed) != len(names):
            raise InputError(f"eta = {listed}: must have one number for each of {', '.join(names)}")
        eta = dict(zip(names, listed, strict=True))
    for name, value in eta.items():
        if name not in names:
            raise InputError(f"eta: there is no type {name!r}; the types are {', '.join(names)}")
        try:
            values.count(value, limits.ETA)
        except ValueError as error:
            raise InputError(f"eta of {name} = {values.quoted(value)}: {error}") from None
    chosen = []
    for lane in lanes(instance):
        given = {
            names[index]: int(eta[names[index]]) for index in lane.types if names[index] in eta
        }
        if len(set(given.values())) > 1:
            raise InputError(f"eta = {given}: must be equal for types that share a step")
        chosen.append(next(iter(given.values()), None))
    return chosen


def eta_by_type(instance: Instance, served: Sequence[Lane], etas: Sequence[int]) -> dict[str, int]:
    """Each lane's η under the names of its types, in the order of the file."""
    by_index = {index: eta for lane, eta in zip(served, etas, strict=True) for index in lane.types}
    return {each.name: by_index[index] for index, each in enumerate(instance.types)}


def _users(routes: tuple[tuple[int, ...], ...]) -> dict[int, list[tuple[int, int]]]:
    """For each station, the (type, step) pairs that use it."""
    users: dict[int, list[tuple[int, int]]] = {}
    for index, route in enumerate(routes):
        for step, station in enumerate(route, 1):
            users.setdefault(station, []).append((index, step))
    return users


@lru_cache(maxsize=256)
def _lanes_of(routes: tuple[tuple[int, ...], ...]) -> tuple[Lane, ...] | None:
    """None unless the types that share any step share the same steps, once and in one order."""
    uses = Counter(chain.from_iterable(routes))
    members: dict[object, list[int]] = {}
    shared = []
    for index, stations in enumerate(routes):
        steps = tuple([n for n, station in enumerate(stations, 1) if uses[station] > 1])
        shared.append(steps)
        members.setdefault(tuple([stations[n - 1] for n in steps]) or index, []).append(index)
    found = []
    for key, types in sorted(members.items(), key=lambda item: len(item[1]) > 1):
        if isinstance(key, tuple) and any(uses[station] != len(types) for station in key):
            return None
        cuts = [(0, *shared[index], len(routes[index]) + 1) for index in types]
        legs = [[range(start, stop) for start, stop in pairwise(cut)] for cut in cuts]
        steps_shared = tuple([shared[index] for index in types])
        found.append(Lane(tuple(types), steps_shared, tuple(zip(*legs, strict=True))))
    return tuple(found)


def _same_times(instance: Instance, lane: Lane) -> bool:
    if len(lane.types) == 1:
        return True
    windows = instance.ticks.windows
    members = zip(lane.types, lane.shared, strict=True)
    return len({tuple([windows[index][n - 1] for n in steps]) for index, steps in members}) == 1


def _broken_assumptions(instance: Instance) -> Iterator[str]:
    types, windows = instance.types, instance.ticks.windows
    users = _users(instance.stations.of_step)
    steps_of: list[dict[int, int]] = [{} for _ in types]
    for station, uses in users.items():
        for index, step in uses:
            if steps_of[index].setdefault(station, step) != step:
                yield f"{types[index].place(step)} is a revisit; the paper assumes no revisits"
    for (first, first_step), *others in users.values():
        for index, step in others:
            if index == first:
                continue
            here, other = types[index], types[first]
            if windows[index][step - 1] != windows[first][first_step - 1]:
                yield (
                    f"{here.place(step)} has other times than {other.place(first_step)}; the "
                    "paper assumes the same process and max_delay for all types at a shared step"
                )
            for one, two in (index, first), (first, index):
                for station, at in steps_of[one].items():
                    if station not in steps_of[two] and len({t for t, _ in users[station]}) > 1:
                        yield (
                            f"{types[one].place(at)} is shared, but not with {types[two].name}; "
                            "the paper assumes that all types of a group share the same steps"
                        )
            common = sorted(
                steps_of[index].keys() & steps_of[first], key=steps_of[index].__getitem__
            )
            for earlier, later in pairwise(common):
                if steps_of[first][earlier] > steps_of[first][later]:
                    yield (
                        f"{here.place(steps_of[index][earlier])} comes in another order for "
                        f"{other.name}; the paper assumes that shared steps come in the same order"
                    )
