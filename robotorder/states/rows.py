"""The row of the DBM that a limit has while it runs, whichever kind of limit that is."""

from __future__ import annotations

from robotorder.kernels.arrays import NONE, Ints
from robotorder.kernels.compiling import part
from robotorder.states.layout import States
from robotorder.states.tables import NEVER


@part
def open_row(states: States, state: int, row: int) -> None:
    states.is_running[state, row] = 1
    for clock in range(states.dbm.shape[2]):
        states.dbm[state, row, clock] = -NEVER


@part
def close_row(states: States, state: int, closed: int, allowed: int, start: Ints) -> bool:
    """Put off the action that opened a limit, and all that follows from it, to keep that limit.

    The closing action may start so long after the row's origin. False if it cannot.
    """
    if start[closed] > allowed:
        return False
    dbm = states.dbm[state]
    states.is_running[state, closed] = 0
    for row in range(len(dbm)):
        if states.is_running[state, row]:
            origin = start[row] - allowed
            for clock in range(dbm.shape[1]):
                # It writes in either case, which is quicker than a branch.
                lag, time = dbm[closed, clock], dbm[row, clock]
                dbm[row, clock] = max(time, origin + lag if lag > -NEVER else time)
    return True


@part
def swap_rows(states: States, state: int, one: int, two: int) -> None:
    if one != NONE:
        dbm, is_running = states.dbm[state], states.is_running[state]
        is_running[one], is_running[two] = is_running[two], is_running[one]
        for clock in range(dbm.shape[1]):
            dbm[one, clock], dbm[two, clock] = dbm[two, clock], dbm[one, clock]
