"""Rows of a recipe sheet that name where wafers come from and end, which is no step."""

from __future__ import annotations

import re
from collections.abc import Collection

from wafertool.files.sheets.modules import likeness
from wafertool.files.sheets.step_rows import StepRow
from wafertool.files.sheets.tools import ToolFile
from wafertool.files.tables.sheet import Sheet
from wafertool.files.tables.words import pattern, spaced
from wafertool.values import LOADLOCK


def is_port(name: str, tool: ToolFile | None) -> bool:
    """Whether it holds any number of wafers."""
    if tool and name in tool.ports | tool.places:
        return name in tool.ports
    is_the_loadlock = "".join(likeness(name)) in ("ll", "loadlock")
    return _is_named(name, "places.ports") or (is_the_loadlock and not (tool and tool.loadlocks))


def without_ports(sheet: Sheet, steps: list[StepRow], tool: ToolFile | None) -> list[StepRow]:
    """A route may begin and end with a port, as long as the wafer takes no time there."""
    visits = []
    for step in steps:
        is_at_an_end = step is steps[0] or step is steps[-1]
        is_passage = is_at_an_end and not step.step.get("process") and "max_delay" not in step.step
        names = sorted(step.modules)
        ports = [name for name in names if is_port(name, tool)]
        if names and ports == names and is_passage:
            verdict = "read as where wafers come from or end, which holds any number"
            sheet.notices.append(f"{'/'.join(names)}: {verdict}")
            continue
        visits.append(step)
        sure = [name for name in ports if _is_surely_no_module(name, tool)]
        if sure:
            cause = (
                f"must not name {sure[0]}; a route lists only the steps between the loadlock or "
                "port that wafers come from and the one where they end; for a module that holds "
                "one wafer, choose another name"
            )
            sheet.refuse(step.row, "modules", cause)
        elif is_passage and _may_be_the_source(names, tool.places if tool else ()):
            cause = (
                "may be where wafers come from and end, or a module for one wafer; for the first, "
                "delete the row; for a module, give it a table in a tool file with --tool"
            )
            sheet.refuse(step.row, "modules", cause)
    return visits


def _is_surely_no_module(name: str, tool: ToolFile | None) -> bool:
    return name in (LOADLOCK, *(tool.ports if tool else ())) or _is_named(name, "places.ports")


def _may_be_the_source(names: list[str], described: Collection[str]) -> bool:
    return any(name not in described and _is_named(name, "places.loadlocks") for name in names)


def _is_named(name: str, key: str) -> bool:
    """As LP, LP 2, LPA and "LP out" are."""
    side = "(?:in|out|input|output|src|dst)?"
    words = pattern(key).replace("(?<![a-z])", "").replace("(?![a-z])", "")
    return bool(re.fullmatch(f"{side}{words}(?:[0-9]*|[a-d]){side}", spaced(name).replace(" ", "")))
