"""From a typed sequence to orders: how many wafers each step holds, and so which one leaves."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, combinations_with_replacement, pairwise, product

from robotorder.rulebook import Rulebook
from robotorder.sequence.notation import Token, word
from robotorder.timing.order import Order
from wafertool import values
from wafertool.errors import InputError, TooLargeError
from wafertool.model.instance import Instance

_MOST_FILLINGS = 10_000


def usable_modules(instance: Instance, keep_empty: Mapping[str, int]) -> list[int]:
    """By station: its modules, less those that are kept empty."""
    stations = instance.stations.modules
    kept: dict[int, int] = {}
    for module, given in keep_empty.items():
        where = f"keep empty {module} = {values.quoted(given)}"
        found = [n for n, modules in enumerate(stations) if n and module in modules]
        if not found:
            known = ", ".join(chain.from_iterable(stations[1:]))
            raise InputError(f"{where}: no route has this module; the modules are {known}")
        station, number = found[0], values.exact(given)
        label, most = "/".join(stations[station]), len(stations[station]) - 1
        if number not in range(most + 1):
            allowed = f"a whole number from 0 to {most}" if most else "0"
            raise InputError(f"{where}: must be {allowed}, so that one of {label} stays in use")
        if station in kept:
            raise InputError(f"{where}: {label} has a number already; give one, with the total")
        kept[station] = int(given)
    return [len(modules) - kept.get(station, 0) for station, modules in enumerate(stations)]


class Pass:
    """One pass through a sequence.

    Between two actions a wafer is in a queue, on an arm or at a step. A queue goes by the action
    that ends the wait.
    """

    def __init__(self, rules: Rulebook, actions: Sequence[Token], room: Sequence[int]) -> None:
        self._rules, self._instance, self._actions, self._room = (
            rules,
            rules.instance,
            actions,
            room,
        )
        self._positions: dict[Token, list[int]] = defaultdict(list)
        for position, action in enumerate(actions):
            self._positions[action].append(position)
        self._following = {
            Token(index, operation): Token(index, then)
            for index, operations in enumerate(self._instance.operations)
            for operation, then in pairwise(operations)
        }
        self._require_whole_routes()
        self._least = self._least_queues()
        self._spare = self._spare_modules()

    def orders(self) -> Iterator[Order]:
        """Each way to fill the steps as far as they go. Only a shared station leaves a choice."""
        sharers: dict[int, list[Token]] = defaultdict(list)
        for queue in self._least:
            if not queue.operation.is_load:
                sharers[queue.operation.station].append(queue)
        count = math.prod(
            math.comb(self._spare[at] + len(q) - 1, len(q) - 1) for at, q in sharers.items()
        )
        if count > _MOST_FILLINGS:
            raise TooLargeError(
                f"sequence: the shared modules can be filled in more than {_MOST_FILLINGS:,} ways; "
                "keep some of them empty"
            )
        choices = (combinations_with_replacement(q, self._spare[at]) for at, q in sharers.items())
        for extra in product(*choices):
            yield self._order(Counter(chain.from_iterable(extra)))

    def _order(self, extra: Counter[Token]) -> Order:
        size, wafers = len(self._actions), []
        for index, operations in enumerate(self._instance.operations):
            route = [Token(index, operation) for operation in operations]
            count = len(self._positions[route[0]])
            for wafer in range(count):
                turn, starts = wafer, []
                for action in route:  # First in, first out: it waits for those in the queue.
                    turn += self._least.get(action, 0) + extra[action]
                    starts.append(turn // count * size + self._positions[action][turn % count])
                wafers.append((index, starts))
        return Order.of(self._rules, wafers, size, allows_omissions=False)

    def _require_whole_routes(self) -> None:
        for before, after in self._following.items():
            coming, going = self._positions[before], self._positions[after]
            if len(coming) != len(going):
                counts = (
                    f"a pass has {len(coming)} of {self._word(before)} and {len(going)} of "
                    f"{self._word(after)}"
                )
                if len(coming) > len(going):
                    raise self._stuck(coming[len(going)], f"its wafer never moves on, for {counts}")
                raise self._stuck(going[len(coming)], f"no wafer is there for it, for {counts}")
        for index, each in enumerate(self._instance.types):
            if not any(action.type == index for action in self._actions):
                raise InputError(
                    f"sequence: has no action for {each.name}, and must run every type"
                )

    def _least_queues(self) -> dict[Token, int]:
        """The wafers that must be in each queue as the pass begins."""
        least = dict.fromkeys(self._following.values(), 0)
        length = least.copy()
        for action in self._actions:
            if action in length:
                length[action] -= 1
                least[action] = max(least[action], -length[action])
            if action in self._following:
                length[self._following[action]] += 1
        return least

    def _spare_modules(self) -> list[int]:
        """By station, the usable modules that are empty throughout if the queues are shortest."""
        held, inside = 0, [0] * len(self._room)
        for queue, wafers in self._least.items():
            if queue.operation.is_load:
                held += wafers
            else:
                inside[queue.operation.station] += wafers
        fullest = inside.copy()
        for position, (_, operation) in enumerate(self._actions):
            held += -1 if operation.is_load else 1
            if held > self._rules.arms[0] and not operation.is_load:
                arms = values.counted(self._rules.arms[0], "arm")
                raise self._stuck(
                    position, f"the robot would hold {held} wafers, and it has {arms}"
                )
            if not operation.is_at_port:
                inside[operation.station] += 1 if operation.is_load else -1
                fullest[operation.station] = max(
                    fullest[operation.station], inside[operation.station]
                )
                if operation.is_load and inside[operation.station] > self._room[operation.station]:
                    raise self._stuck(
                        position, self._no_room(operation.station, inside[operation.station])
                    )
        return [room - most for room, most in zip(self._room, fullest, strict=True)]

    def _no_room(self, station: int, wafers: int) -> str:
        modules = self._instance.stations.modules[station]
        kept = len(modules) - self._room[station]
        room = f"there is room for {self._room[station]}" + (
            f" with {kept} kept empty" if kept else ""
        )
        return f"{'/'.join(modules)} would hold {wafers} wafers, and {room}"

    def _word(self, action: Token) -> str:
        return word(self._instance, action)

    def _stuck(self, position: int, why: str) -> InputError:
        action = self._word(self._actions[position])
        return InputError(f"sequence: sticks at action {position + 1}, {action}: {why}")
