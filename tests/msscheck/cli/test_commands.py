import json
import shutil
import subprocess
import sys
from dataclasses import replace

import pytest

import msscheck
from msscheck import Instance, Step, WaferType
from tests.tools import CASES, DATA, case, edited, environment, shell, tool

E2, E3, NO = (CASES / f"{name}.toml" for name in ("example-2", "example-3", "ctfp-141"))
NAMES = ["[bold]x[/red]", "$\\frac{a$ <b>&", "晶圆_é"]


def oddly_named(path):
    types = [WaferType(name, 2, [Step([name], 80, 9)]) for name in NAMES]
    msscheck.write(Instance(case("example-3").robot, types, NAMES[0]), path)
    return path


def test_the_json_contract(cli):
    run = cli("solve", CASES / "two-shared-groups.toml", NO, "--json")
    yes, no = map(json.loads, run.out.splitlines())
    assert run.status == 1
    assert yes.items() >= {
        "name": "two-shared-groups", "method": "closedform", "status": "optimal", "case": "1.1",
        "eta": dict.fromkeys("ABCD", 1), "cycle_time": 71.5, "cycle_time_exact": "143/2",
        "period": 143, "mix": dict.fromkeys("ABCD", 1), "order_time": 7150,
        "virtual_wafers": {"A": 25, "B": 25, "C": 0, "D": 0},
    }.items()  # fmt: skip
    assert (no["status"], no["case"], no["eta"]) == ("infeasible", "1.3", {"A": 2})
    assert {no[key] for key in ("cycle_time", "period", "mix", "order_time", "virtual_wafers")} == {
        None
    }


@pytest.mark.parametrize("method", ["closedform", "lp", "event", "milp", "free"])
def test_every_methods_events_replay(cli, tmp_path, method):
    file = CASES / "slot-on-shared-step.toml"
    assert cli("solve", file, "--method", method, "--events", "events.csv").status == 0
    assert (
        "valid; 350 loads and unloads replayed exactly" in cli("replay", file, "events.csv").words
    )
    rows = (tmp_path / "events.csv").read_text().splitlines()
    assert rows[0] == "start,end,action,module,wafer,type"
    (tmp_path / "events.csv").write_text("\n".join(rows[:-1]))
    run = cli("replay", file, "events.csv", "--json")
    assert (run.status, json.loads(run.out)["breaches"][0]["rule"]) == (1, "unfinished")


@pytest.mark.parametrize("model", ["model.lp", "model.MPS"])
def test_writing_a_model_leaves_the_json_clean(tmp_path, model):
    done = shell("solve", E2, "--method", "lp", "--json", "--write-model", model, cwd=tmp_path)
    assert json.loads(done.stdout)["cycle_time"] == 120
    assert "module_cycle(B_2)" in (tmp_path / model).read_text()


def test_a_bad_file_does_not_stop_the_rest(cli):
    for name in "solve", "check":
        run = cli(name, "missing.toml", CASES / "ctfp-131.toml", "--json")
        assert (run.status, json.loads(run.out)["name"]) == (2, "ctfp-131")
        assert "missing.toml: cannot be read" in run.err


def test_no_schedule_and_no_scope_point_to_plan(cli, tmp_path):
    cli("solve", E2, "--events", "events.csv")
    earlier = (tmp_path / "events.csv").read_text()
    run = cli("solve", NO, "--events", "events.csv")
    assert (run.status, (tmp_path / "events.csv").read_text()) == (1, earlier)
    assert f"msscheck plan {NO}\n    msscheck solve {NO} --method free" in run.out
    msscheck.write(tool([("P", 9), ("Q", 9), ("P", 9)]), tmp_path / "revisit.toml")
    run = cli("solve", "revisit.toml")
    assert run.status == 2
    assert "revisit.toml: step 3 of A (P) is a revisit" in run.err
    assert "--method free" in run.err and "msscheck plan revisit.toml" in run.err
    assert cli("solve", "revisit.toml", "--method", "free", "--mix", "1").status == 0
    assert cli("check", "revisit.toml", "--methods", "closedform,lp").status == 2


@pytest.mark.parametrize("method", ["closedform", "lp"])
def test_unschedulable_says_what_would_do(cli, method):
    run = cli("solve", CASES / "boundary-just-misses.toml", "--method", method)
    assert "raise max_delay at step 1 of A (PM1/PM2) by 0.001 s" in run.words


def test_a_time_out_is_undecided(cli):
    assert cli("solve", E2, "--method", "event", "--time-limit", 1e-9).status == 3
    assert (
        cli("check", E2, "--methods", "closedform,lp", "--time-limit", 1e-9, "--json").status == 3
    )


@pytest.mark.parametrize(
    "arguments",
    [
        ["solve", E3, "--eta", "x"], ["solve", E3, "--eta", "1,2"], ["solve", E3, "--mix", "1:1:1"],
        ["solve", E3, "--method", "simplex"], ["solve", E3, "--method", "lp,event"],
        ["solve", E3, "--time-limit", "nan"], ["solve", E3, "--seed", "-1"],
        ["solve", E3, "--method", "milp", "--eta", "1"], ["solve", E3, "--gantt", "a.gif"],
        ["solve", E3, E2, "--events", "a.csv"], ["solve", E3, "--events", "no/such/folder.csv"],
        ["solve", E3, "--write-model", "a.txt"],
        ["solve", E3, "--encoding", "klingon"], ["solve", "."],
        ["bench", "--count", "0"], ["bench", "--jobs", "0"], ["bench", "--methods", "x"],
        ["bench", "--subject", "nothing:here"], ["bench", E3], ["generate", "nothing"],
        ["example", "nothing"], ["export", ".", "a.csv"], ["replay", E3, E3],
        ["map", E3, "PM1.process=1:9", "PM1.process=1:9", "a.svg"], ["map", E3, "x", "y", "a.svg"],
    ],
    ids=lambda arguments: " ".join(str(a).rpartition("/")[2] for a in arguments),
)  # fmt: skip
def test_bad_usage_is_status_2(cli, arguments):
    run = cli(*arguments)
    assert (run.status, run.err[:6]) == (2, "error:")


def test_an_input_is_never_overwritten(cli, tmp_path):
    cli("example", "sheet")
    before = (tmp_path / "sheet.csv").read_text() + "\n"
    (tmp_path / "sheet.csv").write_text(before)
    assert cli("solve", "sheet.csv", "--events", "sheet.csv").status == 2
    assert cli("example", "sheet").status == 2
    assert (tmp_path / "sheet.csv").read_text() == before


def test_a_lot_too_long_to_list_is_refused_but_still_solved(cli, tmp_path):
    msscheck.write(edited(case("example-3"), quantity=1_000_000), tmp_path / "big.toml")
    assert cli("solve", "big.toml").status == 0
    assert (
        "limit for listing them is 2,000,000" in cli("solve", "big.toml", "--events", "e.csv").err
    )


def test_check_shows_all_methods_and_a_conclusion(cli):
    shutil.copy(E2, "tool.toml")  # The suggested command holds the path, and is never wrapped.
    run = cli("check", "tool.toml", "--time-limit", 1, "--verbose")
    assert run.status == 0
    assert "event optimal for the paper's order of visits 119 115190 21.3" in run.words
    assert "event 119 238 1:1 114240 1.7%" in run.words
    assert "right about its equations, but the same sequence runs 0.8% faster without" in run.words
    assert "\nfree " in run.out
    assert max(map(len, run.out.splitlines())) <= 80


def test_a_suggested_command_stays_on_one_line_however_long(cli):
    name = f"{'a long name ' * 8}.toml"
    shutil.copy(E2, name)
    assert f"\n    msscheck plan '{name}'\n" in cli("solve", name).out


def test_the_starter_files_describe_one_tool(cli, tmp_path):
    assert cli("example", "starter").status == cli("example", "sheet").status == 0
    assert msscheck.read("starter.toml").types == msscheck.read("sheet.csv").types
    assert cli("solve", "starter.toml").status == 0


def test_generate_gives_the_instance_of_a_run(cli):
    assert cli("generate", "groups", "--index", 4, "--seed", 3, "--out", "a.json").status == 0
    assert msscheck.read("a.json") == msscheck.generate("groups", 4, seed=3)


def test_help_and_version(cli):
    for name in [], ["solve"], ["check"], ["bench"], ["replay"], ["example"], ["generate"], ["map"]:
        text = cli(*name, "--help").out
        assert "Examples:\n" in text
        assert max(map(len, text.splitlines())) <= 80
    assert "Pyomo 6." in cli("--version").out
    assert "HiGHS 1." in cli("--version").out


def test_names_stay_text_on_any_console(cli, tmp_path):
    file = oddly_named(tmp_path / "odd.toml")
    assert all(name in cli("solve", file).out for name in NAMES)
    done = shell("solve", file, PYTHONIOENCODING="ascii")
    assert (done.returncode, done.stdout.isascii()) == (0, True)
    assert "\x1b" not in done.stdout


def test_the_closed_form_loads_no_heavy_library():
    script = (
        f"import sys, msscheck, msscheck.cli; msscheck.solve({str(E3)!r}); "
        "heavy = {'pyomo', 'highspy', 'numpy', 'pandas', 'matplotlib', 'subprocess'}; "
        "print(heavy & set(sys.modules))"
    )
    assert (
        subprocess.check_output([sys.executable, "-c", script], env=environment()).strip()
        == b"set()"
    )


def test_an_example_without_a_name_lists_the_names(cli, tmp_path):
    assert "starter, sheet, one-arm, loadlocks" in cli("example").words
    assert msscheck.read(tmp_path / "starter.toml") == msscheck.example("starter")
    printed = cli("example", "--out", "-")
    assert (printed.out, "one-arm" in printed.err) == (
        (tmp_path / "starter.toml").read_text(),
        True,
    )


def test_a_generated_instance_can_be_printed(cli):
    run = cli("generate", "uneven", "--out", "-")
    assert (run.status, run.out) == (0, cli("generate", "uneven").out)


def test_a_proof_that_the_lot_cannot_run_decides_a_check(cli, tmp_path):
    instance = tool(
        [("P", 5), ("P", 5)], robot=msscheck.Robot(3, 2, arms=1, max_hold=0), quantity=1
    )
    msscheck.write(replace(instance, modules=[msscheck.Module("P", clean=9)]), tmp_path / "t.toml")
    run = cli("check", "t.toml", "--time-limit", 2, "--json")
    results = json.loads(run.out)["results"]
    assert (results["free"]["status"], results["makespan"]["status"]) == ("unknown", "infeasible")
    assert run.status == 0


def test_written_events_replay_despite_noise(cli):
    assert cli("solve", DATA / "noise.toml", "--eta", 1, "--events", "e.csv").status == 0
    assert cli("replay", DATA / "noise.toml", "e.csv").status == 0


@pytest.mark.parametrize("method", ["closedform", "lp", "event", "free"])
def test_an_eta_that_the_user_never_gave_is_no_reason_to_refuse(cli, method):
    run = cli("solve", DATA / "long-process.toml", "--method", method, "--workloads", "w.svg")
    assert (run.status, run.err) == (0, "")


@pytest.mark.parametrize("command", [["solve", "--method", "free"], ["check", "--json"]])
def test_ctrl_c_during_free_gives_the_best_so_far_and_status_130(cli, ctrl_c_during_free, command):
    run = cli(*command, DATA / "four-recipes.csv", "--time-limit", 60)
    assert run.status == 130
    assert "stopped by Ctrl-C" in run.words
