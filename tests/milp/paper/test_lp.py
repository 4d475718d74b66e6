import random
import shutil
import signal
import subprocess
from functools import partial

import highspy
import pyomo.core as pyo
import pytest
from hypothesis import given

from milp import highs
from milp.export import write_model
from milp.paper.eta import solve_milp
from milp.paper.event import solve_event
from milp.paper.lp import solve_lp, solve_lp_plain
from milp.paper.templates import departure_from_model
from msscheck import Instance, WaferType
from msscheck.methods import model_of
from msscheck.methods.options import Options
from robotorder.clock import Clock
from tests.tools import case, instances, tool
from wafertool.errors import TooLargeError


@given(instances)
def test_the_fast_route_has_the_matrix_and_the_answer_of_the_pyomo_model(instance):
    whole, fast = solve_lp(instance), solve_lp(instance, in_bulk=True)
    assert departure_from_model(fast) == ""
    assert (fast.status, fast.cycle_time) == (whole.status, whole.cycle_time)


@given(instances)
def test_the_plain_route_gives_the_same_answer(instance):
    fast, (status, cycle_time) = solve_lp(instance), solve_lp_plain(instance)
    assert status == fast.status
    assert cycle_time == (fast.cycle_time and pytest.approx(float(fast.cycle_time), rel=1e-9))


@pytest.mark.parametrize("solve", [solve_lp, solve_event, solve_milp])
def test_a_time_out_is_never_infeasible_and_does_not_linger(solve):
    assert solve(case("needs-another-order"), time_limit=1e-9).status == "unknown"
    assert solve(case("needs-another-order"), time_limit=30).status == "infeasible"


def test_a_coefficient_that_highs_would_mishandle_is_undecided():
    model = pyo.ConcreteModel()
    model.x = pyo.Var(bounds=(0, 1))
    model.row = pyo.Constraint(expr=1e15 * model.x >= 2e15)
    model.least = pyo.Objective(expr=model.x)
    assert highs.solve_model(model, Clock()).status == "unknown"


@pytest.mark.parametrize(
    "cycle_time", [lambda i: solve_lp(i).cycle_time, lambda i: solve_lp_plain(i)[1]]
)
def test_another_thread_count_in_the_process_does_no_harm(cycle_time):
    highspy.Highs.resetGlobalScheduler(True)
    other = highspy.Highs()
    other.silent()
    other.setOptionValue("threads", 2)
    other.minimize(other.addVariable())
    assert cycle_time(case("example-1")) == 204


@pytest.mark.parametrize(("domain", "size"), [(pyo.Binary, 40), (pyo.UnitInterval, 600)])
def test_ctrl_c_ends_a_solve_for_good(monkeypatch, domain, size):
    draw, model = random.Random(0), pyo.ConcreteModel()
    model.x = pyo.Var(range(size), domain=domain)
    model.rows = pyo.ConstraintList()
    for _ in range(5 if domain is pyo.Binary else size):
        weights = {n: draw.randrange(1, 100) for n in draw.sample(range(size), 40)}
        model.rows.add(
            sum(w * model.x[n] for n, w in weights.items()) == sum(weights.values()) // 2
        )
    model.least = pyo.Objective(expr=sum(model.x.values()))
    statuses, run = [], highspy.Highs.run

    def run_and_press_ctrl_c(solver):
        for callback in solver.cbMipInterrupt, solver.cbSimplexInterrupt:
            callback.subscribe(lambda event: signal.raise_signal(signal.SIGINT))
        outcome = run(solver)
        statuses.append(solver.getModelStatus())
        return outcome

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
            patch.setattr(highspy.Highs, "run", run_and_press_ctrl_c)
            highs.solve_model(model, Clock(20))
    finally:
        signal.signal(signal.SIGINT, before)
    assert statuses == [highspy.HighsModelStatus.kInterrupt]
    assert solve_lp(case("example-1")).cycle_time == 204


def write(instance, path, method):
    write_model(instance, partial(model_of, instance, method, Options()), path)


@pytest.mark.parametrize("method", ["lp", "event", "milp", "free"])
def test_glpk_reads_an_exported_mps_file(tmp_path, method):
    path = tmp_path / "model.mps"
    write(case("example-2"), path, method)
    assert "OBJSENSE" not in path.read_text()
    if shutil.which("glpsol"):
        subprocess.run(["glpsol", "--freemps", path, "--check"], check=True)


def test_too_many_candidates_for_eta_are_refused():
    with pytest.raises(TooLargeError, match="50,001 candidates"):
        solve_milp(tool([("PM1", 1_000_000)]))


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
@pytest.mark.parametrize(("method", "objective"), [("lp", 120), ("event", 238), ("milp", 115_200)])
@pytest.mark.parametrize("names", [("A", "B"), ("end\\ 晶圆 >= 1", "end\\ 晶片 >= 1")])
def test_an_exported_model_solves_to_the_same_value(tmp_path, suffix, method, objective, names):
    instance, path = case("example-2"), tmp_path / f"model{suffix}"
    types = [WaferType(n, t.quantity, t.route) for n, t in zip(names, instance.types, strict=True)]
    write(Instance(instance.robot, types), path, method)
    solver = highspy.Highs()
    solver.silent()
    solver.readModel(str(path))
    solver.run()
    assert solver.getObjectiveValue() == pytest.approx(objective)
    readable = "period" if method == "event" else "sojourn(A_1)" if "A" in names else "type1"
    assert readable in path.read_text("ascii")
