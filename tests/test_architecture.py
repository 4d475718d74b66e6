"""A rule is read in four places: the model, the replay, the rulebook and the MILP's physics."""

import ast

import pytest

from tests.tools import ROOT

KEYS = {"process", "process_in", "max_delay", "clean", "switch", "pump", "vent", "max_hold", "windows"}  # fmt: skip
STATEMENTS = (
    "wafertool/replay/rules.py",
    "wafertool/replay/timetable.py",
    "wafertool/replay/log.py",
    "robotorder/rulebook.py",
    "milp/physics.py",
)
ASKERS = ["wafertool/replay", "wafertool/results", "wafertool/charts", "wafertool/schedules", "robotorder", "milp/cyclic", "milp/lot"]  # fmt: skip


def keys_read(path):
    nodes = list(ast.walk(ast.parse(path.read_text("utf-8"))))
    attributes = {node for node in nodes if isinstance(node, ast.Attribute) and node.attr in KEYS}
    # physics.clean(module) asks a statement, and module.clean reads the instance.
    return {node.attr for node in attributes if not is_of_a_statement(node)}


def is_of_a_statement(node):
    return ast.unparse(node.value).endswith(("rules", "physics"))


@pytest.mark.parametrize("folder", ASKERS)
def test_nothing_else_reads_a_rules_times(folder):
    paths = set((ROOT / folder).rglob("*.py")) - {ROOT / each for each in STATEMENTS}
    assert {path.name: keys for path in paths if (keys := keys_read(path))} == {}


def test_the_statements_do():
    assert all(keys_read(ROOT / each) for each in STATEMENTS)
