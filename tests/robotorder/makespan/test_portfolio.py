"""How the portfolio shares out the work, with strategies that only take notes."""

from dataclasses import replace
from itertools import islice

import numpy as np
import pytest

import msscheck
from msscheck import Robot
from robotorder.clock import OutOfTimeError
from robotorder.makespan import portfolio
from robotorder.makespan.portfolio import Portfolio
from robotorder.makespan.strategy import Found, Shares, Strategy
from robotorder.states.encoding import RULES
from tests.robotorder.makespan.test_beam import lot_of
from tests.robotorder.makespan.test_method import HARD, new_search
from tests.tools import tool

TOOL = tool([("P", 10)])
DOUBLING = msscheck.MakespanTuning(first_width=10, growth=2)


class Finds(Strategy):
    name, rules = "finds", frozenset()

    def __init__(self, lot, makespan):
        super().__init__(lot)
        self.found, self.works = Found(np.zeros((1, 7), np.int32), makespan, 0), []
        self.shares = Shares(leading=4, close=1, behind=0.5)

    def advance(self, work, known):
        self.works.append(work)
        return [lambda: [self.found]]


def run(strategies, rounds):
    search = Portfolio(strategies[0].lot, strategies, None)
    list(islice(search.rounds(), rounds))
    return search


def test_a_strategys_share_follows_its_standing():
    lot = lot_of(TOOL, DOUBLING)
    strategies = [Finds(lot, makespan) for makespan in (100, 100, 101, 110)]
    assert run(strategies, 2).known.value == 100
    assert [strategy.works for strategy in strategies] == [[40, 80], [40, 20], [40, 20], [40, 10]]


def test_one_that_is_not_quick_has_its_first_turn_in_the_second_round():
    lot = lot_of(TOOL, DOUBLING)
    quick, slow = Finds(lot, 100), Finds(lot, 200)
    slow.is_quick = False
    run([quick, slow], 3)
    assert slow.works == [20, 20]


def test_a_strategy_is_left_out_for_a_rule_that_it_does_not_list():
    lot = lot_of(replace(TOOL, robot=Robot(1, 1, arms=1)), DOUBLING)
    knows, does_not = Finds(lot, 100), Finds(lot, 50)
    knows.rules = RULES
    assert run([knows, does_not], 1).known.value == 100
    assert does_not.works == []


def test_what_a_job_has_found_counts_though_time_runs_out():
    strategy = Finds(lot_of(TOOL), 100)

    def job():
        yield strategy.found
        raise OutOfTimeError

    strategy.advance = lambda work, known: [job]
    assert run([strategy], 1).known.value == 100


@pytest.mark.parametrize("instance", [HARD, HARD.with_quantities([70, 60])])
def test_one_core_and_two_find_the_same(instance, monkeypatch):
    def events(cores):
        monkeypatch.setattr(portfolio, "_cores", lambda: cores)
        search, incumbent = new_search(instance, seed=1)
        list(islice(search.rounds(), 3))
        return list(incumbent.events)

    assert events(1) == events(2) != []
