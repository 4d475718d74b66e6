"""The robot."""

from __future__ import annotations

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from wafertool import values
from wafertool.errors import InputError
from wafertool.model.fields import Number, store


@dataclass(frozen=True, init=False)
class Robot:
    """The robot's times. `unload` defaults to `load`, and `swap` to load + unload + move."""

    load: Fraction
    move: Fraction
    unload: Fraction
    swap: Fraction
    stated: tuple[str, ...] = field(init=False, repr=False, compare=False)
    """The times that were given. They stay as they are when others are swept or edited."""

    def __init__(
        self, load: Number, move: Number, unload: Number | None = None, swap: Number | None = None
    ) -> None:
        store(self, "load", values.transfer_seconds, load)
        store(self, "move", values.seconds, move)
        store(self, "unload", values.transfer_seconds, load if unload is None else unload)
        transfers = self.load + self.unload
        store(self, "swap", values.seconds, transfers + self.move if swap is None else swap)
        given = {"load": load, "move": move, "unload": unload, "swap": swap}
        object.__setattr__(self, "stated", tuple(key for key in given if given[key] is not None))
        if self.swap < transfers:
            least = values.spelled(transfers)
            raise InputError(
                f"swap = {values.quoted(swap)}: must be at least load + unload, {least}"
            )

    def to_dict(self) -> dict[str, Any]:
        """The times that were stated."""
        return {key: values.plain(getattr(self, key)) for key in self.stated}
