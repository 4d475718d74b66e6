"""A depth-first search over the orders of a small mix, for periods within a band.

The period has a numbered place for each action. Wafers take places one action after another,
and a matrix of the least times between places cuts off every branch that breaks a window.

Each action changes the number of wafers on the two arms by one, so after every other action
exactly one arm is in use. The places therefore pair up, with a load and an unload in each pair.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from robotorder.clock import Clock
from robotorder.order import Order
from robotorder.rulebook import Rulebook
from wafertool.model.routes import Stop

_PAIR = 2

_Lags = NDArray[np.float64]
"""lags[p, q]: the action in place q starts at least this many ticks after that in place p."""
_Choices = Iterator[tuple[int, _Lags]]
"""Places, counting on past the period's end. Each stays booked until the next is asked for."""


class Branching:
    """Yields every order that can run within the band, and some that cannot.

    It gives up after `nodes` branches. If `nodes` is still positive at the end, none was missed.
    """

    def __init__(
        self,
        rules: Rulebook,
        types: Sequence[int],
        band: tuple[Fraction, Fraction],
        nodes: int,
        rng: np.random.Generator,
        clock: Clock,
    ) -> None:
        self.nodes = nodes
        self._rules, self._types, self._rng, self._clock = rules, types, rng, clock
        self._shortest, self._longest = (float(end * rules.per_second) for end in band)
        routes = [rules.instance.stops[index] for index in types]
        self._size = size = sum(map(len, routes))
        self._booked: list[Stop | None] = [None] * size
        # What is free from each place to the next: arms, and the modules of each station.
        self._arms = [rules.arms[0], 1] * (size // _PAIR)
        self._empty = [[len(modules)] * size for modules in rules.instance.stations.modules]
        self._places = [[0] * len(stops) for stops in routes]
        wafers = sorted(range(len(types)), key=lambda wafer: -len(routes[wafer]))
        self._plan = [(wafer, stop) for wafer in wafers for stop in routes[wafer]]
        # The loadlock sets no limits, so its actions come last and fill the places that are left.
        self._plan.sort(key=lambda entry: entry[1].is_at_port)

    def __iter__(self) -> Iterator[Order]:
        apart = np.arange(self._size) - np.arange(self._size)[:, None]
        lags = np.where(apart < 0, -self._longest, 0) + apart % self._size * self._rules.quickest
        return self._branch(0, lags)

    def _branch(self, depth: int, lags: _Lags) -> Iterator[Order]:
        if depth == self._size:
            self.nodes -= self._size  # Timing it costs about as much.
            yield Order.of(self._rules, zip(self._types, self._places, strict=True), self._size)
            return
        self._clock.check()
        wafer, stop = self._plan[depth]
        places, booked, arms = self._places[wafer], self._booked, self._arms
        position, step, is_load, _ = stop
        if stop.is_release:
            choices = self._carries(places[position + 1], -1, lags)
        elif is_load and step == 1:
            choices = self._entries(wafer, depth, lags)
        elif is_load:
            choices = self._carries(places[position - 1], +1, lags)
        else:
            choices = self._stays(places[position - 1], lags, self._types[wafer], stop)
        for place, tightened in choices:
            here = place % self._size
            is_second = here % _PAIR
            pair = here - is_second
            partner = booked[pair if is_second else pair + 1]
            if partner is not None and partner.is_load == is_load:
                continue
            # If a pair loads first, both arms are empty within it.
            loads_first = is_load != is_second
            barred = self._rules.arms[0] if partner is None and loads_first else 0
            if arms[pair] < barred:
                continue
            self.nodes -= 1
            if self.nodes <= 0:
                return
            places[position], booked[here] = place, stop
            arms[pair] -= barred
            yield from self._branch(depth + 1, tightened)
            arms[pair] += barred
            booked[here] = None

    def _entries(self, wafer: int, depth: int, lags: _Lags) -> _Choices:
        """The first wafer enters in the first pair, and wafers of one type enter in turn."""
        twin = wafer and self._types[wafer] == self._types[wafer - 1]
        places = range(self._places[wafer - 1][1] if twin else 0, self._size if depth else _PAIR)
        for place in self._rng.permutation(places).tolist():
            if self._booked[place] is None:
                yield place, lags

    def _carries(self, start: int, step: int, lags: _Lags) -> _Choices:
        """Where a ride on an arm may end, or going backwards, where it may begin."""
        arms, place = self._arms, start
        ridden = []
        while arms[stretch := min(place, place + step) % self._size]:
            arms[stretch] -= 1
            ridden.append(stretch)
            place += step
            if self._booked[place % self._size] is None:
                yield place, lags
        for stretch in ridden:
            arms[stretch] += 1

    def _stays(self, start: int, lags: _Lags, index: int, unload: Stop) -> _Choices:
        rules, size, empty = self._rules, self._size, self._empty[unload.station]
        stay = rules.act_at(rules.instance.stops[index][unload.position - 1]), index, unload.step
        shortest, longest = rules.shortest_stay(*stay), rules.longest_stay(*stay)
        slack = 1e-9 * self._longest
        p, end = start % size, start
        onward, back = lags[p].tolist(), lags[:, p].tolist()
        while empty[end % size]:
            empty[end % size] -= 1
            end += 1
            q, laps = end % size, end // size - start // size
            # Each limit takes the end of the band that suits it, so no order is lost.
            least = shortest - laps * self._longest
            most = np.inf if longest is None else longest - laps * self._shortest
            fits = least + back[q] <= slack and onward[q] <= most + slack
            if fits and self._booked[q] is None:
                yield end, _with(_with(lags, p, q, least), q, p, -most)
        for place in range(start, end):
            empty[place % size] += 1


def _with(lags: _Lags, before: int, after: int, least: float) -> _Lags:
    if least <= lags[before, after]:
        return lags
    tightened: _Lags = np.maximum(lags, lags[:, before, None] + (least + lags[after]))
    return tightened
