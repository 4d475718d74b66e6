"""A load or unload before it has a time: on a route, in the tool, and of one wafer."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

Pool = tuple[str, ...]
"""Modules that take turns."""


class Operation(NamedTuple):
    """One of the loads and unloads on a type's route."""

    position: int
    """How many come before it."""
    step: int
    """Step 0 is the source, and the step after the last is the sink."""
    is_load: bool
    station: int

    @property
    def is_at_port(self) -> bool:
        """Whether it is at the source or the sink, and not at a module."""
        return self.station == 0

    @property
    def is_release(self) -> bool:
        """Whether it takes the wafer from the source."""
        return self.position == 0


def operations_through(stations: Sequence[int]) -> tuple[Operation, ...]:
    operations = [Operation(0, step=0, is_load=False, station=0)]
    for step, station in enumerate(stations, 1):
        operations.append(Operation(len(operations), step, is_load=True, station=station))
        operations.append(Operation(len(operations), step, is_load=False, station=station))
    return (*operations, Operation(len(operations), len(stations) + 1, is_load=True, station=0))


class Action(NamedTuple):
    """A robot loads or unloads at a module, the source or the sink."""

    module: str
    is_load: bool
    robot: int = 0
    """A position in `Instance.robots`."""


class Task(NamedTuple):
    """One wafer's operation, with its robot and its modules as far as they are chosen."""

    type: int
    wafer: int
    """Counted from 0: within its type in a lot, and over all types in a period."""
    operation: Operation
    height: int = 0
    """In a cycle: how many periods have begun since the wafer left the source."""
    pool: Pool = ()
    """One module in a lot. In a cycle a pool, by default all the modules of the step."""
    robot: int = 0
    follows_clean: bool = False
    """In a lot: whether the module is cleaned before this load."""
    port_from: int | None = None
    """For a lot's first unload: the lot whose port it takes, by default the first that ended."""

    @classmethod
    def of(
        cls, index: int, wafer: int, operation: Operation, action: Action, follows_clean: bool
    ) -> Task:
        return cls(index, wafer, operation, 0, (action.module,), action.robot, follows_clean)

    def action(self, module: int = 0) -> Action:
        """At that one of its pool's modules."""
        return Action(self.pool[module], self.operation.is_load, self.robot)
