"""Events may give a wafer's recipe where the tool has lots. Each such wafer is given its lot."""

from __future__ import annotations

from collections import Counter, defaultdict

from wafertool.errors import InputError
from wafertool.model.instance import Instance
from wafertool.model.routes import WaferType
from wafertool.schedules.events import AnyEvent
from wafertool.values import listed


def lots_by_recipe(instance: Instance) -> dict[str, list[WaferType]]:
    """For the recipes that are not also the name of a type."""
    names = {lot.name for lot in instance.types}
    lots = defaultdict(list)
    for lot in instance.types:
        if lot.recipe and lot.recipe not in names:
            lots[lot.recipe].append(lot)
    return dict(lots)


def in_their_lots(instance: Instance, events: list[AnyEvent]) -> list[AnyEvent]:
    """A recipe's wafers fill its lots in the order in which they begin, if no rule minds that."""
    lots = lots_by_recipe(instance)
    if not any(event.type in lots for event in events):
        return events
    wafers = dict.fromkeys((event.type, event.wafer) for event in sorted(events))
    filled = Counter(name for name, _ in wafers)
    lot_of = {}
    for recipe, wafer in (key for key in wafers if key[0] in lots):
        _require_alike(instance, lots[recipe], wafer)
        with_room = (lot for lot in lots[recipe] if filled[lot.name] < lot.quantity)
        lot_of[recipe, wafer] = name = next(with_room, lots[recipe][-1]).name
        filled[name] += 1
    return [e._replace(type=lot_of.get((e.type, e.wafer), e.type)) for e in events]


def _require_alike(instance: Instance, lots: list[WaferType], wafer: str) -> None:
    kinds = {(lot.release or 0, lot.due, lot.priority) for lot in lots}
    if lots[1:] and (len(kinds) > 1 or instance.ports or instance.wafers):
        names = listed([lot.name for lot in lots], "or")
        raise InputError(
            f"wafer {wafer} has the recipe {lots[0].recipe}, so it may be of {names}; "
            "give one of those names as its type, or in a log's column named lot"
        )
