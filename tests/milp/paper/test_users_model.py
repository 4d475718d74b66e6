"""The Pyomo model that a user reads is the one that is solved, and theirs to change."""

import json
from fractions import Fraction

import pyomo.environ as pyo
import pytest
from hypothesis import given

import closedform
import msscheck
from milp import highs
from milp.paper import model as paper_model
from milp.paper import templates
from milp.paper.lp import solve_lp, solve_lp_plain
from msscheck.benchmark.plan import Plan
from msscheck.benchmark.rows import run_chunk
from tests.tools import case, instances, shell


@pytest.fixture
def equal_waits(monkeypatch):
    """The edit of `model.py` that gives all types the same in-swap wait at a shared step."""

    def equations(model, cycle, names, service_interval, stated=paper_model._paper_equations):
        stated(model, cycle, names, service_interval)
        model.equal_waits = pyo.ConstraintList()
        for _, (first, *others) in cycle.segments:
            for leg in others if first.steps[0] else ():
                waits = (model.wait_during[names[at.type], at.steps[0]] for at in (first, leg))
                model.equal_waits.add(next(waits) == next(waits))

    monkeypatch.setattr(paper_model, "_paper_equations", equations)
    templates._template.cache_clear()
    yield
    templates._template.cache_clear()


def test_solve_and_check_obey_a_constraint_that_spans_legs(equal_waits):
    plan, changed = Plan.of(), []
    for instance in map(plan.instance, range(500)):
        result, (status, cycle_time) = msscheck.solve(instance, "lp"), solve_lp_plain(instance)
        assert result.status == status
        assert float(result.cycle_time or 0) == pytest.approx(cycle_time or 0)
        changed += [instance] * (result.status != closedform.solve(instance).status)
    assert len(changed) == 3
    assert [msscheck.check(tool, "closedform,lp").outcome for tool in changed] == ["disagree"] * 3


def test_a_run_finds_that_its_fast_route_lacks_the_constraint(equal_waits):
    rows = run_chunk(Plan.of(count=60), 0)
    failed = [row for row in rows if row["outcome"] == "disagree"]
    assert {(row["kind"], row["fast_route"]) for row in failed} == {("fast route", "differs")}
    assert "lacks the constraint equal_waits[1]" in failed[0]["detail"]


def test_a_run_holds_its_fast_route_against_the_model_in_every_family():
    plan = Plan.of(count=60)
    compared = {row["family"] for row in run_chunk(plan, 0) if row["fast_route"] == "same"}
    assert compared == {"paper", *(family.name for family in plan.suite.families)}


@pytest.mark.parametrize(
    ("name", "method", "options", "objective"),
    [("example-2", "lp", {}, 120), ("example-2", "closedform", {}, 120), ("example-2", "event", {}, 238),
     ("example-2", "milp", {}, 115_200), ("ctfp-141", "lp", {"eta": 1}, 78), ("ctfp-141", "lp", {}, None)],
)  # fmt: skip
def test_a_model_has_the_answer_of_its_method(name, method, options, objective):
    model = msscheck.pyomo_model(case(name), method, **options)
    assert isinstance(model, pyo.ConcreteModel)
    assert highs.solve_plain(model)[1] == (objective and pytest.approx(objective))


def test_the_models_of_real_tools_are_in_seconds():
    tool = msscheck.example("one-arm").with_quantities([2])
    for method, measure, options in [
        ("sequence", "period", {"sequence": "backward"}),
        ("makespan", "makespan", {}),
    ]:
        expected = getattr(msscheck.solve(tool, method, **options), measure)
        model = msscheck.pyomo_model(tool, method, **options)
        assert highs.solve_plain(model)[1] == pytest.approx(float(expected))


def test_the_model_of_free_gives_its_period_in_seconds(tmp_path):
    tool = msscheck.Instance.from_pattern("(1)", [[10.5]], robot=msscheck.Robot(1, 1))
    model = msscheck.pyomo_model(tool, "free")
    pyo.SolverFactory("highs").solve(model)
    assert pyo.value(model.period) == pytest.approx(10.5 + 3)
    model.write(str(tmp_path / "free.lp"))  # The writer takes only linear models.


def test_a_user_may_add_a_constraint_by_type_and_step():
    model = msscheck.pyomo_model(case("example-1"))
    model.longer = pyo.Constraint(expr=model.cycle_time >= 204.5)
    assert pyo.check_optimal_termination(pyo.SolverFactory("highs").solve(model))
    assert pyo.value(model.cycle_time) == pytest.approx(204.5)
    assert pyo.value(model.sojourn["A", 1]) >= case("example-1").types[0].route[0].process


@pytest.mark.parametrize(
    ("tool", "options", "cause"),
    [("one-arm", {}, "does not take a robot with one arm"), ("example-2", {"mix": [1, 1]}, "mix: goes with"),
     ("example-2", {"method": "sequence"}, "sequence: is missing")],
)  # fmt: skip
def test_no_model_drops_a_rule_or_an_option(tool, options, cause):
    with pytest.raises(msscheck.InputError, match=cause):
        msscheck.pyomo_model(msscheck.example(tool), **options)


@given(instances)
def test_the_waits_of_the_lp_fill_a_subcycle_and_its_stays_keep_their_limits(instance):
    result, paper = solve_lp(instance), closedform.solve(instance)
    assert [step[:7] for step in result.steps] == [step[:7] for step in paper.steps]
    assert result.to_dict().keys() >= {"steps", "spare_wait", "virtual_waits"}
    if not result.schedulable:
        assert {step.sojourn for step in result.steps} == {None}
        return
    routes = [step for wafer_type in instance.types for step in wafer_type.route]
    for report, step in zip(result.steps, routes, strict=True):
        assert report.sojourn >= step.process
        assert step.max_delay is None or report.sojourn <= step.process + step.max_delay
    waited = {wafer_type.name: Fraction() for wafer_type in instance.types}
    for report in result.steps:
        waited[report.type] += report.wait_before + report.wait_during
    lanes = [instance.types[lane.types[0]].name for lane in result._cycle.lanes]
    in_lanes = sum(waited[name] + sum(result.virtual_waits.get(name, ())) for name in lanes)
    assert result.robot_time + result.spare_wait + in_lanes == result.cycle_time


def test_a_model_in_exact_fractions_leaves_the_json_clean(tmp_path, monkeypatch):
    refined, instance = [], Plan.of().instance(961)
    monkeypatch.setattr(highs, "_refine", lambda *given, refine=highs._refine: refined.append(1) or refine(*given))  # fmt: skip
    result = solve_lp(instance)
    msscheck.write(instance, tmp_path / "a.toml")
    done = shell("solve", tmp_path / "a.toml", "--method", "lp", "--json")
    assert refined and json.loads(done.stdout)["status"] == result.status
