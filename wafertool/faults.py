"""Turns pydantic's errors into faults that name the place, the value and what is allowed."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from difflib import get_close_matches

from pydantic_core import ErrorDetails, ValidationError

from wafertool.values import quoted

Location = tuple[int | str, ...]


def describe(
    error: ValidationError,
    place: Callable[[Location], str],
    keys_at: Callable[[Location], Sequence[str]],
) -> list[str]:
    """`place` puts a location into words, and `keys_at` lists the keys of the table there."""
    return [_describe(fault, place(fault["loc"]), keys_at) for fault in error.errors()]


def key_text(key: object) -> str:
    return key if isinstance(key, str) and key.isidentifier() else quoted(key)


def _describe(fault: ErrorDetails, place: str, keys_at: Callable[[Location], Sequence[str]]) -> str:
    kind, context, location = fault["type"], fault.get("ctx", {}), fault["loc"]
    if kind == "missing":
        return f"{place}: is missing; it is required"
    if kind == "too_long":
        return f"{place}: has too many entries; the limit is {context['max_length']}"
    if kind == "extra_forbidden":
        keys = keys_at(location[:-1])
        close = get_close_matches(str(location[-1]).lower(), keys, n=1)
        hint = f"did you mean {close[0]}? " if close else ""
        allowed = f"is an unknown key; {hint}(allowed: {', '.join(keys)})"
    elif kind in ("model_type", "dict_type"):
        allowed = f"must be a table with the keys {', '.join(keys_at(location))}"
    elif kind == "too_short":
        allowed = f"must have at least {context['min_length']} entry"
    else:
        allowed = str(context.get("error", fault["msg"])).replace("Input should", "must")
    return f"{place} = {quoted(fault['input'])}: {allowed}"
