"""Tools with every rule, in shapes that the project's own generators do not make."""

import random
from contextlib import suppress
from dataclasses import replace
from itertools import combinations

from msscheck import (
    InputError,
    Instance,
    Loadlock,
    Module,
    Robot,
    Step,
    Travel,
    Wafer,
    WaferType,
)


def wild_tool(seed, most_wafers=5, most_steps=4):
    """The robots' reaches overlap at random, and types often share their modules."""
    dice = random.Random(seed)
    while True:
        with suppress(InputError):
            return _drawn(dice, f"wild-{seed}", most_wafers, most_steps)


def _drawn(dice, name, most_wafers, most_steps):
    def maybe(chance, value):
        return value if dice.random() < chance else None

    modules = [f"M{n}" for n in range(dice.randint(1, 6))]
    sink = maybe(0.3, "OUT") or "LL"
    places = list(dict.fromkeys(["LL", sink, *modules]))

    def timed(names):
        own = maybe(0.2, {dice.choice(names): dice.randint(0, 60)})
        limit = maybe(0.4, dice.randint(0, 40))
        return Step(names, dice.choice([0, dice.randint(1, 60)]), limit, process_in=own)

    def route():
        sizes = (dice.choice([1, 1, 2, 3]) for _ in range(dice.randint(1, most_steps)))
        return [dice.sample(modules, min(size, len(modules))) for size in sizes]

    types, sets = [], route()
    for letter in "ABC"[: dice.choice([1, 2, 2, 3])]:
        sets = maybe(0.3, route()) or sets
        release = maybe(0.15, dice.randint(1, 150))
        steps = list(map(timed, sets))
        types.append(WaferType(letter, dice.randint(1, most_wafers), steps, release=release))
    robots, robot_count = [], dice.choice([1, 1, 2, 2, 3])
    for number in range(robot_count):
        reach = [place for place in places if robot_count == 1 or dice.random() < 0.7]
        times = [[dice.choice([0, 1, 2, 3, 15]) for _ in reach] for _ in reach]
        load, unload, arms = dice.randint(1, 5), dice.randint(1, 5), dice.randint(1, 2)
        robots.append(
            Robot(
                load,
                dice.randint(0, 4),
                unload=unload,
                swap=maybe(0.4 * (arms - 1), load + unload + dice.randint(0, 8)),
                name=f"R{number}",
                arms=arms,
                max_hold=maybe(0.3, dice.choice([0, 5, 25])),
                reach=reach,
                travel=maybe(0.4, Travel(reach, times)),
            )
        )
    slots = dice.sample(modules, min(len(modules), dice.randint(1, 2)))
    loadlock = maybe(0.6 * (robot_count > 1), Loadlock("LOCK", *dice.sample(range(20), 2), slots))
    described = [
        Module(
            module,
            clean=(clean := maybe(0.4, dice.randint(5, 70))),
            clean_every=dice.randint(1, 3) if clean else 1,
            switch=maybe(0.3, dice.randint(5, 50)),
            load=maybe(0.1, dice.randint(1, 9)),
            unload=maybe(0.1, "5/2"),
            available_from=maybe(0.1, dice.randint(1, 200)),
        )
        for module in modules
    ]
    if dice.random() < 0.5:
        described = [replace(described[0], name=module) for module in modules]
    inside = []
    for wafer_type in dice.choices(types, k=dice.choice([0, 0, 1, 2])):
        step = dice.randint(1, len(wafer_type.route))
        module = dice.choice(wafer_type.route[step - 1].modules)
        inside.append(Wafer(wafer_type.name, step, module, dice.randint(0, 20)))
    return Instance(
        robots,
        types,
        name,
        sink=sink,
        in_order=dice.random() < 0.6,
        overtaking=dice.random() < 0.6,
        loadlocks=filter(None, [loadlock]),
        modules=described,
        wafers=inside,
    )


def groupings(tool):
    indices = range(len(tool.types))
    yield [(index,) for index in indices]
    for size in range(2, len(indices) + 1):
        for group in combinations(indices, size):
            if len({tool.types[index].actions for index in group}) == 1:
                yield [group, *((index,) for index in indices if index not in group)]
