"""A broken rule, and how to say it."""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple

from wafertool.values import decimal, json_numbers, spelled

_WORDS = {
    "duration": "the action is {} longer or shorter than the robot takes",
    "slot": "the action may end {} after its slot",
    "move": "the robot cannot be here yet; it is {} early",
    "swap": "the swap is {} too short",
    "process": "unloaded {} before its process ends",
    "residency": "stays {} past its limit",
    "arms": "the robot would hold more wafers than it has arms",
    "occupied": "loaded into a module that is not empty",
    "reach": "the robot does not reach this place",
    "carrying": "loaded by a robot that did not unload it",
    "hold": "held {} past the robot's limit",
    "clean": "loaded into a module that is due for a clean",
    "clean_after": "loaded {} before the clean after the last wafer ends",
    "switch": "loaded {} before the pause between recipes ends",
    "queue": "is {} over a limit on its queue time",
    "ports": "opens its lot while other lots hold all the ports",
    "exchange": "opens its lot {} before a port is ready",
    "pump": "the loadlock has not finished pumping; it is {} early",
    "vent": "the loadlock has not finished venting; it is {} early",
    "in_order": "leaves the source out of order",
    "release": "begins {} too early",
    "available_from": "loaded {} before the module is available",
    "overtaking": "has been overtaken",
    "route": "leaves its route",
    "unfinished": "does not finish",
    "quantity": "the lot is not complete",
    "unproven": "the schedule cannot be verified",
}


class Breach(NamedTuple):
    """One broken rule: when, by which wafer, where, and by how many seconds."""

    rule: str
    time: Fraction
    wafer: str
    module: str
    seconds: Fraction | None = None
    detail: str = ""

    @property
    def is_about_times(self) -> bool:
        """Whether other times for the same order of actions might mend it."""
        return self.seconds is not None

    def to_dict(self) -> dict[str, object]:
        words = {"rule": self.rule, "wafer": self.wafer, "module": self.module, "text": str(self)}
        return words | json_numbers(time=self.time, seconds=self.seconds)

    @property
    def words(self) -> str:
        """Without the time and the place."""
        text = _WORDS[self.rule].format(spelled(self.seconds or Fraction(0)))
        return f"{text}: {self.detail}" if self.detail else text

    def __str__(self) -> str:
        who = f"wafer {self.wafer} at {self.module}: " if self.wafer else ""
        return f"at {decimal(self.time)} s, {who}{self.words}"


def unproven(why: str) -> Breach:
    return Breach("unproven", Fraction(0), "", "", None, why)
