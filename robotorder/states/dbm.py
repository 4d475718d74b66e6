"""The times of a state: what an action does to its DBM, and how two DBMs compare."""

from __future__ import annotations

from robotorder.kernels.arrays import NONE, Ints, Small
from robotorder.kernels.compiling import part
from robotorder.states.layout import ARM, CLEANS, KIND, PLACE, ROBOT, STAGE, States
from robotorder.states.tables import LOAD, NEVER, UNLOAD, Tables


@part
def time_action(
    tool: Tables, states: States, state: int, action: Small, start: Ints, keeps_order: bool
) -> bool:
    """Bring the DBM up to date. False if the action breaks its wafer's limit.

    With `keeps_order` all actions start in the order of the calls, and otherwise those of queues.
    """
    robot, kind, place, stage = action[ROBOT], action[KIND], action[PLACE], action[STAGE]
    dbm, is_running = states.dbm[state], states.is_running[state]
    rows, clocks = dbm.shape
    robot_clock = len(tool.loadlock_of) + robot
    loadlock = tool.loadlock_of[place]
    loadlock_clock = len(tool.loadlock_of) + len(tool.arms) + loadlock
    side = NONE if loadlock == NONE else states.side[state, loadlock]
    is_module, arm_row = place < tool.modules, tool.row_of_arm[robot, action[ARM]]

    now, time_0 = tool.source, clocks - 1
    is_in_order = keeps_order or tool.is_queued[stage, kind] > 0
    pause = until_ready = allowed = 0
    ending, beginning, counts_from = NONE, NONE, 0
    if kind == LOAD:
        if arm_row != NONE:
            ending = arm_row
            allowed = tool.longest_transfer[
                robot, states.held_from[state, robot, action[ARM]], place
            ]
        if is_module:
            last_type = NONE - 1 - states.inside[state, place]
            changes_type = last_type >= 0 and last_type != tool.type_of[stage]
            pause = tool.extra_pause[place, int(changes_type), action[CLEANS]]
            until_ready = tool.shortest_stay[stage, robot, place]
            if tool.longest_stay[stage, robot, place] < NEVER:
                beginning, counts_from = (
                    tool.row_of_module[place],
                    tool.longest_stay[stage, robot, place],
                )
    else:
        beginning = arm_row
        if is_module:
            until_ready = tool.vacancy[robot, place]
            if tool.row_of_module[place] != NONE and is_running[tool.row_of_module[place]]:
                ending = tool.row_of_module[place]

    move = tool.move[robot, states.setup[state, robot], kind, place]
    for row in range(rows):
        if is_running[row]:
            start[row] = max(
                dbm[row, robot_clock] + move, dbm[row, time_0] + tool.earliest[stage, kind]
            )
            if is_in_order:
                start[row] = max(start[row], dbm[row, now])
            if is_module:
                start[row] = max(start[row], dbm[row, place] + pause)
            if side != NONE and side != robot:
                start[row] = max(
                    start[row], dbm[row, loadlock_clock] + tool.transition[loadlock, side, robot]
                )
    if ending != NONE:
        if start[ending] > allowed:
            return False
        is_running[ending] = 0
    if beginning != NONE:
        is_running[beginning], start[beginning] = 1, -counts_from
        for clock in range(clocks):
            dbm[beginning, clock] = -NEVER

    duration = tool.duration[robot, kind, place]
    for row in range(rows):
        if not is_running[row]:
            continue
        if ending != NONE:  # The wafer's last action is put off, so that this one is in time.
            for clock in range(clocks):
                if dbm[ending, clock] > -NEVER:
                    dbm[row, clock] = max(
                        dbm[row, clock], start[row] - allowed + dbm[ending, clock]
                    )
        dbm[row, robot_clock] = start[row] + duration
        if is_in_order:
            dbm[row, now] = start[row]
        if is_module:
            dbm[row, place] = start[row] + until_ready
        if loadlock != NONE:
            dbm[row, loadlock_clock] = start[row] + duration
    return True


@part
def await_robots(tool: Tables, states: States, state: int, lag: Ints) -> bool:
    """No module is ready before a robot can be there. Saying so makes more states comparable.

    False if a robot cannot be in time for a wafer's limit.
    """
    dbm, robots, first_robot = states.dbm[state], len(tool.arms), len(tool.loadlock_of)
    now = tool.source
    for row in range(len(dbm) if robots > 1 else 0):
        for robot in range(robots):
            move = tool.longest_move[robot, states.setup[state, robot]]
            dbm[row, first_robot + robot] = max(dbm[row, first_robot + robot], dbm[row, now] - move)
        for loadlock in range(len(tool.transition)):
            clock, side = first_robot + robots + loadlock, states.side[state, loadlock]
            dbm[row, clock] = max(
                dbm[row, clock], dbm[row, now] - tool.longest_transition[loadlock, side]
            )
    for module in range(tool.modules):
        stage = states.inside[state, module]
        pause = 0 if stage >= 0 else tool.extra_pause[module, 1, 1]  # It may need one meanwhile.
        for robot in range(robots):
            if stage >= 0:
                lag[robot] = _lag_to_unload(tool, states, state, robot, module)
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
        own = tool.row_of_module[module]
        if own != NONE and states.is_running[state, own] and dbm[own, module] > 0:
            return False
    return True


@part
def can_put_down(tool: Tables, states: States, state: int) -> bool:
    """Whether each wafer on an arm can still be loaded within its limit."""
    for robot in range(len(tool.arms)):
        for arm in range(2):
            row, stage = tool.row_of_arm[robot, arm], states.held[state, robot, arm]
            if row == NONE or stage == NONE:
                continue
            clocks, origin, has_a_place = (
                states.dbm[state, row],
                states.held_from[state, robot, arm],
                False,
            )
            for place in tool.places_of[stage]:
                if place == NONE:
                    break
                move = tool.soonest[robot, states.setup[state, robot], LOAD, place]
                load = max(clocks[len(tool.loadlock_of) + robot] + move, clocks[tool.source])
                if place < tool.modules:
                    load = max(load, clocks[place])
                has_a_place |= (
                    tool.may[stage, robot, LOAD, place]
                    and load <= tool.longest_transfer[robot, origin, place]
                )
            if not has_a_place:
                return False
    return True


@part
def is_in_time(tool: Tables, states: States, state: int) -> bool:
    """Whether a robot can still be in time for each limit that is running."""
    for module in range(tool.modules):
        row = tool.row_of_module[module]
        if row != NONE and states.is_running[state, row]:
            stage = states.inside[state, module]
            if soonest_unload(tool, states, state, row, stage, module) > 0:
                return False
    return can_put_down(tool, states, state)


@part
def soonest_unload(
    tool: Tables, states: States, state: int, row: int, stage: int, place: int
) -> int:
    """As far as the robots decide it, and as seen from that row of the DBM."""
    soonest = NEVER
    for robot in range(len(tool.arms)):
        if tool.may[stage, robot, UNLOAD, place]:
            move = tool.soonest[robot, states.setup[state, robot], UNLOAD, place]
            soonest = min(soonest, states.dbm[state, row, len(tool.loadlock_of) + robot] + move)
    return soonest


@part
def _lag_to_unload(tool: Tables, states: States, state: int, robot: int, module: int) -> int:
    setup = states.setup[state, robot]
    if not tool.may[states.inside[state, module], robot, UNLOAD, module]:
        return NEVER
    if states.held[state, robot, tool.arms[robot] - 1] == NONE:
        return int(tool.soonest[robot, setup, UNLOAD, module])
    lag = NEVER
    for arm in range(tool.arms[robot]):  # It must put a wafer down first.
        for place in tool.places_of[states.held[state, robot, arm]]:
            if place == NONE:
                break
            loaded = tool.move[robot, setup, LOAD, place] + tool.duration[robot, LOAD, place]
            then = tool.setup_after[robot, LOAD, place]
            lag = min(lag, loaded + tool.soonest[robot, then, UNLOAD, module])
    return lag


@part
def _lag_to_load(tool: Tables, states: States, state: int, robot: int, module: int) -> int:
    lag = int(tool.soonest[robot, states.setup[state, robot], LOAD, module])
    for arm in range(tool.arms[robot]):
        stage = states.held[state, robot, arm]
        if stage != NONE and tool.may[stage, robot, LOAD, module]:
            return lag
    return max(lag, int(tool.fetch[robot, module]))


@part
def compare(states: States, one: int, others: States, two: int) -> tuple[bool, bool]:
    """Of two states with one key: whether the first is nowhere later, and nowhere sooner."""
    is_later = is_sooner = False
    for module in range(states.taken.shape[1]):
        is_later |= states.taken[one, module] > others.taken[two, module]
        is_sooner |= states.taken[one, module] < others.taken[two, module]
    for row in range(states.dbm.shape[1]):
        if is_later and is_sooner:
            break
        if states.is_running[one, row]:
            for clock in range(states.dbm.shape[2]):
                is_later |= states.dbm[one, row, clock] > others.dbm[two, row, clock]
                is_sooner |= states.dbm[one, row, clock] < others.dbm[two, row, clock]
    return not is_later, not is_sooner
