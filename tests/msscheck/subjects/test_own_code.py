"""A run scores the subject as the caller holds it, and not a fresh import of its module."""

import importlib
import sys
import threading

import pytest

import msscheck
from msscheck.subjects.subject import Subject

SOURCE = """
import enum, threading, types
import numpy as np

class Kind(enum.Enum):
    PLAIN = 1

class Config:
    extra = 0

    @property
    def twice(self):
        return 2 * self.extra

model, weights, lock = types.SimpleNamespace(extra=0), np.zeros(1), threading.Lock()
rules = {"extra": lambda: 0}
calls = 0
counted = lambda: calls

def psi(tool):
    global calls
    calls = 100
    return counted() + model.extra + weights[0] + Config.extra + rules["extra"]()
"""


@pytest.fixture
def trained(tmp_path, monkeypatch):
    (tmp_path / "trained.py").write_text(SOURCE)
    monkeypatch.syspath_prepend(tmp_path)
    yield importlib.import_module("trained")
    del sys.modules["trained"]


def test_objects_that_the_caller_has_changed_reach_the_child(trained):
    assert Subject.of(trained.psi).for_workers().settings == b""
    trained.model.extra, trained.weights[0], trained.Config.extra = 1, 2, 4
    trained.rules["extra"], trained.calls = lambda: 8, 50
    assert Subject.of(trained.psi).for_workers()(msscheck.example("example-1")).value == 115


def test_an_object_brings_its_own_module_and_what_was_set_there(trained, tmp_path):
    source = "SCALE = 1\nclass Net:\n    extra = property(lambda self: 7 * SCALE)"
    (tmp_path / "network.py").write_text(source)
    importlib.invalidate_caches()
    network = importlib.import_module("network")
    try:
        trained.model, network.SCALE = network.Net(), 3
        assert Subject.of(trained.psi).for_workers()(msscheck.example("example-1")).value == 121
    finally:
        del sys.modules["network"]


def test_a_module_that_only_the_caller_has_imported_is_not_sent(tmp_path, monkeypatch):
    (tmp_path / "project").mkdir()
    for name, source in ("__init__", ""), ("training", ""), ("rule", "def psi(tool): return 1"):
        (tmp_path / "project" / f"{name}.py").write_text(source)
    monkeypatch.syspath_prepend(tmp_path)
    importlib.import_module("project.training")
    assert Subject.of(importlib.import_module("project.rule").psi).for_workers().settings == b""


def test_a_change_that_cannot_be_sent_is_refused(trained):
    trained.model = threading.Lock()
    with pytest.raises(msscheck.InputError, match=r"set in trained\.model cannot be sent"):
        msscheck.bench(count=1, subject=trained.psi)
