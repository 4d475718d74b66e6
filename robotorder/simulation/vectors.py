"""A simulator's state and offers as vectors of a fixed length, for a policy that is learnt."""

from __future__ import annotations

import operator
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from robotorder.simulation.observer import Observer
from robotorder.simulation.offers import row_of
from robotorder.simulation.simulator import Simulator
from robotorder.states.layout import ready_times
from robotorder.states.tables import LOAD
from wafertool.model.instance import Instance


class VectorSizes(NamedTuple):
    """The most that a tool may have. docs/reference/simulator.md says where each number stands."""

    robots: int
    modules: int
    types: int

    @classmethod
    def of(cls, tools: Sequence[Instance]) -> VectorSizes:
        sizes = [
            (len(t.robots), len(set().union(*t.stations.modules[1:])), len(t.types)) for t in tools
        ]
        return cls(*map(max, zip(*sizes, strict=True)))

    def holds(self, tool: Instance) -> bool:
        return all(map(operator.le, VectorSizes.of([tool]), self))

    @property
    def actions_of_a_robot(self) -> int:
        """An unload of each module and type. By arm: two loads of each module, and the sink."""
        return self.modules + self.types + 2 * (2 * self.modules + 1)

    @property
    def actions(self) -> int:
        return self.robots * self.actions_of_a_robot

    @property
    def features(self) -> int:
        return self.actions + 4 * self.modules + 4 * self.robots + self.types


class Vectors(Observer):
    def __init__(self, simulator: Simulator, sizes: VectorSizes) -> None:
        super().__init__(simulator, sizes.actions)
        self._sizes, tool = sizes, self._tool
        self._per_unit = 1 / float(tool.shortest_stay.max())
        """Times count in the tool's longest process, with its load."""
        steps = np.diff(tool.first_stage)[tool.type_of] - 1
        done = (np.arange(len(steps)) - tool.first_stage[tool.type_of]) / steps
        # The keys of an empty place are negative, and so meet the zeros at the end.
        empty = [0.0] * (1 + len(tool.first_stage))
        self._of_stage = np.array(
            [[*done, *empty], [*(tool.type_of + 1) / sizes.types, *empty]]
        ).T.tolist()
        self._quantities = [each.quantity for each in simulator.tool.types]
        self._every = np.maximum(1, tool.clean_every).tolist()
        self._known: dict[int, int] = {}
        """Of each action that has been offered, by its code."""
        self._list_offers()

    def observation(self) -> NDArray[np.float32]:
        """Times count from the earliest start on offer."""
        sizes, states, modules = self._sizes, self.simulator.engine.states, self._tool.modules
        now, per_unit = min(self._starts, default=0), self._per_unit
        features = np.zeros(sizes.features, np.float32)
        features[: sizes.actions] = -1
        for number, start in zip(self._offered, self._starts, strict=True):
            features[number] = min(1.0, (start - now) * per_unit)
        listed: list[float] = []
        columns = (
            states.inside[0].tolist(),
            ready_times(self._tool, states).tolist(),
            states.taken[0].tolist(),
        )
        for stage, ready, taken, every in zip(*columns, self._every, strict=True):
            wait = (ready - now) * per_unit
            listed += self._of_stage[stage]
            listed += -1.0 if wait < -1 else 1.0 if wait > 1 else wait, taken / every
        listed += [0.0] * (4 * (sizes.modules - modules))
        for first, second in states.held[0].tolist():
            listed += self._of_stage[first] + self._of_stage[second]
        listed += [0.0] * (4 * (sizes.robots - len(self._tool.arms)))
        listed += map(operator.truediv, states.left[0].tolist(), self._quantities)
        features[sizes.actions : sizes.actions + len(listed)] = listed
        return features

    def _numbers(self) -> list[int]:
        return [
            self._known.get(code) or self._number(code) for code in self.simulator.engine.codes()
        ]

    def _number(self, code: int) -> int:
        sizes, tool = self._sizes, self._tool
        robot, kind, place, stage, arm, cleans, _ = row_of(code)
        if kind != LOAD:
            of_robot = place if place < tool.modules else sizes.modules + int(tool.type_of[stage])
        else:
            of_robot = 2 * place + cleans if place < tool.modules else 2 * sizes.modules
            of_robot += sizes.modules + sizes.types + arm * (2 * sizes.modules + 1)
        self._known[code] = robot * sizes.actions_of_a_robot + of_robot
        return self._known[code]
