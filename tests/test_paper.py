"""The map from the paper to the product, and those of its claims that no other test covers."""

import ast
import json
import re
import shlex
from dataclasses import replace

import pyomo.core as pyo
import pytest
from hypothesis import given, settings

import msscheck
from milp import highs
from msscheck import Robot
from tests.tools import ROOT, assert_replays, case, generated, instances, tool
from wafertool.errors import OutOfScopeError

MAP = ROOT / "docs/background/paper-map.md"
PAGE = MAP.read_text("utf-8")
ROWS = [line[2:-2].split(" | ") for line in PAGE.splitlines() if line.startswith("| ")][1:]


def test_the_map_has_every_part_of_the_paper():
    parts = [f"Theorem {theorem}, Case {number}" for theorem in (1, 2) for number in (1, 2, 3)]
    parts += ["Theorem 3", "Algorithm 1", "Algorithm 2", "Table I", "Section V-B"]
    parts += [f"Example {n}" for n in (1, 2, 3)] + [f"Fig. {n}" for n in range(1, 7)]
    listed = [row[0] for row in ROWS]
    assert set(parts) <= set(listed)
    assert sum(part.startswith("Open") for part in listed) == 7


@pytest.mark.parametrize("link", sorted({link for row in ROWS for link in row[3:]}))
def test_the_maps_functions_and_tests_exist(link):
    name, file = re.fullmatch(r"\[`(\w+)`\]\((.+)\)", link).groups()
    nodes = ast.walk(ast.parse((MAP.parent / file).read_text("utf-8")))
    assert name in {node.name for node in nodes if isinstance(node, ast.FunctionDef | ast.ClassDef)}


def marked(row):
    is_quick = row[0].startswith(("Theorem", "Algorithm", "Example"))
    return pytest.param(*row[:3], id=row[0], marks=() if is_quick else pytest.mark.slow)


@pytest.mark.parametrize(("part", "about", "command"), list(map(marked, ROWS)))
def test_the_maps_commands_run(cli, part, about, command):
    for name in re.search("for name in (.+?); do", PAGE)[1].split():
        if name in command:
            assert cli("example", name).status == 0
    program, *arguments = shlex.split(command.strip("`"))
    limit = ["--time-limit", "2"] if arguments[0] == "plan" or "free" in arguments else []
    run = cli(*arguments, *limit)
    assert (program, run.status) == ("msscheck", int(about.startswith("Unschedulable"))), run.err
    if stated := re.fullmatch(r"Theorem (\d), Case (\d)", part):
        assert json.loads(cli(*arguments, "--json").out)["case"] == ".".join(stated.groups())


def results_of(*cases):
    results = [msscheck.solve(generated(row)) for row in range(150)]
    chosen = [result for result in results if result.case in cases]
    assert len(chosen) >= 10
    return chosen


def test_algorithm_1_waits_only_before_the_subcycle():
    for result in results_of("1.1", "1.2"):
        assert result.spare_wait == max(0, result.largest_lower_workload - result.robot_time)
        assert not any(step.wait_before or step.wait_during for step in result.steps)
        assert set(result.virtual_waits.values()) <= {(0, 0)}


def test_algorithm_2_waits_just_long_enough_inside_each_swap():
    for result in results_of("2.1"):
        assert result.spare_wait == result.robot_budget - result.robot_time
        for step in result.steps:  # Lines 5 and 6
            weight = len(step.modules.split("/")) * step.zeta * result.eta[step.type]
            excess = result.cycle_time - (step.workload_upper or result.cycle_time)
            assert step.wait_during == weight * max(0, excess)


@settings(max_examples=40)
@given(instances)
def test_theorem_3_no_solution_of_the_equations_has_a_shorter_cycle(instance):
    result, model = msscheck.solve(instance), msscheck.pyomo_model(instance)
    least = max(result.largest_lower_workload, result.robot_time)
    assert result.cycle_time in (least, None)
    model.shorter = pyo.Constraint(expr=model.cycle_time <= float(least) - 0.001)
    assert highs.solve_plain(model)[0] == "infeasible"


def test_fig_2_has_the_robots_time_within_every_interval():
    ax = msscheck.plot_workloads(case("example-2"))
    assert 120 in [line.get_xdata()[0] for line in ax.lines]
    intervals = [(bar.get_x(), bar.get_x() + bar.get_width()) for bar in ax.patches]
    assert (max(low for low, _ in intervals), min(high for _, high in intervals)) == (118, 123)


def test_a_lot_ends_sooner_without_virtual_wafers():
    lot = case("example-3").with_quantities([1, 1, 1])
    planned = msscheck.solve(lot, "makespan")
    # A's two processes, its three transfers of 14 s, and nothing else.
    assert (planned.status, planned.makespan) == ("optimal", 478 + 242 + 3 * 14)
    assert planned.makespan < msscheck.solve(lot).makespan


def test_different_times_at_a_shared_step():
    lot = tool([("P", 30, 5)], [("P", 50, 5)], robot=Robot(1, 1), quantity=1)
    with pytest.raises(OutOfScopeError):
        msscheck.solve(lot)
    # A transfer in, the two processes with a swap between them, and a transfer out.
    assert msscheck.solve(lot, "makespan").makespan == 3 + 30 + 3 + 50 + 3


def test_a_revisit():
    lot = tool([("P", 30), ("Q", 10), ("P", 20)], robot=Robot(1, 1))
    with pytest.raises(OutOfScopeError, match="revisit"):
        msscheck.solve(lot)
    result = msscheck.solve(lot, "free", mix=[1])
    assert (result.status, result.period) == ("optimal", 30 + 3 + 20 + 3)  # P is never idle.
    assert_replays(result)


def test_two_clusters_joined_by_a_buffer():
    outer = Robot(1, 1, name="outer", reach=["LL", "P", "buffer"])
    inner = Robot(1, 1, name="inner", reach=["buffer", "Q"])
    route = [("P", 20), ("buffer", 0), ("Q", 30), ("buffer", 0)]
    lot = replace(tool(route, quantity=2), robot=outer, inner_robots=[inner])
    result = msscheck.solve(lot, "makespan")
    # One wafer's processes and five transfers, and for the second a swap and a process at Q.
    assert (result.status, result.makespan) == ("optimal", 20 + 30 + 5 * 3 + 3 + 30)
