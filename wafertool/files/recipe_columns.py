"""The columns of a recipe sheet, and their other names."""

from __future__ import annotations

from functools import partial

from wafertool.files.equipment import ARMS, BLANKS, UNLIMITED
from wafertool.files.headers import Column, Layout

_OR_TOOL = ", or give the robot in a tool file with --tool"

_step_time = partial(Column, is_time=True, of_step=True)
_robot_time = partial(Column, is_time=True, of_tool=True)
_if_numbers = partial(Column, optional=True, may_be_other=True)
_of_module = partial(_if_numbers, of_module=True)

LAYOUT = Layout(
    type=Column("the name of the wafer type", "wafertype typename λ lambda", "recipe recipename"),
    quantity=Column(
        "the number of wafers",
        "qty wafers numberwafers κ kappa",
        "lotsize wafercount",
        is_count=True,
    ),
    step=Column(
        "the step's number",
        "stepno stepnumber processstep μ mu",
        "seq seqno sequence sequenceno sequencenumber stepseq steporder",
        optional=True,
    ),
    modules=Column(
        "the names of the step's modules",
        "module pm pms chamber chambers processmodules",
        "processmodule",
        of_step=True,
    ),
    process=_step_time(
        "the processing time", "processing α αλμ alpha", "time duration steptime recipetime"
    ),
    max_delay=_step_time(
        "the longest wait after processing (empty for no limit)",
        "delay maximumdelay delaylimit β βλμ beta",
        "qtime maxqtime qtimelimit queuetime maxqueue maxwait maxwaiting maximumwait",
    ),
    load=_robot_time(
        "the robot's time to put a wafer into a module",
        "loading ρ rho",
        "place pickplace pickandplace loadunload",
        hint=_OR_TOOL,
    ),
    move=_robot_time(
        "the robot's time between two modules", "moving θ theta", "transfer", hint=_OR_TOOL
    ),
    unload=_robot_time(
        "the robot's time to take a wafer out of a module", "unloading", "pick", optional=True
    ),
    swap=_robot_time("the robot's time for a whole swap", "swapping π pi", optional=True),
    arms=_if_numbers(
        "the robot's number of arms",
        "numberarms noarms armcount",
        of_tool=True,
        words=frozenset(word + end for word in ARMS for end in ("", " arm", "-arm")),
    ),
    max_hold=_if_numbers(
        "the longest that the robot may wait with a wafer",
        "maximumhold maxholding maximumholding holdlimit holdinglimit",
        is_time=True,
        of_tool=True,
        words=frozenset(UNLIMITED - BLANKS),
    ),
    clean=_of_module(
        "the time that a cleaning takes", "cleaning cleanduration", "purge", is_time=True
    ),
    clean_every=_of_module(
        "the most wafers between two cleanings",
        "cleaningevery wafersperclean wafersbetweencleans",
        "purgeevery",
        is_count=True,
    ),
    switch=_of_module(
        "the time that a module stands empty between two types",
        "switching switchover",
        "changeover",
        is_time=True,
    ),
)
LAYOUT_WITH_TOOL = Layout(
    **{
        name: column._replace(optional=True) if column.of_tool else column
        for name, column in LAYOUT.columns.items()
    }
)
