"""Loadlocks, and what sets a module apart from the others."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from wafertool import values
from wafertool.errors import InputError
from wafertool.model.fields import Number, plain_times, store, store_optional


@dataclass(frozen=True, init=False)
class Loadlock:
    """A chamber between robots. Its `slots` are modules, by default one with its own name."""

    name: str
    pump: Fraction
    vent: Fraction
    slots: tuple[str, ...]

    def __init__(
        self, name: str, pump: Number, vent: Number, slots: Sequence[str] | None = None
    ) -> None:
        store(self, "name", values.name, name)
        store(self, "pump", values.seconds, pump)
        store(self, "vent", values.seconds, vent)
        store(self, "slots", values.modules, [name] if slots is None else slots)

    @property
    def times(self) -> list[Fraction]:
        return [self.pump, self.vent]

    @property
    def sentence(self) -> str:
        times = f"pump {values.written(self.pump)} s, vent {values.written(self.vent)} s"
        slots = "" if self.slots == (self.name,) else f"; its slots are {', '.join(self.slots)}"
        return f"Loadlock {self.name}: {times}{slots}."

    def to_dict(self) -> dict[str, Any]:
        slots = {} if self.slots == (self.name,) else {"slots": list(self.slots)}
        return slots | plain_times(self, "pump", "vent")


@dataclass(frozen=True, init=False)
class Module:
    """A module's own rules. None means that it has no such rule."""

    name: str
    clean: Fraction | None
    """It must stand empty so long after at most `clean_every` wafers."""
    clean_every: int
    switch: Fraction | None
    """It must stand empty so long between wafers of different types."""
    load: Fraction | None
    """In place of the robot's time, like `unload`."""
    unload: Fraction | None

    def __init__(
        self,
        name: str,
        *,
        clean: Number | None = None,
        clean_every: int = 1,
        switch: Number | None = None,
        load: Number | None = None,
        unload: Number | None = None,
    ) -> None:
        store(self, "name", values.name, name)
        store_optional(self, "clean", values.seconds, clean)
        store(self, "clean_every", values.count, clean_every)
        store_optional(self, "switch", values.seconds, switch)
        store_optional(self, "load", values.transfer_seconds, load)
        store_optional(self, "unload", values.transfer_seconds, unload)
        if clean is None and self.clean_every != 1:
            raise InputError(
                f"clean_every = {clean_every}: needs clean, the seconds that one takes"
            )

    @property
    def times(self) -> list[Fraction]:
        times = self.clean, self.switch, self.load, self.unload
        return [time for time in times if time is not None]

    @property
    def sentence(self) -> str:
        often = "each wafer" if self.clean_every == 1 else f"at most {self.clean_every} wafers"
        occasions = {
            "clean": f" after {often}",
            "switch": " between types",
            "load": "",
            "unload": "",
        }
        parts = [
            f"{key} {values.written(getattr(self, key))} s{occasion}"
            for key, occasion in occasions.items()
            if getattr(self, key) is not None
        ]
        return f"Module {self.name}: {', '.join(parts)}."

    def to_dict(self) -> dict[str, Any]:
        every = {} if self.clean_every == 1 else {"clean_every": self.clean_every}
        return plain_times(self, "clean") | every | plain_times(self, "switch", "load", "unload")
