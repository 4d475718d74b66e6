"""Cross-checked schedules for cluster tools, in which a wafer spoils if it waits too long."""

from typing import TYPE_CHECKING

from closedform.sweep import sweep
from msscheck.api import (
    bench,
    certified_bound,
    check,
    generate,
    load_run,
    plan,
    pyomo_model,
    replay_log,
    solve,
    stress,
    what_if,
)
from msscheck.examples import example
from msscheck.version import __version__
from robotorder.free.tuning import FreeTuning
from robotorder.makespan.tuning import MakespanTuning
from wafertool import read
from wafertool.errors import InputError, InputWarning
from wafertool.files import write
from wafertool.lazy import on_first_use
from wafertool.model.instance import Instance
from wafertool.model.places import Loadlock, Module
from wafertool.model.robots import Robot, Travel
from wafertool.model.routes import Step, WaferType
from wafertool.model.wafers import Wafer
from wafertool.replay import replay
from wafertool.results.result import Result
from wafertool.schedules.events import Event, RobotEvent

if TYPE_CHECKING:
    from msscheck.checking.outcome import Check
    from msscheck.checking.shrinking import shrink
    from msscheck.report.charts import plot_map, plot_workloads
    from msscheck.report.gantt_files import write_gantt
    from msscheck.report.workbook import write_workbook
    from msscheck.simulator import Simulator
    from wafertool.charts.gantt import plot_gantt
else:
    __getattr__, __dir__ = on_first_use(
        __name__,
        {
            "Check": "msscheck.checking.outcome",
            "Simulator": "msscheck.simulator",
            "baselines": "msscheck.baselines",
            "plot_gantt": "wafertool.charts.gantt",
            "plot_map": "msscheck.report.charts",
            "plot_workloads": "msscheck.report.charts",
            "rl": "msscheck.rl",
            "shrink": "msscheck.checking.shrinking",
            "write_gantt": "msscheck.report.gantt_files",
            "write_workbook": "msscheck.report.workbook",
        },
    )

__all__ = [
    "Check",
    "Event",
    "FreeTuning",
    "InputError",
    "InputWarning",
    "Instance",
    "Loadlock",
    "MakespanTuning",
    "Module",
    "Result",
    "Robot",
    "RobotEvent",
    "Simulator",
    "Step",
    "Travel",
    "Wafer",
    "WaferType",
    "__version__",
    "bench",
    "certified_bound",
    "check",
    "example",
    "generate",
    "load_run",
    "plan",
    "plot_gantt",
    "plot_map",
    "plot_workloads",
    "pyomo_model",
    "read",
    "replay",
    "replay_log",
    "shrink",
    "solve",
    "stress",
    "sweep",
    "what_if",
    "write",
    "write_gantt",
    "write_workbook",
]
