import pytest

import msscheck
from benchmarks import corpus
from tests.tools import EXPECTED, assert_replays, case, expected, table

REGRESSIONS = table(corpus.EXPECTED)

each_case = pytest.mark.parametrize("name", EXPECTED)


@each_case
@pytest.mark.parametrize("method", ["closedform", "lp"])
def test_the_papers_equations(name, method):
    result = msscheck.solve(case(name), method)
    assert " ".join(map(str, result.eta.values())) == EXPECTED[name]["eta"]
    for column in "robot_time", "cycle_time", "order_time":
        assert getattr(result, column) == expected(name, column)
    assert result.status == ("optimal" if result.cycle_time else "infeasible")
    assert result.case == (EXPECTED[name]["case"] if method == "closedform" else None)
    if result.schedule:
        assert_replays(result)


@each_case
def test_event(name):
    result = msscheck.solve(case(name), "event")
    assert result.cycle_time == expected(name, "event_cycle_time")
    assert result.proof.proves(result.period)


@each_case
def test_milp_and_the_search_over_eta(name):
    assert msscheck.solve(case(name), "milp").order_time == expected(name, "milp_order_time")
    assert msscheck.solve(case(name), eta="best").order_time == expected(name, "milp_order_time")


@each_case
def test_free_with_one_of_each(name):
    instance = case(name)
    result = msscheck.solve(instance, "free", mix=[1] * len(instance.types), time_limit=60)
    assert result.period == result.lower_bound == expected(name, "free_period_one_of_each")
    assert (result.status, result.gap, result.cycle_time) == ("optimal", 0, None)
    assert_replays(result)


@pytest.mark.slow
@pytest.mark.parametrize("name", REGRESSIONS)
def test_the_regression_corpus(name):
    instance = msscheck.read(corpus.CORPUS / f"{name}.toml")
    assert {"name": name} | corpus.answers(instance) == REGRESSIONS[name]


def test_every_file_of_the_corpus_has_answers():
    assert {file.stem for file in corpus.CORPUS.glob("*.toml")} == set(REGRESSIONS)
