"""Seeded tools at the edges of the stated limits: in size, and in how far apart their times are."""

import random
from fractions import Fraction

from msscheck import Instance, Loadlock, Module, Robot, Step, Travel, WaferType


def _tool(
    draw, time, *, types, steps, width, modules, robots=1, quantity, rules=0.5, is_plain=False
):
    names = [f"P{n}" for n in range(modules)]
    unused = iter(names)
    wafer_types = []
    for index in range(types):
        route = []
        for _ in range(steps):
            own = (
                [next(unused) for _ in range(width)]
                if is_plain
                else draw.sample(names, draw.randint(1, width))
            )
            route.append(Step(own, time(20, 200), draw.choice([None, time(30, 90)])))
        wafer_types.append(WaferType(f"T{index}", quantity, route))
    if is_plain:
        return Instance(Robot(time(1, 5), time(1, 3)), wafer_types)
    used = sorted({name for each in wafer_types for step in each.route for name in step.modules})

    def maybe(value):
        return value if draw.random() < rules else None

    def robot(number):
        places = ["LL", *used[:199]]
        return Robot(
            min(time(1, 5), 250_000),  # A swap takes two of these and a move.
            min(time(1, 3), 250_000),
            name=f"R{number}",
            arms=draw.randint(1, 2),
            max_hold=maybe(time(1, 50)),
            travel=maybe(True)
            and Travel(places, [[time(1, 9) * (a != b) for a in places] for b in places]),
        )

    described = [
        Module(
            name,
            clean=time(9, 90),
            clean_every=draw.choice([1, 3, 10**6]),
            switch=maybe(time(9, 90)),
            load=maybe(time(1, 9)),
        )
        for name in used[:2000]
        if maybe(True)
    ]
    loadlocks = [Loadlock("LA", time(9, 30), time(9, 30), used[:2])] if robots > 1 else []
    return Instance(
        list(map(robot, range(robots))), wafer_types, modules=described, loadlocks=loadlocks
    )


def wide_times(seed, longest=10**6):
    """A small tool. Some of its times are a millisecond, and some are `longest`."""
    draw = random.Random(seed)

    def time(least, most):
        usual, chance = draw.randint(least, most), draw.random()
        return longest if chance < 0.08 else Fraction(1, 1000) if chance < 0.16 else usual

    return _tool(
        draw,
        time,
        types=draw.randint(1, 3),
        steps=draw.randint(1, 4),
        width=2,
        modules=draw.randint(2, 7),
        robots=draw.choice([1, 1, 2]),
        quantity=draw.choice([3, 25, 400]),
    )


def large(seed):
    """Large in one or more ways, up to the limits."""
    draw = random.Random(seed)
    types = draw.choice([1, 3, 10, 100])
    steps = min(draw.choice([2, 8, 30, 200]), 2000 // types)
    width, is_plain = draw.choice([1, 3, 20, 100]), draw.random() < 0.3
    most_wafers = 2_000_000 // (types * (2 * steps + 2))
    return _tool(
        draw,
        draw.randint,
        types=types,
        steps=steps,
        width=width,
        modules=types * steps * width if is_plain else max(width, draw.choice([5, 50, 190, 3000])),
        robots=draw.choice([1, 1, 2, 10]),
        quantity=min(most_wafers, draw.choice([1, 25, 1000, 10**6])),
        rules=draw.choice([0, 0.5]),
        is_plain=is_plain,
    )
