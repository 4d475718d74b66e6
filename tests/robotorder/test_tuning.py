"""The searches' constants can be set from Python."""

import ast
import inspect
from dataclasses import fields

import pytest

import msscheck
from msscheck import FreeTuning, InputError, MakespanTuning
from robotorder.makespan.beam import search as beam
from tests.tools import ROOT, tool

TOOL = tool([("P", 30, 5), ("Q R", 70)], [("Q R", 20), ("P", 9)], quantity=3)


@pytest.mark.parametrize(("tuning", "folder"), [(FreeTuning, "free"), (MakespanTuning, "makespan")])
def test_each_constant_has_its_sentence_and_is_used(tuning, folder):
    body = ast.parse(inspect.getsource(tuning)).body[0].body
    sentences = [node for node in body[1:] if isinstance(node, ast.Expr)]
    assert len(sentences) == len(fields(tuning))
    code = "".join(path.read_text("utf-8") for path in ROOT.glob(f"robotorder/{folder}/**/*.py"))
    assert [each.name for each in fields(tuning) if f"tuning.{each.name}" not in code] == []


def test_a_width_reaches_the_kernel_and_leaves_the_optimum(monkeypatch):
    usual, widths = msscheck.solve(TOOL, "makespan"), set()

    def advance(*arguments, kernel=beam.add_layers):
        widths.add(len(arguments[3].chosen))
        return kernel(*arguments)

    monkeypatch.setattr(beam, "add_layers", advance)
    tuned = msscheck.solve(TOOL, "makespan", tuning=MakespanTuning(first_width=5, growth=3))
    assert {5, 15} <= widths
    assert (tuned.status, tuned.makespan) == ("optimal", usual.makespan)


def test_without_the_exact_search_free_proves_nothing_above_the_workload():
    solve = lambda **given: msscheck.solve(TOOL, "free", mix=[1, 1], **given)  # noqa: E731
    proved, packed = solve(), solve(tuning=FreeTuning(medium=1, noise=0), time_limit=0.3)
    assert packed.lower_bound < proved.lower_bound == proved.period <= packed.period


@pytest.mark.parametrize(
    ("given", "error"),
    [
        ({"growth": 0.5}, "growth = 0.5: must be a number from 1 to 100"),
        ({"first_width": 2.5}, "first_width = 2.5: must be a whole number from 1"),
        ({"first_softnesses": 1}, "first_softnesses = 1: must be a tuple"),
        ({"first_softnesses": (1, float("nan"))}, "first_softnesses = nan: must be a number"),
    ],
)
def test_a_bad_constant_is_named(given, error):
    with pytest.raises(InputError, match=error):
        MakespanTuning(**given)


def test_another_methods_tuning_is_refused():
    with pytest.raises(InputError, match="a FreeTuning for free or a MakespanTuning for makespan"):
        msscheck.solve(TOOL, "makespan", tuning=FreeTuning())


def test_a_first_beam_keeps_within_its_memory(monkeypatch):
    def advance(*arguments, kernel=beam.add_layers):
        assert arguments[3].history.nbytes < 2**20
        return kernel(*arguments)

    monkeypatch.setattr(beam, "add_layers", advance)
    tuning = MakespanTuning(first_width=10**6, bytes_of_a_first_layer=10**9, bytes_of_a_beam=2**20)
    assert msscheck.solve(TOOL, "makespan", tuning=tuning, time_limit=0.5).schedulable
