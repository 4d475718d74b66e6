"""The files that are written for a result."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import msscheck
from msscheck.methods import model_of
from msscheck.methods.method import Method
from msscheck.methods.options import Options
from wafertool.charts import Phase, drawing
from wafertool.errors import InputError, OutOfScopeError
from wafertool.files.overwriting import protect
from wafertool.model.instance import Instance
from wafertool.results.result import Result
from wafertool.schedules.events import actions_in_lot


class Outputs(NamedTuple):
    events: Path | None
    gantt: Path | None
    workloads: Path | None
    model: Path | None
    certificate: Path | None
    workbook: Path | None

    def require_writable(self, files: Sequence[Path], other_inputs: Iterable[Path | None]) -> None:
        if len(files) > 1 and any(self):
            raise InputError("an output file holds one tool; give one FILE at a time")
        protect([*files, *other_inputs], **self._asdict())
        if self.workloads:
            drawing.chart_format(self.workloads)
        if self.events:
            from wafertool.files.events.writing import events_ending

            events_ending(self.events)
        if self.workbook:
            from msscheck.report.workbook import require_a_workbook

            require_a_workbook(self.workbook)

    def prepare(self, instance: Instance, method: Method, chosen: Options) -> None:
        """What needs no result."""
        if self.gantt:
            from msscheck.report.gantt_files import require_drawable

            require_drawable(self.gantt, actions_in_lot(instance))
        if self.certificate:
            from wafertool.bounds.checker import require_checkable

            require_checkable(instance)
        if self.model:
            from milp.export import write_model

            write_model(instance, partial(model_of, instance, method.name, chosen), self.model)

    @property
    def of_any_method(self) -> tuple[str, ...]:
        """As flags."""
        paths = {"--gantt": self.gantt, "--events": self.events, "--workbook": self.workbook}
        return tuple(word for flag, path in paths.items() if path for word in (flag, str(path)))


def write_outputs(result: Result, outputs: Outputs, phase: Phase) -> None:
    has_schedule = result.schedule or result.makespan
    if has_schedule and outputs.events:
        from wafertool.files.events.reading import write_events

        write_events(result.events(), outputs.events)
    if has_schedule and outputs.gantt:
        msscheck.write_gantt(result, outputs.gantt, phase=phase)
    if has_schedule and outputs.certificate:
        _write_certificate(result, outputs.certificate)
    if has_schedule and outputs.workbook:
        msscheck.write_workbook(result, outputs.workbook)
    of_a_schedule = outputs.events, outputs.gantt, outputs.certificate, outputs.workbook
    for path in () if has_schedule else filter(None, of_a_schedule):
        print(f"{path}: not written, since there is no schedule", file=sys.stderr)
    if outputs.workloads:  # Last, since it refuses a tool that is outside the paper's scope.
        try:
            drawing.save(msscheck.plot_workloads(result), outputs.workloads, "workloads")
        except OutOfScopeError:
            cause = "not written, since the paper's workloads do not apply to this tool"
            raise InputError(f"--workloads {outputs.workloads}: {cause}") from None


def _write_certificate(result: Result, path: Path) -> None:
    from robotorder.makespan.result import MakespanResult
    from wafertool.bounds.files import write_certificate

    assert isinstance(result, MakespanResult) and result.certificate
    write_certificate(result.certificate, path)
