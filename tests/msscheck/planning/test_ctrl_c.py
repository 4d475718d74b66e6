"""After Ctrl-C nothing is done that takes long for a long lot. Seconds depend on the machine."""

import json
import signal
from pathlib import Path
from pkgutil import resolve_name

import pytest

import msscheck
from tests.tools import DATA

LONG_LOT = msscheck.read(DATA / "plans" / "long-lot.toml")
PHASES = {
    "search": "robotorder.makespan.strategies.first_beams.FirstBeams.advance",
    "timing": "msscheck.planning.planner.order_of",
    "waiting": "milp.lot.waiting.solve_postponements",
    "replay": "msscheck.planning.planner.breaches_of",
    "usage": "wafertool.results.usage._steps",
    "breakdown": "wafertool.results.breakdown._modules",
}


@pytest.fixture
def press(monkeypatch):
    """Presses it as a phase begins, and gives the phases that begin after that."""
    pressed, begun_later = [], []

    def watch(phase, chosen):
        original = resolve_name(PHASES[phase])

        def watched(*arguments, **named):
            if pressed and phase != "search":
                begun_later.append(phase)
            if phase == chosen and not pressed:
                pressed.append(phase)
                signal.raise_signal(signal.SIGINT)
            return original(*arguments, **named)

        monkeypatch.setattr(PHASES[phase], watched)

    def in_phase(chosen):
        for phase in PHASES:
            watch(phase, chosen)
        return begun_later

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield in_phase
    signal.signal(signal.SIGINT, previous)


@pytest.mark.parametrize("phase", PHASES)
def test_a_long_lot_gives_its_best_so_far_at_once(cli, press, phase):
    msscheck.write(LONG_LOT.with_quantities([700]), "lot.toml")
    begun_later = press(phase)
    run = cli("plan", "lot.toml", "--time-limit", 60 if phase == "search" else 0.2, "--json")
    answer = json.loads(run.out)
    assert (run.status, answer["interrupted"], begun_later) == (130, True, [])
    assert answer["makespan"] >= answer["lower_bound"]


def test_so_does_solve(cli, press):
    msscheck.write(LONG_LOT, "lot.toml")
    begun_later = press("search")
    run = cli("solve", "lot.toml", "--method", "makespan", "--time-limit", 60)
    assert (run.status, begun_later) == (130, [])
    assert "Lot done" in run.words and "without a replay" in run.words


@pytest.mark.parametrize("wafers", [10, 700])
def test_its_events_are_replayed_before_they_are_written(cli, press, wafers):
    msscheck.write(LONG_LOT.with_quantities([wafers]), "lot.toml")
    begun_later = press("waiting")
    run = cli("plan", "lot.toml", "--time-limit", 0.2, "--events", "lot.csv")
    assert run.status == 130 and "replay" in begun_later
    assert "Ctrl-C came before the waiting was taken out" in run.words
    assert ("Bottleneck" in run.words) == (wafers == 10)
    assert msscheck.replay("lot.toml", Path("lot.csv")) == []


def test_a_what_if_compares_what_it_has(cli, press):
    msscheck.write(LONG_LOT.with_quantities([700]), "a.toml")
    msscheck.write(LONG_LOT.with_quantities([710]), "b.toml")
    begun_later = press("timing")
    run = cli("plan", "a.toml", "b.toml", "--time-limit", 0.1)
    assert (run.status, begun_later, run.words.count("Lot done")) == (130, [], 2)
    assert "no schedule" not in run.words.partition("What if")[2]
