"""A tool's overruns: their share, and the tools without them on which every method is run."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from wafertool.model.actions import Action
from wafertool.model.instance import Instance
from wafertool.model.places import Module
from wafertool.model.robots import Robot
from wafertool.model.routes import Step
from wafertool.values import listed, spelled

_ZERO = Fraction(0)
NEVER_STANDS_BY = "the robot never stands by"


class Reduction(NamedTuple):
    tool: Instance
    """Each of its schedules is a timetable that holds whatever the overruns are."""
    restriction: str = ""
    """What that assumes of a timetable, if it may leave out a better one."""
    obstacle: str = ""
    """Why there is no such tool, if so. `tool` then has all times at their longest."""
    stand_by: Mapping[str, Fraction] = {}
    """By module: by how much the slot of its unload is longer, so that the robot stands by."""
    is_certain: bool = True
    """False if a timetable that the reduction leaves out might get round the obstacle."""


def nominal(instance: Instance) -> Instance:
    """Nothing overruns."""
    robots = [replace(robot, overrun=None) for robot in instance.robots]
    return _with(instance, robots, lambda step: replace(step, overrun=None), instance.modules)


def longest(instance: Instance) -> Instance:
    """Everything overruns in full, and that is known beforehand."""
    return _Reducer(instance).longest()


def reduced(instance: Instance, *, may_stand_by: bool) -> Reduction:
    """Take each time at its longest, and the spread of a process's end off `max_delay`.

    Where less than nothing is left, the robot stands by for the rest, within a longer unload.
    """
    if not instance.has_overruns:
        return Reduction(instance)
    return _Reducer(instance).reduced(may_stand_by=may_stand_by)


def common_share(instance: Instance) -> Fraction | None:
    """The share of its time by which each process may overrun, if the tool has no other overrun."""
    has_others = any(robot.overrun for robot in instance.robots)
    return None if has_others else share_of_processes(instance)


def share_of_processes(instance: Instance) -> Fraction | None:
    """None unless all have one share, which a percentage gives exactly."""
    shares = {
        (step.overrun or Fraction(0)) / step.process if step.process else None
        for wafer_type in instance.types
        for step in wafer_type.route
        if step.process or step.overrun
    }
    share = shares.pop() if len(shares) == 1 else None
    return share if share and (10**8 * share).denominator == 1 else None


class _Reducer:
    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._steps = {
            wafer_type.place(number): step
            for wafer_type in instance.types
            for number, step in enumerate(wafer_type.route, 1)
        }

    def longest(self) -> Instance:
        robots = list(map(_slowed, self._instance.robots))
        return _with(self._instance, robots, _lengthened, self._modules({}))

    def reduced(self, *, may_stand_by: bool) -> Reduction:
        lacking = [(place, step) for place, step in self._steps.items() if self._lack(step)]
        if lacking and not may_stand_by:
            obstacles = (
                f"The end of {place} may vary by {spelled(self._spread(step))}, which is "
                f"{spelled(self._lack(step))} more than its max_delay."
                for place, step in lacking
            )
            return Reduction(self.longest(), NEVER_STANDS_BY, "\n".join(obstacles))
        stand_by = self._stand_by()
        restriction = listed(found) if (found := list(self._restrictions(stand_by))) else ""
        if obstacle := "\n".join(self._obstacles(stand_by)):
            return Reduction(self.longest(), "", obstacle, is_certain=self._is_hopeless())
        robots = [
            replace(_slowed(robot), max_hold=self._max_hold(number, stand_by))
            for number, robot in enumerate(self._instance.robots)
        ]

        def reduced_step(step: Step) -> Step:
            sooner = stand_by.get(step.modules[0], _ZERO)
            longer = _lengthened(step, sooner, self._max_delay(step, sooner))
            return replace(longer, max_queue=self._max_queue(step, longer))

        tool = _with(self._instance, robots, reduced_step, self._modules(stand_by))
        return Reduction(tool, restriction, "", stand_by)

    def _robots_at(self, module: str) -> list[int]:
        return [number for number, reach in enumerate(self._instance.reaches) if module in reach]

    def _handling_overrun(self, modules: Iterable[str]) -> Fraction:
        robots = self._instance.robots
        return max(robots[n].overrun or _ZERO for m in modules for n in self._robots_at(m) or [0])

    def _spread(self, step: Step) -> Fraction:
        """From the soonest end of its process to the latest."""
        return (step.overrun or _ZERO) + self._handling_overrun(step.modules)

    def _lack(self, step: Step) -> Fraction:
        return _ZERO if step.max_delay is None else max(_ZERO, self._spread(step) - step.max_delay)

    def _stand_by(self) -> dict[str, Fraction]:
        """A module has one time for its unloads, and a step one window. So they must agree."""
        times: dict[str, Fraction] = {}
        is_settled = False
        while not is_settled:
            is_settled = True
            for step in self._steps.values():
                so_far = [times.get(module, _ZERO) for module in step.modules]
                if (most := max(self._lack(step), *so_far)) > min(so_far):
                    times |= dict.fromkeys(step.modules, most)
                    is_settled = False
        return times

    def _max_delay(self, step: Step, stand_by: Fraction) -> Fraction | None:
        """The robot cannot stand by from before the load has ended."""
        if step.max_delay is None:
            return None
        quickest = min([step.process, *step.process_in.values()]) + (step.overrun or _ZERO)
        return step.max_delay - self._spread(step) + min(stand_by, quickest)

    def _max_queue(self, step: Step, longer: Step) -> Fraction | None:
        """It counts from the soonest end of the process. No wafer can keep a limit of 0."""
        if step.max_queue is None:
            return None
        later = max(
            longer.process_in.get(module, longer.process)
            - step.process_in.get(module, step.process)
            for module in step.modules
        )
        return max(_ZERO, step.max_queue - later - self._handling_overrun(step.modules))

    def _unload_slots(self, robot: int, stand_by: dict[str, Fraction]) -> set[Fraction]:
        """By how much those of the robot's unloads may be longer than the unloads themselves."""
        instance = self._instance
        described = {module.name: module for module in self._modules(stand_by)}
        used = {instance.source}.union(*(step.modules for step in self._steps.values()))
        usual = _slowed(instance.robots[robot]).unload
        return {
            (described[m].unload or usual if m in described else usual)
            - instance.duration(Action(m, False, robot))
            for m in used & instance.reaches[robot]
        }

    def _max_hold(self, robot: int, stand_by: dict[str, Fraction]) -> Fraction | None:
        """The hold begins when the unload is over, and the move only with the end of its slot."""
        if (max_hold := self._instance.robots[robot].max_hold) is None:
            return None
        return max_hold - max(self._unload_slots(robot, stand_by), default=_ZERO)

    def _modules(self, stand_by: dict[str, Fraction]) -> list[Module]:
        instance, modules = self._instance, []
        described = {module.name: module for module in instance.modules}
        for name in dict.fromkeys([*described, *stand_by]):
            module, overrun = described.get(name, Module(name)), self._handling_overrun([name])
            load, unload = (time and time + overrun for time in (module.load, module.unload))
            if name in stand_by:
                usual = (_slowed(instance.robots[n]).unload for n in self._robots_at(name))
                unload = (unload or max(usual)) + stand_by[name]
            modules.append(replace(module, load=load, unload=unload))
        return modules

    def _restrictions(self, stand_by: dict[str, Fraction]) -> Iterator[str]:
        instance, steps = self._instance, self._steps.values()
        if any(stand_by.get(step.modules[0], _ZERO) > self._lack(step) for step in steps):
            yield "steps that share a module stand by equally long"
        with_own_handling = {
            module.name for module in instance.modules if module.load or module.unload
        }
        limited = [step.modules for step in steps if _has_a_limit(step)]
        for modules in *limited, *([name] for name in with_own_handling):
            robots = [instance.robots[n] for name in modules for n in self._robots_at(name)]
            kinds = {(r.overrun or _ZERO, modules[0] in stand_by and r.unload) for r in robots}
            if len(kinds) > 1:
                yield "robots that share a step allow for the slowest of them"
                break
        if any(
            robot.max_hold is not None and len(self._unload_slots(number, stand_by)) > 1
            for number, robot in enumerate(instance.robots)
        ):
            yield "every transfer keeps to the max_hold that the longest slot leaves"
        if any(self._has_uneven_queue(step, stand_by) for step in steps):
            yield "a queue time counts from the soonest process end in any module of its step"
        routes = {wafer_type.name: wafer_type.route for wafer_type in instance.types}
        begun = [routes[wafer.type][wafer.step - 1] for wafer in instance.wafers]
        if any(_has_a_limit(s) and self._handling_overrun(s.modules) for s in begun):
            yield "the wafers in the tool at time 0 allow for an overrun of their loads too"

    def _has_uneven_queue(self, step: Step, stand_by: dict[str, Fraction]) -> bool:
        """Whether the robot stands by for longer than the process takes in some of its modules."""
        times = {step.process_in.get(module, step.process) for module in step.modules}
        is_cut = min(times) + (step.overrun or _ZERO) < stand_by.get(step.modules[0], _ZERO)
        return step.max_queue is not None and len(times) > 1 and is_cut

    def _obstacles(self, stand_by: dict[str, Fraction]) -> Iterator[str]:
        for place, step in self._steps.items():
            if (left := self._max_delay(step, stand_by.get(step.modules[0], _ZERO)) or _ZERO) < 0:
                yield f"At {place}, max_delay may end {spelled(-left)} before the load's slot does."
        for number, robot in enumerate(self._instance.robots):
            if (left := self._max_hold(number, stand_by) or _ZERO) < 0:
                whose = (
                    f"the max_hold of robot {robot.name}"
                    if self._instance.inner_robots
                    else "max_hold"
                )
                yield (
                    f"An unload may be over so early in its slot that {whose} "
                    f"is {spelled(-left)} too short."
                )

    def _is_hopeless(self) -> bool:
        """Whether some stay or transfer breaks its limit by itself, whichever robot does it."""
        instance = self._instance
        inside = Counter(wafer.type for wafer in instance.wafers)
        for wafer_type in instance.types:
            if wafer_type.quantity <= inside[wafer_type.name]:
                continue
            origins: Sequence[str] = [instance.source]
            lack = _ZERO
            for step in *wafer_type.route, Step([instance.sink], 0):
                reaching = (
                    r
                    for r, reach in zip(instance.robots, instance.reaches, strict=True)
                    if reach.intersection(origins) and reach.intersection(step.modules)
                )
                carriers = [r for r in reaching if _may_hold(r, lack, origins, step.modules)]
                if not carriers:
                    return True
                origins, lack = step.modules, _ZERO
                if step.max_delay is not None:
                    of_load = min(robot.overrun or _ZERO for robot in carriers)
                    if of_load > max([step.process, *step.process_in.values()]) + step.max_delay:
                        return True
                    lack = max(_ZERO, of_load + (step.overrun or _ZERO) - step.max_delay)
        return False


def _has_a_limit(step: Step) -> bool:
    return step.max_delay is not None or step.max_queue is not None


def _may_hold(
    robot: Robot, stand_by: Fraction, origins: Sequence[str], targets: Sequence[str]
) -> bool:
    """With two arms, a detour may make up for time that is lost in the unload's slot."""
    has_detours = robot.arms == 2 and bool(robot.travel or set(origins) & set(targets))
    return (
        robot.max_hold is None or has_detours or robot.max_hold >= stand_by + (robot.overrun or 0)
    )


def _slowed(robot: Robot) -> Robot:
    if not (by := robot.overrun):
        return replace(robot, overrun=None)
    return replace(
        robot,
        load=robot.load + by,
        unload=robot.unload + by,
        swap=robot.swap + 2 * by,
        overrun=None,
    )


def _lengthened(step: Step, sooner: Fraction = _ZERO, max_delay: Fraction | None = None) -> Step:
    """Its process is at its longest, and its unload may start so much `sooner`."""
    times = {module: time + (step.overrun or 0) for module, time in step.process_in.items()}
    process = step.process + (step.overrun or 0)
    return replace(
        step,
        process=max(_ZERO, process - sooner),
        max_delay=step.max_delay if max_delay is None else max_delay,
        process_in={module: max(_ZERO, time - sooner) for module, time in times.items()},
        overrun=None,
    )


def _with(
    instance: Instance,
    robots: list[Robot],
    changed: Callable[[Step], Step],
    modules: Iterable[Module],
) -> Instance:
    first, *others = robots
    tool = instance.with_steps(changed)
    return replace(tool, robot=first, inner_robots=tuple(others), modules=tuple(modules))
