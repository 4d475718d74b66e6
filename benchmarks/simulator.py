"""What a step of the environment costs, in steps of CartPole-v1, under a random policy.

Two figures in a cell are the median lot and the worst.

python -m benchmarks.simulator [--count N]
"""

from __future__ import annotations

import random
import time
from pathlib import Path
from statistics import median
from typing import Any

import click
import gymnasium

from msscheck import Instance, example
from msscheck.benchmark.suites import read_suite
from msscheck.rl import ClusterToolEnv

_LOTS = read_suite(Path(__file__).with_name("full-lots.toml"))
_STEPS = 2_000


def _seconds_a_step(env: gymnasium.Env[Any, Any], steps: int = _STEPS) -> list[float]:
    """Only the steps are timed, and not the resets or the policy."""
    dice, seconds = random.Random(0), list[float]()
    _, info = env.reset(seed=0)
    while len(seconds) < steps:
        action = dice.choice(info["action_mask"].nonzero()[0] if info else (0, 1))
        began = time.perf_counter()
        _, _, is_over, is_cut_off, info = env.step(action)
        seconds.append(time.perf_counter() - began)
        if is_over or is_cut_off:
            _, info = env.reset()
    return seconds


def _ratio(tool: Instance, *, live: bool) -> float:
    own = sum(_seconds_a_step(ClusterToolEnv(tool, live)))
    return own / sum(_seconds_a_step(gymnasium.make("CartPole-v1")))


@click.command(help=__doc__)
@click.option("--count", default=10, help="Lots of 25 wafers in each family.")
def main(count: int) -> None:
    cartpole = _seconds_a_step(gymnasium.make("CartPole-v1"))
    print(f"A step of CartPole-v1 takes {1e6 * sum(cartpole) / _STEPS:.1f} µs.\n")
    print("| Lots | `live=False` | By default |\n|---|--:|--:|")
    families = {
        f.name: [_LOTS.instance(f.name, 0, n) for n in range(count)] for f in _LOTS.families
    }
    for name, tools in (families | {"the example loadlocks": [example("loadlocks")]}).items():
        ratios = ([_ratio(tool, live=live) for tool in tools] for live in (False, True))
        print(f"| {name} | {' | '.join(f'{median(r):.1f}; {max(r):.1f}' for r in ratios)} |")
    long_lot = next(iter(families.values()))[0].with_quantities([10_000])
    seconds = _seconds_a_step(ClusterToolEnv(long_lot), 30 * _STEPS)
    growth = sum(seconds[-_STEPS:]) / sum(seconds[:_STEPS])
    print(f"\nOf {len(seconds):,} steps, the last {_STEPS:,} take {growth:.2f} times the first.")


if __name__ == "__main__":
    main()
