"""The answer comes first, on one screen and in the paper's terms."""

import operator
import re
from dataclasses import replace
from fractions import Fraction

import pytest

import msscheck
from msscheck import Instance, Robot, Step, WaferType
from msscheck.benchmark.suites import read_any_suite
from msscheck.text import answers
from msscheck.text.passages import Fact
from msscheck.text.swaps import SwapSequence
from tests.tools import CASES, case, shell, tool

E3 = CASES / "example-3.toml"
FAMILIES = [family.name for family in read_any_suite(None).families]


def lines_of(out, err):
    lines = (out + err).splitlines()
    assert max(len(line) for line in lines if "msscheck" not in line) <= 80
    return lines


@pytest.mark.parametrize("encoding", ["utf-8", "ascii"])
@pytest.mark.parametrize(
    ("arguments", "most"),
    [
        (["solve", "example-3.toml"], 45),
        (["solve", "example-3.toml", "--method", "lp"], 45),
        pytest.param(["check", "example-3.toml", "--time-limit", 2], 30, marks=pytest.mark.slow),
        pytest.param(["bench", "--count", 150, "--jobs", 1], 30, marks=pytest.mark.slow),
    ],
    ids=["solve", "lp", "check", "bench"],
)
def test_the_answer_fits_on_one_screen_in_any_encoding(tmp_path, arguments, most, encoding):
    msscheck.write(case("example-3"), tmp_path / "example-3.toml")
    done = shell(*arguments, cwd=tmp_path, PYTHONIOENCODING=encoding, PYTHONUTF8="1", COLUMNS="")
    assert done.returncode == 0
    assert len(lines_of(done.stdout, done.stderr)) <= most
    assert ("ψ" if encoding == "utf-8" else "psi") in done.stdout
    assert "\\u" not in done.stdout


@pytest.mark.parametrize("method", ["closedform", "lp", "event", "milp"])
def test_every_known_case_is_as_short(cli, method):
    files = sorted(CASES.glob("*.toml"))
    assert len(files) >= 15
    for file in files:
        run = cli("solve", file, "--method", method)
        assert len(lines_of(run.out, run.err)) <= 48, file


def test_example_3_has_the_papers_numbers_in_the_papers_order(cli):
    assert cli("solve", E3).out.splitlines()[:7] == [
        "example-3: it runs (schedulable, by closedform).",
        "  Case: 2.1 (Theorem 2, Case 1)",
        "  Cycle time: ψ = 132 s, which is φ_Lmax, at step 2 of B (PM5)",
        "  Workloads: φ_Lmax = 132 s > φ_Umin = 129 s: the ranges do not overlap",
        "  Decided by: ψ_Rc = 112 s ≤ Ψ = 116 s",
        "  η: 2 for A, 1 for B, 1 for C, as Eq. (14) gives",
        "  R_opt: 1:1:1, with virtual wafers 20 of A, 0 of B, 50 of C",
    ]
    sequence = SwapSequence(msscheck.solve(E3))
    assert [sequence.subcycle(n) for n in range(sequence.subcycles)] == [
        [
            "ω^P=4 → LL(A) → PM1/PM2(A, ω^R=12) → PM3(A)",
            "LL(C) → PM4(B) → PM5(C) → PM6(C, ω^R=4)",
        ],
        [
            "ω^P=4 → virtual modules of A, idle for 60 s",
            "LL(B) → PM4(C) → PM5(B) → 1 virtual module → ω^Va=4",
        ],
    ]


def test_check_opens_with_each_verdict_and_psi(cli):
    run = cli("check", CASES / "example-2.toml", "--methods", "closedform,lp,event")
    assert [" ".join(line.split()) for line in run.out.splitlines()[1:5]] == [
        "method verdict ψ (s) lot done (s)",
        "closedform optimal for the paper's equations 120 116158",
        "lp optimal for the paper's equations 120 116158",
        "event optimal for the paper's order of visits 119 115190",
    ]


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ([], ["Its η: 2 for A, 1 for B, 1 for C, as Eq. (14) gives"]),
        (
            ["--eta", 1],
            [
                "Its η: 1 for A, 1 for B, 1 for C, where Eq. (14) gives 2, 1, 1",
                "The η of milp: 2 for A, 1 for B, 1 for C, as Eq. (14) gives",
            ],
        ),
    ],
)
def test_check_names_the_eta_that_its_verdicts_are_about(cli, options, expected):
    lines = cli("check", E3, "--methods", "closedform,lp,milp", *options).out.splitlines()
    assert [line.strip() for line in lines if "Eq. (14)" in line] == expected


@pytest.mark.parametrize("method", ["closedform", "lp"])
def test_a_table_whose_rows_of_a_shared_step_differ_says_whose_waits_they_are(cli, method):
    note = "ξ and ω^R go by the type lifted out, ω^P and τ by that put in."
    assert note in cli("solve", CASES / "slot-on-shared-step.toml", "--method", method).words
    assert note not in cli("solve", E3, "--method", method).words


def test_a_no_gives_the_failed_comparison_its_scope_and_the_next_step(cli):
    words = cli("solve", CASES / "boundary-just-misses.toml").words
    assert "Decided by: ψ_Rc = 112 s > Ψ = 111.999 s, by 0.001 s" in words
    assert "not about every way to run the tool" in words
    assert "raise max_delay at step 1 of A (PM1/PM2) by 0.001 s" in words


def test_what_is_the_closed_forms_is_labelled_so(cli):
    words = cli("solve", CASES / "example-2.toml", "--method", "event").words
    assert "Cycle time: ψ = 119 s, the mean of its subcycles" in words
    assert "The closed form's case: 1.2 (Theorem 1, Case 2), with ψ = 120 s" in words
    words = cli("solve", CASES / "ctfp-141.toml", "--method", "milp").words
    assert "η: 1 for A, where Eq. (14) gives 2" in words
    assert "with ψ = 78 s" in words


def test_a_long_sequence_is_cut_with_a_pointer(cli):
    short, full = (cli("solve", CASES / "example-1.toml", *flags).words for flags in ([], ["-v"]))
    assert "repeats after 6 subcycles" in short
    assert "It is cut after 2 subcycles: --verbose" in short
    assert (short.count("LL(C)"), full.count("LL(C)"), "It is cut" in full) == (2, 6, False)
    msscheck.write(tool([("P", 1_000_000)], robot=Robot(1, 1)), "slow.toml")
    assert "It is cut after 24 subcycles: --events" in cli("solve", "slow.toml", "-v").words


def test_only_symbols_are_spelled_out_and_before_the_layout(tmp_path):
    types = [WaferType("ψηφ", 2, [Step(["Pτ"], 80, 9)])]
    msscheck.write(Instance(Robot(6, 2), types), tmp_path / "ψ.toml")
    out = shell("solve", "ψ.toml", cwd=tmp_path, PYTHONIOENCODING="ascii").stdout
    assert "\\u03c8\\u03b7\\u03c6" in out
    assert "P\\u03c4" in out
    assert "psi.toml" not in out
    out = shell("solve", E3, PYTHONIOENCODING="cp1252").stdout
    assert "Decided by: psi_Rc = 112 s <= Psi = 116 s" in out
    assert len({len(line) for line in re.findall("(?m)^(?:type|[ABC]) .*", out)}) == 1


def variants():
    """Tools of every family, also with overruns, another η and no limits."""
    for family in FAMILIES:
        for index in range(6):
            drawn = msscheck.generate(family, index, seed=5)
            unlimited = [
                replace(wafers, route=[replace(step, max_delay=None) for step in wafers.route])
                for wafers in drawn.types
            ]
            yield drawn, None
            yield [
                (drawn.with_overrun(Fraction(1, 1000)), None),
                (drawn, 2),
                (replace(drawn, types=unlimited), None),
            ][index % 3]


HOLDS = {"<": operator.lt, "≤": operator.le, ">": operator.gt, "=": operator.eq}
SYMBOLS = {
    "ψ_Rc": "robot_time",
    "φ_Lmax": "largest_lower_workload",
    "φ_Umin": "smallest_upper_workload",
    "Ψ": "robot_budget",
}


def test_each_printed_comparison_holds():
    cases, symbol = set(), "|".join(SYMBOLS)
    for instance, eta in variants():
        result = msscheck.solve(instance, eta=eta)
        passages = answers.of_result(result, lambda advice: advice.text, verbose=False)
        facts = dict(passage for passage in passages if isinstance(passage, Fact))
        if result.obstacle:
            assert "Case" not in facts
            continue
        cases.add(result.case)
        assert ("Figures" in facts) == instance.has_overruns
        text = f"{facts['Workloads']}; {facts['Decided by']}"
        values = {name: getattr(result, attribute) for name, attribute in SYMBOLS.items()}
        assert all(name in text for name in SYMBOLS)
        for name, number in re.findall(rf"({symbol}) = (?:about )?(-?[\d.]+) s", text):
            assert float(number) == pytest.approx(values[name], abs=1e-3)
        bare = re.sub(r" = (?:about )?-?[\d.]+ s(?: \(-?\d+/\d+\))?", "", text)
        relations = re.findall(rf"(?=({symbol}) (.) ({symbol}))", bare)
        assert len(relations) >= 2
        assert all(HOLDS[sign](values[one], values[two]) for one, sign, two in relations)
    assert len(cases) == 6


def followed(sequence, robot, subcycle, clock):
    """Do as the words say. Give the start of each swap, and the time at the end."""
    swaps, visit = [], float(robot.swap + robot.move)
    for words in " → ".join(sequence.subcycle(subcycle)).split(" → "):
        if swap := re.fullmatch(r"(\S+)\((\w+).*\)", words):
            swaps.append((swap[1], swap[2], clock))
            clock += visit
        clock += sum(map(float, re.findall(r"(?:=|idle for )([\d.]+)", words)))
        clock += visit * sum(map(int, re.findall(r"(\d+) virtual", words)))
    return swaps, clock


@pytest.mark.parametrize("method", ["closedform", "lp"])
def test_a_robot_that_follows_the_printed_sequence_keeps_the_methods_own_schedule(method):
    followed_tools = 0
    for instance, eta in variants():
        result = msscheck.solve(instance, method, eta=eta)
        if not result.schedule:
            continue
        followed_tools += 1
        sequence, psi = SwapSequence(result), float(result.cycle_time)
        paper, types = msscheck.solve(instance, eta=eta), result.instance.types
        per_second = result.schedule.ticks_per_second
        unloads = {
            (types[wafer.type].name, number): wafer.unload_at(number) / per_second
            for wafer in result.schedule.itineraries
            for number in range(1, len(types[wafer.type].route) + 1)
        }
        for subcycle in range(min(sequence.subcycles, 6)):
            swaps, end = followed(sequence, result.instance.robot, subcycle, 0)
            assert end == pytest.approx(psi, abs=0.02)
            expected = paper.sequence(subcycle)
            assert [name for _, name, _ in swaps] == [name for name, _ in expected]
            lead = re.match(r"(?:ω\^P=([\d.]+))?", sequence.subcycle(subcycle)[0])[1] or 0
            for (_, _, start), key in zip(swaps, expected, strict=True):
                if key in unloads:
                    assert start - float(lead) == pytest.approx(unloads[key] % psi, abs=0.02)
    assert followed_tools > 50
