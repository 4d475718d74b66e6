import hashlib
import json
from fractions import Fraction

import pytest

import closedform
from msscheck import InputError
from msscheck.benchmark.suites import read_suite
from tests.tools import ROOT, SUITE


def solved(family, count=120, **options):
    return [closedform.solve(SUITE.instance(family, 5, n), **options) for n in range(count)]


def rounding_distance(result):
    lower = dict.fromkeys(result.eta, 0)
    for step in result.steps:
        lower[step.type] = max(lower[step.type], step.workload_lower * result.eta[step.type])
    return min((time / result.robot_time % 1 - Fraction(1, 2) for time in lower.values()), key=abs)


@pytest.mark.parametrize(
    ("family", "distance"),
    [
        ("robot-at-lower", lambda r: r.largest_lower_workload - r.robot_time),
        ("robot-at-upper", lambda r: r.smallest_upper_workload - r.robot_time),
        ("robot-at-budget", lambda r: r.robot_budget - r.robot_time),
        ("lower-at-upper", lambda r: r.smallest_upper_workload - r.largest_lower_workload),
        ("eta-rounding", rounding_distance),
    ],
)
def test_boundary_families_lie_on_and_just_beside_their_boundary(family, distance):
    distances = list(map(distance, solved(family)))
    assert set(distances[::3]) == {0}
    assert sum(0 < each <= Fraction(1, 1000) for each in distances) >= 10
    assert sum(0 < -each <= Fraction(1, 1000) for each in distances) >= 10


def test_the_default_suite_covers_what_it_promises():
    results = solved("groups") + solved("odd-times")
    steps = [step for r in results for each in r.instance.types for step in each.route]
    reports = [step for r in results for step in r.steps]
    assert {r.case for r in results} == {"1.1", "1.2", "1.3", "2.1", "2.2", "2.3"}
    assert {step.zeta for step in reports} == {1, 2, 3, 4, 5}
    assert {eta for r in results for eta in r.eta.values()} >= {1, 2, 3}
    assert any(step.xi and step.zeta == 1 for step in reports)
    assert all(any(text in r.instance.pattern for r in results) for text in ("[3]", "]b"))
    assert {step.max_delay for step in steps} >= {None, 0}
    assert any(step.process.denominator > 1 for step in steps)


def test_instances_never_change():
    """Stored runs name their instances by seed, family and index."""
    drawn = [SUITE.instance(name, 0, n).to_dict() for name, n in map(SUITE.locate, range(500))]
    assert hashlib.sha256(json.dumps(drawn).encode()).hexdigest()[:16] == "7031d1c2c6dac372"


def test_rows_are_distinct_instances():
    assert len({SUITE.locate(row) for row in range(2000)}) == 2000


@pytest.mark.parametrize("path", sorted((ROOT / "benchmarks").glob("*.toml")), ids=lambda p: p.name)
def test_the_committed_suites_generate(path):
    suite = read_suite(path)
    assert suite.families
    for family in suite.families:
        types = suite.instance(family.name, 0, 0).types
        assert family.types[0] <= len(types) <= family.types[1]
        if family.wafers:
            assert sum(each.quantity for each in types) == family.wafers
        else:
            assert all(family.quantity[0] <= each.quantity <= family.quantity[1] for each in types)


def test_a_bad_suite_names_all_its_faults(tmp_path):
    (tmp_path / "s.toml").write_text(
        '[[families]]\nname = "a"\nkind = "x"\ntyps = 1\nsteps = [3, 1]'
    )
    with pytest.raises(InputError) as caught:
        read_suite(tmp_path / "s.toml")
    for words in "kind = 'x': must be one of", "did you mean types?", "steps = [3, 1]":
        assert words in str(caught.value)
