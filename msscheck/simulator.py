"""The simulator as users get it, which may start from past events."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from msscheck.planning.past import Changes, log_of, past_of
from robotorder.simulation import simulator
from wafertool.files import instance_in
from wafertool.files.disk import PathLike
from wafertool.files.events.reading import split_columns
from wafertool.files.options import ReadOptions
from wafertool.model.fields import Number
from wafertool.model.instance import Instance


class Simulator(simulator.Simulator):
    """Builds a schedule from the actions that you choose, one at a time.

    If it is `live`, it offers only the actions after which the tool can still be emptied. Otherwise
    it offers all after which the order so far can be timed, and may come to a dead end.

    `after`, `at`, `down` and `reading` are as for `plan`. What has happened is not put off.
    """

    def __init__(
        self,
        tool: Instance | PathLike,
        live: bool = True,
        *,
        after: Iterable[Any] | PathLike | None = None,
        at: Number | str | None = None,
        down: Iterable[str] | Mapping[str, Number | str | None] = (),
        **reading: Any,
    ) -> None:
        of_recipes, of_log = split_columns(
            ReadOptions(**reading, is_for_a_replan=after is not None), is_log=True
        )
        tool = tool if isinstance(tool, Instance) else instance_in(tool, None, of_recipes)
        log = None if after is None else log_of(tool, after, of_log)
        past = past_of(tool, log, Changes.of(at, down))
        super().__init__(tool, live, past.start if past else None)
