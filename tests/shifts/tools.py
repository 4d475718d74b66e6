"""Small shifts: by hand, where each action takes 1 s and no move any, and drawn with every rule."""

import random
from contextlib import suppress
from dataclasses import replace

from msscheck import InputError, Instance, Robot, Step, WaferType
from tests.wafertool.bounds.drawn import wild_tool
from wafertool.schedules.events import Event, actions_in_lot

MILP = "makespan-milp"
P, Q = [Step(["P"], 10)], [Step(["Q"], 10)]
A, B = WaferType("A", 1, P), WaferType("B", 1, Q)
QUEUED = WaferType("A", 1, [Step(["P"], 10, max_queue=20, queue_until=3), *Q, Step(["R"], 10)])
CLEANED = WaferType("A", 2, [Step(["P"], 10, clean_after=30)])


def shift(*lots, **keys):
    return Instance(Robot(1, 0), lots, **keys)


def journey(wafer, modules, *starts, length=1):
    """Through the modules with these letters. With fewer starts, only the last actions."""
    stays = [(action, module) for module in modules for action in ("load", "unload")]
    actions = [("unload", "LL"), *stays, ("load", "LL")][-len(starts) :]
    pairs = zip(starts, actions, strict=True)
    return [Event(start, start + length, *action, wafer, wafer[0]) for start, action in pairs]


def found(breaches):
    return [(breach.rule, breach.seconds) for breach in breaches]


def objective(result):
    return result.status, list(result.tardiness or ()), result.makespan


def wild_shift(seed, most_actions=20, most_wafers=2):
    dice = random.Random(seed)
    while True:
        tool = wild_tool(dice.random(), most_wafers, most_steps=3)
        with suppress(InputError):
            if actions_in_lot(drawn := _with_the_keys(tool, dice)) <= most_actions:
                return replace(drawn, name=f"shift-{seed}")


def _with_the_keys(tool, dice):
    def maybe(chance, value):
        return value if dice.random() < chance else None

    def with_limits(step, number, steps):
        queue = maybe(0.3, dice.randint(10, 90))
        until = queue and maybe(0.6, dice.randint(number + 1, steps + 1))
        clean = maybe(0.25, dice.randint(1, 50))
        return replace(step, max_queue=queue, queue_until=until, clean_after=clean)

    lots = []
    for lot in tool.types:
        route = [with_limits(step, n, len(lot.route)) for n, step in enumerate(lot.route, 1)]
        lots.append(replace(lot, route=route))
    if dice.random() < 0.6:
        twin = dice.choice(lots)
        again = replace(twin, name="D", recipe=twin.name, quantity=dice.randint(1, twin.quantity))
        lots.insert(dice.randint(0, len(lots)), again)
    lots = [
        replace(
            lot, due=maybe(0.4, dice.randint(0, 250)), priority=dice.choice([0, 0, 0, 1, 2, -1])
        )
        for lot in lots
    ]
    ports = maybe(0.5, dice.randint(1, 2))
    return replace(
        tool, types=lots, ports=ports, exchange=ports and maybe(0.6, dice.randint(1, 40))
    )
