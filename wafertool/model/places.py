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
    pump: Seconds = declare(values.seconds, is_time=True)
    vent: Seconds = declare(values.seconds, is_time=True)
    slots: Converted[tuple[str, ...], Sequence[str] | None] = declare(values.modules, default=None)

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
    """A module's own rules. None means that it has no such rule."""

    name: str = declare(values.name)
    _: KW_ONLY
    clean: OptionalSeconds = declare(values.seconds, default=None, is_time=True)
    """It must stand empty so long after at most `clean_every` wafers."""
    clean_every: int = declare(values.count, default=1)
    switch: OptionalSeconds = declare(values.seconds, default=None, is_time=True)
    """It must stand empty so long between wafers of different recipes."""
    load: OptionalSeconds = declare(values.transfer_seconds, default=None, is_time=True)
    """In place of the robot's time, like `unload`."""
    unload: OptionalSeconds = declare(values.transfer_seconds, default=None, is_time=True)
    available_from: OptionalSeconds = declare(values.seconds, default=None, is_time=True, format=4)
    """No load at it starts earlier."""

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
