"""How each kind of bar looks, in the picture and in the browser alike."""

from __future__ import annotations

from typing import NamedTuple

BREACH = "#cc0000"
DUE = "#335577"
GIVEN_UP = "#e69f00"
PAST = "#e4e4e4"
"""Behind what had happened before a replan."""

SUBCYCLE_LINE = "#9a9a9a"

_INK = "#111111"


class Look(NamedTuple):
    name: str
    paint: str | float
    """A colour; or the share of the wafer's colour, with white for the rest."""
    outline: str | None = None
    """None means the wafer's colour."""
    is_dashed: bool = False

    def fill(self, colour: str) -> str:
        if isinstance(self.paint, str):
            return self.paint
        channels = bytes.fromhex(colour.removeprefix("#"))
        return "#" + bytes(round(255 - self.paint * (255 - each)) for each in channels).hex()

    def edge(self, colour: str) -> str:
        return self.outline or colour


LOOKS = {
    "away": Look("takes no wafer", "#f6d5d5", "#993333", is_dashed=True),
    "lot": Look("a lot is open", "#dce9f5", "#335577"),
    "late": Look("past its due time", "#f2b8a0", "#335577"),
    "exchange": Look("exchange of lots", "#eeeeee", "#555555"),
    "process": Look("process, as wafer:step", 0.55),
    "delay": Look("delay", 0.08),
    "carry": Look("on the arm", 0.3),
    "clean": Look("clean", "#d9d9d9", "#555555"),
    "switch": Look("pause between recipes", "#efe6d0", "#555555"),
    "pump": Look("pump", "#b8c7d9", "#555555"),
    "vent": Look("vent", "#f3dcc0", "#555555"),
    "subcycle": Look("subcycle", "#e8eef2", "#555555"),
    "move": Look("move or turn", "#c4c4c4", "#c4c4c4"),
    "virtual wafer": Look("virtual wafer (W_V)", "#f5f5f5", "#555555", is_dashed=True),
    "virtual handling": Look("load or unload of W_V", "#f5f5f5", "#555555"),
    "virtual module": Look("virtual module", "#c3aee6", "#332288", is_dashed=True),
    "idle service": Look(
        "idle: virtual module group (η > 1)", "#ece6f7", "#332288", is_dashed=True
    ),
    "unload": Look("unload", "#808080", _INK),
    "load": Look("load", _INK, _INK),
    "wait before": Look("wait before a swap (ω^P)", "#ff6e3a", "#ff6e3a"),
    "wait inside": Look("wait inside a swap (ω^R)", "#ffdc3d", "#d9b300"),
    "virtual wait": Look("regulating wait (ω^Vb or ω^Va)", "#00c2f9", "#00c2f9"),
    "overrun": Look("the process may end here", 0.25, _INK),
    "stand by": Look("the robot stands by", "#cccccc", _INK),
    "swap": Look("swap", "#aa3377", "#ffffff"),
}
"""Later ones are drawn over earlier ones."""
