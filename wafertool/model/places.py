"""Loadlocks, and what sets a module apart from the others."""

from collections.abc import Sequence
from dataclasses import KW_ONLY
from typing import Any

from wafertool import values
from wafertool.errors import InputError
from wafertool.model.fields import Converted, OptionalSeconds, Record, Seconds, declare, record


@record
class Loadlock(Record):
    """A chamber between robots. Its `slots` are modules, by default one with its own name."""

    name: str = declare(values.name)
    """Its name."""
    pump: Seconds = declare(values.seconds, is_time=True)
    """The time to change from the outer robot's side to the inner robot's."""
    vent: Seconds = declare(values.seconds, is_time=True)
    """The time to change back to the outer robot's side."""
    slots: Converted[tuple[str, ...], Sequence[str] | None] = declare(values.modules, default=None)
    """Its places for wafers, which routes name like modules. By default it has one, with the
    loadlock's own name."""

    def _complete(self) -> None:
        vars(self)["slots"] = self.slots or (self.name,)

    @property
    def sentence(self) -> str:
        times = f"pump {values.written(self.pump)} s, vent {values.written(self.vent)} s"
        slots = "" if self.slots == (self.name,) else f"; its slots are {', '.join(self.slots)}"
        return f"Loadlock {self.name}: {times}{slots}."

    def to_dict(self) -> dict[str, Any]:
        implied = ["slots"] if self.slots == (self.name,) else []
        return self._table(first=["slots"], without=["name", *implied])


@record
class Module(Record):
    """The rules of one module. A module that has none need not be listed."""

    name: str = declare(values.name)
    """Its name, as the routes have it."""
    _: KW_ONLY
    clean: OptionalSeconds = declare(values.seconds, default=None, is_time=True)
    """How long it stands empty for a clean."""
    clean_every: int = declare(values.count, default=1)
    """The most wafers that it takes between two cleans."""
    switch: OptionalSeconds = declare(values.seconds, default=None, is_time=True)
    """How long it stands empty between wafers of different recipes."""
    load: OptionalSeconds = declare(values.transfer_seconds, default=None, is_time=True)
    """The time of a load at this module, in place of the robot's."""
    unload: OptionalSeconds = declare(values.transfer_seconds, default=None, is_time=True)
    """The time of an unload at this module, in place of the robot's."""
    available_from: OptionalSeconds = declare(values.seconds, default=None, is_time=True, format=4)
    """The time before which no load at this module starts."""

    def _complete(self, clean_every: object) -> None:
        if self.clean is None and self.clean_every != 1:
            raise InputError(
                f"clean_every = {clean_every}: needs clean, the seconds that one takes"
            )

    @property
    def sentence(self) -> str:
        often = "each wafer" if self.clean_every == 1 else f"at most {self.clean_every} wafers"
        occasions = {
            "clean": f" after {often}",
            "switch": " between recipes",
            "load": "",
            "unload": "",
        }
        parts = [
            f"{key} {values.written(getattr(self, key))} s{occasion}"
            for key, occasion in occasions.items()
            if getattr(self, key) is not None
        ]
        if self.available_from is not None:
            parts.append(f"available from {values.written(self.available_from)} s")
        return f"Module {self.name}: {', '.join(parts)}."

    def to_dict(self) -> dict[str, Any]:
        return self._table(without=["name"])
