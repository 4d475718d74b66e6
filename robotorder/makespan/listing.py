"""From an order of actions that was built in another way to one as a beam lists it.

In that form it can be compared with a beam's states, and so be a guide.
"""

from __future__ import annotations

from robotorder.kernels.arrays import NONE, Small
from robotorder.makespan.lot import Lot
from robotorder.makespan.strategy import NOTHING, Found
from robotorder.states.decoding import tasks_in
from robotorder.states.layout import PLACE, copy_of
from robotorder.states.orders import followed
from robotorder.states.tables import NEVER
from robotorder.timing.lots import earliest_starts


def by_modules(lot: Lot, actions: Small | None) -> Found:
    """The order of the whole lot's actions, which go by their modules, if times fit it."""
    if actions is None:
        return NOTHING
    actions[:, PLACE] = NONE
    value = followed(lot.tool, copy_of(lot.tool, lot.start), actions, lot.clock)
    return Found(actions, value, 0) if value < NEVER else NOTHING


def by_starts(lot: Lot, actions: Small) -> Found:
    """The same, sorted by their exact times. Only then does the order among robots cost nothing."""
    if len(lot.tool.arms) == 1:
        return by_modules(lot, actions)
    if not (starts := earliest_starts(lot.rules, list(tasks_in(lot.encoding, actions)), lot.clock)):
        return NOTHING
    in_order = actions[sorted(range(len(starts)), key=starts.__getitem__)]
    return by_modules(lot, in_order)._replace(is_timed=True)
