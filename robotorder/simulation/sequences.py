"""The textbook's two robot sequences as dispatching rules: backward, and swap.

Each robot follows its own sequence, and the one that can act first goes next. Where the simulator
does not offer what a sequence calls for, the robot takes the nearest thing that it does offer.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Collection

from robotorder.simulation.simulator import Offer
from wafertool.model.instance import Instance
from wafertool.schedules.events import LOAD


class Sequences:
    """The robots that are named in `swapping` swap, and the others pull."""

    def __init__(self, tool: Instance, swapping: Collection[str]) -> None:
        self._swapping = swapping
        self._routes = {lot.name: [step.modules for step in lot.route] for lot in tool.types}
        self._loaded_by = {wafer.module: "" for wafer in tool.wafers}
        """By each module that has a wafer: the robot that brought it."""
        self._held: dict[str, dict[str, Offer]] = defaultdict(dict)
        """By robot and wafer: its unload."""
        self._last_step = Counter[str]()
        """By robot: that of its last unload."""
        self._released = Counter[str]()
        self._quantities = {lot.name: lot.quantity for lot in tool.types}
        self._to_come = Counter[tuple[str, ...]]()
        """By a step's modules: the loads that they have yet to get."""
        for lot in tool.types:
            self._to_come.update(self._routes[lot.name] * lot.quantity)
        for wafer in tool.wafers:
            self._to_come.subtract(self._routes[wafer.type][: wafer.step])

    def __call__(self, actions: list[Offer]) -> Offer:
        by_robot = defaultdict(list)
        for action in sorted(actions, key=self._place_in_the_mix):
            by_robot[action.robot].append(action)
        choices = [
            self._swap(own) if robot in self._swapping else self._pull(own)
            for robot, own in by_robot.items()
        ]
        chosen = min(choices, key=lambda action: (not self._is_due(action), action.start))
        self._note(chosen)
        return chosen

    def _place_in_the_mix(self, action: Offer) -> float:
        """The types leave the source in turn, in proportion to their quantities."""
        return 0 if action.step else self._released[action.type] / self._quantities[action.type]

    def _pull(self, actions: list[Offer]) -> Offer:
        """Load at once. Unload the step before the one that was unloaded last, or else the last."""

        def preference(action: Offer) -> tuple[bool, bool, bool, int]:
            goes_on = action.step < self._last_step[action.robot]
            return action.action == LOAD, self._is_due(action), goes_on, action.step

        return max(actions, key=preference)

    def _swap(self, actions: list[Offer]) -> Offer:
        """Load the newer wafer. If its step is full, first unload that. With none, fetch one."""

        def order(action: Offer) -> tuple[bool, bool, int]:
            return action.action != LOAD, not self._is_due(action), action.step

        return min(actions, key=order)

    def _is_due(self, action: Offer) -> bool:
        """Whether the sequence has any place for this action now."""
        if action.action == LOAD:
            return True
        if action.robot in self._swapping:
            ahead = [self._modules(each, 1) for each in self._held[action.robot].values()]
            return not ahead or any(action.module in modules for modules in ahead)
        own, ahead_of_it = self._modules(action), self._modules(action, 1)
        is_handed_over = self._loaded_by.get(action.module) not in ("", action.robot)
        is_filling = self._has_room(own) and self._to_come[own] > 0 and not is_handed_over
        return not is_filling and (not ahead_of_it or self._has_room(ahead_of_it))

    def _modules(self, action: Offer, further: int = 0) -> tuple[str, ...]:
        """Of its step, or of a later one. The source and the sink have none."""
        route, step = self._routes[action.type], action.step + further
        return route[step - 1] if 0 < step <= len(route) else ()

    def _has_room(self, modules: tuple[str, ...]) -> bool:
        return any(module not in self._loaded_by for module in modules)

    def _note(self, action: Offer) -> None:
        if action.action == LOAD:
            del self._held[action.robot][action.wafer]
            self._loaded_by[action.module] = action.robot
            self._to_come[self._modules(action)] -= 1
        else:
            self._held[action.robot][action.wafer] = action
            self._loaded_by.pop(action.module, None)
            self._last_step[action.robot] = action.step
            self._released[action.type] += action.step == 0
