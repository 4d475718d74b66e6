"""Writes a Gantt chart: a picture of a part, or a page for exploring the whole lot."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from msscheck.text.plain import figures
from wafertool import Breach, InputError, Instance, Result, TooLargeError
from wafertool.charts import Phase, drawing
from wafertool.charts.gantt import replayed, save_view
from wafertool.charts.views import (
    View,
    verdict_on,
    view_of,
    view_of_events,
    whole_view,
    with_its_replan,
)
from wafertool.files.disk import PathLike
from wafertool.schedules.events import AnyEvent, actions_in_lot

_PAGES = (".html", ".htm")
_MOST_ACTIONS_IN_A_PAGE = 200_000


def write_gantt(
    result: Result | Instance,
    path: PathLike,
    *,
    phase: Phase = "steady",
    events: Iterable[Any] | PathLike | None = None,
) -> None:
    """As `plot_gantt`, into .svg, .png or .pdf. A .html file holds the whole lot."""
    if isinstance(result, Instance) or events is not None:
        write_replayed(*replayed(result, events), path, phase)
        return
    require_drawable(path, actions_in_lot(result.instance))
    if _is_page(path) and (result.schedule or result.makespan):
        view = with_its_replan(whole_view(result.tool, result.events()), result)
        _write_page(view, result.method, list(figures(result)), path)
    else:
        save_view(view_of(result, phase), path)


def write_replayed(
    instance: Instance,
    events: Sequence[AnyEvent],
    breaches: Sequence[Breach],
    path: PathLike,
    phase: Phase,
) -> None:
    require_drawable(path, len(events))
    if _is_page(path):
        _write_page(whole_view(instance, events, breaches), verdict_on(breaches), (), path)
    else:
        save_view(view_of_events(instance, events, breaches, phase), path)


def require_drawable(path: PathLike, actions: int) -> None:
    endings = (*_PAGES, *drawing.FORMATS)
    if Path(path).suffix.lower() not in endings:
        raise InputError(f"{path}: the name must end in one of {', '.join(endings)}")
    if _is_page(path) and actions > _MOST_ACTIONS_IN_A_PAGE:
        raise TooLargeError(
            f"{path}: the lot has {actions:,} loads and unloads, and a page holds at most "
            f"{_MOST_ACTIONS_IN_A_PAGE:,}; .svg, .png and .pdf show a part of any lot"
        )


def _is_page(path: PathLike) -> bool:
    return Path(path).suffix.lower() in _PAGES


def _write_page(view: View, about: str, facts: Sequence[tuple[str, str]], path: PathLike) -> None:
    from msscheck.report.pages import write_chart  # Jinja takes a while to load.

    write_chart(view, f"{view.timeline.trace.instance.name}: {about}", facts, path)
