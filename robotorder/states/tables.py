"""The rulebook's answers for one tool, as arrays that the compiled search can read.

The axes are these. A *place* is a module, the source or the sink, numbered in that order, with
identical modules as neighbours. A *stage* is one step of one type, the source and the sink
included, numbered type after type. A *kind* is UNLOAD or LOAD. A robot's *setup* is its last action
as far as its next move depends on it, and is 0 before its first.
"""

from __future__ import annotations

from typing import NamedTuple

from robotorder.kernels.arrays import Ints

NEVER = 2**58
"""Later than any time. A few of them can be added up without an overflow."""
UNLOAD, LOAD = 0, 1
"""The index of an array that goes by the kind of action."""


class Clocks(NamedTuple):
    """The columns of a state's DBM. They follow those of the modules, which go by their numbers."""

    now: int
    """When the latest action started."""
    first_robot: int
    """From here on by robot: when its last action ended."""
    first_loadlock: int
    """From here on by loadlock: when the last action at it ended."""
    first_level: int
    """From here on by level of priority: the greatest tardiness of a wafer that is done."""
    first_lot: int
    """From here on by lot, if ports are few: when its last load at the sink ended."""
    time_0: int
    """The last one."""


class Queues(NamedTuple):
    """The limits on queue times. Those that a wafer has at once are in different *slots*."""

    slots: int
    rows: Ints
    """[module and then arm, slot]: its row in a DBM, or NONE."""
    longest: Ints
    """[stage, slot]: the limit that the load opens, or NEVER."""
    closes: Ints
    """[stage, slot]: 1 if the load closes a limit."""
    time_left: Ints
    """[stage, slot]: from the start of the unload to the end of the closing load, or NONE."""
    time_from_load: Ints
    """[stage, slot]: the same from the start of the load, for a limit that is open by then."""


class Lots(NamedTuple):
    ports: int
    """0 if every lot may be open at once."""
    exchange: int
    shares_the_sink: bool
    """Whether several robots reach it, so that loads there need not end in their order."""
    with_due: int
    """How many have a due time."""
    level_of: Ints
    """[type]: the position of its priority in the objective, or NONE without a due time."""
    due: Ints
    """[type]."""


class Goal(NamedTuple):
    """What a search minimises."""

    level: int
    """The tardiness of this one, or after the last of them the makespan."""
    most_tardiness: Ints
    """[level]: a schedule that exceeds it at an earlier level has the value `penalty` or more."""
    penalty: int
    lot_at: Ints
    """[rank]: the lots, from the most urgent on. Those without a due time come last."""
    rank_of: Ints
    """[stage]: that of its lot."""


class Tables(NamedTuple):
    """Times are in the units of an `Encoding`, and NEVER stands for no limit or no such move."""

    modules: int
    """How many. The places from here on are the source and the sink."""
    source: int
    sink: int
    in_order: bool
    overtaking: bool
    clocks: Clocks
    queues: Queues
    lots: Lots
    goal: Goal
    arms: Ints
    """[robot]: 1 or 2."""
    duration: Ints
    """[robot, kind, place]: of that action."""
    setup_after: Ints
    """[robot, kind, place]: the setup that the action leaves."""
    setup_example: Ints
    """[robot, setup, 2]: the kind and the place of an action that leaves it."""
    move: Ints
    """[robot, setup, kind, place]: from the end of its last action to the start of that one."""
    soonest: Ints
    """[robot, setup, kind, place]: like `move`, but the robot may do other actions first."""
    longest_move: Ints
    """[robot, setup]: the greatest `move`."""
    fetch: Ints
    """[robot, place]: the least time from the start of any unload to that of a load there."""
    longest_transfer: Ints
    """[robot, place, place]: from the start of an unload to that of the same wafer's load."""
    type_of: Ints
    """[stage]: its wafer type."""
    recipe_of: Ints
    """[stage]: the first type that has its recipe."""
    first_stage: Ints
    """[type + 1]: that of its source. The last entry counts the stages."""
    places_of: Ints
    """[stage, choice]: its places, and then NONE."""
    may: Ints
    """[stage, robot, kind, place]: 1 if that action lies on a path to the sink."""
    earliest: Ints
    """[stage, kind]: from time 0 to the start of that action."""
    is_queued: Ints
    """[stage, kind]: 1 if such actions start in their order, whichever robots do them."""
    shortest_stay: Ints
    """[stage, robot, place]: from the start of that load to that of its unload."""
    longest_stay: Ints
    """[stage, robot, place]: the limit on the same span."""
    vacancy: Ints
    """[robot, module]: from the start of its unload to that of the module's next load."""
    extra_pause: Ints
    """[module, recipe changes, is cleaned]: on top of `vacancy`."""
    clean_after: Ints
    """[stage]: also on top of `vacancy`, but in the same pause as `extra_pause`."""
    emptied_by: Ints
    """[stage, module]: the first stage that calls for the same pauses there, or NONE if all do."""
    available_from: Ints
    """[place]: from time 0 to the start of any load."""
    clean_every: Ints
    """[module]: the most wafers between two cleans, or 0."""
    loadlock_of: Ints
    """[place]: the loadlock of which it is a slot, or NONE."""
    transition: Ints
    """[loadlock, robot, robot]: from the end of one's action to the start of the other's."""
    longest_transition: Ints
    """[loadlock, robot]: the greatest `transition` after that robot."""
    is_like_previous: Ints
    """[module]: 1 if nothing tells it from the module before it."""
    row_of_module: Ints
    """[place]: its row in a DBM if it has a limit on stays, or else NONE."""
    row_of_arm: Ints
    """[robot, arm]: its row in a DBM if it has a limit on holding, or else NONE."""
