"""The files that are written for a result."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import NamedTuple

import msscheck
import wafertool
from wafertool import InputError, OutOfScopeError, Result
from wafertool.charts import Phase, drawing


class Outputs(NamedTuple):
    events: Path | None
    gantt: Path | None
    workloads: Path | None
    model: Path | None

    @property
    def of_any_method(self) -> tuple[str, ...]:
        """As flags."""
        paths = {"--gantt": self.gantt, "--events": self.events}
        return tuple(word for flag, path in paths.items() if path for word in (flag, str(path)))


def write_outputs(result: Result, outputs: Outputs, phase: Phase) -> None:
    has_schedule = result.schedule or result.makespan
    if has_schedule and outputs.events:
        wafertool.write_events(result.events(), outputs.events)
    if has_schedule and outputs.gantt:
        msscheck.write_gantt(result, outputs.gantt, phase=phase)
    for path in () if has_schedule else filter(None, (outputs.events, outputs.gantt)):
        print(f"{path}: not written, since there is no schedule", file=sys.stderr)
    if outputs.workloads:  # Last, since it refuses a tool that is outside the paper's scope.
        try:
            drawing.save(msscheck.plot_workloads(result), outputs.workloads)
        except OutOfScopeError:
            cause = "not written, since the paper's workloads do not apply to this tool"
            raise InputError(f"--workloads {outputs.workloads}: {cause}") from None
