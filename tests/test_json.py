"""What each command prints with --json is what tests/stored/json.txt holds.

After a change that is meant, run this file with RECORD=1, and read the difference.
The tools are so small that each search proves its optimum, and no answer holds a timing.
"""

import csv
import json
import os
import shlex
import shutil
from fractions import Fraction
from pathlib import Path

import pytest

TESTS = Path(__file__).parent
PINNED = TESTS / "stored" / "json.txt"
FILES = {
    "paper.toml": "stored/tool.toml",
    "relief.toml": "data/relief.toml",
    "lock.toml": "stored/95a4002/tool.toml",
    "lock.events.csv": "stored/95a4002/events.csv",
    "run": "stored/95a4002/run",
    "small.csv": "data/plans/small.csv",
    "longer.csv": "data/plans/small-longer.csv",
    "small.events.csv": "data/plans/small.events.csv",
    "late.csv": "data/plans/small-late.csv",
}
COMMANDS = [
    "solve paper.toml",
    "solve relief.toml",
    "solve paper.toml --method lp",
    "solve paper.toml --method event",
    "solve relief.toml --method event",
    "solve paper.toml --method milp",
    "solve small.csv --method sequence --sequence swap",
    "solve small.csv --method free --mix 2",
    "solve small.csv --method free-milp --mix 1",
    "solve small.csv --method makespan",
    "solve lock.toml --method makespan-milp",
    "check small.csv --methods closedform,lp --overrun 2%",
    "check small.csv --subject pull --against makespan --heuristic",
    "plan small.csv",
    "plan small.csv longer.csv",
    "plan small.csv --after small.events.csv --at 100 --down PM2",
    "replay lock.toml lock.events.csv",
    "replay longer.csv small.events.csv",
    "replay small.csv late.csv --log",
    "stress small.csv small.events.csv --overrun 5%",
    "stress small.csv small.events.csv --overrun 50%",
    "bench --count 40 --methods closedform,lp --jobs 1 --out out",
    "generate uneven --index 2 --out written.json",
    "export run written.csv",
]


def printed(cli, command):
    """The exit status, and a line for each key."""
    arguments = shlex.split(command)
    written = Path(arguments[-1])
    run = cli(*arguments, *([] if written.stem == "written" else ["--json"]))
    if written.name == "written.json":
        objects = [json.loads(written.read_text())]
    elif written.name == "written.csv":
        objects = list(csv.DictReader(written.read_text().splitlines()))[:1]
    else:
        objects = [json.loads(line, object_hook=exact) for line in run.out.splitlines()]
    assert objects, run.err
    return [f"exit status {run.status}", *(line for each in objects for line in lines(each))]


def exact(answer):
    """Each time once, as its exact twin, which the float must equal."""
    twins = {key.removesuffix("_exact") for key in answer if key.endswith("_exact")}
    for key in twins:
        twin = answer[f"{key}_exact"]
        assert answer[key] == (twin and float(Fraction(twin))), key
    return {key: value for key, value in answer.items() if key not in twins}


def lines(answer, prefix=""):
    """The keys that are null share one line."""
    for key, value in answer.items():
        if key == "results":
            for name, result in value.items():
                yield from lines(result, f"{name}.")
        elif value is not None:
            yield f"{prefix}{key}: {json.dumps(value, ensure_ascii=False)}"
    if nulls := [prefix + key for key, value in answer.items() if value is None]:
        yield f"null: {' '.join(nulls)}"


def pinned():
    sections = [section.splitlines() for section in PINNED.read_text("utf-8").split("\n\n")]
    return {section[0].removeprefix("$ "): section[1:] for section in sections if section}


@pytest.mark.parametrize("command", COMMANDS)
def test_a_command_prints_what_it_did(cli, command):
    for name, source in FILES.items():
        (shutil.copytree if name == "run" else shutil.copy)(TESTS / source, name)
    answer = printed(cli, command)
    if os.environ.get("RECORD"):
        answers = pinned() | {command: answer}
        sections = ["\n".join([f"$ {key}", *answers[key]]) for key in COMMANDS if key in answers]
        PINNED.write_text("\n\n".join(sections) + "\n", "utf-8")
    assert answer == pinned()[command]
