"""The least that a wafer still asks of the modules and the robots, from each stage on."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from robotorder.makespan.tables import LOAD, NEVER, NONE, UNLOAD, Ints, Numbering
from robotorder.rulebook import Act

BITS = 62
"""Modules beyond so many share bits, which only blurs a guess."""


class Demands(NamedTuple):
    """A *group* is a station, or a chain of stations that overlap."""

    stay: Ints
    """By stage: from the start of the load to that of the unload."""
    ride: Ints
    """By stage: from the start of the unload to that of the next load."""
    tail: Ints
    """By stage: from the start of the load to the wafer's end."""
    occupancy: Ints
    """By stage: from the start of the load to that of the module's next."""
    turnaround: Ints
    """By module: from the start of an unload to that of the next load."""
    clean_turnaround: Ints
    """The same with a clean in between."""
    group_modules: Ints
    """By group, padded with NONE. So is `group_stages`."""
    group_stages: Ints
    work: Ints
    """By robot, stage and kind: its time from that action on, for what only it can do."""
    first_way: Ints
    """By robot: the most of `work` that lies before its first action."""
    robot_tail: Ints
    """By robot: from the end of the last of that work to the wafer's end."""
    unloads: Ints
    """By robot and stage: whether it can unload there."""
    module_bits: Ints
    """By stage: a bit for each of its modules, or all bits for the sink."""
    robot_bits: Ints
    """By stage: a bit for each robot that can bring a wafer there."""


def demands_of(numbering: Numbering) -> Demands:
    stages, tool = numbering.stages, numbering.tables
    stay, ride, tail = (np.zeros(len(stages), np.int64) for _ in range(3))
    for at, stage in reversed(list(enumerate(stages))):
        numbering.clock.check()
        if not stage.unloads:
            tail[at] = min(_duration(numbering, load) for load in stage.loads)
            continue
        rides = _rides(stage.unloads, stages[at + 1].loads)
        ride[at] = min(numbering.least_gap(*pair) for pair in rides)
        stays = (
            max(
                tool.shortest_stay[at, load.robot, numbering.number[load.module]],
                numbering.least_gap(load, unload),
            )
            for load, unload in product(stage.loads, stage.unloads)
            if load.module == unload.module
        )
        stay[at] = min(stays, default=0)
        tail[at] = stay[at] + ride[at] + tail[at + 1]
    turnaround = np.array([_turnaround(numbering, module) for module in numbering.modules])
    cleaned = tool.vacancy.min(axis=0) + tool.extra_pause[:, 0, 1]
    own_modules = [
        {n for n in places if NONE < n < tool.modules} for places in tool.places_of.tolist()
    ]
    groups = _groups(own_modules)
    work, first_way, robot_tail = _robot_work(numbering, tail)
    return Demands(
        stay,
        ride,
        tail,
        occupancy=stay + [min((turnaround[n] for n in own), default=0) for own in own_modules],
        turnaround=turnaround,
        clean_turnaround=np.maximum(turnaround, cleaned),
        group_modules=_padded([sorted(group) for group in groups]),
        group_stages=_padded(
            [
                [
                    at
                    for at, own in numbering.clock.checking(enumerate(own_modules))
                    if own and own <= group
                ]
                for group in groups
            ]
        ),
        module_bits=np.array([sum({1 << n % BITS for n in own}) or -1 for own in own_modules]),
        robot_bits=np.array([sum({1 << load.robot for load in stage.loads}) for stage in stages]),
        work=work,
        first_way=first_way,
        robot_tail=robot_tail,
        unloads=np.ascontiguousarray(tool.may[:, :, UNLOAD].max(axis=2).T),
    )


def _rides(unloads: Iterable[Act], loads: Iterable[Act]) -> Iterable[tuple[Act, Act]]:
    return (pair for pair in product(unloads, loads) if pair[0].robot == pair[1].robot)


def _at(module: str, acts: Iterable[Act]) -> list[Act]:
    return [act for act in acts if act.module == module]


def _duration(numbering: Numbering, act: Act) -> int:
    return numbering.units(numbering.rules.duration(act))


def _turnaround(numbering: Numbering, module: str) -> int:
    stages, number = numbering.stages, numbering.number
    here = [at for at, stage in enumerate(stages) if any(a.module == module for a in stage.loads)]
    leaving: set[tuple[Act, Act]] = set()
    coming: set[tuple[Act, Act]] = set()
    for at in here:
        numbering.clock.check()
        leaving.update(_rides(_at(module, stages[at].unloads), stages[at + 1].loads))
        coming.update(_rides(stages[at - 1].unloads, _at(module, stages[at].loads)))
    times = []
    for unload, load in product({out for out, _ in leaving}, {into for _, into in coming}):
        robot = unload.robot
        if load.robot != robot or numbering.rules.arms[robot] == 2 or (unload, load) in leaving:
            times.append(numbering.least_gap(unload, load))
            continue
        # One arm must put its wafer down, and fetch another.
        targets = [number[then.module] for out, then in leaving if out == unload]
        origins = [number[first.module] for first, into in coming if into == load]
        gaps, place = numbering.shortest_gaps[robot], number[module]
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


def _robot_work(numbering: Numbering, tail: Ints) -> tuple[Ints, Ints, Ints]:
    stages, robots = numbering.stages, len(numbering.robots)
    work = np.zeros((robots, len(stages), 2), np.int64)
    is_ever_done = numbering.tables.may.max(axis=0) > 0
    first_way, robot_tail = np.zeros(robots, np.int64), np.full(robots, NEVER)
    for at, stage in reversed(list(enumerate(stages))):
        numbering.clock.check()
        if stage.unloads:
            work[:, at, UNLOAD] = work[:, at + 1, LOAD]
        for kind, acts in (UNLOAD, stage.unloads), (LOAD, stage.loads):
            if kind == LOAD:
                work[:, at, LOAD] = work[:, at, UNLOAD]
            if len({act.robot for act in acts}) != 1:
                continue
            robot = acts[0].robot
            way = min(_way_to(numbering, at, act, is_ever_done[robot]) for act in acts)
            work[robot, at, kind] += way + min(_duration(numbering, act) for act in acts)
            if kind == UNLOAD:
                first_way[robot] = max(first_way[robot], way)
            else:
                after = tail[at] - max(_duration(numbering, act) for act in acts)
                robot_tail[robot] = min(robot_tail[robot], max(0, after))
    return work, first_way, robot_tail


def _way_to(numbering: Numbering, at: int, act: Act, is_ever_done: NDArray[np.bool_]) -> int:
    """The least time from the end of the robot's last action, whichever that can be.

    `is_ever_done` goes by the kind and the place of the robot's actions.
    """
    tool, robot, place = numbering.tables, act.robot, numbering.number[act.module]
    ways = numbering.gaps[robot, :, :, int(act.is_load), place] - tool.duration[robot]
    can_be_last = is_ever_done.copy()
    if tool.arms[robot] == 1 and act.is_load:
        return int(ways[UNLOAD][tool.may[at - 1, robot, UNLOAD] > 0].min())
    if tool.arms[robot] == 1:
        can_be_last[UNLOAD] = False
    if place < tool.modules:
        can_be_last[int(act.is_load), place] &= len(tool.arms) > 1
        if not act.is_load and len(tool.arms) == 1:  # It has just loaded this very wafer.
            process = tool.shortest_stay[at, robot, place] - tool.duration[robot, LOAD, place]
            ways[LOAD, place] = max(ways[LOAD, place], process)
    return int(ways[can_be_last].min())


def _padded(rows: list[list[int]]) -> Ints:
    width = 1 + max(map(len, rows))
    return np.array([row + [NONE] * (width - len(row)) for row in rows])
