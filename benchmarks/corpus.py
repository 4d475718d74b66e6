"""Adds instance files to the regression corpus, with the answers on which the methods agree.

python -m benchmarks.corpus FILE...
"""

from __future__ import annotations

import csv
import sys
from pathlib import Path

import msscheck

CORPUS = Path(__file__).with_name("regressions")
EXPECTED = CORPUS / "expected.csv"


def answers(instance: msscheck.Instance) -> dict[str, str]:
    check = msscheck.check(instance, "closedform,lp,event,milp")
    if check.outcome != "agree" or check.refused:
        raise SystemExit(f"{instance.name}: {check.refused or check.conclusion}")
    paper, results = check.results["closedform"], check.results
    values = {
        "case": paper.case,
        "eta": " ".join(map(str, (paper.eta or {}).values())),
        "cycle_time": paper.cycle_time,
        "event_cycle_time": results["event"].cycle_time,
        "milp_order_time": results["milp"].order_time,
    }
    return {key: str(value).lower() for key, value in values.items()}


def add(file: Path) -> None:
    instance, name = msscheck.read(file), file.stem.lstrip("_")
    row, target = {"name": name} | answers(instance), CORPUS / f"{name}.toml"
    if target.exists():
        raise SystemExit(f"{target}: exists already; give the file another name")
    msscheck.write(msscheck.Instance(instance.robot, instance.types, name), target)
    with EXPECTED.open("a", encoding="utf-8", newline="") as table:
        writer = csv.DictWriter(table, list(row), lineterminator="\n")
        if not table.tell():
            writer.writeheader()
        writer.writerow(row)


if __name__ == "__main__":
    for argument in sys.argv[1:]:
        add(Path(argument))
