"""The columns of a recipe sheet."""

from __future__ import annotations

from functools import partial

from wafertool.files.tables.headers import Column, SheetSchema

_OR_TOOL = ", or give the robot in a tool file with --tool"
_OR_RECIPES = ", or for a list of lots give a file with their recipes with --tool"

_step_time = partial(Column, is_time=True, of_step=True)
_robot_time = partial(Column, is_time=True, of_tool=True)
_if_numbers = partial(Column, optional=True, may_be_other=True)
_of_module = partial(_if_numbers, of_module=True)
_aside = partial(Column, optional=True, is_aside=True)

_COLUMNS = {
    "type": Column("the name of the wafer type", is_name=True),
    "quantity": Column("the number of wafers", is_count=True),
    "release": _if_numbers(
        "the time before which no wafer of the type starts",
        is_time=True,
        takes_clock_times=True,
        words=("cells.not_yet",),
    ),
    "due": Column(
        "the time by which the lot should be done",
        is_time=True,
        takes_clock_times=True,
        optional=True,
    ),
    "priority": Column("how urgent the lot is", optional=True),
    "step": Column("the step's number", optional=True),
    "modules": Column("the names of the step's modules", is_name=True, of_step=True),
    "process": _step_time("the processing time"),
    "max_delay": _step_time(
        "the longest wait after processing (empty for no limit)",
        is_limit=True,
        optional=True,
    ),
    "max_stay": _step_time(
        "the longest stay in the module, with the process", is_limit=True, optional=True
    ),
    "overrun": _step_time(
        "how much longer the process may take", optional=True, takes_percent=True
    ),
    "max_queue": _step_time(
        "the longest time from the end of the process to the end of a later load",
        is_limit=True,
        optional=True,
    ),
    "queue_until": Column("the step at which a limit on queue time ends", optional=True),
    "clean_after": _if_numbers(
        "the time that the module is cleaned after each wafer of the step", is_time=True
    ),
    "load": _robot_time("the robot's time to put a wafer into a module", hint=_OR_TOOL),
    "move": _robot_time("the robot's time between two modules", hint=_OR_TOOL),
    "unload": _robot_time("the robot's time to take a wafer out of a module", optional=True),
    "swap": _robot_time("the robot's time for a whole swap", optional=True),
    "arms": _if_numbers(
        "the robot's number of arms", of_tool=True, words=("cells.one_arm", "cells.two_arms")
    ),
    "max_hold": _if_numbers(
        "the longest that the robot may wait with a wafer",
        is_time=True,
        is_limit=True,
        of_tool=True,
        words=("cells.no_limit",),
    ),
    "clean": _of_module("the time that a cleaning takes", is_time=True),
    "clean_every": _of_module("the most wafers between two cleanings", is_count=True),
    "switch": _of_module("the time that a module stands empty between two recipes", is_time=True),
    "available_from": _of_module(
        "the time before which a module takes no wafer", is_time=True, takes_clock_times=True
    ),
    "lot": _aside("the lot's name", is_name=True),
    "port": _aside("the lot's load port"),
    "step_name": _aside("the step's name"),
}
SCHEMA = SheetSchema(
    "recipes", _COLUMNS | {"modules": _COLUMNS["modules"]._replace(hint=_OR_RECIPES)}
)
SCHEMA_WITH_TOOL = SheetSchema(
    "recipes",
    {
        name: column._replace(optional=True) if column.of_tool else column
        for name, column in _COLUMNS.items()
    },
)
SCHEMA_OF_LOTS = SheetSchema(
    "recipes",
    {
        name: column._replace(optional=True) if column.of_step else column
        for name, column in SCHEMA_WITH_TOOL.columns.items()
    },
)
"""Beside a tool file that has recipes."""
