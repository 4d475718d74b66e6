import copy
import dataclasses
import json
import pickle
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import closedform
import msscheck
from milp.paper.eta import solve_milp
from milp.paper.event import solve_event
from milp.paper.lp import solve_lp
from msscheck import InputError, Instance, Robot, Step, WaferType, write
from tests.tools import CASES, DATA, any_tools, case, instances, scaled, tool
from wafertool import read
from wafertool.errors import OutOfScopeError
from wafertool.files.signatures import is_output

EXAMPLE = (CASES / "example-3.toml").read_text()


def refusal(path, text):
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    with pytest.raises(InputError) as caught:
        read(path)
    assert all(fault.startswith(str(path)) for fault in caught.value.faults)
    return str(caught.value)


@pytest.mark.parametrize("suffix", [".toml", ".json"])
@given(instances | any_tools(20), st.sampled_from([1, Fraction(1, 3), Fraction(1, 10)]))
def test_files_round_trip_exactly(tmp_path, suffix, instance, factor):
    instance = scaled(instance, factor)
    write(instance, tmp_path / f"tool{suffix}")
    assert read(tmp_path / f"tool{suffix}") == instance
    assert is_output(tmp_path / f"tool{suffix}", "instance")
    assert Instance.from_dict(json.loads(json.dumps(instance.to_dict()))) == instance


def test_an_instance_with_one_line_to_a_step_is_still_an_earlier_output(tmp_path):
    (path := tmp_path / "tool.toml").write_text(
        'format = 1\nname = "t"\n\n[robot]\nload = 3\nmove = 2\n\n[[types]]\nname = "A"\n'
        'quantity = 1\nroute = [\n  { modules = ["P", "Q"], process = 9 },\n]\n'
    )
    write(case("example-3"), path)
    assert read(path) == case("example-3")


def test_awkward_names_round_trip(tmp_path):
    name = "晶圆 \"$x$\" \\ [b] 🙂 'q'"
    instance = Instance(Robot(3, 2), [WaferType(name, 1, [Step([name], 1)])], name)
    write(instance, tmp_path / "tool.toml")
    assert read(tmp_path / "tool.toml") == instance


def test_defaults_and_exact_decimals(tmp_path):
    text = EXAMPLE.replace('format = 1\nname = "example-3"', "").replace("move = 2", "move = 0.1")
    (tmp_path / "mine.toml").write_text(text)
    instance = read(tmp_path / "mine.toml")
    assert instance.name == "mine"
    assert instance.robot == Robot(6, Fraction(1, 10), unload=6, swap=Fraction(121, 10))
    assert Step(["P"], np.float64(0.1), np.int64(3)) == Step(["P"], Fraction(1, 10), 3)


def test_an_instance_is_frozen_hashable_and_picklable():
    instance = case("example-3")
    with pytest.raises(dataclasses.FrozenInstanceError):
        instance.name = "other"
    assert len({instance, pickle.loads(pickle.dumps(instance))}) == 1
    assert dataclasses.replace(instance, name="other").types == instance.types


def test_all_faults_come_at_once(tmp_path):
    text = EXAMPLE
    for old, new in {
        "move = 2": "move = 2\nswap = 5",
        "process = 478": "process = -478",
        "max_delay = 28": "max_dealy = 28",
        "quantity = 600\n": "",
        'name = "C"': 'name = "A"',
        '["PM6"], process = 230': '["PM6", "PM1"], process = nan',
    }.items():
        text = text.replace(old, new)
    message = refusal(tmp_path / "bad.toml", text)
    for words in (
        "robot.swap = 5: must be at least load + unload, 12 s",
        "type A, step 1: process = -478: must be a number of seconds from 0 to 1,000,000",
        "max_dealy = 28: is an unknown key; did you mean max_delay?",
        "type B: quantity: is missing",
        "name = 'A': is a duplicate",
        "step 3: process = NaN",
        "overlap only in part",
    ):
        assert words in message


@pytest.mark.parametrize(
    "value",
    ["inf", "1e308", "1e999999999", "1e-999999999", "1e-30", "true", '"70"', "[1]", "9" * 99],
)
def test_absurd_numbers(tmp_path, value):
    assert "process = " in refusal(tmp_path / "bad.toml", EXAMPLE.replace("478", value))


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("a.toml", "x = " + "[" * 50_000 + "]" * 50_000, "nested too deeply"),
        ("a.toml", "a." * 200_000 + "a = 1", "nested too deeply"),
        ("a.json", "[" * 100_000, "nested too deeply"),
        ("a.json", '{"robot": 1, "robot": 2}', "duplicate"),
        ("a.json", "9" * 9999, "not valid JSON"),
        ("a.json", "1e" + "9" * 40, "absurd exponent"),
        ("a.json", "[]", "must be a table"),
        ("a.toml", "[robot", "not valid TOML"),
        ("a.toml", b"\x89PNG\r\n\x1a\n\0" + bytes(range(1, 200)), "not a text file"),
        ("a.toml", "#" * 2_000_001, "limit of 2,000,000 bytes"),
        ("a.toml", EXAMPLE.replace("format = 1", "format = 5"), "later msscheck"),
        ("a.toml", EXAMPLE.replace("PM3", "LL"), "loadlock"),
        ("a.toml", EXAMPLE.replace("PM2", "PM1"), "each module once"),
        ("a.toml", EXAMPLE + "[[types]]\n" * 200, "the limit is 100"),
        ("a.yaml", "", "must end in"),
    ],
    ids=range(15),
)
def test_broken_files(tmp_path, name, text, words):
    assert words in refusal(tmp_path / name, text)


junk = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=4),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3) | st.integers(), inner, max_size=2),
)  # fmt: skip


@given(st.data(), junk)
def test_any_value_anywhere_is_read_or_refused(data, value):
    document = holder = copy.deepcopy(case("example-3").to_dict())
    while True:
        key = data.draw(
            st.sampled_from(list(holder if isinstance(holder, dict) else range(len(holder))))
        )
        if not isinstance(holder[key], dict | list) or data.draw(st.integers(0, 3)) == 0:
            break
        holder = holder[key]
    holder[key] = value
    try:
        instance = Instance.from_dict(document)
    except InputError as error:
        assert error.faults
    else:
        assert Instance.from_dict(instance.to_dict()) == instance


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_documents_survive_other_encodings_and_line_ends(tmp_path, encoding):
    instance = Instance(Robot(3, 2), [WaferType("Prüfung", 1, [Step(["P"], 1)])])
    for path in tmp_path / "a.toml", tmp_path / "a.json":
        write(instance, path)
        path.write_bytes(path.read_text("utf-8").replace("\n", "\r\n").encode(encoding))
        assert read(path) == instance


def test_the_papers_notation():
    pattern = "{([1],2,1,[1]),([1],1,[1])}"
    built = Instance.from_pattern(
        "{([1], 2, 1, [1]), ([1], 1, [1])}",
        [[96, 442, 212, 81], [96, 172, 81]],
        [[12, 28, 26, 25], [12, 30, 25]],
        robot=Robot(10, 2),
        quantities=[480, 200],
    )
    assert built.pattern == case("example-2").pattern == pattern
    assert closedform.solve(built).order_time == 115_200
    assert case("two-shared-groups").pattern == "{([1]a,1),([1]a,1),([1]b),([1]b,1)}"


@given(instances | any_tools(20))
def test_a_printed_pattern_reads_back_to_the_same_structure(instance):
    process = [[step.process for step in each.route] for each in instance.types]
    again = Instance.from_pattern(instance.pattern, process, robot=instance.robot)
    assert again.stations.of_step == instance.stations.of_step
    assert list(map(len, again.stations.modules)) == list(map(len, instance.stations.modules))


@pytest.mark.parametrize(
    ("pattern", "words"),
    [("{(1,)}", "must look like"), ("{([1]),([2])}", "is shared with"), ("(1,1)", "lengths"), ("(999)", "limit")],
)  # fmt: skip
def test_bad_patterns(pattern, words):
    with pytest.raises(InputError, match=words):
        Instance.from_pattern(pattern, [[1]], robot=Robot(3, 2))


@pytest.mark.parametrize("solve", [closedform.solve, solve_lp, solve_event, solve_milp])
@pytest.mark.parametrize(
    ("routes", "words"),
    [
        ([[("P", 9), ("Q", 9), ("P", 9)]], r"step 3 of A \(P\) is a revisit"),
        ([[("P", 9), ("P", 9)], [("P", 9), ("P", 9)]], "is a revisit"),
        ([[("P", 9)], [("P", 8)]], r"step 1 of B \(P\) has other times"),
        ([[("P", 9, 1)], [("P", 9)]], "other times"),
        ([[("P", 9), ("Q", 9)], [("Q", 9), ("P", 9)]], "same order"),
        ([[("P", 9), ("Q", 9)], [("P", 9)], [("Q", 9)]], r"step 2 of A \(Q\) is shared, but not with B"),
    ],
)  # fmt: skip
def test_what_the_paper_leaves_out_is_named(solve, routes, words):
    with pytest.raises(OutOfScopeError, match=words):
        solve(tool(*routes))


@given(any_tools(24))
def test_a_refusal_always_has_a_reason(instance):
    try:
        result = closedform.solve(instance)
    except OutOfScopeError as error:
        assert "the paper assumes" in str(error)
    else:
        assert result.cycle_time == solve_lp(instance).cycle_time


def test_stated_times_stay_as_stated(tmp_path):
    msscheck.write(msscheck.read(DATA / "stated-swap.toml"), tmp_path / "again.toml")
    instance = msscheck.read(tmp_path / "again.toml")
    assert msscheck.sweep(instance, {"robot.move": [1]}).cycle_time.tolist() == [32]
    quick = tool([("P", 1)], robot=Robot(3, 2, unload=3))
    assert msscheck.sweep(quick, {"robot.load": [4]}).cycle_time.tolist() == [22]
