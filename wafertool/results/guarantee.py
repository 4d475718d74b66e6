"""What a result means for a tool with overruns."""

from __future__ import annotations

from fractions import Fraction
from typing import Any, NamedTuple

from wafertool.model.instance import Instance
from wafertool.model.overruns import Reduction
from wafertool.values import json_numbers


class Comparison(NamedTuple):
    """What the same method makes of the tool at fixed times."""

    seconds: Fraction | None
    """None if it has no schedule."""
    is_proved: bool


class Cost(NamedTuple):
    measure: str
    """The makespan or the order time, in words."""
    seconds: Fraction | None
    """With the guarantee."""
    nominal: Comparison
    longest: Comparison


class Guarantee(NamedTuple):
    """The result's own `instance` is the tool of the `reduction`, which has no overruns."""

    tool: Instance
    """As it was given."""
    reduction: Reduction
    cost: Cost | None = None

    def to_dict(self) -> dict[str, Any]:
        restriction, stand_by = self.reduction.restriction, self.reduction.stand_by
        data = {
            "restriction": restriction,
            "stand_by": {module: float(time) for module, time in stand_by.items()},
        }
        if not (cost := self.cost):
            return data
        compared = json_numbers(nominal=cost.nominal.seconds, longest=cost.longest.seconds)
        is_proved = cost.nominal.is_proved and cost.longest.is_proved
        return data | compared | {"measure": cost.measure.replace(" ", "_"), "proved": is_proved}
