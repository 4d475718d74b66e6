"""What the tuning constants of the searches have in common."""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import ClassVar, cast

from wafertool.errors import InputError
from wafertool.values import quoted

_SMALLEST, _LARGEST = 1e-6, 1e9


@dataclass(frozen=True)
class Tuning:
    """The constants steer a search. Its schedules and bounds are valid whatever they are."""

    _ranges: ClassVar[dict[str, tuple[float, float]]] = {}
    """Of the fields that may not be just any positive number."""

    def __post_init__(self) -> None:
        # Pydantic's dataclasses would slow every start, and its core needs more lines than this.
        for field in fields(self):
            value, default = getattr(self, field.name), field.default
            is_tuple = isinstance(default, tuple)
            if is_tuple and not (isinstance(value, tuple) and value):
                raise InputError(f"{field.name} = {quoted(value)}: must be a tuple like {default}")
            for number in value if is_tuple else [value]:
                self._require_in_range(field.name, number, is_whole="int" in str(field.type))

    def _require_in_range(self, name: str, number: object, *, is_whole: bool) -> None:
        least, most = self._ranges.get(name, (1 if is_whole else _SMALLEST, _LARGEST))
        is_number = isinstance(number, int if is_whole else int | float)
        if not (is_number and least <= cast(float, number) <= most):
            kind = "a whole number" if is_whole else "a number"
            allowed = f"{kind} from {least:g} to {most:g}"
            raise InputError(f"{name} = {quoted(number)}: must be {allowed}")
