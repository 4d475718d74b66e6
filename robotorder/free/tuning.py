"""The tuning constants of `free`."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

from robotorder.tuning import Tuning


@dataclass(frozen=True, kw_only=True)
class FreeTuning(Tuning):
    """The constants that steer the searches of `free`. Sizes count loads and unloads."""

    size_classes: tuple[int, ...] = (20, 40, 160, 600, 2000)
    """Without a given mix, it tries the mix with the best bound up to each of these sizes."""
    most_wafers_of_every_mix: int = 6
    """Where parallel modules differ, it also tries the mixes of up to so many wafers."""
    work_before: float = 1.5
    """A mix waits for this much work, times the cube of its size, while smaller ones go on."""
    favour: int = 8
    """The best mix so far, and the largest, get so many times the work of the others."""
    small: int = 30
    """Up to this size, a mix is mainly left to the exact search."""
    medium: int = 120
    """Beyond this size, a mix is left to the packing."""

    # Cycles from lots
    work_before_lots: int = 100_000_000
    """After this much work, a tool with a travel table also gets cycles from lots."""
    favour_of_lots: int = 2
    """While they lead, they get so many times the work of a mix that is favoured."""
    wafers_of_a_lot: int = 48
    """`makespan` searches a lot of about so many wafers, whose stretches may repeat."""
    stretches_timed: int = 6
    """Of each better schedule of that lot, so many stretches are timed as cycles."""

    # The exact search
    first_width: float = 0.01
    """The first range of periods that it rules out is this share of the lower bound."""
    first_work: int = 30_000_000
    """After this much work it gives up a range, and restarts with more."""
    share_for_timing: float = 0.1
    """This share of that work may go to solutions that turn out not to run."""
    most_for_cuts: int = 30
    """A robot with more actions gets no redundant constraints, which would cost too much."""

    # The grid of the packing
    splits: tuple[int, ...] = (2, 3, 4, 1, *range(5, 17))
    """An action and its move may be cut into so many cells, the most promising first."""
    splits_tried: int = 4
    """It alternates between so many of those."""
    most_cells_for_an_action: int = 16
    """Cells grow if the period would have more than so many for each action."""
    most_cells_on_a_route: int = 20_000
    """Cells grow if a route would have more than so many."""
    most_legs: int = 200_000
    """A tool with more pairs of choices for consecutive operations is not packed."""
    most_bytes: int = 2**28
    """A period whose grid would need more memory is not packed."""
    largest_pool: int = 4
    """Beyond format 1, the modules of a larger pool are chosen one by one."""
    actions_waited: int = 8
    """A wafer waits at one place for at most so many other actions."""
    actions_blocked: int = 2
    """On a robot with one arm, it waits for at most so many."""
    longest_move: int = 8
    """A move counts as no longer than so many usual actions, since a detour will replace it."""

    # Shortening the period
    room: float = 1.25
    """From the lower bound, the first period grows by this factor until the wafers fit."""
    most_room: float = 20
    """An attempt ends if they do not fit into so many times the lower bound."""
    first_rounds: int = 40
    """A first period is given up after so many rounds of negotiation."""
    rounds: int = 1000
    """A shortened period is given up after so many."""
    rounds_at_a_time: int = 10
    """The kernel returns after at most so many rounds, so that other work can go on."""
    squeeze: float = 0.2
    """A period loses at most this share of its spare cells at once."""
    failures: int = 2
    """An attempt ends when one cell less has failed so many times in a row."""
    work_between_timings: int = 8
    """An order is timed exactly after so many times the work that this takes."""

    # The negotiation
    memory: float = 0.98
    """This share of a cell's history of congestion lasts into the next round."""
    caution: float = 0.25
    """That history has this weight while the cell has room."""
    noise: float = 0.25
    """At most so much is added at random to the cost of an action."""
    base_cost: float = 0.05
    """Any reserved cell costs this much, which keeps arms and modules free for others."""
    near: int = 10
    """A wafer's release mostly shifts by at most so many actions at a time."""
    far: int = 150
    """With `chance_of_far` it may shift by so many, and so pass other wafers."""
    chance_of_far: float = 0.08
    """This share of the shifts may be far ones, if one arm serves the modules."""
    busy_robot: float = 0.72
    """There are none if a robot's work is this share of the lower bound or more."""

    _ranges: ClassVar[dict[str, tuple[float, float]]] = {
        "size_classes": (4, 20_000),
        "medium": (1, 400),
        "room": (1.01, 100),
        "most_room": (1, 1000),
        "squeeze": (0, 1),
        "memory": (0.5, 1),
        "chance_of_far": (0, 1),
        "caution": (0, 100),
        "noise": (0, 100),
        "base_cost": (0, 100),
        "busy_robot": (0, 100),
        "first_width": (0.0001, 1),
        "near": (1, 10_000),
        "far": (1, 10_000),
    }
