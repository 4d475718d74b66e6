"""The least time that a robot needs for some transfers, with the travel that it cannot avoid.

The robot walks from state to state, one action at a time. Give each state any potential, and let a
step cost its time, plus the potential that it leaves, less the one that it reaches. The costs of a
walk then add up to its time, but for the potentials at its ends. So each action may be counted at
the least cost of any step that does it, in whichever order the actions come.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from wafertool.bounds.certificate import Link
from wafertool.bounds.legs import Legs, Transfer
from wafertool.bounds.modules import Term, Work, cheapest
from wafertool.bounds.wafers import Wafers
from wafertool.errors import InputError
from wafertool.model.actions import Action
from wafertool.replay.rules import Time

MOST_STEPS = 20_000

_Costs = tuple[Mapping[Transfer, Time], Time]


class _State(NamedTuple):
    last: Action
    transfer: int
    """That of the last action, by its position in `Walks.transfers`, like those in `held`."""
    held: tuple[int, ...]

    @property
    def kind(self) -> tuple[int, bool]:
        """The steps into states of one kind have one cost."""
        return self.transfer, self.last.is_load


class Step(NamedTuple):
    origin: int
    target: int
    ticks: int


class Walks:
    """The states of a robot, numbered as they are found, and the steps between them."""

    def __init__(self, legs: Legs, robot: int) -> None:
        self._legs, self._robot, self._arms = legs, robot, legs.instance.robots[robot].arms
        self.transfers = list(dict.fromkeys(each for route in legs.transfers for each in route))
        self._ways = [
            [way for way in legs.ways(transfer) if way[0].robot == robot]
            for transfer in self.transfers
        ]
        self.states = list(self._after(None))
        self.steps: list[Step] = []
        numbers = {state: number for number, state in enumerate(self.states)}
        for origin, state in enumerate(self.states):  # The list grows meanwhile.
            for then in self._after(state):
                if (target := numbers.setdefault(then, len(numbers))) == len(self.states):
                    self.states.append(then)
                self.steps.append(Step(origin, target, legs.gap(state.last, then.last)))
            if len(self.steps) > MOST_STEPS:
                raise InputError(f"potentials: the robot has over {MOST_STEPS:,} ways to go on")

    def _after(self, state: _State | None) -> Iterator[_State]:
        held = state.held if state else ()
        for number, ways in enumerate(self._ways):
            if number in held:
                others = held[1:] if held[0] == number else held[:1]
                for load in dict.fromkeys(load for _, load in ways):
                    yield _State(load, number, others)
            is_repeated = state and state.transfer == number
            if len(held) < self._arms and not (is_repeated and self._cannot_be_repeated(number)):
                for unload in dict.fromkeys(unload for unload, _ in ways):
                    yield _State(unload, number, tuple(sorted([*held, number])))

    def _cannot_be_repeated(self, number: int) -> bool:
        """One arm has just emptied its only origin or filled its only target, and none can help."""
        instance, (origins, targets) = self._legs.instance, self.transfers[number]
        only = {min(places) for places in (origins, targets) if len(places) == 1}
        modules = only - {instance.source, instance.sink} - (origins & targets)
        return self._arms == 1 and any(
            sum(module in reach for reach in instance.reaches) == 1 for module in modules
        )


def of_robot(
    legs: Legs, wafers: Wafers, spans: Sequence[Link], robot: int, potentials: Sequence[Fraction]
) -> Work:
    """From the first unload to the last load of these transfers."""
    costs, saved = costs_of(legs, robot, potentials)
    terms: list[Term] = []
    for first, last in spans:
        most = wafers.most_of_each_type(first, last)
        times = {index: costs[legs.transfers[index][first.position // 2]] for index in most}
        terms += cheapest(last.ordinal - first.ordinal + 1, most, times, "transfer")
    # Any order of actions can start each at a whole multiple of this unit, and end no later.
    unit = legs.instance.common_ticks
    ticks = max(0, -((saved - sum(term.total for term in terms)) // unit) * unit)
    name = legs.instance.robots[robot].name
    return Work(ticks, (name,), sum(term.times for term in terms), tuple(terms))


def costs_of(legs: Legs, robot: int, potentials: Sequence[Fraction]) -> _Costs:
    """The cost of each transfer, and the most that the two ends of a walk can save."""
    return _with_potentials(legs, robot, potentials) if potentials else _plain(legs, robot)


def _plain(legs: Legs, robot: int) -> _Costs:
    """Without potentials, the states need not be listed."""
    into: dict[Action, int] = {}
    for first, second in legs.in_a_row(robot):
        gap = legs.gap(first, second)
        into[second] = min(gap, into.get(second, gap))
    costs, first_cost = {}, 0
    for transfer in {each for route in legs.transfers for each in route}:
        if ways := [way for way in legs.ways(transfer) if way[0].robot == robot]:
            unload, load = (min(into[way[end]] for way in ways) for end in (0, 1))
            costs[transfer], first_cost = unload + load, max(first_cost, unload)
    return costs, first_cost


def _with_potentials(legs: Legs, robot: int, seconds: Sequence[Fraction]) -> _Costs:
    walks = Walks(legs, robot)
    if len(seconds) != len(walks.states):
        raise InputError(f"potentials: must be one for each of {len(walks.states):,} states")
    potentials = list(map(legs.rules.time, seconds))
    least: dict[tuple[int, bool], Time] = {}
    for origin, target, ticks in walks.steps:
        cost, kind = ticks + potentials[origin] - potentials[target], walks.states[target].kind
        if cost < 0:  # The actions that are not counted could then save time.
            return _plain(legs, robot)
        least[kind] = min(cost, least.get(kind, cost))
    pairs = list(zip(walks.states, potentials, strict=True))
    first = max(least.get(state.kind, 0) + own for state, own in pairs if not state.last.is_load)
    last = min(own for state, own in pairs if state.last.is_load)
    costs = {
        transfer: least.get((number, False), 0) + least.get((number, True), 0)
        for number, transfer in enumerate(walks.transfers)
    }
    return costs, first - last
