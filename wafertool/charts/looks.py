"""How each kind of bar looks, in the picture and in the browser alike."""

from __future__ import annotations

from typing import NamedTuple

BREACH = "#cc0000"
GIVEN_UP = "#e69f00"
PAST = "#e4e4e4"
"""Behind what had happened before a replan."""

_INK = "#111111"


class Look(NamedTuple):
    name: str
    paint: str | float
    """A colour; or the share of the wafer's colour, with white for the rest."""
    outline: str | None = None
    """None means the wafer's colour."""

    def fill(self, colour: str) -> str:
        if isinstance(self.paint, str):
            return self.paint
        channels = bytes.fromhex(colour.removeprefix("#"))
        return "#" + bytes(round(255 - self.paint * (255 - each)) for each in channels).hex()

    def edge(self, colour: str) -> str:
        return self.outline or colour


LOOKS = {
    "process": Look("process, as wafer:step", 0.55),
    "delay": Look("delay", 0.08),
    "carry": Look("on the arm", 0.3),
    "clean": Look("clean", "#d9d9d9", "#555555"),
    "switch": Look("pause between types", "#efe6d0", "#555555"),
    "pump": Look("pump", "#b8c7d9", "#555555"),
    "vent": Look("vent", "#f3dcc0", "#555555"),
    "unload": Look("unload", "#808080", _INK),
    "load": Look("load", _INK, _INK),
    "overrun": Look("the process may end here", 0.25, _INK),
    "stand by": Look("the robot stands by", "#cccccc", _INK),
    "swap": Look("swap", "#aa3377", "#ffffff"),
}
"""Later ones are drawn over earlier ones."""
