"""The headers that a user gives for columns, with `--column KEY=HEADER` or `columns`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from wafertool.errors import InputError
from wafertool.files.options import for_a_shell
from wafertool.files.tables.cells import Cell, folded
from wafertool.files.tables.headers import SheetSchema
from wafertool.values import listed, quoted

NONE = "none"
"""In place of a header, it says that there is no such column."""


def with_choices(schema: SheetSchema, columns: Mapping[str, str | None] | None) -> SheetSchema:
    """Whether the sheet has these headers shows only when it is read."""
    if columns is None:
        return schema
    if not isinstance(columns, Mapping):
        raise InputError(f"columns = {quoted(columns)}: must be a dict of keys and headers")
    fields = {
        key: field for field, each in schema.columns.items() for key in (field, each.key or field)
    }
    chosen: dict[str, str] = {}
    for key, header in columns.items():
        if key not in fields:
            known = listed(list(schema.columns), "or")
            raise InputError(f"--column: the key {quoted(key)} is unknown; use {known}")
        if not isinstance(header, str | None):
            raise InputError(f"columns: {key} = {quoted(header)}: must be a header or None")
        field, column = fields[key], schema.columns[fields[key]]
        text = "" if header is None or folded(header) in ("", NONE) else header
        given = option(schema, field, text or NONE)
        if not (text or column.optional):
            raise InputError(f"{given}: a column must hold {column.meaning}{column.hint}")
        for other, its_text in chosen.items():
            if other == field or (text and folded(its_text) == folded(text)):
                earlier = option(schema, other, its_text or NONE)
                raise InputError(f"{given}: clashes with {earlier}; a column holds one key")
        chosen[field] = text
    return replace(schema, chosen=chosen)


def option(schema: SheetSchema, field: str, header: Cell) -> str:
    """The option, ready for a shell."""
    return f"--column {schema.columns[field].key or field}={for_a_shell(str(header))}"
