"""The least period of a tiny mix, by trying everything. It takes only numbers from the project.

A period has a slot for each action. A wafer's actions take rising slots, counting on past the end
of the period. Each has a module and a robot, and after each period alike modules may trade names.
"""

import math
from fractions import Fraction
from itertools import combinations, pairwise, permutations, product
from typing import NamedTuple


class Deed(NamedTuple):
    slot: int
    number: int
    is_load: bool
    module: str
    robot: int


class Tool:
    def __init__(self, instance):
        self.instance, self.robots = instance, instance.robots
        self.ports = {instance.source, instance.sink}
        self.loadlock = {slot: each for each in instance.loadlocks for slot in each.slots}
        self.sets = [set(step.modules) for each in instance.types for step in each.route]
        self.modules = sorted(set().union(*self.sets))

    def rule(self, module, key):
        return next((getattr(m, key) for m in self.instance.modules if m.name == module), None)

    def names(self, module):
        return [module, *([self.loadlock[module].name] if module in self.loadlock else [])]

    def reaches(self, robot, module):
        reach = self.robots[robot].reach
        return reach is None or any(name in reach for name in self.names(module))

    def takes(self, deed):
        key = "load" if deed.is_load else "unload"
        return self.rule(deed.module, key) or getattr(self.robots[deed.robot], key)

    def travel(self, robot, origin, target):
        table, places = robot.travel, robot.travel.places if robot.travel else ()
        rows = [[places.index(n) for n in self.names(m) if n in places] for m in (origin, target)]
        if all(rows):
            return table.seconds[rows[0][0]][rows[1][0]]
        return 0 if origin == target and robot.arms == 1 else robot.move

    def gap(self, one, two):
        robot = self.robots[one.robot]
        is_swap = robot.arms == 2 and one.module == two.module and one.is_load != two.is_load
        if is_swap and (two.is_load or two.module in self.ports):
            return self.takes(one) + robot.swap - robot.load - robot.unload
        return self.takes(one) + self.travel(robot, one.module, two.module)

    def are_alike(self, one, two):
        def looks(module, traded):
            rules = [self.rule(module, key) for key in ("clean", "switch", "load", "unload")]
            ways = [
                (self.travel(robot, module, other), self.travel(robot, other, module))
                for n, robot in enumerate(self.robots)
                for other in (traded.get(m, m) for m in [*self.modules, *sorted(self.ports)])
                if self.reaches(n, module) and self.reaches(n, other)
            ]
            reached = [self.reaches(n, module) for n in range(len(self.robots))]
            every, steps = self.rule(module, "clean_every") or 1, [module in s for s in self.sets]
            routes = [step for each in self.instance.types for step in each.route]
            rules += [step.process_in.get(module, step.process) for step in routes]
            return rules, every, ways, reached, steps, self.loadlock.get(module)

        return looks(one, {}) == looks(two, {one: two, two: one})


def least_period(instance, mix):
    """None if nothing runs."""
    tool, best = Tool(instance), math.inf
    wafers = [each for each, count in zip(instance.types, mix, strict=True) for _ in range(count)]
    # For each action: its wafer's type, the step that it enters or leaves, and whether it loads.
    actions = [
        (each, step, is_load)
        for each in wafers
        for pair in pairwise([None, *each.route, None])
        for step, is_load in zip(pair, (False, True), strict=True)
    ]
    renamings = [
        dict(zip(tool.modules, names, strict=True))
        for names in permutations(tool.modules)
        if all(map(tool.are_alike, tool.modules, names))
    ]
    for ways in product(*[_ways(tool, each) for each in wafers]):
        places = [place for way in ways for place in way]
        for slots, renaming in product(_slots(tool, actions, places, []), renamings):
            for links in _links(tool, actions, places, slots, renaming):
                best = min(best, _period(links, len(actions), best))
    return None if best == math.inf else best


def _ways(tool, wafers):
    """The module and the robot of each action."""
    ways = []
    for modules in product(*[step.modules for step in wafers.route]):
        transfers = list(pairwise([tool.instance.source, *modules, tool.instance.sink]))
        for robots in product(range(len(tool.robots)), repeat=len(transfers)):
            way = [
                (m, robot)
                for transfer, robot in zip(transfers, robots, strict=True)
                for m in transfer
            ]
            if all(tool.reaches(robot, module) for module, robot in way):
                ways.append(way)
    return ways


def _slots(tool, actions, places, slots):
    size, taken = len(actions), {slot % len(actions) for slot in slots}
    held = [
        (places[n][1], slot % size)
        for n, (first, last) in enumerate(pairwise(slots))
        if not actions[n][2]
        for slot in range(first, last)
    ]
    if any(held.count(entry) > tool.robots[entry[0]].arms for entry in held):
        return
    if len(slots) == size:
        yield slots
        return
    (_, step, is_load), (_, robot) = actions[len(slots)], places[len(slots)]
    if is_load or step:
        periods = tool.robots[robot].arms if is_load else len(step.modules)
        options = range(slots[-1] + 1, slots[-1] + periods * size)
    else:
        options = range(size if slots else 1)
    for slot in options:
        if slot % size not in taken:
            yield from _slots(tool, actions, places, [*slots, slot])


def _links(tool, actions, places, slots, renaming):
    """For each placing of the cleans: two deeds, and the least time from one to the other."""
    size, deeds = len(actions), []
    for number, (module, robot) in enumerate(places):
        for repeat in range(-16, 1):
            slot = slots[number] + repeat * size
            deeds.append(Deed(slot, number, actions[number][2], module, robot))
            module = renaming.get(module, module)
    deeds.sort(reverse=True)
    links, pauses, runs = [], {}, []
    for deed in (each for each in deeds if 0 <= each.slot < size):
        past = [each for each in deeds if each.slot < deed.slot]
        wafers, step, _ = actions[deed.number]
        last = next(each for each in past if each.robot == deed.robot)
        links.append((last, deed, tool.gap(last, deed)))
        if loadlock := tool.loadlock.get(deed.module):
            last = next(each for each in past if each.module in loadlock.slots)
            if last.robot != deed.robot:
                turn = loadlock.pump if last.robot < deed.robot else loadlock.vent
                links.append((last, deed, tool.takes(last) + turn))
        own_slot = deed.slot - slots[deed.number] + slots[deed.number - 1]
        own = next((each for each in past if each.slot == own_slot), None)
        here = [each for each in past if each.module == deed.module]
        if deed.is_load and (hold := tool.robots[deed.robot].max_hold) is not None:
            links.append((deed, own, -tool.gap(own, deed) - hold))
        if step and not deed.is_load:
            if here[0] != own:
                return
            process = step.process_in.get(deed.module, step.process)
            links.append((own, deed, tool.takes(own) + process))
            if step.max_delay is not None:
                links.append((deed, own, -tool.takes(own) - process - step.max_delay))
        elif step:
            if here[0].is_load:
                return
            switch = tool.rule(deed.module, "switch") if actions[here[0].number][0] != wafers else 0
            links.append((here[0], deed, tool.takes(here[0]) + (switch or 0)))
            if clean := tool.rule(deed.module, "clean"):
                pauses[deed.number] = here[0], deed, tool.takes(here[0]) + clean
                loads = [deed.number, *(each.number for each in here if each.is_load)]
                runs.append(set(loads[: tool.rule(deed.module, "clean_every")]))
    for count in range(len(pauses) + 1):
        for cleaned in combinations(pauses, count):
            if all(run.intersection(cleaned) for run in runs):
                yield links + [pauses[number] for number in cleaned]


def _period(links, size, best):
    """Raise the period to that of a ring of links that is too long for it, while there is one."""
    period = Fraction(0)
    while period < best:
        paths = {}
        for one, two, seconds in links:
            laps = two.slot // size - one.slot // size
            path, key = (seconds - laps * period, seconds, laps), (one.number, two.number)
            paths[key] = max(paths.get(key, path), path)
        for via, first, last in product(range(size), repeat=3):
            if (first, via) in paths and (via, last) in paths:
                path = tuple(map(sum, zip(paths[first, via], paths[via, last], strict=True)))
                paths[first, last] = max(paths.get((first, last), path), path)
                if first == last and path[0] > 0:
                    break
        else:
            return period
        _, seconds, laps = path
        period = Fraction(seconds, laps) if laps > 0 else math.inf
    return math.inf
