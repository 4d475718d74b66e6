"""How soon a wafer alone can reach a milestone, and which wafers a milestone can be about."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache

from wafertool.bounds.certificate import Group, Milestone
from wafertool.bounds.legs import Legs
from wafertool.model.wafers import Wafer


class Wafers:
    def __init__(self, legs: Legs) -> None:
        self._legs, self._instance, self._rules = legs, legs.instance, legs.rules
        self._quantities = [wafer_type.quantity for wafer_type in self._instance.types]
        self._inside = [
            [wafer for wafer in self._instance.wafers if wafer.type == wafer_type.name]
            for wafer_type in self._instance.types
        ]
        self.overtaken, self.free_from = cache(self._overtaken), cache(self._free_from)
        self._alone, self._rest = cache(self._each_alone), cache(self._rest_of_the_route)

    def count(self, group: Group) -> int:
        return sum(self._quantities[index] for index in group)

    def past(self, group: Group, position: int) -> int:
        """So many have had this action before time 0."""
        return sum(2 * wafer.step > position for index in group for wafer in self._inside[index])

    def head(self, milestone: Milestone) -> int:
        """From time 0 to the milestone, if no wafer were in the way of another."""
        group, position, ordinal = milestone
        arrivals = sorted(
            (times[position], count)
            for index in group
            for times, count in self._alone(index)
            if position in times
        )
        reached = self.past(group, position)
        return next(time for time, count in arrivals if (reached := reached + count) >= ordinal)

    def tail(self, milestone: Milestone) -> int:
        """From the milestone to the end of its wafer's last load."""
        return min(self._rest(index, milestone.position) for index in milestone.group)

    def _rest_of_the_route(self, index: int, position: int) -> int:
        positions = range(position, self._instance.types[index].actions)
        return sum(self._legs.least(index, each) for each in positions)

    def _each_alone(self, index: int) -> list[tuple[dict[int, int], int]]:
        """The earliest starts by position, each with the number of wafers that they hold for."""
        wafer_type, inside = self._instance.types[index], self._inside[index]
        release = int(self._rules.time(wafer_type.release)) if wafer_type.release else 0
        starts = [(0, release, wafer_type.quantity - len(inside))]
        starts += [(2 * wafer.step, self._done(index, wafer), 1) for wafer in inside]
        return [(dict(self._onward(index, first, time)), count) for first, time, count in starts]

    def _onward(self, index: int, first: int, time: int) -> Iterator[tuple[int, int]]:
        for position in range(first, self._instance.types[index].actions):
            if position % 2:
                loads = self._legs.actions((index,), position)
                time = max(time, min(self.free_from(load.module) for load in loads))
            yield position, time
            time += self._legs.least(index, position)

    def _done(self, index: int, wafer: Wafer) -> int:
        process = self._legs.process(index, wafer.step, wafer.module)
        return max(0, process - int(self._rules.time(wafer.since)))

    def _free_from(self, module: str) -> int:
        """No load at it starts earlier."""
        free = int(self._rules.available_from(module))
        for index, inside in enumerate(self._inside):
            for wafer in (wafer for wafer in inside if wafer.module == module):
                unloads = self._legs.actions((index,), 2 * wafer.step)
                changeover = self._legs.changeover(module, unloads, self._legs.loads)
                free = max(free, self._done(index, wafer) + changeover)
        return free

    def _overtaken(self, group: Group, first: int, last: int) -> int:
        """The most wafers that one can overtake between two positions."""
        return sum(self._overtaken_on(group, position) for position in range(first, last))

    def _overtaken_on(self, group: Group, position: int) -> int:
        """They are on the leg before it begins, and within their limit they end it after it."""
        legs, others = self._legs, self._legs.room(group, position) - 1
        begins, ends = legs.actions(group, position), legs.actions(group, position + 1)
        greatest, spacing = legs.greatest(group, position), legs.soonest(begins, begins)
        if self._instance.wafers or not (others and greatest and spacing):
            return others
        slack = greatest - min(legs.least(index, position) for index in group)
        return min(others, max(0, slack - legs.soonest(ends, ends)) // spacing)

    def most_of_each_type(self, first: Milestone, last: Milestone) -> dict[int, int]:
        """Among the wafers that begin a leg at `first` or later, and end it by `last`."""
        group, instance = first.group, self._instance
        if not instance.in_order or len(group) == 1:
            return {index: self._quantities[index] for index in group}
        inside = sum(len(self._inside[index]) for index in group)
        reached = last.ordinal + self.overtaken(group, 0, last.position)
        left_behind = self.overtaken(group, 0, first.position)
        catching_up = self.overtaken(group, first.position, instance.types[group[0]].actions - 1)
        most, earlier = {}, 0
        for index in group:
            quantity = self._quantities[index]
            not_too_late = len(self._inside[index]) + max(0, reached - earlier)
            earlier += quantity
            still_to_come = earlier - (first.ordinal - 1)
            not_too_early = max(still_to_come + inside, left_behind)
            if not instance.overtaking:  # The types reach the sink in their order too.
                not_too_early = min(not_too_early, still_to_come + catching_up)
            if (count := min(quantity, not_too_late, not_too_early)) > 0:
                most[index] = count
        return most
