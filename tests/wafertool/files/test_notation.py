"""Instance files in the paper's notation."""

import json
from dataclasses import replace
from fractions import Fraction

import pytest
from hypothesis import given

import msscheck
from msscheck import InputError, InputWarning, Instance, Robot, examples
from tests.tools import instances
from wafertool import read

EXAMPLE_2 = {
    "pattern": '"{([1],2,1,[1]),([1],1,[1])}"',
    "alpha": "[[96, 442, 212, 81], [96, 172, 81]]",
    "beta": "[[12, 28, 26, 25], [12, 30, 25]]",
    "kappa": "[480, 200]",
    "rho": "10",
    "theta": "2",
}
ONE_TYPE = {"pattern": '"(1,2)"', "alpha": "[[70, 180]]", "beta": None, "kappa": None}


@pytest.fixture
def typed(tmp_path):
    """Writes Example 2 with these keys changed. None leaves a key out."""

    def write(changes=(), name="example-2.toml"):
        keys = EXAMPLE_2 | dict(changes)
        lines = [f"{key} = {value}\n" for key, value in keys.items() if value is not None]
        (tmp_path / name).write_text("".join(lines), "utf-8")
        return tmp_path / name

    return write


def faults(path, **options):
    with pytest.raises(InputError) as refusal:
        read(path, **options)
    return [fault.removeprefix(f"{path}: ") for fault in refusal.value.faults]


def limits(instance):
    return [[step.max_delay for step in wafer_type.route] for wafer_type in instance.types]


def test_the_papers_examples_have_the_papers_module_names(typed):
    assert read(typed()) == msscheck.example("example-2")
    assert replace(msscheck.example("notation"), name="example-3") == msscheck.example("example-3")


@pytest.mark.slow
@given(instances)
def test_any_tool_of_the_paper_keeps_its_answer(instance):
    robot = Robot(instance.robot.load, instance.robot.move, swap=instance.robot.swap * 2 + instance.robot.load)  # fmt: skip
    instance = replace(instance, robot=robot)
    again = Instance.from_dict(
        {
            "pattern": instance.pattern,
            "alpha": [[step.process for step in wafers.route] for wafers in instance.types],
            "beta": limits(instance),
            "kappa": [wafers.quantity for wafers in instance.types],
            "rho": robot.load,
            "theta": robot.move,
            "pi": robot.swap,
        }
    )
    assert (again.pattern, again.robot) == (instance.pattern, robot)
    assert msscheck.solve(again).order_time == msscheck.solve(instance).order_time


@pytest.mark.parametrize(
    "pattern",
    [
        '"{([1], 2, 1, [1]), ([1], 1, [1])}."',
        '" ([1], 2, 1, [1]), ([1], 1, [1]) "',
        '"{([1],2,1,[1]); ([1],1,[1])}"',
        '"WFP = {([1],\u00a02,\u20091,[1]),([1],1,[1])}"',
        '"｛（［1］，2，1，［1］），（［1］，1，［1］）｝"',
        '"""{([1], 2, 1, [1]),\n  ([1], 1, [1])}\n"""',
        r"'$\{([1], 2, 1, [1]), ([1], 1, [1])\}$'",
        r'"$\left\{([1],\,2, 1, [1]),$ $([1], 1, [1])\right\}$"  # From LaTeX.',
        "{([1], 2, 1, [1]), ([1], 1, [1])}  # No quotes.",
        "[[[1], 2, 1, [1]], [[1], 1, [1]]]",
    ],
)
def test_a_pattern_as_people_copy_it(typed, pattern):
    assert read(typed({"pattern": pattern})) == msscheck.example("example-2")


@pytest.mark.parametrize(
    "keys",
    ["WFP α β κ ρ θ π", 'pattern "α" "β" "κ" "ρ" "θ" "π"', "pattern 𝛼 𝛽 𝜅 ϱ ϑ 𝜋", "Pattern Alpha Beta Kappa RHO Theta Pi"],
)  # fmt: skip
def test_other_spellings_of_the_keys(typed, keys):
    respelt = dict(zip(keys.split(), [*EXAMPLE_2.values(), 22], strict=True))
    assert read(typed(dict.fromkeys(EXAMPLE_2) | respelt)) == msscheck.example("example-2")


def test_json_with_a_name_a_swap_and_no_limit(tmp_path):
    data = {"name": "mine", "format": 1, "pattern": "(1,1)", "α": [[7.1, "100/3"]], "β": [[None, 0]], "ρ": 4, "θ": 2, "π": 9}  # fmt: skip
    (tmp_path / "tool.json").write_text(json.dumps(data))
    tool = read(tmp_path / "tool.json")
    assert (tool.name, tool.robot, limits(tool)) == ("mine", Robot(4, 2, swap=9), [[None, 0]])
    assert [step.process for step in tool.types[0].route] == [Fraction(71, 10), Fraction(100, 3)]
    assert tool.types[0].quantity == 25


@pytest.mark.parametrize(
    ("beta", "expected"),
    [(None, [None, None]), ("inf", [None, None]), ("0", [0, 0]), ("[inf, 5]", [None, 5]), ('[∞, "5.5"]', [None, 5.5]), ('[["∞", "None"]]', [None, None])],
)  # fmt: skip
def test_limits(typed, beta, expected):
    assert limits(read(typed(ONE_TYPE | {"beta": beta}))) == [expected]


def test_typeset_signs_stay_as_they_are_in_a_name(typed):
    tool = read(typed({"rho": None, "ρ\u2009": "\u00a010", "name": '"β\u00a0= ∞"'}))
    assert tool == replace(msscheck.example("example-2"), name="β\u00a0= ∞")


def test_a_single_entry_needs_no_list(typed):
    flat = read(typed(ONE_TYPE | {"pattern": "[1, 2]", "alpha": "[70, 180]", "kappa": "25"}))
    assert flat == read(typed(ONE_TYPE))


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"rho": None}, "rho: is missing; it is required"),
        ({"pattern": None}, "pattern: is missing; it is required"),
        ({"alpha": None}, "alpha: is missing; it is required"),
        ({"rho": None, "ρ": "0"}, "ρ = 0: must be a number of seconds from 0.001"),
        ({"ρ": "10"}, "rho and ρ: are the same key; keep one"),
        ({"rho": "500000"}, "rho = 500000: makes a swap, 2ρ + θ, longer than the limit"),
        ({"pi": "19"}, "pi = 19: must be at least twice rho, 20 s"),
        ({"alpha": "[[96, 442, 212, 81], [96, -1, 81]]"}, "alpha, type 2 (B), step 2 = -1: must be a number of seconds"),
        ({"alpha": "[[96, 442, 212, 81], [96, 81]]"}, "alpha, type 2 (B) = [96, 81]: must be a list of 3 numbers, one for each step in pattern"),
        ({"alpha": "[96, 442, 212]"}, "alpha = [96, 442, 212]: must be a list of 2 lists, one for each type in pattern"),
        ({"beta": "[[12, 28, 26, -inf], [12, 30, 25]]"}, "beta, type 1 (A), step 4 = -Infinity: must be a number of seconds from 0 to 1,000,000, or inf for no limit"),
        ({"beta": "nan"}, "beta = NaN: must be a number"),
        ({"kappa": "680"}, "kappa = 680: must be a list of 2 numbers, one for each type"),
        ({"kappa": "[480, 2.5]"}, "kappa, type 2 (B) = 2.5: must be a whole number"),
        ({"betas": "1"}, "betas = 1: is an unknown key; did you mean beta?"),
        ({"α_11": "1"}, "α_11 = 1: is an unknown key; did you mean alpha?"),
        ({"η": "1"}, "η = 1: is an unknown key; η is set by --eta."),
        ({"robot": "{ load = 3, move = 2 }"}, "mixes the paper's notation (pattern, alpha, beta, kappa, rho, theta) with the full form (robot); keep one"),
        ({"pattern": "7"}, "pattern = 7: must be text"),
        ({"pattern": '"(1 2)"'}, "it goes wrong after '(1'"),
        ({"pattern": '"(1²)"'}, "it goes wrong after '(1'"),
        ({"pattern": '"{(2, 1), ([1], [1]), 1)}"'}, "it goes wrong after '{(2,1),([1],[1]),'"),
        ({"pattern": '"{(1),(1,0)}"'}, "pattern, type 2 (B), step 2: 0 modules"),
        ({"pattern": '"{([1],1,[1]),([1],1),(1,[1])}"'}, "unequally many brackets"),
        ({"pattern": f'"{"(1)," * 101}"'}, "pattern: has 101 types; the limit is 100"),
    ],
)  # fmt: skip
def test_a_fault_names_the_users_key_and_the_place(typed, changes, fault):
    (found,) = faults(typed(changes))
    assert fault in found


def test_faults_are_reported_together(typed):
    found = faults(typed({"alpha": "1", "kappa": "[0, 1]", "theta": None}))
    assert [fault.split()[0] for fault in found] == ["alpha", "kappa,", "theta:"]


def test_with_a_tool_file(typed, tmp_path):
    equipment = tmp_path / "tool.toml"
    equipment.write_text("[robot]\nload = 7\nmove = 2\n")
    assert read(typed({"rho": None, "theta": None}), tool=equipment).robot == Robot(7, 2)
    assert faults(typed(), tool=equipment)[0].startswith("rho: is 10, but ")
    with pytest.warns(InputWarning, match="not used"):
        assert read(examples.source("example-2"), tool=typed()) == msscheck.example("example-2")


def test_the_commands_read_it_and_leave_it_alone(cli, typed, tmp_path):
    assert cli("example", "notation").status == 0
    assert json.loads(cli("solve", "notation.toml", "--json").out)["cycle_time"] == 132
    file = typed({"kappa": "[2, 2]"})
    assert cli("solve", file, "--events", "lot.csv").status == 0
    assert cli("replay", file, "lot.csv").status == 0
    assert cli("check", file, "--methods", "closedform,lp", "--json").status == 0
    assert cli("generate", "paper", "--out", file).status == 2
    (tmp_path / "tools").mkdir()
    typed(name="tools/mine.toml")
    rows = msscheck.bench(tmp_path / "tools", methods="closedform,lp", jobs=1)
    assert list(rows["lp_cycle_time"]) == [120]
