"""The replay: nothing but the instance's own numbers, timed actions and the physics."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable
from fractions import Fraction
from numbers import Rational, Real
from typing import Any

from wafertool import values
from wafertool.errors import InputError
from wafertool.files import read
from wafertool.files.disk import PathLike
from wafertool.model.fields import Number
from wafertool.model.instance import Instance
from wafertool.replay.breaches import Breach
from wafertool.replay.whole import replay_whole
from wafertool.schedules.events import AnyEvent, require_listable


def replay(
    instance: Instance | PathLike,
    events: Iterable[Any] | PathLike,
    tolerance: Number | None = None,
    *,
    progress: Callable[[int, int], object] | None = None,
) -> list[Breach]:
    """List every breach of the tool's rules in a schedule. An empty list means that it is valid.

    `events` is a file, a DataFrame, or rows: Events, tuples or dicts. `tolerance` is in seconds.
    By default it is 0, or a microsecond if a file or floats give times with over six decimals.
    `progress` is called now and then with the work that is done and its total.
    """
    if not isinstance(instance, Instance):
        instance = read(instance)
    actions, rounding = events_and_tolerance(instance, events)
    if tolerance is None:
        tolerance = rounding
    try:
        allowed = values.seconds(tolerance)
    except ValueError as error:
        raise InputError(f"tolerance = {values.quoted(tolerance)}: {error}") from None
    return replay_whole(instance, actions, allowed, progress)


def events_and_tolerance(
    instance: Instance, events: Iterable[Any] | PathLike
) -> tuple[list[AnyEvent], Fraction]:
    """The loads and unloads with exact times, and what their rounding may have cost each."""
    from wafertool.files.events.reading import read_events, rounding
    from wafertool.files.events.rows import as_events  # These take a while to load.

    if isinstance(events, str | os.PathLike):
        actions, may_be_rounded = read_events(events, instance), True
    else:
        rows = events if hasattr(events, "columns") else _listed(events)
        actions, may_be_rounded = as_events(rows, instance), _has_floats(rows)
        require_listable(len(actions))
    return actions, rounding(actions) if may_be_rounded else Fraction(0)


def _listed(rows: Any) -> Any:
    """An iterator can be read only once."""
    return list(rows) if hasattr(rows, "__next__") else rows


def _has_floats(rows: Any) -> bool:
    table = rows.itertuples() if hasattr(rows, "columns") else rows
    cells = (cell for row in table for cell in (row.values() if isinstance(row, dict) else row))
    # NumPy's narrow floats are no `float`, but like it they are real and not rational.
    kinds = {type(cell) for cell in cells}
    return any(issubclass(kind, Real) and not issubclass(kind, Rational) for kind in kinds)
