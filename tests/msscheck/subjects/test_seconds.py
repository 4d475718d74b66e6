"""A subject's time is that of its function, whatever runs beside it."""

import os
import time
from pathlib import Path

import pytest

import msscheck
from msscheck.benchmark import workers
from msscheck.benchmark.plan import Plan
from msscheck.subjects import child
from msscheck.subjects.subject import Subject

QUICK = """
import os, sys, time
import msscheck
time.sleep(1)

def gives_up(tool):
    print(os.getpid(), file=open("processes", "a"))
    return NotImplemented

def simulates(tool):
    engine = sys.modules.get("robotorder.simulation.engine")
    assert engine and all(kernel.signatures for kernel in engine.KERNELS.dispatchers)
    return msscheck.Simulator(tool).done or NotImplemented
"""
SLOW = "import time\n\ndef sleeps(tool):\n    time.sleep(1.5)\n    return NotImplemented\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("quick.py").write_text(QUICK)
    Path("slow.py").write_text(SLOW)
    yield
    child.stop_idle()


@pytest.mark.slow
def test_beside_a_slow_rival_a_subject_keeps_its_process_and_its_time(monkeypatch):
    monkeypatch.setattr(child, "_IDLE_SECONDS", 0.2)
    plan = Plan.of("cluster-100", count=2, subject=["quick:gives_up", "slow:sleeps"])
    rows = workers._run(plan, 0)
    assert len(set(Path("processes").read_text().split())) == 1
    for row in rows:
        assert row["subject1_seconds"] < 0.5 < 1.5 <= row["subject2_seconds"]


@pytest.mark.slow
def test_a_kept_process_ends_once_its_run_has():
    subject = Subject.of("quick:gives_up")
    with child.kept([subject.purpose]):
        subject(msscheck.example("one-arm"))
        child.stop_idle()
        os.kill(process := int(Path("processes").read_text()), 0)
    child.stop_idle()
    with pytest.raises(ProcessLookupError):
        os.kill(process, 0)


@pytest.mark.slow
def test_the_simulator_is_loaded_before_the_clock_starts():
    assert Subject.of("quick:simulates")(msscheck.example("one-arm")).is_outside


def test_a_subject_that_is_stopped_has_taken_its_limit():
    began = time.perf_counter()
    answer = Subject.of("slow:sleeps", 0.3)(msscheck.example("one-arm"))
    assert "time limit" in answer.note and 0.3 <= answer.seconds < time.perf_counter() - began
