"""From the starts of an alternative graph's nodes to an order of actions that the arms allow."""

from __future__ import annotations

from collections import defaultdict, deque
from itertools import groupby

import numpy as np

from robotorder.kernels.arrays import NONE, Ints, Small
from robotorder.makespan.job_shop.graph import Node
from robotorder.states.tables import LOAD, UNLOAD, Tables


def actions_of(tool: Tables, nodes: list[Node], starts: Ints) -> Small | None:
    """Each module keeps its order, and so do the releases. None if the arms come to a deadlock."""
    robot = _Robot(tool, nodes, starts.tolist())
    rows: list[tuple[int, ...]] = []
    for _ in nodes:
        if (number := robot.next_action()) is None:
            return None
        _, stage, kind, place = nodes[number]
        rows.append((0, kind, NONE, stage, robot.do(number), 0, place))
    return np.array(rows, np.int32)


class _Robot:
    """Actions are the numbers of their nodes. A load's number follows that of its unload."""

    def __init__(self, tool: Tables, nodes: list[Node], starts: list[int]) -> None:
        self._nodes, self._starts, self._tool = nodes, starts, tool
        self._to_do = [
            deque(own) for _, own in groupby(range(len(nodes)), lambda n: nodes[n].wafer)
        ]
        """By wafer."""
        self._at_place: dict[int, deque[int]] = defaultdict(deque)
        for number in sorted(range(len(nodes)), key=starts.__getitem__):
            if self._takes_turns(number):
                self._at_place[nodes[number].place].append(number)
        self._held: list[int] = []
        """The loads that are to come, in the order of the arms."""

    def next_action(self) -> int | None:
        """The earliest that is possible. But a wafer that may not be held long comes first."""
        is_hurried = self._tool.row_of_arm[0, 0] != NONE

        def priority(number: int) -> tuple[bool, int]:
            is_urgent = number in self._held or self._makes_room(number, self._held)
            return not (is_hurried and is_urgent), self._starts[number]

        possible = (own[0] for own in self._to_do if own and self._is_possible(own[0]))
        return min(possible, key=priority, default=None)

    def do(self, number: int) -> int:
        """Give its arm."""
        node, held = self._nodes[number], self._held
        self._to_do[node.wafer].popleft()
        if self._takes_turns(number):
            self._at_place[node.place].popleft()
        if node.kind == LOAD:
            arm = held.index(number)
            held.remove(number)
            return arm
        held.append(number + 1)
        held.sort(key=lambda load: -self._nodes[load].stage)
        return len(held) - 1

    def _is_possible(self, number: int) -> bool:
        """The last free arm takes a wafer only if some wafer can then be put down."""
        if not self._has_its_turn(number):
            return False
        free_arms = self._tool.arms[0] - len(self._held)
        if self._nodes[number].kind == LOAD or free_arms > 1:
            return True
        loads = [*self._held, number + 1]
        return bool(free_arms) and (
            self._has_its_turn(number + 1) or self._makes_room(number, loads)
        )

    def _makes_room(self, number: int, loads: list[int]) -> bool:
        turns = self._at_place[self._nodes[number].place]
        return self._nodes[number].kind == UNLOAD and len(turns) > 1 and turns[1] in loads

    def _has_its_turn(self, number: int) -> bool:
        return (
            not self._takes_turns(number) or self._at_place[self._nodes[number].place][0] == number
        )

    def _takes_turns(self, number: int) -> bool:
        """Only the sink takes wafers in any order."""
        node = self._nodes[number]
        return node.kind == UNLOAD or node.place < self._tool.modules
