"""Which column holds each field, where several headers may name it."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from wafertool.files.tables import units, waits
from wafertool.files.tables.accidents import is_date, is_error
from wafertool.files.tables.cells import Cell, Row, Unreadable, folded, is_numeric
from wafertool.files.tables.choices import option
from wafertool.files.tables.headers import Column, Heading, Rank, SheetSchema
from wafertool.files.tables.stamps import without_midnight
from wafertool.files.tables.words import listed, spaced
from wafertool.model.clock_times import as_on_a_clock
from wafertool.model.pattern import letters

RELEASE_DATES = "release date", "lot release date"


class Assigned(NamedTuple):
    heading: Heading
    position: int
    doubt: str = ""
    """Why the column is refused, if it is."""


def assign_columns(schema: SheetSchema, header: Row, rows: list[Row]) -> list[Assigned]:
    """The best columns for each field, from left to right. A second one has a doubt."""
    by_field: dict[str, list[Assigned]] = {}
    for position, cell in enumerate(header.cells):
        if heading := _time_beside_a_date(schema, header, position) or schema.any_heading(cell):
            by_field.setdefault(heading.field, []).append(Assigned(heading, position))
    if "release" in schema.columns and "lot" in by_field:
        named = by_field.get("release", [])
        if all(row.at(each.position) == "" for each in named for row in rows):
            by_field["release"] = list(_release_dates(schema, header)) or named
    _settle_max_queue(schema, header, by_field)
    if by_field.keys() & {"due", "priority"} and "max_queue" not in by_field:
        delays = by_field.get("max_delay", [])
        delays[:] = [
            each._replace(doubt=_doubt_of_a_queue(schema, header, each)) for each in delays
        ]
    assigned: list[Assigned] = []
    for field, found in by_field.items():
        fitting = _fitting(schema, field, found, rows)
        if field == "clean_every" and "clean" not in by_field:
            fitting = [each for each in fitting if each.heading.rank != Rank.LOOSE]
        if field == "release" and "lot" in by_field:  # Of a lot, any word may hold it back.
            fitting = fitting or found[:1] * (field not in schema.chosen)
        # A date may have a column of its own, and the release of a recipe is one.
        if field in ("release", "due") and field not in schema.chosen:
            is_alone = len(found) == 1
            fitting = [each for each in fitting if not _holds_dates(each.position, rows, is_alone)]
        if field == "lot":  # Its own name goes before such as "FOUP".
            fitting = [e for e in fitting if field in folded(header.at(e.position))] or fitting
        if field in ("due", "priority", "queue_until"):  # These may hold words under any name.
            fitting = fitting or found[:1] * (field not in schema.chosen)
        if field == "max_stay" and not _has_least_time(by_field, header):
            fitting = [each for each in fitting if each.heading.rank != Rank.LOOSE]
        if fitting:
            assigned += _best(schema, header, fitting, rows)
    return sorted(assigned, key=lambda each: each.position)


def holds(column: Column, position: int, rows: list[Row]) -> bool:
    """Whether any cell at this position can be meant as a value of the column."""
    cells = (row.at(position) for row in rows)
    return any(
        column.is_value(waits.split_sign(cell)[1] if column.is_limit else cell)
        or (column.may_be_other and _is_broken(cell))
        for cell in cells
    )


def _time_beside_a_date(schema: SheetSchema, header: Row, position: int) -> Heading | None:
    """After "Due date", "Time" is no process time."""
    cell, before = header.at(position), spaced(header.at(position - 1)) if position else ""
    field = before.removesuffix(" date")
    if spaced(cell) != "time" or before not in ("due date", "release date") or schema.ignores(cell):
        return None
    is_free = field not in schema.chosen and folded(cell) not in map(folded, schema.chosen.values())
    return Heading(field, "", Rank.SYNONYM) if is_free and field in schema.columns else None


def _release_dates(schema: SheetSchema, header: Row) -> Iterator[Assigned]:
    """In a sheet without lots, such a date is that of the recipe."""
    for position, cell in enumerate(header.cells):
        if spaced(cell) in RELEASE_DATES and not schema.ignores(cell):
            yield Assigned(Heading("release", "", Rank.SYNONYM), position)


def _settle_max_queue(
    schema: SheetSchema, header: Row, by_field: dict[str, list[Assigned]]
) -> None:
    """By itself, "Max queue" is a usual name for max_delay."""
    found = by_field.get("max_queue", [])
    is_the_key = any("max_queue" in folded(header.at(each.position)) for each in found)
    if is_the_key or "max_queue" in schema.chosen or by_field.keys() & {"queue_until", "max_delay"}:
        return
    for heading, position, _ in by_field.pop("max_queue", ()):
        usual = Assigned(Heading("max_delay", heading.unit, Rank.SYNONYM), position)
        by_field.setdefault("max_delay", []).append(usual)


def _doubt_of_a_queue(schema: SheetSchema, header: Row, found: Assigned) -> str:
    """In a shift, a queue time may well be what max_queue limits."""
    cell = header.at(found.position)
    if "queue" not in spaced(cell) or "max_delay" in schema.chosen:
        return ""
    of_delay, of_queue = (option(schema, key, cell) for key in ("max_delay", "max_queue"))
    return (
        "may limit the wait until the wafer is unloaded, or until it is in its next module; "
        f"add {of_delay} for the first, or {of_queue} for the second"
    )


def _fitting(
    schema: SheetSchema, field: str, found: list[Assigned], rows: list[Row]
) -> list[Assigned]:
    """Without the columns whose unit or cells show that they hold something else."""
    column = schema.columns[field]
    if field in schema.chosen:
        return [each for each in found if each.heading.rank < Rank.NAME]
    if column.is_count:  # Beside a quantity, "wafers/h" is something else.
        found = [each for each in found if not units.is_rate(each.heading.unit)] or found
    if column.may_be_other:  # "Purge (sccm)" is no cleaning.
        found = [each for each in found if each.heading.unit not in listed("harmless.units")]
    if column.is_aside:
        return found
    if any(each.heading.rank == Rank.NAME for each in found) and field != "step":
        found = [each for each in found if each.heading.rank != Rank.FALLBACK]
    valued = [
        each
        for each in found
        if (column.optional and holds(column, each.position, rows))
        or (field == "step" and not each.heading.is_loose and _has_digits(each.position, rows))
    ]
    # Of "Step ID" and "Step index", neither is sure. The rows then give the order.
    if field == "step" and len(valued) > 1 and {e.heading.rank for e in valued} == {Rank.LOOSE}:
        return []
    # "Sequence" may hold names, and "Clean" yes and no. "Step" may hold names beside "Seq".
    if valued or column.may_be_other:
        return valued
    if field == "step":
        return [each for each in found if not each.heading.is_loose]
    needs_its_name = column.optional and not (column.is_name or column.is_limit)
    return [each for each in found if not (needs_its_name and each.heading.is_fallback)]


def _best(
    schema: SheetSchema, header: Row, found: list[Assigned], rows: list[Row]
) -> Iterator[Assigned]:
    first, *others = sorted(found, key=lambda each: each.heading.rank)
    field, rank = first.heading.field, first.heading.rank
    yield first._replace(doubt=first.doubt or _doubt(schema, header, first))
    for other in others:
        if schema.columns[field].is_name and rank >= Rank.SYNONYM:
            # "Recipe ID" and "Product" may tell the same rows apart.
            is_rival = not _group_alike(rows, first.position, other.position)
        else:
            is_rival = other.heading.rank == rank
        if is_rival:
            ours, theirs = (option(schema, field, header.at(c.position)) for c in (first, other))
            choice = f", or choose with {ours} or {theirs}" * (folded(ours) != folded(theirs))
            verb = "means" if rank <= Rank.NAME else "may mean"
            doubt = f"{verb} the same as column {letters(first.position)}; keep one{choice}"
            yield other._replace(doubt=doubt)


def _doubt(schema: SheetSchema, header: Row, found: Assigned) -> str:
    heading, cell = found.heading, header.at(found.position)
    field = heading.field
    twin = re.sub("(?<=.)min(?![a-z])", "max", folded(cell))
    if schema.columns[field].is_time and twin != folded(cell) and twin in map(folded, header.cells):
        return f"may be a minimum or minutes; name it '{field} (s)' or '{field} (minutes)'"
    if field == "clean_every" and heading.rank == Rank.LOOSE and not heading.unit:
        advice = f"add {option(schema, field, cell)} for wafers, or else write it in wafers first"
        return f"may count wafers, lots or time; {advice}"
    if field == "available_from" and heading.rank >= Rank.NAME:
        of_modules, of_wafers = (option(schema, key, cell) for key in (field, "release"))
        return f"may be about the modules or the wafers of a row; add {of_modules} or {of_wafers}"
    return ""


def _group_alike(rows: list[Row], one: int, other: int) -> bool:
    """Whether the names of one column and of the other go together in pairs."""
    steps = [row for row in rows if any(map(is_numeric, row.cells))]
    pairs = {(row.at(one), row.at(other)) for row in steps if row.at(other) != ""}
    return len(pairs) == len({a for a, _ in pairs if a != ""}) == len({b for _, b in pairs})


def _has_least_time(by_field: dict[str, list[Assigned]], header: Row) -> bool:
    """Beside "MinTime", "MaxTime" is the longest stay. Beside "Process" it may be the slowest."""
    headers = [spaced(header.at(each.position)) for each in by_field.get("process", ())]
    return len(headers) == 1 and re.match("min|shortest", headers[0]) is not None


def _has_digits(position: int, rows: list[Row]) -> bool:
    return any(re.search("[0-9]", folded(row.at(position))) for row in rows)


def _holds_dates(position: int, rows: list[Row], is_alone: bool) -> bool:
    """And no time of day. Beside another column of its kind, midnight counts as none."""
    cells = [row.at(position) for row in rows]
    texts = (str(cell) if is_alone else without_midnight(str(cell)) for cell in cells)
    return any(map(is_date, cells)) and not any(":" in as_on_a_clock(text) for text in texts)


def _is_broken(cell: Cell) -> bool:
    return isinstance(cell, Unreadable) or is_error(cell) or str(cell).startswith("=")
