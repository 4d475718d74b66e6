"""How the frozen classes of the model take their values."""

from __future__ import annotations

from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from typing import Any

from wafertool import values
from wafertool.errors import InputError

Number = int | float | Decimal | Fraction


def store(owner: object, key: str, check: Callable[[Any], object], value: object) -> None:
    try:
        object.__setattr__(owner, key, check(value))
    except ValueError as error:
        raise InputError(f"{key} = {values.quoted(value)}: {error}") from None
