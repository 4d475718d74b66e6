"""The sequences that have names: `backward` and `swap`."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence

from robotorder.sequence.notation import Token, require_short, token, word
from wafertool import limits
from wafertool.errors import InputError, TooLargeError
from wafertool.model.instance import Instance

_Wafer = tuple[int, int]
"""Its type, and the step at which it is."""


def named_sequence(
    instance: Instance, name: str, mix: Sequence[int], room: Sequence[int]
) -> list[Token]:
    """The types take turns until `mix` is released. `room` counts each station's usable modules."""
    turns = [index for n in range(max(mix)) for index, count in enumerate(mix) if n < count]
    users = Counter(station for route in instance.stations.of_step for station in set(route))
    if max(users.values()) > 1:
        tool = _SharedTool(instance, room)
        return tool.settled(tool.backward if name == "backward" else tool.swap, turns)
    one_pass = _backward if name == "backward" else _swap
    return [action for index in turns for action in one_pass(instance, index)]


def _backward(instance: Instance, index: int) -> list[Token]:
    """Un L(n+1), ..., U1 L2, U0 L1."""
    steps = range(len(instance.types[index].route), -1, -1)
    return [action for step in steps for action in _transfer(instance, (index, step))]


def _swap(instance: Instance, index: int) -> list[Token]:
    """U0, U1 L1, ..., Un Ln, L(n+1)."""
    in_turn = sorted(
        instance.operations[index], key=lambda operation: (operation.step, operation.is_load)
    )
    return [Token(index, operation) for operation in in_turn]


def _transfer(instance: Instance, wafer: _Wafer) -> tuple[Token, Token]:
    index, step = wafer
    return token(instance, index, step, is_load=False), token(
        instance, index, step + 1, is_load=True
    )


class _SharedTool:
    """Where types share modules, the robot goes on with whichever wafer makes room."""

    def __init__(self, instance: Instance, room: Sequence[int]) -> None:
        self._instance, self._room = instance, room
        self._inside: list[list[_Wafer]] = [[] for _ in room]
        """By station, the oldest first."""

    def settled(self, release: Callable[[int], list[Token]], turns: list[int]) -> list[Token]:
        """Fill the tool until it is as it was before, and give the actions in between."""
        actions: list[Token] = []
        seen: dict[object, int] = {}
        while (state := tuple(map(tuple, self._inside))) not in seen:
            if len(actions) > 10 * limits.PERIOD_ACTIONS:
                raise TooLargeError(f"sequence: does not repeat within {len(actions):,} actions")
            seen[state] = len(actions)
            actions += [action for index in turns for action in release(index)]
        require_short(cycle := actions[seen[state] :])
        return cycle

    def swap(self, index: int) -> list[Token]:
        actions = [token(self._instance, index, 0, is_load=False)]
        held: _Wafer | None = index, 0
        while held:
            lifted = self._in_the_way_of(held)
            if lifted:
                actions.append(self._take_out(lifted))
            actions.append(self._put_down(held))
            held = lifted
        return actions

    def backward(self, index: int) -> list[Token]:
        chain = [(index, 0)]
        while in_the_way := self._in_the_way_of(chain[-1]):
            if in_the_way in chain:
                _, load = _transfer(self._instance, chain[-1])
                raise InputError(
                    f"sequence: backward sticks at {word(self._instance, load)}: the wafers block "
                    "each other in a circle. Keep a module empty, or type the actions"
                )
            chain.append(in_the_way)
        return [
            action
            for wafer in reversed(chain)
            for action in (self._take_out(wafer), self._put_down(wafer))
        ]

    def _in_the_way_of(self, wafer: _Wafer) -> _Wafer | None:
        """The oldest wafer at its next step, if that is full."""
        _, (_, operation) = _transfer(self._instance, wafer)
        inside = self._inside[operation.station]
        return (
            inside[0]
            if not operation.is_at_port and len(inside) >= self._room[operation.station]
            else None
        )

    def _take_out(self, wafer: _Wafer) -> Token:
        unload, _ = _transfer(self._instance, wafer)
        if not unload.operation.is_at_port:
            self._inside[unload.operation.station].remove(wafer)
        return unload

    def _put_down(self, wafer: _Wafer) -> Token:
        _, load = _transfer(self._instance, wafer)
        if not load.operation.is_at_port:
            self._inside[load.operation.station].append((load.type, load.operation.step))
        return load
