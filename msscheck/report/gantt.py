"""The Gantt chart for a browser: the data that gantt.js draws."""

from __future__ import annotations

from typing import Any

from wafertool.charts.drawing import COLOURS
from wafertool.charts.looks import BREACH, DUE, GIVEN_UP, LOOKS, PAST, SUBCYCLE_LINE
from wafertool.charts.timeline import NO_WAFER
from wafertool.charts.views import View
from wafertool.model.instance import Instance
from wafertool.replay.rules import Time


def chart_data(view: View) -> dict[str, Any]:
    timeline, kinds = view.timeline, [*LOOKS, "limit", "later limit"]
    instance: Instance = timeline.trace.instance
    now = timeline.replanned_at

    def seconds(time: Time) -> float:
        value = round(float(time / timeline.trace.per_second), 6)
        return int(value) if value.is_integer() else value  # It makes the file shorter.

    bars: list[list[list[Any]]] = [[] for _ in timeline.rows]
    labelled: dict[tuple[str, ...], int] = {}
    for row, kind, start, end, wafer, step, slack, is_unlimited, labels in timeline.bars:
        # A bar without a wafer has no step, and gives the position of its labels instead.
        detail = labelled.setdefault(labels, len(labelled)) if wafer == NO_WAFER else step
        limit = [None] if is_unlimited else [] if slack is None else [seconds(slack)]
        bars[row].append([kinds.index(kind), seconds(start), seconds(end), wafer, detail, *limit])
    return {
        "rows": [
            {"name": name, "bars": sorted(of_row, key=lambda bar: bar[:3])}
            for name, of_row in zip(timeline.rows, bars, strict=True)
        ],
        "firstArms": timeline.first_arms,
        "firstRows": timeline.first_rows,
        "kinds": kinds,
        "labels": list(labelled),
        "remarks": timeline.remarks,
        "subcycleColour": SUBCYCLE_LINE,
        "looks": {
            kind: {"name": look.name.partition(",")[0], "isDashed": look.is_dashed}
            | {"fills": list(map(look.fill, COLOURS)), "edges": list(map(look.edge, COLOURS))}
            for kind, look in LOOKS.items()
        },
        "wafers": [[name, kind, COLOURS.index(colour)] for name, kind, colour in timeline.wafers],
        "steps": [
            [wafer_type.name, [step.name for step in wafer_type.route]]
            for wafer_type in instance.types
        ],
        "breaches": [[row, seconds(time), text] for row, time, text in timeline.marks],
        "breachColour": BREACH,
        "givenUp": [[row, seconds(time), text] for row, time, text in timeline.given_up],
        "givenUpColour": GIVEN_UP,
        "due": [[row, seconds(time), text] for row, time, text in timeline.due],
        "dueColour": DUE,
        "replan": None if now is None else [float(now), PAST],
        "view": [float(view.start), float(view.end)],
    }
