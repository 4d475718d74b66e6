"""The rules by which one milestone follows another."""

from __future__ import annotations

from typing import Literal, NamedTuple

from wafertool.bounds.certificate import Milestone
from wafertool.bounds.legs import Legs
from wafertool.bounds.modules import of_modules
from wafertool.bounds.wafers import Wafers
from wafertool.errors import InputError
from wafertool.model.instance import Instance

Kind = Literal["leg", "stays", "transfers", "room", "limit", "turns", "order"]


class Reasoned(NamedTuple):
    """A link, with why its second milestone follows the first, and by how many ticks at least."""

    first: Milestone
    second: Milestone
    kind: Kind
    ticks: int


class Links:
    def __init__(self, instance: Instance) -> None:
        self.legs = Legs(instance)
        self.wafers = Wafers(self.legs)

    def reasoned(self, first: Milestone, second: Milestone) -> Reasoned:
        return Reasoned(first, second, *self._rule(first, second))

    def _rule(self, first: Milestone, second: Milestone) -> tuple[Kind, int]:
        legs, (group, position, ordinal) = self.legs, first
        onward, later = second.position - position, second.ordinal - ordinal
        actions = legs.actions(group, position), legs.actions(second.group, second.position)
        if second.group != group:
            if self.is_ahead(first, second):
                return "order", legs.soonest(*actions)
        elif onward == 0 and later >= 0:
            return "turns", later * legs.soonest(*actions)
        elif onward == 1 and later == 0:
            # Of the wafers that have ended the leg by `second`, one began it at `first` or later.
            types = self.wafers.most_of_each_type(first, second)
            return "leg", min(legs.least(index, position) for index in types)
        elif onward == 1 and later > 0 and position % 2:
            return "stays", of_modules(legs, self.wafers, [(first, second)]).ticks
        elif onward == 1 and later > 0:
            # So many more unloads lie between the two, and one more load than that.
            unload, load = (legs.soonest(actions[0] | actions[1], each) for each in actions)
            return "transfers", later * (unload + load) + load
        elif onward == -1 and later == legs.room(group, second.position):
            # An arm or a module that was left at `first` or later has been taken again.
            if position % 2:
                return "room", legs.soonest(*actions)
            stays = [(index, second.position) for index in group]
            return "room", min(legs.after_a_stay(a.module, *actions, stays) for a in actions[1])
        elif onward == -1 and later == 0 and (limit := legs.greatest(group, second.position)):
            return "limit", -limit
        raise InputError(f"no rule of the tool gives a least time {self.named(first, second)}")

    def is_ahead(self, first: Milestone, second: Milestone) -> bool:
        """Whether the order of the types puts `first` before `second`."""
        instance, wafers = self.legs.instance, self.wafers
        if not instance.in_order or max(first.group) >= min(second.group):
            return False
        ends = (m.position == instance.types[m.group[0]].actions - 1 for m in (first, second))
        if not instance.overtaking and all(ends):  # They reach the sink in their order.
            return True
        # By `second` a later type has come from the source, and it has overtaken only a few.
        return (
            first.position == second.position
            and second.ordinal > wafers.past(second.group, 0)
            and wafers.count(first.group) - first.ordinal
            >= wafers.overtaken(first.group + second.group, 0, first.position)
        )

    def named(self, first: Milestone, second: Milestone) -> str:
        return f"from {self.name(first)} to {self.name(second)}"

    def name(self, milestone: Milestone) -> str:
        group, position, ordinal = milestone
        names = "/".join(self.legs.instance.types[index].name for index in group)
        action = "load" if position % 2 else "unload"
        return f"{action} no. {ordinal:,} at step {(position + 1) // 2} of {names}"
