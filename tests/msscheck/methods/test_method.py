"""What the descriptions of the methods promise."""

import re
from dataclasses import fields
from itertools import product

import pytest

import msscheck
from msscheck.benchmark.suites import read_suite
from msscheck.methods import METHODS, run, takers
from msscheck.methods.options import Options
from wafertool.errors import OutOfScopeError
from wafertool.model.instance import Rule

RULES = [rule for rule in Rule if rule != Rule.OVERRUN]  # No method sees that one.
SUITE = read_suite("real-tools")
TOOLS = [SUITE.instance(family.name, 0, n) for family, n in product(SUITE.families, range(40))]


def with_rule(rule):
    return min((each for each in TOOLS if rule in each.extensions), key=lambda t: len(t.extensions))


@pytest.mark.parametrize(("name", "rule"), [(n, r) for n in METHODS for r in RULES if r not in METHODS[n].rules])  # fmt: skip
def test_a_rule_that_a_method_does_not_list_is_refused_with_those_that_take_the_tool(name, rule):
    instance = with_rule(rule)
    with pytest.raises(OutOfScopeError, match=rule) as caught:
        run(instance, name, Options(sequence="backward"))
    advised = re.findall(r"--method ([\w-]+)", str(caught.value))
    assert advised == takers(instance) and "makespan" in advised
    assert all(METHODS[other].rules.issuperset(instance.extensions) for other in advised)


@pytest.mark.parametrize("name", ["free", "makespan", "makespan-milp"])
def test_the_list_decides_and_not_the_code_behind_it(name, monkeypatch):
    monkeypatch.setattr(METHODS[name], "rules", METHODS[name].rules - {Rule.CLEANING})
    with pytest.raises(OutOfScopeError, match=f"^{name} does not take cleaning") as caught:
        run(with_rule(Rule.CLEANING), name, Options())
    assert f"--method {name}" not in str(caught.value)


def test_makespan_takes_every_rule():
    assert METHODS["makespan"].rules == set(RULES)


@pytest.mark.parametrize("method", METHODS.values(), ids=METHODS)
def test_a_description_names_only_what_exists(method):
    others = {*method.never_loses_to, *method.companions, method.stand_in_for} - {""}
    assert others <= METHODS.keys() - {method.name}
    assert {*method.options, *method.required, *method.chooses} <= {f.name for f in fields(Options)}
    assert hasattr(msscheck.Result, method.measure)


@pytest.mark.parametrize("command", ["solve", "check"])
def test_the_help_lists_them(cli, command):
    said = cli(command, "--help").words
    assert all(f"{name} {method.question.asks}" in said for name, method in METHODS.items())
