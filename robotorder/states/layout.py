"""The states of a tool after some actions, many to an array (Wikborg and Lee, 2013, with limits).

A state's *key* says where everything is. Its difference-bound matrix, or DBM, says when.

The DBM's columns are *clocks*: when each module is ready for its next action, and then those that
`Clocks` names. Row 0 has their earliest times. Nothing outside this package reads the DBM.

A limit that is still running may yet put off its wafer's last action, and all that follows from
it. So it has a row too: how long after that action each clock is at the least. A stay's row counts
from the latest start of its unload. If the last action is in the past, the row is tied to time 0.
"""

from __future__ import annotations

from typing import NamedTuple, cast

import numpy as np

from robotorder.kernels.arrays import NONE, Ints, Small
from robotorder.states.tables import NEVER, Tables

ROBOT, KIND, PLACE, STAGE, ARM, CLEANS, MODULE = range(7)
"""The columns of an action. Alike modules trade places, so MODULE says which one was at PLACE."""
PORT = CLEANS
"""At the source nothing is cleaned. That column has 1 + the lot whose port is taken over, or 0."""


class States(NamedTuple):
    """The arrays from `inside` to `is_running` are views of `key`."""

    key: Small
    """[state, column]: only states with equal keys can dominate each other."""
    inside: Small
    """[state, module]: the stage of its wafer. If empty NONE, or NONE - 1 - `emptied_by`."""
    held: Small
    """[state, robot, arm]: the stage to which its wafer goes, or NONE. The later stage is first."""
    held_from: Small
    """[state, robot, arm]: where the wafer was unloaded, if there is a limit on holding."""
    setup: Small
    """[state, robot]: what its next move depends on."""
    side: Small
    """[state, loadlock]: the robot that used it last, or NONE."""
    left: Small
    """[state, type]: the wafers in the source."""
    has_port: Small
    """[state, type]: 1 if it has taken one, and no lot has taken it over. See ports.py."""
    rank: Small
    """[state, module and then arm]: see overtaking.py. It is unused if wafers may overtake."""
    is_running: Small
    """[state, row]: 1 if that row of the DBM is in use."""
    taken: Small
    """[state, module]: its wafers since the last clean."""
    dbm: Ints
    """[state, row, clock]: the least time from the row's origin to the clock, or -NEVER."""
    module_at: Small
    """[state, place]: which module is there, since identical ones trade places."""
    parent: Small
    """[state]: the rank of its parent among the states that the last layer kept."""
    action: Small
    """[state, column]: the action that made it, in the columns ROBOT to MODULE."""


def new_states(tool: Tables, count: int) -> States:
    robots, rows = len(tool.arms), _rows(tool)
    places, loadlocks = len(tool.loadlock_of), len(tool.transition)
    # No view may be empty: that would count as contiguous, and be compiled for again.
    widths = [
        tool.modules,
        2 * robots,
        2 * robots,
        robots,
        max(1, loadlocks),
        len(tool.first_stage) - 1,
        len(tool.first_stage) - 1 if tool.lots.ports else 1,
        1 if tool.overtaking else tool.modules + 2 * robots,
        rows,
    ]
    key = np.empty((count, sum(widths)), np.int32)
    inside, held, held_from, setup, side, left, has_port, rank, is_running = np.split(
        key, np.cumsum(widths)[:-1], axis=1
    )
    return States(
        key,
        inside,
        held.reshape(count, robots, 2),
        held_from.reshape(count, robots, 2),
        setup,
        side,
        left,
        has_port,
        rank,
        is_running,
        taken=np.empty((count, tool.modules), np.int32),
        dbm=np.empty((count, rows, tool.clocks.time_0 + 1), np.int64),
        module_at=np.empty((count, places), np.int32),
        parent=np.empty(count, np.int32),
        action=np.empty((count, MODULE + 1), np.int32),
    )


def empty_tool(tool: Tables, quantities: Ints) -> States:
    """The state before the first action, as the first of two."""
    states = new_states(tool, 2)
    states.key[:] = NONE
    states.setup[:] = states.taken[:] = states.is_running[:] = states.has_port[:] = 0
    states.left[:], states.parent[:] = quantities, 0
    states.is_running[:, 0] = 1
    states.dbm[:] = -NEVER
    states.dbm[:, 0] = 0
    states.dbm[:, 0, tool.clocks.first_lot : tool.clocks.time_0] = -NEVER
    states.module_at[:] = range(len(tool.loadlock_of))
    return states


def copy_of(tool: Tables, states: States, count: int = 2) -> States:
    """The states, in arrays with room for `count`."""
    copy = new_states(tool, count)
    for target, source in zip(copy, states, strict=True):
        cast(Ints, target)[: len(states.key)] = cast(Ints, source)
    return copy


class Scratch(NamedTuple):
    """Working memory for one step."""

    start: Ints
    """[row]: when the action starts, as seen from each row of the DBM. So the first is its time."""
    lag: Ints
    """[robot]: how soon after its last action it can be at one module."""
    can_move: Ints
    """[module, then robot]: 1 once the test for a deadlock has shown that it can be freed."""


def new_scratch(tool: Tables) -> Scratch:
    sizes = _rows(tool), len(tool.arms), tool.modules + len(tool.arms)
    return Scratch(*(np.empty(size, np.int64) for size in sizes))


def most_options(tool: Tables) -> int:
    """Of the actions that one state allows."""
    releases = len(tool.first_stage) * max(1, tool.lots.ports)
    return len(tool.arms) * (5 * tool.modules + releases + 2)


def latest_start(tool: Tables, states: States) -> int:
    """Of the actions that led to the first state."""
    return int(states.dbm[0, 0, tool.clocks.now])


def ready_times(tool: Tables, states: States) -> Ints:
    """By module of the first state: when it is ready for its next action."""
    return states.dbm[0, 0, : tool.modules]


def robot_ends(tool: Tables, states: States) -> Ints:
    """By robot of the first state: when its last action ends."""
    return states.dbm[0, 0, tool.clocks.first_robot : tool.clocks.first_robot + len(tool.arms)]


def deadlines(tool: Tables, states: States) -> dict[int, int]:
    """When the first running limit of each wafer ends, unless earlier actions are put off.

    They are of the first state, by module and then arm.
    """
    running = states.is_running[0].tolist()
    if sum(running) == 1:
        return {}
    origins = (states.dbm[0, 0] - states.dbm[0]).min(axis=1).tolist()
    ends = [(module, row, 0) for module, row in enumerate(tool.row_of_module.tolist())]
    for (robot, arm), row in np.ndenumerate(tool.row_of_arm):
        if row != NONE and running[row]:
            places = tool.places_of[states.held[0, robot, arm]]
            limits = tool.longest_transfer[robot, states.held_from[0, robot, arm]]
            ends.append((tool.modules + 2 * robot + arm, row, limits[places[places != NONE]].max()))
    if tool.queues.slots:
        ends += ((holder, row, 0) for (holder, _), row in np.ndenumerate(tool.queues.rows))
    found: dict[int, int] = {}
    for holder, row, more in ends:
        if row != NONE and running[row]:
            found[holder] = min(origins[row] + int(more), found.get(holder, NEVER))
    return found


def actions_left(tool: Tables, states: States) -> int:
    """Of the first state."""
    sinks = tool.first_stage[1:] - 1
    transfers_after = sinks[tool.type_of] - np.arange(len(tool.type_of))
    inside, held = states.inside[0], states.held[0]
    transfers = (states.left[0] * transfers_after[tool.first_stage[:-1]]).sum()
    transfers += transfers_after[inside[inside >= 0]].sum() + transfers_after[held[held >= 0]].sum()
    return int(2 * transfers + np.count_nonzero(held >= 0))


def _rows(tool: Tables) -> int:
    tables = tool.row_of_module, tool.row_of_arm, tool.queues.rows
    return 1 + max(0, *(int(rows.max()) for rows in tables))


def bytes_of_a_state(tool: Tables) -> int:
    states = new_states(tool, 2)
    return sum(array.nbytes for array in states) // 2
