"""Writes a Gantt chart: a picture of a part, or a page for exploring the whole lot."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any

from msscheck.methods import METHODS
from msscheck.report.blocks import advice_on_a_page
from msscheck.text import answers
from msscheck.text.passages import Passage
from wafertool.charts import Phase, drawing
from wafertool.charts.gantt import replayed, save_view
from wafertool.charts.setting import Setting
from wafertool.charts.views import (
    View,
    verdict_on,
    view_of,
    view_of_events,
    whole_view,
    whole_view_of,
)
from wafertool.errors import InputError, TooLargeError
from wafertool.files.disk import PathLike
from wafertool.model.instance import Instance
from wafertool.replay.breaches import Breach
from wafertool.replay.log import openings_in
from wafertool.results.result import Result
from wafertool.schedules.events import AnyEvent, actions_in_lot

if TYPE_CHECKING:
    from msscheck.planning.audit import Audit

_PAGES = (".html", ".htm")
_MOST_ACTIONS_IN_A_PAGE = 200_000


def write_gantt(
    result: Result | Instance,
    path: PathLike,
    *,
    phase: Phase = "steady",
    events: Iterable[Any] | PathLike | None = None,
) -> None:
    """Write the chart of `plot_gantt` as .svg, .png or .pdf, or the whole lot as .html."""
    if isinstance(result, Instance) or events is not None:
        instance, actions, breaches, tolerance = replayed(result, events)
        write_replayed(instance, actions, breaches, path, phase, tolerance)
        return
    require_drawable(path, actions_in_lot(result.instance))
    if not (_is_page(path) and (result.schedule or result.makespan)):
        save_view(view_of(result, phase), path)
    elif result.method in METHODS:
        view = whole_view_of(result)
        _write_page(view, result.method, answers.of_result(result, advice_on_a_page), path)
    else:  # All that is known of another's result is what its replay shows.
        write_gantt(result.tool, path, events=result.events())


def write_replayed(
    instance: Instance,
    events: Sequence[AnyEvent],
    breaches: Sequence[Breach],
    path: PathLike,
    phase: Phase,
    tolerance: Fraction = Fraction(0),
    further: Iterable[Passage] = (),
) -> None:
    answer = chain(answers.of_replay(instance, events, breaches, tolerance), further)
    _write_events(instance, events, Setting(breaches), answer, path, phase)


def write_audit(
    audit: Audit, path: PathLike, phase: Phase, further: Iterable[Passage] = ()
) -> None:
    answer = chain(answers.of_audit(audit), further)
    setting = Setting(
        audit.breaches, openings_in(audit.instance, audit.events), log_end=audit.log_end
    )
    _write_events(audit.instance, audit.events, setting, answer, path, phase)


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


def _write_events(
    instance: Instance,
    events: Sequence[AnyEvent],
    setting: Setting,
    answer: Iterable[Passage],
    path: PathLike,
    phase: Phase,
) -> None:
    require_drawable(path, len(events))
    if _is_page(path):
        view, passages = whole_view(instance, events, setting), answers.what_was_read(instance)
        _write_page(view, verdict_on(setting.breaches), chain(answer, passages), path)
    else:
        save_view(
            view_of_events(
                instance, events, setting.breaches, phase, setting.openings, setting.log_end
            ),
            path,
        )


def _write_page(view: View, about: str, answer: Iterable[Passage], path: PathLike) -> None:
    from msscheck.report.pages import write_chart  # Jinja takes a while to load.

    write_chart(view, f"{view.timeline.trace.instance.name}: {about}", answer, path)
