"""The classes of the model and their files, with every key of format 2."""

import copy
import json
import pickle
import tomllib
import warnings
from dataclasses import replace
from fractions import Fraction

import pytest

from msscheck import (
    InputError,
    InputWarning,
    Instance,
    Loadlock,
    Module,
    Robot,
    Step,
    Travel,
    WaferType,
    write,
)
from wafertool import read
from wafertool.errors import OutOfScopeError

FULL = tomllib.loads("""
format = 2
name = "full"
source = "LP"
sink = "OUT"
in_order = true

[[robots]]
name = "front"
arms = 1
load = 4
move = 1
reach = ["LP", "OUT", "LA"]

[[robots]]
name = "vacuum"
load = 5
move = 2
unload = 6
swap = 14
max_hold = 30
reach = ["LA", "PM1", "PM2"]
travel = { places = ["LA", "PM1"], seconds = [[0, 0.8], ["1/3", 0]] }

[loadlocks.LA]
slots = ["in", "out"]
pump = 15
vent = 20

[modules.PM1]
clean = 300
clean_every = 15
switch = 200
load = 8
unload = 7

[[types]]
name = "A"
quantity = 25
route = [
  { modules = ["in"], process = 0 },
  { modules = ["PM1", "PM2"], process = 120, max_delay = 15 },
  { modules = ["out"], process = 45 },
]
""")
ROBOT = Robot(3, 2)
SECONDS = "must be a number of seconds from 0 to 1,000,000"
TRANSFER = "must be a number of seconds from 0.001 to 1,000,000"
NAME = "must be one line of text, 1 to 200 characters long"
GONE = object()


def tool(*routes, robot=ROBOT, **keys):
    """A route is like "P Q/R"."""
    types = [
        WaferType(name, 1, [Step(step.split("/"), 10) for step in route.split()])
        for name, route in zip("ABC", routes, strict=False)
    ]
    return Instance(robot, types, **keys)


def robots(*reaches):
    return [Robot(3, 2, name=f"r{n}", reach=r and r.split()) for n, r in enumerate(reaches, 1)]


def edited(place, value):
    """The full document with one value changed. A place is like robots.0.load."""
    data = table = copy.deepcopy(FULL)
    *path, last = [int(key) if key.isdigit() else key for key in place.split(".")]
    for key in path:
        table = table[key]
    if value is GONE:
        del table[last]
    else:
        table[last] = value
    return data


def faults(build, *arguments, **keys):
    with pytest.raises(InputError) as refusal:
        build(*arguments, **keys)
    return list(refusal.value.faults)


def test_a_document_is_the_same_tool_as_its_classes():
    table = Travel(["LA", "PM1"], [[0, 0.8], [Fraction(1, 3), 0]])
    front = Robot(4, 1, name="front", arms=1, reach=["LP", "OUT", "LA"])
    vacuum = Robot(
        5,
        2,
        unload=6,
        swap=14,
        name="vacuum",
        max_hold=30,
        reach=["LA", "PM1", "PM2"],
        travel=table,
    )
    route = [Step(["in"], 0), Step(["PM1", "PM2"], 120, 15), Step(["out"], 45)]
    built = Instance(
        [front, vacuum],
        [WaferType("A", 25, route)],
        "full",
        source="LP",
        sink="OUT",
        in_order=True,
        loadlocks=[Loadlock("LA", 15, 20, ["in", "out"])],
        modules=[Module("PM1", clean=300, clean_every=15, switch=200, load=8, unload=7)],
    )
    assert built == Instance.from_dict(FULL)
    assert list(built.to_dict().items()) == list(FULL.items())
    assert (built.robot, built.robots) == (front, (front, vacuum))
    assert (front.unload, front.swap, front.max_hold) == (4, 9, None)
    assert built.reaches == ({"LP", "OUT", "in", "out"}, {"in", "out", "PM1", "PM2"})


SMALL = {
    "source": tool("P", source="S"),
    "sink": tool("P", sink="E"),
    "sink LL": tool("P", source="S", sink="LL"),
    "in_order": tool("P", in_order=True),
    "name": tool("P", robot=Robot(3, 2, name="arm")),
    "arms": tool("P", robot=Robot(3, 2, arms=1)),
    "max_hold": tool("P", robot=Robot(3, 2, max_hold=0)),
    "reach": tool("P", robot=robots("LL P")),
    "overlap": tool("P/Q Q"),
    "bare module": tool("P.1", modules=[Module("P.1")]),
    "one slot": tool("LA", robot=[ROBOT, *robots(None)], loadlocks=[Loadlock("LA", 0, 0)]),
}


@pytest.mark.parametrize("suffix", ["toml", "json"])
def test_format_2_survives_its_files(tmp_path, suffix):
    path = tmp_path / f"file.{suffix}"
    for instance in Instance.from_dict(FULL), *SMALL.values():
        write(instance, path)
        assert read(path) == instance
        assert (tomllib if suffix == "toml" else json).loads(path.read_text())["format"] == 2


def test_defaults_are_not_written():
    robot = Robot(3, 2, name="robot", arms=2)
    assert tool("P", robot=[robot], source="LL", sink="LL", in_order=False).to_dict() == {
        "format": 1,
        "name": "instance",
        "robot": {"load": 3, "move": 2},
        "types": [{"name": "A", "quantity": 1, "route": [{"modules": ["P"], "process": 10}]}],
    }
    assert tool("P/Q", "Q/P").to_dict()["format"] == 1
    data = SMALL["one slot"].to_dict()
    assert data["loadlocks"] == {"LA": {"pump": 0, "vent": 0}}
    assert [each["name"] for each in data["robots"]] == ["robot", "r1"]
    assert Module("P", clean=5).to_dict() == {"clean": 5}
    assert "sink" not in SMALL["source"].to_dict()


def test_names_have_defaults():
    data = edited("name", GONE)
    assert Instance.from_dict(data).name == "instance"
    assert Instance.from_dict(data, "file").name == "file"
    del data["robots"][1]["name"]
    assert Instance.from_dict(data).robots[1].name == "robot2"


def test_replace_and_pickle_keep_every_key():
    full = Instance.from_dict(FULL)
    assert replace(full, name="other").to_dict() == FULL | {"name": "other"}
    front = replace(full.robot, max_hold=5)
    assert replace(full, robot=front).robots == (front, full.robots[1])
    for part in full, *full.robots, full.robots[1].travel, *full.loadlocks, *full.modules:
        assert {replace(part), pickle.loads(pickle.dumps(part))} == {part}
    assert faults(replace, full.robot, arms=3) == ["arms = 3: must be 1 or 2"]


HINT = "give it a table under modules"
ROWS = "must list 2 rows, one for each of the places"
TRAVEL = "robot no. 2: travel.seconds"


@pytest.mark.parametrize(
    ("place", "value", "fault"),
    [
        ("robots.1.reach", ["LA", "PM1"], "no robot reaches PM2; add it to a robot's reach"),
        ("robots.0.reach", ["LP", "LA"], "no robot reaches OUT; add it to a robot's reach"),
        ("robots.0.reach", ["LP", "OUT"], "loadlocks.LA: only one robot reaches it; a loadlock needs a robot on each side"),
        ("types.0.route.0", GONE, "type A, step 1: no robot reaches both LP and PM1/PM2; a module or loadlock between two robots must be a step of the route"),
        ("types.0.route.2", GONE, "type A, the sink: no robot reaches both PM1/PM2 and OUT; a module or loadlock between two robots must be a step of the route"),
        ("robots.1.travel.seconds.1", [1], f"{TRAVEL} from PM1: has 1 time, and must list 2 times, one for each of the places"),
        ("robots.1.travel.seconds", [[0, 1]] * 3, f"{TRAVEL}: has 3 rows, and {ROWS}"),
        ("robots.1.travel.seconds", "ab", f"{TRAVEL} = 'ab': {ROWS}"),
        ("robots.1.travel.seconds", 5, f"{TRAVEL} = 5: {ROWS}"),
        ("robots.1.travel.seconds.0.1", -1, f"{TRAVEL} from LA to PM1 = -1: {SECONDS}"),
        ("robots.1.travel.places.1", "in", "robot vacuum: travel: lists in and its loadlock; keep one"),
        ("robots.1.travel.places.1", "pm-01", f"robot vacuum: travel: the tool has no place 'pm-01'; did you mean PM1? If not, {HINT}"),
        ("robots.1.reach.1", "PMx", f"robot vacuum: reach: the tool has no place 'PMx'; did you mean PM1? If not, {HINT}"),
        ("robots.0.reach.0", "LQ", f"robot front: reach: the tool has no place 'LQ'; did you mean LP? If not, {HINT}"),
        ("robots.0.reach.0", "Z", f"robot front: reach: the tool has no place 'Z'; if no route uses it, {HINT}"),
        ("modules.pm_02", {}, "modules.pm_02: no route uses it; did you mean PM2?"),
        ("modules.LA", {}, "modules.LA: LA is a loadlock; name its slots, in, out"),
        ("modules.LP", {"clean": 1}, "modules.LP: is the source, and so is never cleaned"),
        ("modules.OUT", {"switch": 1}, "modules.OUT: is the sink, and so is never cleaned"),
        ("modules.PM1.clean", GONE, "modules.PM1.clean_every = 15: needs clean, the seconds that one takes"),
        ("modules.PM1.swich", 1, "modules.PM1.swich = 1: is an unknown key; did you mean switch? (allowed: clean, clean_every, switch, load, unload, available_from)"),
        ("types.0.route.0.modules", ["LA"], "type A, step 1: modules = ['LA']: LA is a loadlock; name its slots, in, out"),
        ("types.0.route.1.modules", ["PM1", "PM2", "OUT"], "type A, step 2: modules = ['PM1', 'PM2', 'OUT']: must not name OUT, the sink; a route lists only the steps between the source and the sink, which are the loadlock LL unless the file names others"),
        ("loadlocks.LA.slots", ["in", "out", "LP"], "loadlocks.LA: LP is the source; set source to another name"),
        ("loadlocks.OUT", {"slots": ["x"], "pump": 1, "vent": 1}, "loadlocks.OUT: OUT is the sink; set sink to another name"),
        ("loadlocks.LA.slots", ["in", "out", "LA"], "loadlocks.LA: has the name of a slot; give it one of its own"),
        ("loadlocks.LB", {"pump": 1, "vent": 1}, "loadlocks.LB: no robot reaches it; a loadlock needs a robot on each side"),
        ("loadlocks.LB", {"slots": ["in"], "pump": 1, "vent": 1}, "slot name = 'in': is a duplicate; each slot needs its own name"),
        ("loadlocks.LA.vent", GONE, "loadlocks.LA.vent: is missing; it is required"),
        ("robots.1.name", "front", "robot name = 'front': is a duplicate; each robot needs its own name"),
        ("robots.0.arms", 3, "robot no. 1: arms = 3: must be 1 or 2"),
        ("robots.1.swap", 10.5, "robot no. 2: swap = 21/2: must be at least load + unload, 11 s"),
        ("robots", [{"load": 1, "move": 1}] * 11, "robots: has too many entries; the limit is 10"),
        ("robot", {"load": 1, "move": 1}, "robot and robots: are both given; keep one"),
        ("format", 1, "format = 1: does not have source, sink, in_order, robots, loadlocks or modules; write format = 2"),
        ("format", 5, "format = 5: must be 1, 2, 3 or 4; a later format needs a later msscheck"),
    ],
)  # fmt: skip
def test_a_refusal_names_place_and_cause(place, value, fault):
    assert faults(Instance.from_dict, edited(place, value)) == [fault]


@pytest.mark.parametrize("name", SMALL)
def test_format_1_has_no_newer_key(name):
    (fault,) = faults(Instance.from_dict, SMALL[name].to_dict() | {"format": 1})
    assert fault.endswith("format = 2")


def test_the_classes_refuse_bad_values():
    lock, step = Loadlock("LA", 1, 1), Step(["P"], 1)
    for build, fault in [
        (lambda: Robot(0, 1), f"load = 0: {TRANSFER}"),
        (lambda: Robot(1, 1, unload=0), f"unload = 0: {TRANSFER}"),
        (lambda: Robot(1, 1, arms=True), "arms = True: must be 1 or 2"),
        (lambda: Robot(1, 1, travel=[1]), "travel = [1]: must be Travel(places, seconds)"),
        (lambda: Travel(["P", "Q"], [{0, 1}, {0, 1}]), "seconds from P = {0, 1}: must list 2 times, one for each of the places"),
        (lambda: Travel(["P"], [b"0"]), "seconds from P = b'0': must list 1 time, one for each of the places"),
        (lambda: Module("P", unload=0), f"unload = 0: {TRANSFER}"),
        (lambda: Loadlock("LA", -1, 1), f"pump = -1: {SECONDS}"),
        (lambda: tool("P", robot=[]), "robots: must list at least one"),
        (lambda: tool("P", sink=""), f"sink = '': {NAME}"),
        (lambda: tool("P", in_order=1), "in_order = 1: must be true or false"),
        (lambda: tool("P", modules=[Module("P")] * 2), "module name = 'P': is a duplicate; each module needs its own name"),
        (lambda: tool("P", loadlocks=[lock, replace(lock, slots=["Q"])]), "loadlock name = 'LA': is a duplicate; each loadlock needs its own name"),
        (lambda: tool("LA", loadlocks=[lock]), "loadlocks.LA: only one robot reaches it; a loadlock needs a robot on each side"),
        (lambda: tool("P", robot=[ROBOT, ROBOT]), "robot name = 'robot': is a duplicate; each robot needs its own name"),
        (lambda: tool("P", robot=robots("LL")), "no robot reaches P; add it to a robot's reach"),
        (lambda: tool("P", robot=Robot(1, 1, travel=Travel(["Z"], [[0]]))), f"robot: travel: the tool has no place 'Z'; if no route uses it, {HINT}"),
        (lambda: Instance(ROBOT, [WaferType("A", 1, [step])] * 2), "type name = 'A': is a duplicate; each type needs its own name"),
    ]:  # fmt: skip
        assert faults(build) == [fault]
    assert "must not name LL, the source;" in faults(tool, "P LL")[0]
    assert Robot(1, 5, unload=2, swap=3).swap == 3


def test_each_type_has_its_own_dead_end():
    found = faults(tool, "P/Q R", "Q P", robot=robots("LL P", "Q R"))
    assert [fault.partition(";")[0] for fault in found] == [
        "type A, step 2: no robot reaches both P and R",
        "type B, step 1: no robot reaches both LL and Q",
    ]


def test_sizes_are_limited():
    def named(count):
        return [f"P{n}" for n in range(count)]

    def types(*lengths):
        steps = [Step(["P"], 1)]
        return [WaferType(f"T{n}", 1, steps * length) for n, length in enumerate(lengths)]

    pair = robots(None, None)
    for build, most, fault in [
        (lambda n: tool("P", robot=robots(*[None] * n)), 10, "robots: has 11 entries; the limit is 10"),
        (lambda n: tool("P", robot=pair, loadlocks=[Loadlock(p, 1, 1) for p in named(n)]), 20, "loadlocks: has 21 entries; the limit is 20"),
        (lambda n: tool("P", modules=map(Module, named(n))), 2000, "modules: has 2,001 entries; the limit is 2,000"),
        (lambda n: Robot(1, 1, reach=named(n)), 2000, 'must be a list of 1 to 2,000 names, such as ["PM1"]'),
        (lambda n: Instance(ROBOT, types(*[1] * n)), 100, "types: must list 1 to 100 wafer types"),
        (types, 200, "route of T0: must have 1 to 200 steps"),
        (lambda n: Instance(ROBOT, types(*[199] * 10, n)), 10, "types: 2,001 steps in all; the limit is 2,000"),
    ]:  # fmt: skip
        build(most)
        assert faults(build, most + 1)[0].rpartition("]: ")[2] == fault
    assert "must be a list of 1 to 200 names" in faults(Travel, named(201), [])[0]
    assert faults(types, 0) == ["route of T0: must have 1 to 200 steps"]
    assert faults(Instance, ROBOT, []) == ["types: must list 1 to 100 wafer types"]


def places_in(value, prefix=""):
    keys = (
        value if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else []
    )
    for key in keys:
        yield f"{prefix}{key}"
        yield from places_in(value[key], f"{prefix}{key}.")


JUNK = [GONE, None, True, -1, 0, 10**50, float("nan"), "", "LA", "1/0", [], [None], [[]], {}, {1: {}}, {"x": 1}]  # fmt: skip


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::msscheck.InputWarning")
def test_junk_anywhere_is_read_or_refused():
    read = refused = 0
    for place in places_in(FULL):
        for junk in JUNK:
            try:
                instance = Instance.from_dict(edited(place, junk))
            except InputError:
                refused += 1
                continue
            assert Instance.from_dict(instance.to_dict()) == instance, (place, junk)
            read += 1
    assert read >= 60 and refused >= 1000


def notices(instance):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        Instance.from_dict(instance.to_dict())
    assert all(each.category is InputWarning for each in caught)
    return [str(each.message) for each in caught]


def test_what_has_no_effect_is_named():
    spare = [Module("Q"), Module("LL", load=1), Module("P"), Module("out")]
    lock = Loadlock("LA", 1, 1, ["in", "out", "side"])
    instance = tool("in P", robot=robots("LL LA Q side", None), modules=spare, loadlocks=[lock])
    assert notices(instance) == ["instance: no route uses Q, out, side"]
    assert instance.reaches[1] == {"LL", "P", "in", "out", "side"}
    assert notices(tool("P", robot=Robot(3, 2, swap=9, arms=1))) == [
        "instance: robot: has one arm, so its swap time is not used"
    ]
    assert notices(tool("P", robot=[*robots(None), Robot(3, 2, swap=9, arms=1, name="b")])) == [
        "instance: robot b: has one arm, so its swap time is not used"
    ]
    assert notices(SMALL["arms"]) == notices(Instance.from_dict(FULL)) == []


def test_a_notice_points_at_the_caller(monkeypatch):
    levels = []
    monkeypatch.setattr(warnings, "warn", lambda *_, stacklevel: levels.append(stacklevel))
    Instance.from_dict(edited("modules.spare", {}))
    assert levels == [2]


@pytest.mark.parametrize(("used", "described"), [("PM1", "PM10"), ("PM1-2", "PM12"), ("XA", "A"), ("Aß", "Aß1")])  # fmt: skip
def test_other_names_are_no_misspellings(used, described):
    assert notices(tool(used, modules=[Module(described)])) == [
        f"instance: no route uses {described}"
    ]


@pytest.mark.parametrize(
    ("instance", "features"),
    [
        (tool("P", robot=robots(None, None)), ["several robots"]),
        (SMALL["one slot"], ["several robots", "loadlocks between robots"]),
        (SMALL["arms"], ["a robot with one arm"]),
        (tool("P", robot=Robot(3, 2, travel=Travel(["P"], [[0]]))), ["a table of travel times"]),
        (SMALL["max_hold"], ["a limit on holding"]),
        (tool("P", modules=[Module("P", clean=1)]), ["cleaning"]),
        (tool("P", "P", modules=[Module("P", switch=1)]), ["pauses between recipes"]),
        (tool("P", modules=[Module("P", load=1)]), ["modules with their own load or unload"]),
        (tool("P", modules=[Module("LL", unload=1)]), ["modules with their own load or unload"]),
        (SMALL["overlap"], ["overlapping sets of modules"]),
        (SMALL["sink"], ["a sink apart from the source"]),
        (tool("P", "Q", in_order=True), ["types that run in order"]),
        (tool("P", "P", modules=[Module("P", clean=0), Module("Q", clean=1)]), []),
        (tool("P", modules=[Module("P", switch=1)]), []),
        *[(SMALL[key], []) for key in ("source", "in_order", "name", "reach")],
    ],
)
def test_only_rules_that_bind_are_extensions(instance, features):
    instance = replace(instance)  # A copy has nothing cached.
    assert instance.extensions == tuple(features)
    if not features:
        instance.require_format_1("the method")
        return
    with pytest.raises(OutOfScopeError) as refusal:
        instance.require_format_1("the method")
    assert all(feature in str(refusal.value) for feature in features)


def test_the_equipment_is_told_in_the_users_numbers():
    assert Instance.from_dict(FULL).equipment == [
        "Robot front: one arm, load 4 s, unload 4 s, move 1 s; it reaches LP, OUT, LA.",
        "Robot vacuum: load 5 s, unload 6 s, move 2 s, swap 14 s, max_hold 30 s, a table of travel between 2 places; it reaches LA, PM1, PM2.",
        "Wafers come from LP and end in OUT.",
        "All wafers of a type leave the source before any of the next.",
        "Loadlock LA: pump 15 s, vent 20 s; its slots are in, out.",
        "Module PM1: clean 300 s after at most 15 wafers, switch 200 s between recipes, load 8 s, unload 7 s.",
    ]
    assert SMALL["bare module"].equipment == ["Robot: load 3 s, unload 3 s, move 2 s, swap 8 s."]
    assert Loadlock("LA", 1, 2).sentence == "Loadlock LA: pump 1 s, vent 2 s."
    assert Module("P", clean=0.5).sentence == "Module P: clean 0.5 s after each wafer."


def test_an_instance_shows_as_a_table():
    instance = Instance(ROBOT, [WaferType("A", 7, [Step(["P", "Q"], 10, 5)])], in_order=True)
    assert instance._rows() == [
        {"type": "A", "quantity": 7, "step": 1, "modules": "P/Q", "process": 10, "max_delay": 5}
    ]
    assert instance._caption() == f"instance: {instance.pattern}. {' '.join(instance.equipment)}"
    assert tool("P Q/R S").types[0].place(2) == "step 2 of A (Q/R)"


def test_the_papers_notation_builds_an_instance():
    plain = Instance.from_pattern("{(2)}", [[10]], robot=ROBOT)
    assert plain == Instance(ROBOT, [WaferType("A", 25, [Step(["PM1", "PM2"], 10)])])
    assert plain.pattern == "{(2)}"
    full = Instance.from_pattern("{(1)}", [[10]], [[5]], robot=ROBOT, quantities=[7], name="x")
    assert full == Instance(ROBOT, [WaferType("A", 7, [Step(["PM1"], 10, 5)])], "x")


def test_stations_and_stops_are_numbered():
    instance = tool("P/Q R", "Q/P", sink="E")
    assert instance.stations == ((("LL", "E"), ("P", "Q"), ("R",)), ((1, 2), (1,)))
    assert tool("P").stations.modules == (("LL",), ("P",))
    assert [each.actions for each in instance.types] == [6, 4]
    operations = instance.operations[0]
    assert operations == (
        (0, 0, False, 0),
        (1, 1, True, 1),
        (2, 1, False, 1),
        (3, 2, True, 2),
        (4, 2, False, 2),
        (5, 3, True, 0),
    )
    assert [stop.position for stop in operations if stop.is_at_port] == [0, 5]
    assert [stop.position for stop in operations if stop.is_release] == [0]


def test_ticks_hold_each_time_under_its_name():
    route = [Step(["P"], 10.5, Fraction(1, 3)), Step(["Q"], 7)]
    ticks = Instance(
        [Robot(2, 1, unload=4, swap=9), *robots(None)], [WaferType("A", 1, route)]
    ).ticks
    assert ticks == (6, 12, 24, 6, 54, (((63, 65), (42, None)),))
    assert ticks.of(Fraction(5, 2)) == 15
    assert type(ticks.load) is int


def test_every_time_is_whole_in_ticks():
    assert Instance.from_dict(FULL).ticks.per_second == 15
    for place in [
        *(f"robots.1.{key}" for key in ("load", "unload", "move", "max_hold", "travel.seconds.1.1")),
        *(f"modules.PM1.{key}" for key in ("clean", "switch", "load", "unload")),
        *("loadlocks.LA.pump", "loadlocks.LA.vent"),
    ]:  # fmt: skip
        assert Instance.from_dict(edited(place, "1/7")).ticks.per_second == 105, place
    assert Instance.from_dict(edited("robots.1.swap", "99/7")).ticks.per_second == 105


def test_a_refusal_says_what_to_run():
    types = [WaferType("A", 1, [Step(["P"], 1)])]
    for robots, ending in (
        (Robot(1, 1, arms=1, max_hold=0), "a robot with one arm or a limit on holding; run --method makespan"),
        ([Robot(1, 1, name="R"), Robot(1, 1)], "several robots; run --method makespan"),
    ):  # fmt: skip
        with pytest.raises(InputError) as caught:
            Instance(robots, types).require_format_1("lp")
        assert str(caught.value) == f"lp does not take {ending}"
    with pytest.raises(InputError) as caught:
        Instance(
            Robot(1, 1), [*types, WaferType("B", 1, types[0].route)], in_order=True
        ).require_format_1("lp")
    assert str(caught.value) == "lp does not take types that run in order; run --method makespan"


@pytest.mark.parametrize(
    ("times", "advice"),
    [
        ((4, 2, 10), "write Robot(4, 2, swap=10) for the paper's ρ, θ and π, or Robot(4, 2, unload=10) for an unload that differs from the load"),
        ((4, 2, 5, 12), "write Robot(4, 2, unload=5, swap=12)"),
    ],
)  # fmt: skip
def test_a_robots_times_after_move_go_by_keyword(times, advice):
    with pytest.raises(TypeError) as refusal:
        Robot(*times)
    assert str(refusal.value) == f"Robot takes only load and move by position; {advice}"
