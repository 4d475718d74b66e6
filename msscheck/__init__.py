"""Cross-checked cyclic schedules for dual-arm cluster tools with several wafer types."""

from closedform import sweep
from msscheck.api import bench, check, generate, load_run, solve
from msscheck.charts import plot_map, plot_workloads
from msscheck.examples import example
from msscheck.gantt import write_gantt
from msscheck.outcome import Check
from msscheck.shrinking import shrink
from msscheck.version import __version__
from wafertool import (
    Event,
    InputError,
    InputWarning,
    Instance,
    Loadlock,
    Module,
    Result,
    Robot,
    RobotEvent,
    Step,
    Travel,
    WaferType,
    read,
    replay,
    write,
)
from wafertool.charts.gantt import plot_gantt

__all__ = [
    "Check",
    "Event",
    "InputError",
    "InputWarning",
    "Instance",
    "Loadlock",
    "Module",
    "Result",
    "Robot",
    "RobotEvent",
    "Step",
    "Travel",
    "WaferType",
    "__version__",
    "bench",
    "check",
    "example",
    "generate",
    "load_run",
    "plot_gantt",
    "plot_map",
    "plot_workloads",
    "read",
    "replay",
    "shrink",
    "solve",
    "sweep",
    "write",
    "write_gantt",
]
