"""Which types share which steps, as the paper's swap sequence needs to know it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import chain, pairwise
from typing import NamedTuple

from wafertool import limits, values
from wafertool.errors import InputError, OutOfScopeError
from wafertool.model.instance import Instance
from wafertool.model.routes import WaferType

Eta = int | Sequence[int] | Mapping[str, int]

LOADLOCK_STEP = 0
"""The number under which the loadlock stands in a segment."""

_Routes = tuple[tuple[int, ...], ...]
"""By type: the station of each step."""


class Lane(NamedTuple):
    """A type that shares nothing, or a group of types that share steps."""

    types: tuple[int, ...]
    """Positions in `Instance.types`."""
    shared: tuple[tuple[int, ...], ...]
    """For each of these types, the numbers of its shared steps."""
    segments: tuple[tuple[range, ...], ...]
    """The routes cut before each shared step: by segment, each type's steps."""


def lanes(instance: Instance) -> tuple[Lane, ...]:
    """The lanes in the order of service: lone types, then groups by their first types."""
    instance.require_format_1("the paper's swap sequence")
    if not (found := _valid_lanes(instance)):
        raise OutOfScopeError(*dict.fromkeys(_broken_assumptions(instance)))
    return found


def has_lanes(instance: Instance) -> bool:
    """Whether the tool is within the paper's scope."""
    return not instance.extensions and bool(_valid_lanes(instance))


def _valid_lanes(instance: Instance) -> tuple[Lane, ...]:
    found = _lanes_of(instance.stations.of_step) or ()
    for lane in found:
        if lane.shared[0] and not _same_times(instance, lane):
            return ()
    return found


def eta_by_lane(instance: Instance, eta: Eta) -> list[int | None]:
    """A user's η, given for all types, in their order or by name. None where it is not given."""
    names = [each.name for each in instance.types]
    by_name = _eta_by_name(names, eta)
    chosen = []
    for lane in lanes(instance):
        members = [names[index] for index in lane.types]
        given = {name: by_name[name] for name in members if name in by_name}
        if len(set(given.values())) > 1:
            raise InputError(f"eta = {given}: must be equal for types that share a step")
        chosen.append(next(iter(given.values()), None))
    return chosen


def eta_by_type(instance: Instance, served: Sequence[Lane], etas: Sequence[int]) -> dict[str, int]:
    """Each lane's η under the names of its types, in the order of the file."""
    by_name = {wafer_type.name: 1 for wafer_type in instance.types}
    for lane, eta in zip(served, etas, strict=True):
        for index in lane.types:
            by_name[instance.types[index].name] = eta
    return by_name


def _eta_by_name(names: list[str], eta: Eta) -> dict[str, int]:
    if not isinstance(eta, Mapping):
        listed = list(eta) if isinstance(eta, Iterable) else [eta] * len(names)
        if len(listed) != len(names):
            raise InputError(f"eta = {listed}: must have one number per type ({', '.join(names)})")
        eta = dict(zip(names, listed, strict=True))
    checked = {}
    for name, value in eta.items():
        if name not in names:
            raise InputError(f"eta: there is no type {name!r}; the types are {', '.join(names)}")
        try:
            checked[name] = values.count(value, limits.ETA)
        except ValueError as error:
            raise InputError(f"eta of {name} = {values.quoted(value)}: {error}") from None
    return checked


@lru_cache(maxsize=4096)
def _lanes_of(routes: _Routes) -> tuple[Lane, ...] | None:
    """None unless the types that share any step share the same steps, once and in one order."""
    visits = list(chain.from_iterable(routes))
    uses = [0] * (1 + max(visits))
    for station in visits:
        uses[station] += 1
    lone = []
    groups: dict[tuple[int, ...], dict[int, tuple[int, ...]]] = {}
    for index, route in enumerate(routes):
        steps = [step for step, station in enumerate(route, 1) if uses[station] > 1]
        cuts = LOADLOCK_STEP, *steps, len(route) + 1
        if steps:
            groups.setdefault(tuple([route[step - 1] for step in steps]), {})[index] = cuts
        else:
            lone.append(_lane((index,), (cuts,)))
    for common, members in groups.items():
        if any(uses[station] != len(members) for station in common):
            return None
    return (*lone, *[_lane(tuple(cuts), tuple(cuts.values())) for cuts in groups.values()])


@lru_cache(maxsize=4096)
def _lane(types: tuple[int, ...], cuts: tuple[tuple[int, ...], ...]) -> Lane:
    """Each type's route is cut at the loadlock, at its shared steps, and after its last step."""
    legs = [[range(start, stop) for start, stop in pairwise(of_type)] for of_type in cuts]
    shared = tuple([of_type[1:-1] for of_type in cuts])
    return Lane(types, shared, tuple(zip(*legs, strict=True)))


def _same_times(instance: Instance, lane: Lane) -> bool:
    windows, at_shared_steps = instance.ticks.windows, set()
    for index, steps in zip(lane.types, lane.shared, strict=True):
        at_shared_steps.add(tuple([windows[index][step - 1] for step in steps]))
    return len(at_shared_steps) == 1


def _broken_assumptions(instance: Instance) -> Iterator[str]:
    """Revisits, and then each type held against the first type that uses each of its stations."""
    types = instance.types
    step_at: list[dict[int, int]] = [{} for _ in types]  # By type and station: the first visit
    users: dict[int, list[int]] = {}
    for index, route in enumerate(instance.stations.of_step):
        for step, station in enumerate(route, 1):
            if station in step_at[index]:
                yield f"{types[index].place(step)} is a revisit; the paper assumes no revisits"
            else:
                step_at[index][station] = step
                users.setdefault(station, []).append(index)
    visitors = [_Visitor(each, steps) for each, steps in zip(types, step_at, strict=True)]
    shared = {station for station, indices in users.items() if len(indices) > 1}
    for station, (first, *others) in users.items():
        for index in others:
            one, other = visitors[index], visitors[first]
            yield from _other_times(one, other, station)
            yield from _uneven_sharing(one, other, shared)
            yield from _uneven_sharing(other, one, shared)
            yield from _other_order(one, other)


class _Visitor(NamedTuple):
    """A type, and by station the step of its first visit."""

    type: WaferType
    step_at: dict[int, int]

    def place(self, station: int) -> str:
        return self.type.place(self.step_at[station])

    def times(self, station: int) -> tuple[Fraction, Fraction | None]:
        step = self.type.route[self.step_at[station] - 1]
        return step.process, step.max_delay


def _other_times(one: _Visitor, other: _Visitor, station: int) -> Iterator[str]:
    if one.times(station) != other.times(station):
        yield (
            f"{one.place(station)} has other times than {other.place(station)}; the "
            "paper assumes the same process and max_delay for all types at a shared step"
        )


def _uneven_sharing(one: _Visitor, other: _Visitor, shared: set[int]) -> Iterator[str]:
    for station in one.step_at:
        if station in shared and station not in other.step_at:
            yield (
                f"{one.place(station)} is shared, but not with {other.type.name}; "
                "the paper assumes that all types of a group share the same steps"
            )


def _other_order(one: _Visitor, other: _Visitor) -> Iterator[str]:
    common = [station for station in one.step_at if station in other.step_at]
    for earlier, later in pairwise(common):
        if other.step_at[earlier] > other.step_at[later]:
            yield (
                f"{one.place(earlier)} comes in another order for {other.type.name}; "
                "the paper assumes that shared steps come in the same order"
            )
