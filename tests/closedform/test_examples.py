"""The figures that the paper prints, and the answers on which the LP agrees."""

import pytest

import closedform
import msscheck
from benchmarks.corpus import CORPUS, EXPECTED
from msscheck import InputError, Robot
from tests.tools import case, table, tool
from wafertool import read
from wafertool.replay.steady import replay_steady


def workloads(result):
    return [bound for step in result.steps for bound in (step.workload_lower, step.workload_upper)]


def test_example_1():
    result = closedform.solve(case("example-1"))
    assert workloads(result) == [194, 207, 204, 213, 196, 206, 202, 211, 204, 218, 185, 206]
    assert result.spare_wait == 6
    assert not any(step.wait_before or step.wait_during for step in result.steps)
    assert result.mix == {"A": 3, "B": 2, "C": 6}
    assert result.virtual_wafers == {"A": 60, "B": 20, "C": 0}
    served = ["".join(name for name, step in result.sequence(n) if not step) for n in range(6)]
    assert served == ["ABC", "C", "AC", "BC", "AC", "C"]


def test_example_2():
    result = closedform.solve(case("example-2"))
    assert workloads(result) == [
        118,
        130,
        116,
        123,
        117,
        130,
        103,
        128,
        118,
        130,
        109,
        124,
        103,
        128,
    ]
    assert [step.xi for step in result.steps] == [0, 0, 0, 0, 0, 1, 0]
    assert [step.zeta for step in result.steps] == [1, 2, 2, 1, 1, 2, 1]
    assert result.steps[5].sojourn == 2 * 120 - 24 - 22  # The slot passes inside the swap.
    assert result.spare_wait == 0
    assert result.virtual_wafers == {"A": 0, "B": 280}
    assert result.sequence(0) == [("B", 0), ("A", 1), ("A", 2), ("A", 3), ("B", 3)]


def test_example_3():
    result = closedform.solve(case("example-3"))
    assert workloads(result) == [
        123,
        129,
        128,
        142,
        114,
        135,
        132,
        150,
        114,
        135,
        132,
        150,
        122,
        130,
    ]
    assert result.robot_budget == 116
    assert [step.wait_during for step in result.steps] == [12, 0, 0, 0, 0, 0, 4]
    assert result.virtual_waits == {"B": (0, 4), "C": (0, 0)}
    assert result.spare_wait == 4
    assert result.mix == {"A": 1, "B": 1, "C": 1}
    assert result.virtual_wafers == {"A": 20, "B": 0, "C": 50}


@pytest.mark.parametrize(
    ("name", "paths"),
    [
        ("example-1", ["PM1 PM2", "PM3 PM4", "PM5 PM6"]),
        ("example-2", ["PM1 PM2/PM3 PM4 PM6", "PM1 PM5 PM6"]),
        ("example-3", ["PM1/PM2 PM3", "PM4 PM5", "PM4 PM5 PM6"]),
    ],
)
def test_the_examples_have_the_papers_module_names(name, paths):
    for instance in case(name), msscheck.example(name):
        assert [" ".join(step.label for step in t.route) for t in instance.types] == paths


def test_the_wait_at_a_shared_step_goes_by_the_type_lifted_out():
    a1, _, _, b1, b2 = closedform.solve(case("slot-on-shared-step")).steps
    assert (a1.wait_during, b1.wait_during, b2.wait_before) == (6, 0, 6)
    assert (b1.sojourn, a1.sojourn) == (58 - 8 - 6, 58 - 8 - 10)


def test_awkward_eta_is_verified_without_unrolling():
    etas = [7, 11, 13, 17, 19, 23, 29]
    result = closedform.solve(tool(*([(f"PM{eta}", 140 * eta - 8, 5)] for eta in etas)))
    assert list(result.eta.values()) == etas
    assert result.period == 140 * 7 * 11 * 13 * 17 * 19 * 23 * 29
    assert replay_steady(result.schedule) == []
    assert len(result.events()) == 7 * 5 * 4


@pytest.mark.parametrize("eta", [1, [1], {"A": 1}, "best"])
def test_eta_overrides_the_rounding(eta):
    assert closedform.solve(case("ctfp-141"), eta=eta).cycle_time == 78


@pytest.mark.parametrize(
    ("route", "expected"),
    [
        ([("P", 22, 0), ("Q", 22, 0)], "1.1"),  # ψ_Rc = φ_Lmax = φ_Umin = 30 s
        ([("P", 21, 1), ("Q", 21)], "1.2"),  # φ_Lmax < ψ_Rc = φ_Umin
        ([("P", 21), ("Q", 21)], "1.2"),
        ([("P", 21, 0.5), ("Q", 21)], "1.3"),
        ([("P", 23), ("Q", 22, 0)], "2.1"),  # ψ_Rc = Ψ
        ([("P", 22), ("Q", 21, 0)], "2.2"),  # Ψ < ψ_Rc = φ_Lmax
        ([("P", 21.5), ("Q", 21, 0)], "2.3"),
    ],
)
def test_the_boundaries_of_the_six_cases(route, expected):
    assert closedform.solve(tool(route)).case == expected


@pytest.mark.parametrize(("process", "eta"), [(0, 1), (22, 1), (22.001, 2), (42, 2), (42.001, 3)])
def test_eta_rounds_halves_down_and_is_never_zero(process, eta):
    assert closedform.solve(tool([("P", process)])).eta == {"A": eta}  # (process + 8) / 20


@pytest.mark.parametrize("eta", [0, "quickest"])
def test_a_bad_eta_is_refused(eta):
    with pytest.raises(InputError, match="eta"):
        closedform.solve(case("ctfp-141"), eta=eta)


def test_virtual_slots_count_only_between_shared_steps():
    # B is a step short in each of the three segments. Its slot between S and T takes 10 s.
    first, second = ("S", 1), ("T", 1)
    a = [("A1", 1), ("A2", 1), first, ("A3", 1), ("A4", 1), second, ("A5", 1), ("A6", 1)]
    b = [("B1", 1), first, ("B2", 182), second, ("B3", 1)]
    result = closedform.solve(tool(a, b))
    assert [step.xi for step in result.steps if step.type == "B"] == [0, 0, 1, 0, 0]
    assert result.cycle_time == (10 + 8 + 182) / 2
    assert result.virtual_waits == {"A": (0, 0), "B": (0, 0)}


def test_a_workload_may_be_less_than_a_tick():
    result = closedform.solve(tool([("P Q R S", 0)], robot=Robot(1, 0)))
    assert result.largest_lower_workload == 2 / 4


def test_the_answers_of_the_regression_corpus():
    rows = table(EXPECTED)
    assert rows and rows.keys() == {path.stem for path in CORPUS.glob("*.toml")}
    for name, row in rows.items():
        instance = read(CORPUS / f"{name}.toml")
        result = closedform.solve(instance)
        assert (result.case, " ".join(map(str, result.eta.values()))) == (row["case"], row["eta"])
        assert str(result.cycle_time).lower() == row["cycle_time"]
        if result.schedule:
            assert replay_steady(result.schedule) == []
