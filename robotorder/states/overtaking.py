"""The ban on overtaking, in a state that knows no wafer's number.

Each wafer in the tool has a *rank*: how many of its type in the tool come before it. It gets that
at its first load. The ranks stand by *holder*, which is a module, or after those a robot's arm.
"""

from __future__ import annotations

from robotorder.kernels.arrays import NONE, Small
from robotorder.kernels.compiling import part
from robotorder.states.layout import ARM, KIND, PLACE, ROBOT, STAGE, States
from robotorder.states.tables import LOAD, UNLOAD, Tables

UNRANKED = 2**30
"""On the way from the source to the first step."""


@part
def holder_of(tool: Tables, robot: int, arm: int) -> int:
    return tool.modules + 2 * robot + arm


@part
def has_its_turn(tool: Tables, states: States, state: int, robot: int, arm: int) -> bool:
    """Whether the wafer on that arm would overtake none if it were loaded now."""
    if tool.overtaking:
        return True
    stage, rank = states.held[state, robot, arm], states.rank[state]
    index, own = tool.type_of[stage], rank[holder_of(tool, robot, arm)]
    ends_in_order = tool.in_order and stage == tool.first_stage[index + 1] - 1
    for earlier in range(index if ends_in_order else 0):
        if states.left[state, earlier]:
            return False
    for holder in range(len(rank)):
        other = _next_stage(tool, states, state, holder)
        if other != NONE and other <= stage:
            is_alike = tool.type_of[other] == index
            if (is_alike and rank[holder] < own) or (ends_in_order and not is_alike):
                return False
    return True


@part
def is_behind(tool: Tables, states: States, state: int, module: int) -> bool:
    """Whether the wafer in that module must let one in another module of its step go first."""
    if tool.overtaking:
        return False
    stage, rank = states.inside[state, module], states.rank[state]
    for other in tool.places_of[stage]:
        if other != NONE and states.inside[state, other] == stage and rank[other] < rank[module]:
            return True
    return False


@part
def waits_for_itself(tool: Tables, states: States, state: int, robot: int) -> bool:
    """Whether its arms are full of wafers that wait for others, which only it could bring."""
    for arm in range(tool.arms[robot]):
        stage = states.held[state, robot, arm]
        if stage == NONE or tool.is_queued[stage, LOAD]:
            return False
        if has_its_turn(tool, states, state, robot, arm):
            return False
    return True


@part
def move_rank(tool: Tables, states: States, state: int, action: Small) -> None:
    """Before the rest of the key is brought up to date."""
    rank, place = states.rank[state], action[PLACE]
    arm = holder_of(tool, action[ROBOT], action[ARM])
    if action[KIND] == UNLOAD:
        rank[arm] = UNRANKED
        if place < tool.modules:
            rank[arm], rank[place] = rank[place], NONE
        return
    own, rank[arm] = rank[arm], NONE
    ranked = 0
    for holder in range(len(rank)):
        if NONE < rank[holder] < UNRANKED:
            other = _next_stage(tool, states, state, holder)
            if tool.type_of[other] == tool.type_of[action[STAGE]]:
                ranked += 1
                rank[holder] -= place >= tool.modules
    if place < tool.modules:
        rank[place] = min(own, ranked)


@part
def _next_stage(tool: Tables, states: States, state: int, holder: int) -> int:
    """At which its wafer is loaded next, or NONE if it has no wafer."""
    if holder >= tool.modules:
        robot, arm = divmod(holder - tool.modules, 2)
        return int(states.held[state, robot, arm])
    return int(states.inside[state, holder]) + 1 if states.inside[state, holder] >= 0 else NONE
