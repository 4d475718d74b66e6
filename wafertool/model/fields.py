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
        owner.__dict__[key] = check(value)
    except ValueError as error:
        raise InputError(f"{key} = {values.quoted(value)}: {error}") from None


def store_optional(owner: object, key: str, check: Callable[[Any], object], value: object) -> None:
    if value is None:
        owner.__dict__[key] = None
    else:
        store(owner, key, check, value)


def plain_times(owner: object, *keys: str) -> dict[str, Any]:
    """Those of the times that are set, for a file."""
    times = {key: getattr(owner, key) for key in keys}
    return {key: values.plain(time) for key, time in times.items() if time is not None}
