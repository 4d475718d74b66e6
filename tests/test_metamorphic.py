"""A change that means nothing to the physics moves each method's answer only as it must."""

import random
from fractions import Fraction
from functools import cache
from itertools import count, islice

import pytest

import msscheck
from msscheck import Instance
from msscheck.benchmark.suites import read_suite
from msscheck.methods import METHODS, run
from msscheck.methods.options import Options
from tests.tools import generated, real_tool
from wafertool.schedules.events import actions_in_lot

pytestmark = pytest.mark.filterwarnings("ignore:.*no route uses", "ignore:.*has one arm")

TIMES = {"load", "unload", "move", "swap", "max_hold", "seconds", "pump", "vent", "clean", "switch", "process", "max_delay", "release", "since", "available_from", "due", "exchange", "max_queue", "clean_after"}  # fmt: skip
NAMES = {
    "name",
    "source",
    "sink",
    "reach",
    "places",
    "slots",
    "modules",
    "type",
    "module",
    "recipe",
}


def changed(data, keys, change, key=""):
    """The form of an instance file, with each value under one of `keys` changed."""
    if isinstance(data, dict):
        own = change if key in ("modules", "loadlocks") and keys is NAMES else str
        own = change if key == "process_in" and keys is NAMES else own
        return {
            own(name): changed(value, keys, change, "process" if key == "process_in" else name)
            for name, value in data.items()
        }
    if isinstance(data, list):
        return [changed(value, keys, change, key) for value in data]
    return change(data) if key in keys else data


def scaled(factor):
    return lambda data, _: (changed(data, TIMES, lambda time: Fraction(str(time)) * factor), factor)


def with_noise(data, _):
    return changed(data, TIMES, lambda time: float(Fraction(str(time))) * 0.1 * 7), Fraction(7, 10)


def renamed(data, draw):
    """The new names sort in another order, and hold what is special in a shell or a sheet."""
    new = cache(lambda _old: f"={draw.randrange(10**9)};ü")
    return changed({"source": "LL"} | data, NAMES, new), 1


def with_other_order_of_types(data, _):
    return data if data.get("in_order") else data | {"types": data["types"][::-1]}, 1


def with_other_order_of_modules(data, _):
    types = [
        each | {"route": [step | {"modules": step["modules"][::-1]} for step in each["route"]]}
        for each in data["types"]
    ]
    return data | {"types": types, "modules": dict(reversed(data.get("modules", {}).items()))}, 1


def with_an_unused_module(data, _):
    spare = {"Spare": {"clean": 999.5, "clean_every": 4, "load": 77}}
    return data | {"modules": data.get("modules", {}) | spare}, 1


CHANGES = {
    "times 100": scaled(100),
    "times 1/30": scaled(Fraction(1, 30)),
    "noise": with_noise,
    "names": renamed,
    "order of types": with_other_order_of_types,
    "order of modules": with_other_order_of_modules,
    "unused module": with_an_unused_module,
}


def applied(change, instance):
    data = {key: value for key, value in instance.to_dict().items() if key != "format"}
    data, factor = CHANGES[change](data, random.Random(0))
    return Instance.from_dict(data), factor


def from_suite(name):
    suite = read_suite(name)
    return (suite.instance(suite.locate(row)[0], 3, row) for row in count())


def one_of_each(instance):
    return sum(each.actions for each in instance.types)


def has_no_revisit(instance):
    """`backward` would stick at one."""
    stations = [station for route in instance.stations.of_step for station in route]
    return len(set(stations)) == len(stations)


@cache
def tools_for(method):
    """Small enough for a proof."""
    if method.startswith("makespan"):
        tools = (each for each in from_suite("real-tools") if actions_in_lot(each) <= 16)
    elif method.startswith("free"):
        tools = (each for each in from_suite("real-cycles") if one_of_each(each) <= 10)
    elif method == "sequence":
        tools = (each for each in map(real_tool, count()) if has_no_revisit(each))
    else:
        tools = map(generated, count())
    return list(islice(tools, 8))


@cache
def answer(method, instance):
    mix = [1] * len(instance.types) if method.startswith("free") else None
    sequence = "backward" if method == "sequence" else None
    result = run(instance, method, Options(mix=mix, sequence=sequence, time_limit=60))
    assert result.status in ("optimal", "infeasible")
    return result.makespan if method.startswith("makespan") else result.order_time


@pytest.mark.slow
@pytest.mark.parametrize("change", CHANGES)
@pytest.mark.parametrize("method", METHODS)
def test_a_proved_answer(method, change):
    # These two serve the types in the order of the file, so another order is another question.
    keeps_the_order = method in ("event", "sequence") and change == "order of types"
    tools = [each for each in tools_for(method) if not keeps_the_order or len(each.types) == 1]
    assert any(answer(method, instance) for instance in tools)
    for instance in tools:
        other, factor = applied(change, instance)
        before = answer(method, instance)
        assert answer(method, other) == (before and before * factor), instance.name


@pytest.mark.slow
@pytest.mark.parametrize("change", ["times 100", "times 1/30", "noise", "names"])
@pytest.mark.parametrize("method", ["free", "makespan"])
def test_an_unproved_answer_after_the_same_work(method, change, counted_time):
    instance = msscheck.generate("uneven", 4)
    other, factor = applied(change, instance)
    before, after = (run(each, method, Options(time_limit=0.8)) for each in (instance, other))
    assert (before.status, after.status) == ("feasible", "feasible")
    assert after.makespan == before.makespan * factor
    assert after.lower_bound == before.lower_bound * factor
