"""Instances and helpers that the tests share."""

import csv
import os
import random
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

from hypothesis import strategies as st

import msscheck
from msscheck import Instance, Module, Robot, Step, Travel, WaferType, replay
from msscheck.benchmark.suites import read_suite
from wafertool.replay.steady import replay_steady

ROOT = Path(__file__).parents[1]
CASES = ROOT / "benchmarks" / "cases"
DATA = ROOT / "tests" / "data"
SUITE = read_suite()


def table(path):
    with path.open(encoding="utf-8", newline="") as file:
        return {row["name"]: row for row in csv.DictReader(file)}


EXPECTED = table(CASES / "expected.csv")


def case(name):
    return msscheck.read(CASES / f"{name}.toml")


def expected(name, column):
    text = EXPECTED[name][column]
    return None if text == "none" else Fraction(text)


def tool(*routes, robot=None, quantity=5):
    """Each route lists steps as ("PM1 PM2", process) or ("PM1 PM2", process, max_delay)."""
    types = [
        WaferType(name, quantity, [Step(modules.split(), *times) for modules, *times in route])
        for name, route in zip("ABCDEFGH", routes, strict=False)
    ]
    return Instance(robot or Robot(3, 2), types)


def edited(instance, edit=lambda step: step, robot=None, quantity=None):
    types = [WaferType(t.name, quantity or t.quantity, map(edit, t.route)) for t in instance.types]
    return Instance(robot or instance.robot, types, instance.name)


def scaled(instance, factor):
    def edit(step):
        return Step(step.modules, step.process * factor, step.max_delay and step.max_delay * factor)

    robot = Robot(**{key: getattr(instance.robot, key) * factor for key in instance.robot.stated})
    return edited(instance, edit, robot)


def assert_replays(result):
    assert replay_steady(result.schedule) == []
    assert replay(result.instance, result.events()) == []


def generated(row):
    family, index = SUITE.locate(row)
    return edited(SUITE.instance(family, 99, index), quantity=1 + row % 9)


@st.composite
def robots(draw):
    load, unload, move = draw(st.integers(1, 4)), draw(st.integers(1, 4)), draw(st.integers(0, 4))
    odd = Robot(load, move, unload=unload, swap=load + unload + draw(st.integers(0, 12)))
    return draw(st.sampled_from([Robot(load, move), odd]))


@st.composite
def _steps(draw, name, most_modules=3, longest=150):
    modules = [f"{name}{n}" for n in range(draw(st.integers(1, most_modules)))]
    process = Fraction(draw(st.integers(0, 2 * longest * len(modules))), 2)
    return Step(modules, process, draw(st.none() | st.integers(4, longest)))


@st.composite
def _drawn(draw):
    """In the paper's scope, but owing nothing to the project's generators."""
    types = []
    for lane in range(draw(st.integers(1, 3))):
        size = draw(st.integers(1, 3))
        shared = [draw(_steps(f"S{lane}{n}.")) for n in range(draw(st.integers(1, 3)))]
        for member in range(size):
            route = list(shared)
            for n in range(draw(st.integers(0, 2))):
                own = draw(_steps(f"P{lane}{member}{n}."))
                route.insert(draw(st.integers(0, len(route))), own)
            types.append(WaferType(f"T{lane}{member}", draw(st.integers(1, 9)), route))
    return Instance(draw(robots()), draw(st.permutations(types)))


instances = _drawn() | st.integers(0, 10**6).map(generated)


@st.composite
def any_tools(draw, most_actions, robot=None):
    """Revisits, other times at a shared step, and shared steps in any order."""
    stations = [["P"], ["Q"], ["R1", "R2"]]
    types, left = [], most_actions
    while left >= 4 and (not types or draw(st.booleans())):
        length = draw(st.integers(1, min(4, left // 2 - 1)))
        route = [
            Step(
                draw(st.sampled_from(stations)),
                draw(st.integers(0, 45)),
                draw(st.none() | st.integers(4, 9)),
            )
            for _ in range(length)
        ]
        types.append(WaferType(f"T{len(types)}", draw(st.integers(1, 9)), route))
        left -= 2 * length + 2
    return Instance(draw(robots() if robot is None else robot), types)


def command(*arguments):
    return [sys.executable, "-m", "msscheck", *map(str, arguments)]


def environment(**changes):
    return os.environ | {"PYTHONPATH": str(ROOT), "COLUMNS": "80"} | changes


def shell(*arguments, cwd=None, **changes):
    """Run the real command in a process of its own."""
    done = subprocess.run(
        command(*arguments), cwd=cwd, env=environment(**changes), capture_output=True, text=True
    )
    assert "Traceback" not in done.stderr
    return done


def real_tool(seed):
    """A small tool with keys of format 2, drawn apart from the project's generators."""
    draw = random.Random(seed)
    pools = [["P"], ["Q"], ["R1", "R2"], ["S1", "S2", "S3"]]
    routes = [
        [
            Step(draw.choice(pools), draw.randint(0, 60), draw.choice([None, None, draw.randint(5, 90)]))
            for _ in range(draw.randint(1, 3))
        ]
        for _ in range(draw.choice([1, 1, 2]))
    ]  # fmt: skip
    used = sorted({name for route in routes for step in route for name in step.modules})
    places, load, unload = ["LL", *used], draw.randint(1, 5), draw.randint(1, 5)
    listed = draw.sample(places, draw.randint(2, len(places)))
    table = Travel(listed, [[draw.choice([0, 1, 2, 3, 15]) for _ in listed] for _ in listed])
    arms = draw.randint(1, 2)
    robot = Robot(
        load,
        draw.randint(0, 4),
        unload=unload,
        swap=draw.choice([None, load + unload + draw.randint(0, 12)]) if arms == 2 else None,
        arms=arms,
        max_hold=draw.choice([None, None, 0, 25]),
        travel=draw.choice([None, table]),
    )
    rules = {
        letter: {
            "clean": (clean := draw.choice([None, None, draw.randint(5, 70)])),
            "clean_every": draw.randint(1, 3) if clean else 1,
            "switch": draw.choice([None, None, draw.randint(5, 50)]),
            "unload": draw.choice([None, None, None, Fraction(5, 2)]),
        }
        for letter in "PQRS"
    }
    modules = [Module(name, **rules[name[0]]) for name in used if draw.random() < 0.9]
    types = [WaferType(n, draw.randint(1, 7), r) for n, r in zip("AB", routes, strict=False)]
    return Instance(robot, types, f"real-{seed}", modules=modules)


def opened(browser, path):
    page = browser.new_context(offline=True).new_page()
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    page.on("pageerror", requests.append)
    page.goto(path.resolve().as_uri())
    assert [url for url in requests if not str(url).startswith("data:")] == [
        path.resolve().as_uri()
    ]
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 100)")
    assert page.evaluate("document.documentElement.scrollWidth <= window.innerWidth")
    return page


def linked_tool(seed):
    """Two or three robots in a row, each with steps of parallel modules, and buffers between."""
    draw = random.Random(seed)
    count, route, back, robots = draw.randint(2, 3), [], [], []
    for number in range(count):
        reach = [f"in{number}", f"out{number}"] if number else ["LL"]
        for letter in "PQ"[: draw.randint(1, 2)]:
            modules = [f"{letter}{number}{n}" for n in range(draw.randint(1, 4))]
            limit = draw.choice([None, draw.randint(10, 40)])
            route.append(Step(modules, len(modules) * draw.randint(10, 40), limit))
            reach += modules
        if number + 1 < count:
            reach += f"in{number + 1}", f"out{number + 1}"
            route.append(Step([f"in{number + 1}"], 0))
            back.insert(0, Step([f"out{number + 1}"], 0))
        robots.append(Robot(draw.randint(1, 3), draw.randint(1, 2), name=f"R{number}", reach=reach))
    return Instance(robots, [WaferType("A", draw.randint(5, 9), route + back)], f"linked-{seed}")
