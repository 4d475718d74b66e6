import random
from pathlib import Path
from types import SimpleNamespace

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

import msscheck
from msscheck import InputError, Robot
from msscheck.examples import DATA
from msscheck.rl import ID, ClusterToolEnv
from tests.test_docs import blocks
from tests.tools import ROOT, tool

LOT = tool([("P Q", 60.5, 20), ("R", 25, 30)], quantity=6)


def episode(env, seed):
    dice, total, is_over = random.Random(seed), 0, False
    observation, info = env.reset(seed=seed)
    while not is_over:
        mask = env.action_masks()
        assert observation in env.observation_space and (mask == info["action_mask"]).all()
        assert mask.sum() == len(env.simulator.actions())
        observation, reward, is_over, _, info = env.step(dice.choice(mask.nonzero()[0]))
        total += reward
    return total, info["is_success"]


def first_allowed(observation, mask):
    return np.where(mask, observation[: len(mask)], 2).argmin()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("live", [True, False])
def test_it_passes_gymnasiums_check(live):
    check_env(gymnasium.make(ID, tools=LOT, live=live, render_mode="rgb_array").unwrapped)


@pytest.mark.parametrize("family", ["one-robot", "three-robots", "running"])
def test_the_rewards_add_up_to_minus_the_makespan_over_a_family(family):
    env, seen = ClusterToolEnv.of_family("real-tools", family, count=30), set()
    for seed in range(15):
        total, is_success = episode(env, seed)
        events, lot = env.simulator.events(), env.simulator.tool
        assert is_success and msscheck.replay(lot, events) == []
        assert total == pytest.approx(-float(max(event.end for event in events)))
        assert episode(env, seed)[0] == total
        seen.add(lot.name)
    assert len(seen) > 5


def test_a_family_may_be_one_of_files(cli):
    cli("generate", "--suite", "cluster-train", "--count", 20, "--out", "mine")
    assert len(ClusterToolEnv.of_family("mine", "hoist").tools) == 2
    with pytest.raises(InputError, match="must be one of cleaning, hoist"):
        ClusterToolEnv.of_family("mine", "hoists")


def test_the_test_set_is_refused_for_training_under_any_name(cli):
    Path("mine").mkdir()
    text = (DATA / "cluster-100" / "one-arm-3.toml").read_text()
    Path("mine/etch-1.toml").write_text(text.replace("PM", "Chamber").replace("one-arm", "etch"))
    for suite, family in ("cluster-100", "one-arm"), ("cluster-100", None), ("mine", "etch"):
        with pytest.raises(InputError, match='train on "cluster-train"'):
            ClusterToolEnv.of_family(suite, family, seed=7)


@pytest.mark.slow
def test_a_policy_from_cluster_train_takes_every_tool_of_cluster_100():
    subject = ClusterToolEnv.of_family("cluster-train").subject(first_allowed)
    tools = list(map(msscheck.read, (DATA / "cluster-100").glob("*.toml")))
    assert len(tools) == 100 and NotImplemented not in map(subject, tools)


def test_the_mask_serves_to_sample_and_to_index_also_after_make():
    env, is_over, total = gymnasium.make(ID, tools=LOT), False, 0
    _, info = env.reset(seed=0)
    env.action_space.seed(0)
    while not is_over:
        mask, numbers = info["action_mask"], np.arange(env.action_space.n)
        assert len(numbers[mask]) == len(env.simulator.actions()) == (~env.action_masks() == 0).sum()  # fmt: skip
        assert env.action_space.sample(mask=mask.astype(np.int8)) in numbers[mask]
        _, reward, is_over, _, info = env.step(env.action_space.sample(mask))
        assert info["was_offered"]
        total += reward
    assert total == pytest.approx(-float(env.simulator.makespan))
    assert env.action_space == gymnasium.spaces.Discrete(18)


def test_the_manuals_policy_for_a_trained_model_does_not_sample():
    (code,) = (b for b in blocks(ROOT / "docs/reference/simulator.md", "python") if "predict" in b)
    names = {"model": SimpleNamespace(predict=lambda _, **options: [options])}
    exec(code, names)
    assert names["trained_policy"](0, "mask") == {"action_masks": "mask", "deterministic": True}


def test_a_dead_end_is_worse_than_any_schedule():
    env = ClusterToolEnv(tool([("P", 10, 0)], robot=Robot(1, 1, arms=1), quantity=3), live=False)
    totals = dict(reversed(episode(env, seed)) for seed in range(30))
    assert totals[False] < totals[True]


def test_a_masked_action_is_flagged_and_one_outside_the_space_refused():
    env = ClusterToolEnv(LOT)
    env.reset()
    assert env.step(env.action_masks().argmin())[-1]["was_offered"] is False
    with pytest.raises(InputError, match="must be from 0 to 17"):
        env.step(18)


def test_each_frame_is_a_chart_of_one_size():
    env = ClusterToolEnv(LOT, render_mode="rgb_array")
    env.reset()
    empty = env.render()
    episode(env, 0)
    assert empty.shape == env.render().shape and (empty != env.render()).any()


@pytest.mark.slow
def test_a_policy_is_a_subject():
    subject = ClusterToolEnv.of_family("lots", "one-arm", count=50).subject(first_allowed)
    rows = msscheck.bench("lots", count=6, subject=subject, heuristic=True, jobs=1)
    assert list(rows.subject1_result[rows.family == "one-arm"]) == ["scheduled"]
    assert set(rows.subject1_result) == {"scheduled", "gave up"}
