"""The rows of features, the scaled reward, and a simulator that starts from past events."""

import pickle
import random

import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

import msscheck
from msscheck import InputError, Instance, Robot, Simulator, Step, WaferType
from msscheck.rl import FEATURES, ClusterToolEnv
from tests.shifts.tools import wild_shift
from wafertool.results.bounds import workload_bound

pytestmark = pytest.mark.filterwarnings("ignore::msscheck.InputWarning")


def tool(*route, **robot):
    return Instance(Robot(1, 0, **robot), [WaferType("A", 4, route)])


def rows_after(instance, *actions):
    """With their times in takts again, and then in seconds."""
    env = ClusterToolEnv(instance, observation="actions")
    observation, _ = env.reset()
    for action in actions:
        observation, *_ = env.step(action)
    takt = float(workload_bound(instance).seconds) / 4
    rows = [dict(zip(FEATURES, map(float, row), strict=True)) for row in observation]
    for row in rows:
        for key in "start", "process_ahead", "work_left", "slack", "least_slack", "wait_ahead":
            row[key] = round(takt * row[key] / (1 - abs(row[key])), 2) if row[key] < 1 else None
    return rows[: env.action_masks().sum()]


def test_a_later_step_shows_at_once():
    (short,), (long,) = (
        rows_after(tool(Step(["P"], 100), Step(["Q"], time))) for time in (10, 100)
    )
    assert (short["process_ahead"], short["work_left"], long["work_left"]) == (100, 110, 200)
    assert (short["is_release"], short["is_load"], short["lot_left"]) == (1, 0, 1)


def test_the_slack_of_a_stay():
    """The wafer is in P from 2 to 52 s, and must leave by 59 s."""
    release, unload = rows_after(tool(Step(["P"], 50, 7)), 0, 0)
    assert (release["slack"], release["least_slack"], release["wait_ahead"]) == (None, 57, 50)
    assert (unload["start"], unload["slack"], unload["least_slack"]) == (50, 7, None)


def test_the_slack_of_a_hold_and_of_a_queue_time():
    assert rows_after(tool(Step(["P"], 50), max_hold=5), 0)[0]["slack"] == 5
    assert rows_after(tool(Step(["P"], 50, max_queue=9)), 0, 0)[1]["slack"] == 9


def test_both_halves_of_a_swap_are_marked():
    plain = tool(Step(["P"], 50))
    assert [row["is_swap"] for row in rows_after(plain, 0, 0, 0)] == [1]
    assert {(row["progress"], row["is_swap"]) for row in rows_after(plain, 0, 0, 0, 0)} == {
        (0.5, 1),
        (1, 0),
    }


def test_it_is_a_gymnasium_environment_whose_rewards_add_up():
    instance = msscheck.example("loadlocks")
    env = ClusterToolEnv(instance, observation="actions", reward="scaled")
    check_env(env, skip_render_check=True)
    env.reset(seed=0)
    total, is_over = 0, False
    while not is_over:
        _, reward, is_over, _, _ = env.step(0)
        total += reward
    assert total == pytest.approx(-float(env.simulator.makespan / workload_bound(instance).seconds))
    with pytest.raises(InputError, match='must be "state" or "actions"'):
        ClusterToolEnv(instance, observation="rows")


@pytest.mark.parametrize("seed", range(20))
def test_one_policy_serves_any_tool(seed):
    def policy(observation, mask):
        assert np.isfinite(observation).all() and abs(observation).max() <= 1
        assert not observation[~mask].any()
        return dice.randrange(mask.sum())

    dice, other = random.Random(seed), wild_shift(seed, most_actions=80, most_wafers=4)
    events = ClusterToolEnv(tool(Step(["P"], 5)), observation="actions").subject(policy)(other)
    assert events is not NotImplemented or not Simulator(other).actions()
    assert events is NotImplemented or msscheck.replay(other, events) == []


@pytest.mark.parametrize("seed", range(40))
def test_a_simulator_goes_on_from_past_events(seed):
    instance, dice = wild_shift(seed, most_actions=40, most_wafers=3), random.Random(seed)
    if not isinstance(old := msscheck.baselines.earliest(instance), list):
        assert not Simulator(instance).actions()
        return
    now = dice.choice(old).start
    past = sorted(event for event in old if event.start < now)
    simulator = pickle.loads(pickle.dumps(Simulator(instance, after=old, at=now)))
    while actions := simulator.actions():
        assert min(action.start for action in actions) >= now
        simulator.do(dice.choice(actions))
    events = simulator.events()
    assert simulator.done and sorted(events)[: len(past)] == past
    assert simulator.makespan == max(event.end for event in events)
    assert msscheck.replay(instance, events) == []


@pytest.mark.parametrize("seed", range(10))
def test_the_rows_are_in_the_order_of_the_actions(seed):
    routes = [[Step([name], 10) for name in names] for names in ("PQ", "QP")]
    types = [WaferType(name, 3, route) for name, route in zip("AB", routes, strict=True)]
    env, dice = (
        ClusterToolEnv(Instance(Robot(1, 0), types), observation="actions"),
        random.Random(seed),
    )
    env.reset()
    twin = env.simulator.copy()
    while actions := twin.actions():
        twin.do(actions[row := dice.randrange(len(actions))])
        env.step(row)
        assert env.simulator.events() == twin.events()


def test_nothing_is_offered_if_a_steps_only_module_is_down():
    instance = tool(Step(["P"], 10), Step(["Q"], 10))
    for past in None, [(0, 1, "unload", "LL", "W7", "A"), (1, 2, "load", "P", "W7", "A")]:
        simulator = Simulator(instance, after=past, down="Q")
        assert (simulator.actions(), simulator.done) == ([], False)
        assert len(simulator.events()) == len(past or ())


def test_a_simulator_leaves_out_a_module_that_is_down_and_keeps_a_logs_names():
    instance = tool(Step(["P", "Q"], 10))
    past = [(0, 1, "unload", "LL", "W7", "A"), (1, 2, "load", "P", "W7", "A")]
    simulator = Simulator(instance, after=past, down="P")
    assert ("W7", 12) in [(action.wafer, action.start) for action in simulator.actions()]
    simulator.finish(lambda action: action.start)
    assert [e.wafer for e in simulator.events() if (e.action, e.module) == ("load", "P")] == ["W7"]


def test_a_policy_that_ignores_its_mask_gets_no_schedule():
    one = tool(Step(["P"], 5))
    subject = ClusterToolEnv(one, observation="actions").subject(lambda observation, mask: 31)
    with pytest.raises(msscheck.InputError, match="31, which its mask rules out"):
        subject(one)
