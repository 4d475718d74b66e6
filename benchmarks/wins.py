"""Which strategy of makespan finds the schedule that is answered, at each time limit.

python -m benchmarks.wins FOLDER... [--time-limit S]...
"""

from __future__ import annotations

from collections import Counter
from pathlib import Path

import click

import msscheck
from benchmarks.makespan import instances_in
from robotorder.makespan.result import MakespanResult


def _winner(tool: msscheck.Instance, time_limit: float) -> str:
    result = msscheck.solve(tool, "makespan", time_limit=time_limit)
    assert isinstance(result, MakespanResult)
    figures = f"{float(result.makespan or 0):g} s, bound {float(result.lower_bound or 0):g} s"
    click.echo(f"{tool.name} in {time_limit:g} s: {figures}, by {result.found_by}", err=True)
    return result.found_by or "none"


@click.command(help=__doc__)
@click.argument("folders", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
@click.option("--time-limit", "limits", multiple=True, default=[1.0, 5.0])
def main(folders: tuple[Path, ...], limits: tuple[float, ...]) -> None:
    tools = [tool for folder in folders for _, tool in instances_in(folder)]
    for method in "makespan", "free":  # Loading their kernels would count against the first tool.
        msscheck.solve(msscheck.example("loadlocks"), method, time_limit=3)
    wins = {limit: Counter(_winner(tool, limit) for tool in tools) for limit in limits}
    print(f"| Strategy | {' | '.join(f'In {limit:g} s' for limit in limits)} |")
    print(f"|---|{'--:|' * len(limits)}")
    for strategy, _ in sum(wins.values(), Counter[str]()).most_common():
        print(f"| {strategy} | {' | '.join(str(wins[limit][strategy]) for limit in limits)} |")


if __name__ == "__main__":
    main()
