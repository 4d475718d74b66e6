"""Whether the robots, loadlocks, modules and routes of a tool fit together."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property

from wafertool import limits
from wafertool.model.places import Loadlock, Module
from wafertool.model.robots import Robot
from wafertool.model.routes import WaferType
from wafertool.values import closest


class ToolLayout:
    def __init__(
        self,
        robots: Sequence[Robot],
        types: Sequence[WaferType],
        ports: tuple[str, str],
        loadlocks: Sequence[Loadlock],
        modules: Sequence[Module],
    ) -> None:
        self._robots, self._types, self._ports = robots, types, ports
        self._loadlocks, self._modules = loadlocks, modules
        self._slots = {loadlock.name: loadlock.slots for loadlock in loadlocks}
        self.used = {
            name for wafer_type in types for step in wafer_type.route for name in step.modules
        }

    def faults(self) -> list[str]:
        """What is wrong with the names, or once those are right, with the robots' reach."""
        naming = [*self._sizes(), *self._duplicates(), *self._misuses(), *self._unknown_names()]
        return naming or [*self._one_sided_loadlocks(), *self._unreached()] or [*self._dead_ends()]

    def notices(self) -> Iterator[str]:
        """What is described, and has no effect."""
        on_routes = self.used.union(self._ports)
        unused = [module.name for module in self._modules if module.name not in on_routes]
        unused += [
            slot for slots in self._slots.values() for slot in slots if slot not in on_routes
        ]
        if unused:
            yield f"no route uses {', '.join(dict.fromkeys(unused))}"
        for robot in self._robots:
            if robot.arms == 1 and robot.swap != robot.load + robot.unload + robot.move:
                yield f"{self._title(robot)}: has one arm, so its swap time is not used"

    def reach(self, robot: Robot) -> set[str]:
        """The modules on routes, the slots and the ports that the robot reaches."""
        if robot.reach is None:
            return self.used.union(self._ports, *self._slots.values())
        return set(self._with_slots(robot.reach))

    def _with_slots(self, places: Iterable[str]) -> list[str]:
        return [module for place in places for module in self._slots.get(place, [place])]

    def _title(self, robot: Robot) -> str:
        return f"robot {robot.name}" if len(self._robots) > 1 else "robot"

    def _sizes(self) -> Iterator[str]:
        for key, listed, most in (
            ("robots", self._robots, limits.ROBOTS),
            ("loadlocks", self._loadlocks, limits.LOADLOCKS),
            ("modules", self._modules, limits.PLACES),
        ):
            if len(listed) > most:
                yield f"{key}: has {len(listed):,} entries; the limit is {most:,}"

    def _duplicates(self) -> Iterator[str]:
        for kind, names in (
            ("robot", [robot.name for robot in self._robots]),
            ("loadlock", [loadlock.name for loadlock in self._loadlocks]),
            ("slot", [slot for loadlock in self._loadlocks for slot in loadlock.slots]),
            ("module", [module.name for module in self._modules]),
        ):
            for name in _repeated(names):
                yield f"{kind} name = {name!r}: is a duplicate; each {kind} needs its own name"
        for robot in self._robots:
            for slot in _repeated(self._with_slots(robot.travel.places if robot.travel else ())):
                yield f"{self._title(robot)}: travel: lists {slot} and its loadlock; keep one"

    def _misuses(self) -> Iterator[str]:
        """A name stands for a port, a loadlock or a module, and for only one of them."""
        source, sink = self._ports
        roles = {sink: "sink", source: "source"}
        for name, slots in self._slots.items():
            for taken in sorted(roles.keys() & {name, *slots}):
                role = roles[taken]
                yield f"loadlocks.{name}: {taken} is the {role}; set {role} to another name"
        advice = {
            port: f"must not name {port}, the {role}; a route lists only the steps between the "
            "source and the sink, which are the loadlock LL unless the file names others"
            for port, role in roles.items()
        }
        for name, slots in self._slots.items():
            if slots != (name,):
                advice[name] = f"{name} is a loadlock; name its slots, {', '.join(slots)}"
                if name in self._all_slots:
                    yield f"loadlocks.{name}: has the name of a slot; give it one of its own"
        for wafer_type in self._types:
            for number, step in enumerate(wafer_type.route, 1):
                for name in sorted(advice.keys() & step.modules):
                    where = f"type {wafer_type.name}, step {number}: modules = {list(step.modules)}"
                    yield f"{where}: {advice[name]}"
        for module in self._modules:
            if module.name in roles and (module.clean or module.switch):
                yield f"modules.{module.name}: is the {roles[module.name]}, and so is never cleaned"
            elif module.available_from and module.name == source != sink:
                yield (
                    f"modules.{source}: is the source, where nothing is loaded; "
                    "in place of available_from, give the types a release"
                )
            elif module.name in advice and module.name not in roles:
                yield f"modules.{module.name}: {advice[module.name]}"

    def _unknown_names(self) -> Iterator[str]:
        described = {module.name for module in self._modules}
        real = self.used.union(self._ports, self._slots, self._all_slots)
        spellings = {_likeness(name): name for name in real}
        for name in sorted(described - real):
            if other := spellings.get(_likeness(name)):
                yield f"modules.{name}: no route uses it; did you mean {other}?"
        known = real | described
        for robot in self._robots:
            listed = {
                "reach": robot.reach or (),
                "travel": robot.travel.places if robot.travel else (),
            }
            for key, names in listed.items():
                for name in (name for name in names if name not in known):
                    close = closest(name, sorted(known - set(names)), likeness=0.5)
                    other = spellings.get(_likeness(name)) or close
                    hint = f"did you mean {other}? If not," if other else "if no route uses it,"
                    yield (
                        f"{self._title(robot)}: {key}: the tool has no place {name!r}; {hint} "
                        "give it a table under modules"
                    )

    def _one_sided_loadlocks(self) -> Iterator[str]:
        for name, slots in self._slots.items():
            sides = sum(not reach.isdisjoint(slots) for reach in self._reaches)
            if sides < 2:
                found = "only one robot reaches it" if sides else "no robot reaches it"
                yield f"loadlocks.{name}: {found}; a loadlock needs a robot on each side"

    def _unreached(self) -> list[str]:
        missed = self.used.union(self._ports).difference(*self._reaches)
        return [f"no robot reaches {name}; add it to a robot's reach" for name in sorted(missed)]

    def _dead_ends(self) -> Iterator[str]:
        source, sink = self._ports
        for wafer_type in self._types:
            here = {source}
            targets = [*(step.modules for step in wafer_type.route), (sink,)]
            for number, modules in enumerate(targets, 1):
                carriers = [reach for reach in self._reaches if not reach.isdisjoint(here)]
                onward = {name for name in modules if any(name in reach for reach in carriers)}
                if not onward:
                    step = f"step {number}" if number <= len(wafer_type.route) else "the sink"
                    yield (
                        f"type {wafer_type.name}, {step}: no robot reaches both "
                        f"{'/'.join(sorted(here))} and {'/'.join(modules)}; a module or loadlock "
                        "between two robots must be a step of the route"
                    )
                    break
                here = onward

    @cached_property
    def _reaches(self) -> list[set[str]]:
        return list(map(self.reach, self._robots))

    @cached_property
    def _all_slots(self) -> set[str]:
        return {slot for slots in self._slots.values() for slot in slots}


def _repeated(names: Iterable[str]) -> list[str]:
    return [name for name, times in Counter(names).items() if times > 1]


def _likeness(name: str) -> tuple[str, ...]:
    """The same for PM1, pm01 and PM-1."""
    return tuple(part.lstrip("0") for part in re.findall(r"\d+|[^\W\d_]+", name.casefold()))
