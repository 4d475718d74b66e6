"""The least that a wafer still asks of the modules and the robots, from each stage on."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from robotorder.kernels.arrays import NONE, Ints
from robotorder.states.encoding import Encoding
from robotorder.states.tables import LOAD, NEVER, UNLOAD
from wafertool.model.actions import Action

BITS = 62
"""Modules beyond so many share bits, which only blurs a guess."""


class Demands(NamedTuple):
    """Least times, for the lower bounds. A *group* is a station, or stations that overlap."""

    stay: Ints
    """[stage]: from the start of the load to that of the unload."""
    transfer: Ints
    """[stage]: from the start of the unload to that of the next load."""
    tail: Ints
    """[stage]: from the start of the load to the wafer's end."""
    occupancy: Ints
    """[stage]: from the start of the load to that of the module's next."""
    room_before: Ints
    """[stage]: the most wafers that can be on their way there while an arm is free."""
    turnaround: Ints
    """[module]: from the start of an unload to that of the next load."""
    clean_turnaround: Ints
    """[module]: the same with a clean in between."""
    added_by_a_clean: Ints
    """[module]: to the `occupancy` of any of its stages."""
    cleaned_after: Ints
    """[stage]: from the start of the unload to the end of its `clean_after`, or 0."""
    group_modules: Ints
    """[group, member]: its modules, and then NONE."""
    group_stages: Ints
    """[group, member]: the stages that only its modules serve, and then NONE."""
    work: Ints
    """[robot, stage, kind]: its time from that action on, for what only it can do."""
    first_move: Ints
    """[robot]: the most of `work` that lies before its first action."""
    robot_tail: Ints
    """[robot]: from the end of the last of that work to the wafer's end."""
    unloads: Ints
    """[robot, stage]: 1 if it can unload there."""
    module_bits: Ints
    """[stage]: a bit for each of its modules, or all bits for the sink."""
    robot_bits: Ints
    """[stage]: a bit for each robot that can bring a wafer there."""


def demands_of(encoding: Encoding) -> Demands:
    stages, tool = encoding.stages, encoding.tables
    stay, transfer, tail = (np.zeros(len(stages), np.int64) for _ in range(3))
    for at, stage in reversed(list(enumerate(stages))):
        encoding.clock.check()
        if not stage.unloads:
            tail[at] = min(_duration(encoding, load) for load in stage.loads)
            continue
        transfers = _transfers(stage.unloads, stages[at + 1].loads)
        transfer[at] = min(encoding.least_gap(*pair) for pair in transfers)
        stays = (
            max(
                tool.shortest_stay[at, load.robot, encoding.number[load.module]],
                encoding.least_gap(load, unload),
            )
            for load, unload in product(stage.loads, stage.unloads)
            if load.module == unload.module
        )
        stay[at] = min(stays, default=0)
        tail[at] = stay[at] + transfer[at] + tail[at + 1]
    turnaround = np.array([_turnaround(encoding, module) for module in encoding.modules])
    cleaned = tool.vacancy.min(axis=0) + tool.extra_pause[:, 0, 1]
    own_modules = [
        {n for n in places if NONE < n < tool.modules} for places in tool.places_of.tolist()
    ]
    modules_before = [
        len(set().union(*own_modules[at - stage.step : at]))
        for at, stage in encoding.clock.checking(enumerate(stages))
    ]
    cleaned_after, longest_pause = np.zeros_like(stay), turnaround.copy()
    for at in np.flatnonzero(tool.clean_after).tolist():
        own = list(own_modules[at])
        cleaned_after[at] = tool.clean_after[at] + tool.vacancy[:, own].min(initial=NEVER) * bool(
            own
        )
        longest_pause[own] = np.maximum(longest_pause[own], cleaned_after[at])
    least_turnaround = [min((turnaround[n] for n in own), default=0) for own in own_modules]
    groups = _groups(own_modules)
    work, first_move, robot_tail = _robot_work(encoding, tail)
    return Demands(
        stay,
        transfer,
        tail,
        occupancy=stay + np.maximum(least_turnaround, cleaned_after),
        room_before=np.array(modules_before) + tool.arms.sum() - 1,
        turnaround=turnaround,
        clean_turnaround=np.maximum(turnaround, cleaned),
        added_by_a_clean=np.maximum(0, cleaned - longest_pause),
        cleaned_after=cleaned_after,
        group_modules=_padded([sorted(group) for group in groups]),
        group_stages=_padded(
            [
                [
                    at
                    for at, own in encoding.clock.checking(enumerate(own_modules))
                    if own and own <= group
                ]
                for group in groups
            ]
        ),
        module_bits=np.array([sum({1 << n % BITS for n in own}) or -1 for own in own_modules]),
        robot_bits=np.array([sum({1 << load.robot for load in stage.loads}) for stage in stages]),
        work=work,
        first_move=first_move,
        robot_tail=robot_tail,
        unloads=np.ascontiguousarray(tool.may[:, :, UNLOAD].max(axis=2).T),
    )


def _transfers(
    unloads: Iterable[Action], loads: Iterable[Action]
) -> Iterable[tuple[Action, Action]]:
    return (pair for pair in product(unloads, loads) if pair[0].robot == pair[1].robot)


def _at(module: str, actions: Iterable[Action]) -> list[Action]:
    return [action for action in actions if action.module == module]


def _duration(encoding: Encoding, action: Action) -> int:
    return encoding.units(encoding.rules.duration(action))


def _turnaround(encoding: Encoding, module: str) -> int:
    stages, number = encoding.stages, encoding.number
    here = [at for at, stage in enumerate(stages) if _at(module, stage.loads + stage.unloads)]
    leaving: set[tuple[Action, Action]] = set()
    coming: set[tuple[Action, Action]] = set()
    for at in here:
        encoding.clock.check()
        leaving.update(_transfers(_at(module, stages[at].unloads), stages[at + 1].loads))
        coming.update(_transfers(stages[at - 1].unloads, _at(module, stages[at].loads)))
    times = []
    for unload, load in product({out for out, _ in leaving}, {into for _, into in coming}):
        robot = unload.robot
        if load.robot != robot or encoding.rules.arms[robot] == 2 or (unload, load) in leaving:
            times.append(encoding.least_gap(unload, load))
            continue
        # One arm must put its wafer down, and fetch another.
        targets = [number[then.module] for out, then in leaving if out == unload]
        origins = [number[first.module] for first, into in coming if into == load]
        gaps, place = encoding.shortest_gaps[robot], number[module]
        between = gaps[LOAD, :, UNLOAD][np.ix_(targets, origins)]
        times.append(
            int(
                (
                    np.c_[gaps[UNLOAD, place, LOAD, targets]]
                    + between
                    + gaps[UNLOAD, origins, LOAD, place]
                ).min()
            )
        )
    return min(times, default=0)


def _groups(own_modules: Sequence[set[int]]) -> list[frozenset[int]]:
    stations = list(dict.fromkeys(frozenset(own) for own in own_modules if own))
    chains: list[frozenset[int]] = []
    for station in stations:
        joined = station.union(*(chain for chain in chains if chain & station))
        chains = [chain for chain in chains if not chain & station] + [joined]
    return list(dict.fromkeys(stations + chains))


def _robot_work(encoding: Encoding, tail: Ints) -> tuple[Ints, Ints, Ints]:
    stages, robots = encoding.stages, len(encoding.robots)
    work = np.zeros((robots, len(stages), 2), np.int64)
    is_ever_done = encoding.tables.may.max(axis=0) > 0
    for robot, (task, _) in encoding.rules.start.robots.items():
        places = [encoding.number[each] for each in encoding.rules.pool_of(task.pool[0])]
        is_ever_done[robot, int(task.operation.is_load), places] = True
    first_move, robot_tail = np.zeros(robots, np.int64), np.full(robots, NEVER)
    for at, stage in reversed(list(enumerate(stages))):
        encoding.clock.check()
        if stage.unloads:
            work[:, at, UNLOAD] = work[:, at + 1, LOAD]
        for kind, actions in (UNLOAD, stage.unloads), (LOAD, stage.loads):
            if kind == LOAD:
                work[:, at, LOAD] = work[:, at, UNLOAD]
            if len({action.robot for action in actions}) != 1:
                continue
            robot = actions[0].robot
            move = min(_move_to(encoding, at, action, is_ever_done[robot]) for action in actions)
            work[robot, at, kind] += move + min(_duration(encoding, action) for action in actions)
            if kind == UNLOAD:
                first_move[robot] = max(first_move[robot], move)
            else:
                after = tail[at] - max(_duration(encoding, action) for action in actions)
                robot_tail[robot] = min(robot_tail[robot], max(0, after))
    return work, first_move, robot_tail


def _move_to(encoding: Encoding, at: int, action: Action, is_ever_done: NDArray[np.bool_]) -> int:
    """The least time from the end of the robot's last action, whichever that can be.

    `is_ever_done` goes by the kind and the place of the robot's actions.
    """
    tool, robot, place = encoding.tables, action.robot, encoding.number[action.module]
    moves = encoding.gaps[robot, :, :, int(action.is_load), place] - tool.duration[robot]
    can_be_last = is_ever_done.copy()
    if tool.arms[robot] == 1 and action.is_load:
        return int(moves[UNLOAD][tool.may[at - 1, robot, UNLOAD] > 0].min())
    if tool.arms[robot] == 1:
        can_be_last[UNLOAD] = False
    if place < tool.modules:
        can_be_last[int(action.is_load), place] &= len(tool.arms) > 1
        if not action.is_load and len(tool.arms) == 1:  # It has just loaded this very wafer.
            process = tool.shortest_stay[at, robot, place] - tool.duration[robot, LOAD, place]
            moves[LOAD, place] = max(moves[LOAD, place], process)
    return int(moves[can_be_last].min())


def _padded(rows: list[list[int]]) -> Ints:
    width = 1 + max(map(len, rows))
    return np.array([row + [NONE] * (width - len(row)) for row in rows])
