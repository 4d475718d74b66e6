"""A schedule by construction: each wafer in turn is inserted into the order of those before it.

The actions after the last release are *pending*. Dynamic programming merges the new wafer's actions
into them. A *label* is a state after some pending actions and some of the wafer's own, and each
count of its own has a bucket of the best labels. Inserting may put off pending actions, and the
wafer can wait in the source until the tool is empty. So unlike a beam, this meets no dead end.

Unlike in a beam, actions of different robots need not start in the order in which they are listed.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from robotorder.clock import Clock
from robotorder.kernels.arrays import NONE, Flag, Floats, Ints, Small, stop_flag_of
from robotorder.kernels.compiling import kernel, part, section, true, zero
from robotorder.states.bounds.demands import Demands
from robotorder.states.dbm import least_start, module_ready, robot_end, soonest_unload
from robotorder.states.dominance import is_ready_no_later
from robotorder.states.layout import (
    ARM,
    CLEANS,
    KIND,
    MODULE,
    PLACE,
    ROBOT,
    STAGE,
    States,
    bytes_of_a_state,
    copy_of,
    new_scratch,
)
from robotorder.states.limits import is_in_time
from robotorder.states.step import copy_state, step
from robotorder.states.tables import LOAD, NEVER, UNLOAD, Tables

_POSITION = MODULE
"""In a label's own actions, this column has the pending action before which each comes."""
_SETTLED = 0
"""The state after the actions that are no longer pending. The other states are labels."""


class _Labels(NamedTuple):
    states: States
    bucket: Ints
    """[own actions done, slot]: a label, which is free if its score is infinite."""
    spare: Ints
    """[1]: a label that is in no bucket."""
    score: Floats
    """[label]: the lower the better."""
    others_end: Ints
    """[label]: the earliest end of the pending actions."""
    own_end: Ints
    """[label]: the earliest end of the new wafer."""
    own: Small
    """[label, own action, column]: those that it has done."""
    start: Ints
    """[row]: that of a `Scratch`."""


class _Order(NamedTuple):
    actions: Small
    """[position, column]: those of all wafers so far."""
    time: Ints
    """[position]: from its start to the end of all pending actions; or for sorting, its start."""
    robots_next: Ints
    """[position]: the same robot's next action, or NONE."""
    modules_next: Ints
    """[position]: the next action at the same place, or NONE."""
    first_of_robot: Ints
    """[robot]: its first action that the labels have not done, or NONE."""
    first_at_place: Ints
    """[place]: likewise."""
    stop_flag: Flag
    """[1]: that of the clock."""


def by_insertion(
    tool: Tables,
    demands: Demands,
    start: States,
    emptying: Small,
    types: Ints,
    width: int,
    weight: float,
    clock: Clock,
) -> Small | None:
    """The actions of wafers that leave the source with these types, each at its real module.

    They are inserted into `emptying`, the actions of the wafers that are in the tool at `start`.

    A bucket holds `width` labels. A second by which the others end later costs `weight`, and one of
    the wafer's own costs 1.
    """
    own_actions = 2 * (np.diff(tool.first_stage) - 1)
    buckets, size = int(own_actions.max()) + 1, len(emptying) + int(own_actions[types].sum())
    count = 2 + buckets * width
    labels = _Labels(
        copy_of(tool, start, count),
        bucket=np.arange(2, count).reshape(buckets, width),
        spare=np.array([1]),
        score=np.empty(count),
        others_end=np.empty(count, np.int64),
        own_end=np.empty(count, np.int64),
        own=np.empty((count, buckets, MODULE + 1), np.int32),
        start=new_scratch(tool).start,
    )
    sizes = size, size, size, len(tool.arms), len(tool.loadlock_of)
    time, robots_next, modules_next, of_robot, at_place = (np.empty(n, np.int64) for n in sizes)
    actions, flag = np.empty((size, MODULE + 1), np.int32), stop_flag_of(clock)
    order = _Order(actions, time, robots_next, modules_next, of_robot, at_place, flag)
    actions[: len(emptying)] = emptying
    actions[: len(emptying), PLACE] = emptying[:, MODULE]
    is_whole = insert_wafers(tool, demands, labels, order, len(emptying), types, weight)
    clock.check()
    return actions if is_whole else None


def bytes_of_a_width(tool: Tables) -> int:
    """For one label in each bucket."""
    buckets = 2 * int(np.diff(tool.first_stage).max())
    return buckets * (bytes_of_a_state(tool) + buckets * (MODULE + 1) * np.int32().itemsize)


@kernel
def insert_wafers(
    tool: Tables,
    demands: Demands,
    labels: _Labels,
    order: _Order,
    count: int,
    types: Ints,
    weight: float,
) -> bool:
    """Fill `order.actions`, which has `count` so far. False if some wafer found no path at all."""
    settled = zero()
    for index in types:
        own_actions = 2 * (tool.first_stage[index + 1] - tool.first_stage[index] - 1)
        release = settled
        while True:
            best = _best_label(tool, demands, labels, order, settled, release, count, index, weight)
            if best != NONE:
                break
            if release == count or order.stop_flag[0]:
                return False
            # Labels that came to a dead end have crowded out those of later releases.
            release = min(count, release + 2 + (release - settled) // 2)
        _merge(labels.own[best], own_actions, order.actions, count)
        count += own_actions
        if len(tool.arms) > 1:
            _sort_by_start(tool, labels, order, settled, count)
        is_last = count == len(order.actions)
        while settled < count:
            action = order.actions[settled]
            _do(tool, labels, zero() + _SETTLED, action)
            for column in range(MODULE + 1):  # With its arm, and any clean that was due.
                action[column] = labels.states.action[_SETTLED, column]
            settled += 1
            if action[KIND] == UNLOAD and action[PLACE] == tool.source and not is_last:
                break
    return True


@section
def _best_label(
    tool: Tables,
    demands: Demands,
    labels: _Labels,
    order: _Order,
    first: int,
    release: int,
    end: int,
    index: int,
    weight: float,
) -> int:
    """Of those that have done all of a new wafer of the type, and the actions up to `end`.

    The wafer leaves the source no sooner than at the position `release`.
    """
    source = tool.first_stage[index]
    own_actions = 2 * (tool.first_stage[index + 1] - source - 1)
    _find_tails(tool, order, first, end)
    for label in range(len(labels.score)):
        labels.score[label] = math.inf
    waiting = labels.bucket[0, 0]
    copy_state(labels.states, zero() + _SETTLED, labels.states, waiting)
    labels.score[waiting] = labels.others_end[waiting] = labels.own_end[waiting] = 0
    for position in range(first, end + 1):
        for done in range(own_actions if position >= release else 0):
            if order.stop_flag[0]:
                return NONE
            for label in labels.bucket[done]:
                if labels.score[label] < math.inf:
                    _extend(tool, demands, labels, order, label, source, done, position, weight)
        if position == end:
            break
        action = order.actions[position]
        order.first_of_robot[action[ROBOT]] = order.robots_next[position]
        order.first_at_place[action[PLACE]] = order.modules_next[position]
        for done in range(own_actions + 1):
            if order.stop_flag[0]:
                return NONE
            for label in labels.bucket[done]:
                if labels.score[label] < math.inf:
                    labels.score[label] = math.inf
                    if _do(tool, labels, label, action):
                        _rate(tool, demands, labels, order, label, done, weight)
    best = NONE
    for label in labels.bucket[own_actions]:
        if labels.score[label] < (math.inf if best == NONE else labels.score[best]):
            best = label
    return best


@section
def _extend(
    tool: Tables,
    demands: Demands,
    labels: _Labels,
    order: _Order,
    label: int,
    source: int,
    done: int,
    position: int,
    weight: float,
) -> None:
    """Offer each way to do the wafer's next action to the next bucket."""
    states, bucket = labels.states, labels.bucket[done + 1]
    kind, stage = done % 2, source + (done + 1) // 2
    last = labels.own[label, done - 1]
    for place in tool.places_of[stage]:
        if place == NONE:
            break
        if done and kind == UNLOAD and place != last[PLACE]:
            continue
        is_stay = kind == LOAD and place < tool.modules
        if is_stay and states.inside[label, place] >= 0:
            continue
        may_clean = is_stay and 0 < states.taken[label, place] < tool.clean_every[place]
        for robot in range(len(tool.arms)):
            if not tool.may[stage, robot, kind, place] or (kind == LOAD and robot != last[ROBOT]):
                continue
            # A clean comes first, so that it wins where it costs nothing.
            for cleans in range(int(may_clean), -1, -1):
                worst = zero()
                for slot in range(len(bucket)):
                    if labels.score[bucket[slot]] > labels.score[bucket[worst]]:
                        worst = slot
                least = _least_score(
                    tool, demands, labels, label, robot, kind, place, stage, weight
                )
                if least >= labels.score[bucket[worst]]:
                    continue
                child = labels.spare[0]
                _copy_label(labels, label, child, done)
                action = labels.own[child, done]
                action[ROBOT], action[KIND], action[PLACE] = robot, kind, place
                action[STAGE], action[CLEANS], action[_POSITION] = stage, cleans, position
                if not _do(tool, labels, child, action):
                    continue
                labels.own_end[child] = labels.start[0] + _time_left(demands, stage, kind)
                _rate(tool, demands, labels, order, child, done + 1, weight)
                if labels.score[child] < labels.score[bucket[worst]] and _is_new(
                    labels, child, bucket
                ):
                    labels.spare[0], bucket[worst] = bucket[worst], child


@part
def _least_score(
    tool: Tables,
    demands: Demands,
    labels: _Labels,
    label: int,
    robot: int,
    kind: int,
    place: int,
    stage: int,
    weight: float,
) -> float:
    """Of the label after that action. It saves copying most labels that would be dropped."""
    start = least_start(tool, labels.states, label, robot, kind, place)
    return float(start + _time_left(demands, stage, kind) + weight * labels.others_end[label])


@part
def _time_left(demands: Demands, stage: int, kind: int) -> int:
    """From the start of a wafer's action to its end."""
    return int(demands.tail[stage] - (0 if kind == LOAD else demands.stay[stage]))


@part
def _is_new(labels: _Labels, child: int, bucket: Ints) -> bool:
    """Two actions that do not touch each other give the same label in either order."""
    for other in bucket:
        is_as_good = labels.score[other] == labels.score[child]
        if is_as_good and is_ready_no_later(labels.states, other, child):
            return False
    return True


@part
def _copy_label(labels: _Labels, label: int, child: int, done: int) -> None:
    copy_state(labels.states, label, labels.states, child)
    labels.others_end[child] = labels.others_end[label]
    for number in range(done):
        for column in range(MODULE + 1):
            labels.own[child, number, column] = labels.own[label, number, column]


@part
def _do(tool: Tables, labels: _Labels, state: int, action: Small) -> bool:
    """With whichever arm fits. False if it lacks an arm or an empty module, or breaks a limit."""
    states, robot, place = labels.states, action[ROBOT], action[PLACE]
    held = states.held[state, robot]
    if action[KIND] == UNLOAD:
        if held[tool.arms[robot] - 1] != NONE:
            return False
        action[ARM] = held[0] != NONE
    else:
        if place < tool.modules and states.inside[state, place] >= 0:
            return False
        action[ARM] = held[0] != action[STAGE]
    is_possible = step(tool, states, state, action, labels.start, not true())
    return is_possible and is_in_time(tool, states, state)


@part
def _rate(
    tool: Tables,
    demands: Demands,
    labels: _Labels,
    order: _Order,
    label: int,
    done: int,
    weight: float,
) -> None:
    """Bring its two ends and its score up to date."""
    states, others_end = labels.states, labels.others_end[label]
    for robot in range(len(tool.arms)):
        position = order.first_of_robot[robot]
        if position != NONE:
            kind, place = order.actions[position, KIND], order.actions[position, PLACE]
            move = tool.soonest[robot, states.setup[label, robot], kind, place]
            start = robot_end(tool, states, label, robot) + move
            others_end = max(others_end, start + order.time[position])
    for module in range(tool.modules):
        position = order.first_at_place[module]
        if position != NONE:
            is_taken = order.actions[position, KIND] == LOAD and states.inside[label, module] >= 0
            turnaround = demands.turnaround[module] if is_taken else 0
            ready = module_ready(states, label, module) + turnaround
            others_end = max(others_end, ready + order.time[position])
    if done:
        last = labels.own[label, done - 1]
        stage, ready = last[STAGE], -NEVER
        if last[KIND] == UNLOAD:
            ready = robot_end(tool, states, label, last[ROBOT]) + demands.tail[stage + 1]
        elif last[PLACE] < tool.modules:
            unload = soonest_unload(tool, states, label, last[PLACE])
            ready = unload + _time_left(demands, stage, zero() + UNLOAD)
        labels.own_end[label] = max(labels.own_end[label], ready)
    labels.others_end[label] = others_end
    labels.score[label] = labels.own_end[label] + weight * others_end


@part
def _find_tails(tool: Tables, order: _Order, first: int, end: int) -> None:
    """The longest path from each pending action to the end, along robots and modules."""
    for robot in range(len(order.first_of_robot)):
        order.first_of_robot[robot] = NONE
    for place in range(len(order.first_at_place)):
        order.first_at_place[place] = NONE
    for position in range(end - 1, first - 1, -1):
        action = order.actions[position]
        robot, kind, place = action[ROBOT], action[KIND], action[PLACE]
        time = duration = tool.duration[robot, kind, place]
        then = order.robots_next[position] = order.first_of_robot[robot]
        if then != NONE:
            setup, following = tool.setup_after[robot, kind, place], order.actions[then]
            move = tool.move[robot, setup, following[KIND], following[PLACE]]
            time = duration + move + order.time[then]
        then = order.modules_next[position] = order.first_at_place[place]
        if then != NONE and place < tool.modules:
            stay = tool.shortest_stay[action[STAGE], robot, place]
            time = max(time, (stay if kind == LOAD else duration) + order.time[then])
        order.time[position] = time
        order.first_of_robot[robot] = order.first_at_place[place] = position


@part
def _merge(own: Small, own_actions: int, actions: Small, count: int) -> None:
    """Put a label's own actions among the first `count`, from the last one back."""
    for number in range(own_actions - 1, -1, -1):
        while count > own[number, _POSITION]:
            count -= 1
            for column in range(MODULE + 1):
                actions[count + number + 1, column] = actions[count, column]
        for column in range(MODULE + 1):
            actions[count + number, column] = own[number, column]


@section
def _sort_by_start(tool: Tables, labels: _Labels, order: _Order, first: int, end: int) -> None:
    """So that the next wafer meets the actions of all robots in about the order of time."""
    actions, starts, state = order.actions, order.time, labels.spare[0]
    copy_state(labels.states, zero() + _SETTLED, labels.states, state)
    for unsorted in range(first, end):
        _do(tool, labels, state, actions[unsorted])
        starts[unsorted], position = labels.start[0], unsorted
        while position > first and starts[position - 1] > starts[position]:
            starts[position - 1], starts[position] = starts[position], starts[position - 1]
            one, two = actions[position - 1], actions[position]
            for column in range(MODULE + 1):
                one[column], two[column] = two[column], one[column]
            position -= 1
