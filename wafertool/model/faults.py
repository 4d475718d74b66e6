"""Turns pydantic's errors into faults that name the place, the value and what is allowed."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from pydantic_core import ErrorDetails, ValidationError

from wafertool.values import closest, quoted

Location = tuple[int | str, ...]

_ALLOWED = {
    "greater_than_equal": "must be at least {ge:,}",
    "less_than_equal": "must be at most {le:,}",
    "int_": "must be a whole number",
    "float_": "must be a number",
    "finite_number": "must be a finite number",
    "bool_": "must be true or false",
    "string_": "must be text in quotes",
    "list_type": "must be a list",
    "tuple_type": "must be a list",
    "too_short": "must have at least {min_length} entry",
    "invalid_key": "is no key, since a key must be text",
    "value_error": "{error}",
}
"""By the start of pydantic's name for the error."""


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
        close = closest(str(location[-1]).lower(), keys)
        hint = f"did you mean {close}? " if close else ""
        allowed = f"is an unknown key; {hint}(allowed: {', '.join(keys)})"
    elif kind in ("model_type", "dict_type"):
        allowed = f"must be a table with the keys {', '.join(keys_at(location))}"
    else:
        wordings = (text for start, text in _ALLOWED.items() if kind.startswith(start))
        allowed = next(wordings, "is not allowed here").format_map(context)
    return f"{place} = {quoted(fault['input'])}: {allowed}"
