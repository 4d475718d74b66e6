"""The times of a state: what an action does to its DBM, and what can be read from it."""

from __future__ import annotations

from robotorder.kernels.arrays import NONE, Ints, Small
from robotorder.kernels.compiling import part, zero
from robotorder.states.layout import CLEANS, KIND, PLACE, ROBOT, STAGE, States
from robotorder.states.limits import (
    lag_to_unload,
    limit_closed_by,
    limit_opened_by,
    unload_seen_from,
)
from robotorder.states.ports import lot_before
from robotorder.states.queue_limits import move_queues
from robotorder.states.rows import close_row, open_row
from robotorder.states.tables import LOAD, NEVER, Tables


@part
def module_ready(states: States, state: int, module: int) -> int:
    """For the unload of its wafer, or if it is empty for a load that needs no pause."""
    return int(states.dbm[state, 0, module])


@part
def robot_end(tool: Tables, states: States, state: int, robot: int) -> int:
    """Of its last action."""
    return int(states.dbm[state, 0, tool.clocks.first_robot + robot])


@part
def tardiness_so_far(tool: Tables, states: States, state: int, level: int) -> int:
    """A limit that is still running may put off a wafer that is done, and so raise it."""
    return int(states.dbm[state, 0, tool.clocks.first_level + level])


@part
def least_start(tool: Tables, states: States, state: int, robot: int, kind: int, place: int) -> int:
    """If that action came next, as far as its robot and its module decide it."""
    move = tool.move[robot, states.setup[state, robot], kind, place]
    start = robot_end(tool, states, state, robot) + move
    if place < tool.modules:
        start = max(start, module_ready(states, state, place))
    return int(max(start, tool.available_from[place]) if kind == LOAD else start)


@part
def is_clean_due(tool: Tables, states: States, state: int, module: int) -> bool:
    return bool(0 < tool.clean_every[module] == states.taken[state, module])


@part
def next_start(tool: Tables, states: States, state: int, action: Small) -> int:
    """If that action came next, and needed to keep no order with those of other robots."""
    robot, kind, place = action[ROBOT], action[KIND], action[PLACE]
    move = tool.move[robot, states.setup[state, robot], kind, place]
    ready = place_ready(tool, states, state, robot, kind, place, action[STAGE], action[CLEANS])
    before = lot_before(tool, action)
    if before != NONE:
        ready = max(
            ready, states.dbm[state, 0, tool.clocks.first_lot + before] + tool.lots.exchange
        )
    return int(max(ready, robot_end(tool, states, state, robot) + move))


@part
def place_ready(
    tool: Tables,
    states: States,
    state: int,
    robot: int,
    kind: int,
    place: int,
    stage: int,
    cleans: int,
) -> int:
    """For that action, if the robot were there."""
    ready = tool.earliest[stage, kind]
    if kind == LOAD:
        ready = max(ready, tool.available_from[place])
    if place >= tool.modules:
        return int(ready)
    cleans = 1 if cleans or is_clean_due(tool, states, state, place) else 0
    pause = _extra_pause(tool, states, state, place, stage, cleans) if kind == LOAD else 0
    ready = max(ready, module_ready(states, state, place) + pause)
    loadlock = tool.loadlock_of[place]
    side = NONE if loadlock == NONE else states.side[state, loadlock]
    if side != NONE and side != robot:
        last_end = states.dbm[state, 0, tool.clocks.first_loadlock + loadlock]
        ready = max(ready, last_end + tool.transition[loadlock, side, robot])
    return int(ready)


@part
def _extra_pause(
    tool: Tables, states: States, state: int, module: int, stage: int, cleans: int
) -> int:
    """Before a load of that empty module, beyond the `clean_after` that its clock includes."""
    last = NONE - 1 - states.inside[state, module]
    if last < 0:
        return int(tool.extra_pause[module, 0, cleans])
    changes_recipe = int(tool.recipe_of[last] != tool.recipe_of[stage])
    return int(max(0, tool.extra_pause[module, changes_recipe, cleans] - tool.clean_after[last]))


@part
def time_to_clean(tool: Tables, states: States, state: int, module: int) -> int:
    """That empty module, likewise."""
    last = NONE - 1 - states.inside[state, module]
    return int(
        max(0, tool.extra_pause[module, 0, 1] - (tool.clean_after[last] if last >= 0 else 0))
    )


@part
def soonest_unload(tool: Tables, states: States, state: int, module: int) -> int:
    """Of the wafer in that module, whatever the robots do first."""
    by_a_robot = unload_seen_from(tool, states, state, zero(), module)
    return max(by_a_robot, module_ready(states, state, module))


@part
def time_action(
    tool: Tables, states: States, state: int, action: Small, start: Ints, keeps_order: bool
) -> bool:
    """Bring the DBM up to date. False if the action breaks its wafer's limit.

    With `keeps_order` all actions start in the order of the calls, and otherwise those of queues.
    """
    is_in_order = keeps_order or tool.is_queued[action[STAGE], action[KIND]] > 0
    _find_starts(tool, states, state, action, is_in_order, start)
    closed, allowed = limit_closed_by(tool, states, state, action)
    if closed != NONE and start[closed] > allowed:
        return False
    opened, longest = limit_opened_by(tool, action)
    if opened != NONE:
        open_row(states, state, opened)
        start[opened] = -longest
    if tool.queues.slots and not move_queues(tool, states, state, action, start):
        return False
    if closed != NONE:
        close_row(states, state, closed, allowed, start)
    _set_clocks(tool, states, state, action, is_in_order, start)
    if action[KIND] == LOAD and action[PLACE] >= tool.modules:
        _set_clocks_of_the_lot(tool, states, state, action, start)
    return True


@part
def _find_starts(
    tool: Tables, states: States, state: int, action: Small, is_in_order: bool, start: Ints
) -> None:
    """The action's earliest start, as seen from each row."""
    robot, kind, place, stage = action[ROBOT], action[KIND], action[PLACE], action[STAGE]
    dbm, clocks, loadlock = states.dbm[state], tool.clocks, tool.loadlock_of[place]
    side = NONE if loadlock == NONE else states.side[state, loadlock]
    move = tool.move[robot, states.setup[state, robot], kind, place]
    not_before, pause, before = tool.earliest[stage, kind], 0, lot_before(tool, action)
    if kind == LOAD:
        not_before = max(not_before, tool.available_from[place])
    if kind == LOAD and place < tool.modules:
        pause = _extra_pause(tool, states, state, place, stage, action[CLEANS])
    for row in range(len(dbm)):
        if not states.is_running[state, row]:
            continue
        time = dbm[row, clocks.time_0] + not_before
        time = max(time, dbm[row, clocks.first_robot + robot] + move)
        if is_in_order:
            time = max(time, dbm[row, clocks.now])
        if place < tool.modules:
            time = max(time, dbm[row, place] + pause)
        if side != NONE and side != robot:
            transition = tool.transition[loadlock, side, robot]
            time = max(time, dbm[row, clocks.first_loadlock + loadlock] + transition)
        if before != NONE:
            time = max(time, dbm[row, clocks.first_lot + before] + tool.lots.exchange)
        start[row] = time


@part
def _set_clocks(
    tool: Tables, states: States, state: int, action: Small, is_in_order: bool, start: Ints
) -> None:
    robot, kind, place, stage = action[ROBOT], action[KIND], action[PLACE], action[STAGE]
    dbm, clocks, loadlock = states.dbm[state], tool.clocks, tool.loadlock_of[place]
    duration, until_ready = tool.duration[robot, kind, place], 0
    if place < tool.modules:
        stay, vacancy = tool.shortest_stay[stage, robot, place], tool.vacancy[robot, place]
        until_ready = stay if kind == LOAD else vacancy + tool.clean_after[stage]
    for row in range(len(dbm)):
        if not states.is_running[state, row]:
            continue
        dbm[row, clocks.first_robot + robot] = start[row] + duration
        if is_in_order:
            dbm[row, clocks.now] = start[row]
        if place < tool.modules:
            dbm[row, place] = start[row] + until_ready
        if loadlock != NONE:
            dbm[row, clocks.first_loadlock + loadlock] = start[row] + duration


@part
def _set_clocks_of_the_lot(
    tool: Tables, states: States, state: int, load: Small, start: Ints
) -> None:
    """After a load at the sink."""
    dbm, lots, lot = states.dbm[state], tool.lots, tool.type_of[load[STAGE]]
    level, duration = lots.level_of[lot], tool.duration[load[ROBOT], LOAD, load[PLACE]]
    may_end_it = lots.ports > 0 and (lots.shares_the_sink or not states.left[state, lot])
    for row in range(len(dbm) if may_end_it or level != NONE else 0):
        if not states.is_running[state, row]:
            continue
        if may_end_it:
            clock = tool.clocks.first_lot + lot
            dbm[row, clock] = max(dbm[row, clock], start[row] + duration)
        if level != NONE:
            clock = tool.clocks.first_level + level
            dbm[row, clock] = max(dbm[row, clock], start[row] + duration - lots.due[lot])


@part
def await_robots(tool: Tables, states: States, state: int, lag: Ints) -> bool:
    """No module is ready before a robot can be there. Saying so makes more states comparable.

    False if a robot cannot be in time for a wafer's limit.
    """
    dbm, robots, first_robot = states.dbm[state], len(tool.arms), tool.clocks.first_robot
    now = tool.clocks.now
    for row in range(len(dbm) if robots > 1 else 0):
        for robot in range(robots):
            move = tool.longest_move[robot, states.setup[state, robot]]
            dbm[row, first_robot + robot] = max(dbm[row, first_robot + robot], dbm[row, now] - move)
        for loadlock in range(len(tool.transition)):
            clock, side = tool.clocks.first_loadlock + loadlock, states.side[state, loadlock]
            dbm[row, clock] = max(
                dbm[row, clock], dbm[row, now] - tool.longest_transition[loadlock, side]
            )
    for module in range(tool.modules):
        stage = states.inside[state, module]
        pause = 0 if stage >= 0 else tool.extra_pause[module, 1, 1]  # It may need one meanwhile.
        for robot in range(robots):
            if stage >= 0:
                lag[robot] = lag_to_unload(tool, states, state, robot, module)
            else:
                lag[robot] = _lag_to_load(tool, states, state, robot, module)
        for row in range(len(dbm)):
            if states.is_running[state, row]:
                soonest = NEVER
                for robot in range(robots):
                    if lag[robot] < NEVER // 2:
                        soonest = min(soonest, dbm[row, first_robot + robot] + lag[robot])
                if soonest < NEVER:
                    dbm[row, module] = max(dbm[row, module], max(soonest, dbm[row, now]) - pause)
        limit = tool.row_of_module[module]
        if limit != NONE and states.is_running[state, limit] and dbm[limit, module] > 0:
            return False
    return True


@part
def _lag_to_load(tool: Tables, states: States, state: int, robot: int, module: int) -> int:
    lag = int(tool.soonest[robot, states.setup[state, robot], LOAD, module])
    for arm in range(tool.arms[robot]):
        stage = states.held[state, robot, arm]
        if stage != NONE and tool.may[stage, robot, LOAD, module]:
            return lag
    return max(lag, int(tool.fetch[robot, module]))
