"""The load ports. A lot has one from its first unload until a later lot takes it over."""

from __future__ import annotations

from robotorder.kernels.arrays import NONE, Small
from robotorder.kernels.compiling import part, zero
from robotorder.states.layout import KIND, PLACE, PORT, STAGE, States
from robotorder.states.tables import NEVER, UNLOAD, Tables


@part
def has_ended(tool: Tables, states: States, state: int, lot: int) -> bool:
    """Whether all its wafers are in the sink."""
    if states.left[state, lot]:
        return False
    first, end = tool.first_stage[lot], tool.first_stage[lot + 1]
    for module in range(tool.modules):
        if first <= states.inside[state, module] < end:
            return False
    for robot in range(len(tool.arms)):
        for arm in range(2):
            if first <= states.held[state, robot, arm] < end:
                return False
    return True


@part
def must_take_over(tool: Tables, states: States, state: int, lot: int) -> bool:
    """Whether it has no port, and none is unused."""
    if not tool.lots.ports or states.has_port[state, lot]:
        return False
    used = zero()
    for has_port in states.has_port[state]:
        used += has_port
    return bool(used >= tool.lots.ports)


@part
def can_hand_over(tool: Tables, states: States, state: int, lot: int) -> bool:
    return states.has_port[state, lot] > 0 and has_ended(tool, states, state, lot)


@part
def first_to_hand_over(tool: Tables, states: States, state: int) -> int:
    """The lot whose port is free soonest, or NONE."""
    first, soonest = NONE, NEVER
    for lot in range(states.left.shape[1]):
        end = states.dbm[state, 0, tool.clocks.first_lot + lot]
        if end < soonest and can_hand_over(tool, states, state, lot):
            first, soonest = lot, end
    return first


@part
def can_begin(tool: Tables, states: States, state: int, lot: int) -> bool:
    """Whether a wafer of the lot could leave the source, as far as the ports decide it."""
    if not must_take_over(tool, states, state, lot):
        return True
    return first_to_hand_over(tool, states, state) != NONE


@part
def choose_port(tool: Tables, states: States, state: int, action: Small) -> bool:
    """An unload at the source keeps the port that it names, if it can. False if it has none."""
    if not must_take_over(tool, states, state, tool.type_of[action[STAGE]]):
        action[PORT] = 0
        return True
    if not (action[PORT] and can_hand_over(tool, states, state, action[PORT] - 1)):
        action[PORT] = 1 + first_to_hand_over(tool, states, state)
    return bool(action[PORT])


@part
def lot_before(tool: Tables, action: Small) -> int:
    """That whose port the action takes over, or NONE."""
    return int(action[PORT]) - 1 if is_release(tool, action) else NONE


@part
def is_release(tool: Tables, action: Small) -> bool:
    return bool(action[KIND] == UNLOAD and action[PLACE] >= tool.modules)


@part
def take_port(tool: Tables, states: States, state: int, release: Small) -> None:
    states.has_port[state, tool.type_of[release[STAGE]]] = 1
    before = lot_before(tool, release)
    if before != NONE:  # Its end no longer matters, and must not keep states from being equal.
        states.has_port[state, before] = 0
        for row in range(states.dbm.shape[1]):
            states.dbm[state, row, tool.clocks.first_lot + before] = -NEVER
