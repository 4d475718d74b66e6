"""A subject that hangs or kills its process."""

import json
import os
import signal
import subprocess
import time
from contextlib import suppress

import psutil
import pytest
from distributed import LocalCluster

import msscheck
from msscheck.benchmark import workers
from msscheck.subjects import child, subject
from tests.tools import CASES, ROOT, command, environment, shell

UNRULY = """
import ctypes, os, pathlib, subprocess, sys, time
import closedform

def solve(instance):
    with open("calls", "a") as calls:
        print(os.getpid(), file=calls)
    os.write(1, b"chatter\\n")
    if instance.name == "example-1":
        sum(range(10**15))  # C code that holds the interpreter's lock.
    if instance.name == "example-2":
        os._exit(0)
    if instance.name == "example-3":
        ctypes.string_at(0)
    return closedform.solve(instance)

def with_helper(instance):
    helper = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"])
    pathlib.Path("draft").write_text(f"{os.getpid()} {helper.pid}")
    os.rename("draft", "pids")
    sum(range(10**15))

def wrong_or_hanging(instance):
    if instance.name == "example-1" and instance == __import__("msscheck").example("example-1"):
        return 1
    with open("calls", "a") as calls:
        print("hung", file=calls)
    time.sleep(600)
"""
NOTES = [
    "subject: its process was stopped at the time limit of 0.5 s",
    "subject: its process ended with exit status 0",
    "subject: its process was ended by signal SIGSEGV",
]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "unruly.py").write_text(UNRULY)
    for name in "example-1", "example-2", "starter":
        msscheck.write(msscheck.example(name), f"{name}.toml")
    yield tmp_path
    child.stop_idle()


def eventually(condition):
    for _ in range(1200):
        if condition():
            return True
        time.sleep(0.05)
    return False


def is_gone(pid):
    with suppress(psutil.NoSuchProcess):
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    return True


@pytest.mark.slow
def test_a_run_goes_on_and_one_child_serves_all_healthy_instances(folder):
    frame = msscheck.bench(count=30, subject="unruly:solve", time_limit=0.5)
    assert list(frame.detail[:3]) == NOTES
    assert list(frame.outcome) == ["undecided"] * 3 + ["agree"] * 27
    assert (
        frame.attrs["counterexamples"][0]["types"]
        == msscheck.example("example-1").to_dict()["types"]
    )
    children = set(map(int, (folder / "calls").read_text().split()))
    assert len(children) == 4
    assert eventually(lambda: all(map(is_gone, children)))


@pytest.mark.slow
def test_check_goes_on_to_the_next_file(cli):
    files = "example-1.toml", "example-2.toml", "starter.toml"
    run = cli("check", *files, "--subject", "unruly:solve", "--time-limit", 0.5, "--json")
    checks = [json.loads(line) for line in run.out.splitlines()]
    assert [each["undecided"][0]["text"] for each in checks[:2]] == NOTES[:2]
    assert (run.status, checks[2]["outcome"]) == (3, "agree")


def test_a_function_passed_to_check_runs_here():
    processes = []
    msscheck.check("starter.toml", subject=lambda instance: processes.append(os.getpid()))
    assert processes == [os.getpid()]


def test_an_import_that_hangs_is_tried_once_in_a_run(folder, monkeypatch):
    monkeypatch.setattr(subject, "_LEAST_SECONDS_TO_IMPORT", 0.5)
    (folder / "stuck.py").write_text("open('tries', 'a').write('x')\nwhile True: pass")
    frame = msscheck.bench(count=5, subject="stuck:solve", time_limit=0.5)
    assert list(frame.detail) == [f"{NOTES[0]} for the import"] * 5
    assert (folder / "tries").read_text() == "x"


def test_an_import_that_dies_is_undecided_and_one_that_raises_is_bad_input(cli, folder):
    (folder / "dying.py").write_text("import os; os._exit(7)")
    run = cli("check", "starter.toml", "--subject", "dying:solve", "--json")
    assert (run.status, "exit status 7 during the import" in run.out) == (3, True)
    run = cli("check", "starter.toml", "--subject", "absent:solve", "--json")
    assert (run.status, "cannot be imported: ModuleNotFoundError" in run.err) == (2, True)


def test_a_slow_import_is_not_charged_to_an_instance(folder):
    (folder / "slow.py").write_text("import time; time.sleep(0.7)\nfrom closedform import solve")
    assert subject.Subject.of("slow:solve", 0.5)(msscheck.example("example-1")).cycle_time == 204


@pytest.mark.slow
def test_shrinking_gives_up_on_a_subject_that_hangs(folder):
    frame = msscheck.bench(count=1, subject="unruly:wrong_or_hanging", time_limit=0.5)
    assert (list(frame.outcome), len(frame.attrs["counterexamples"])) == (["disagree"], 1)
    assert (folder / "calls").read_text().split() == ["hung"] * 2


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "how", "status"),
    [
        (["check", "starter.toml"], signal.SIGINT, 130),
        (["bench", "--count", 1], signal.SIGKILL, -9),
    ],
)
def test_nothing_outlives_the_command(folder, arguments, how, status):
    with subprocess.Popen(
        command(*arguments, "--subject", "unruly:with_helper"),
        env=environment(),
        stderr=subprocess.DEVNULL,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        assert eventually((folder / "pids").exists)
        family = [each.pid for each in psutil.Process(process.pid).children(recursive=True)]
        process.send_signal(how)
    assert process.returncode == status
    assert set(map(int, (folder / "pids").read_text().split())) < set(family)
    assert eventually(lambda: all(map(is_gone, family)))


@pytest.mark.slow
def test_a_function_on_a_cluster_and_the_loss_of_its_last_worker(cli, monkeypatch):
    def dying(instance):
        return os._exit(0) if instance.name == "example-2" else msscheck.solve(instance)

    monkeypatch.setattr(workers, "_SECONDS_WITHOUT_WORKERS", 0)
    with LocalCluster(1, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster:
        frame = msscheck.bench(count=4, subject=dying, scheduler=cluster.scheduler_address, out="o")
        cluster.scale(0)
        assert eventually(lambda: not cluster.scheduler.workers)
        run = cli("bench", "--count", 4, "--scheduler", cluster.scheduler_address)
    assert list(frame.detail.dropna()) == [NOTES[1]]
    assert frame.attrs["summary"]["counterexamples"][0]["command"] == (
        "msscheck.check('o/_undecided-subject-1.toml', subject=dying)"
    )
    assert (run.status, "the cluster has had no worker" in run.err) == (3, True)


def test_a_wrong_kind_of_answer_is_not_said_to_be_raised():
    (remark,) = msscheck.check("starter.toml", subject=lambda instance: "soon").undecided
    assert remark.text.startswith("subject: returned 'soon': it must be a finite cycle time")


HONEST = (
    "import closedform\n\ndef solve(tool):\n    import wave\n    return closedform.solve(tool)\n"
)


@pytest.mark.slow
def test_only_the_subject_comes_from_the_working_folder(tmp_path):
    (tmp_path / "sched.py").write_text(HONEST)  # It has the name of a standard module.
    for name in "random", "signal", "struct", "numpy", "wave":
        (tmp_path / f"{name}.py").write_text(f"open('ran-{name}', 'w')")
    python, *rest = command("bench", "--count", 5, "--jobs", 1, "--subject", "sched:solve")
    done = subprocess.run(
        [python, "-P", *rest], cwd=tmp_path, env=environment(), capture_output=True
    )
    assert list(tmp_path.glob("ran-*")) == []
    assert done.returncode == 0


def test_a_sitecustomize_may_print(tmp_path):
    (tmp_path / "mine.py").write_text(HONEST)
    (tmp_path / "sitecustomize.py").write_text("print('Welcome\\nto the lab', end='')")
    path = os.pathsep.join(map(str, [ROOT, tmp_path]))
    file = CASES / "example-3.toml"
    done = shell("check", file, "--subject", "mine:solve", "--json", cwd=tmp_path, PYTHONPATH=path)
    assert done.returncode == 0
