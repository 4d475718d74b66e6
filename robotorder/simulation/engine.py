"""The arrays of a simulator, and the calls of its kernels."""

from __future__ import annotations

import copy
import math
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import product
from typing import Any

import numba
import numpy as np
from numba.extending import is_jitted

from robotorder.clock import Clock, SearchClock
from robotorder.kernels.arrays import NONE
from robotorder.kernels.cache import Kernels
from robotorder.rulebook import Rulebook
from robotorder.simulation.emptying import Stack, keep_live
from robotorder.simulation.offers import CODE, advance
from robotorder.states.encoding import Encoding
from robotorder.states.first_state import first_state
from robotorder.states.layout import MODULE, bytes_of_a_state, copy_of, new_scratch, new_states
from robotorder.states.tables import NEVER
from robotorder.timing.paths import path_alone
from wafertool.model.instance import Instance
from wafertool.model.robots import Robot
from wafertool.model.routes import Step, WaferType

_BYTES_OF_SPARE_STATES = 2**20
"""A search for a way out may stray for so many. A small tool has small states, and so more."""
_IN_A_LAST_RESORT = 1_000
"""So many times as many, before nothing is offered at all."""
_BYTES_OF_A_STACK = 2**26
_SLOTS = 8_191


class Engine:
    """Its times are in the units of `encoding`. A copy shares what does not change."""

    def __init__(self, rules: Rulebook, *, is_live: bool, obstacle: str = "") -> None:
        instance = rules.instance
        self.encoding = Encoding(rules, Clock(), is_cautious=True, is_pruned=False)
        self.obstacle = obstacle
        """Why nothing is offered, if that is plain from the start."""
        for each, actions in zip(instance.types, self.encoding.actions, strict=True):
            if not actions[-1]:
                self.obstacle = f"a wafer of {each.name} has no way to the sink"
        tool = self._tool = self.encoding.tables
        self.states = first_state(self.encoding)
        self._start = new_scratch(tool).start
        loads = 2 * tool.arms.sum() * tool.places_of.shape[1]
        releases = len(tool.arms) * len(instance.types) * max(1, tool.lots.ports)
        most = loads + sum(map(len, instance.reaches)) + releases
        self._options = np.empty((most, MODULE + 1), np.int32)
        self.offers = np.empty((2, most), np.int64)
        """[CODE or START, offer], of which `count` are in use."""
        self.count = self.makespan = 0
        # Without overtaking, only a table of travel makes it pay to put the later twin down first.
        self._lists_twins = tool.overtaking or any(robot.travel for robot in instance.robots)
        self._advance = _specialised(advance, *self._for_advance(NONE))
        self._stack = self._new_stack() if is_live else None
        self._ways = np.empty((most + 1, len(self._stack.counts) if self._stack else 0), np.int64)
        if self._stack:
            self._spare_states = 1 + _BYTES_OF_SPARE_STATES // bytes_of_a_state(tool)
            self._lock = threading.Lock()
            self._keep_live = _specialised(keep_live, *self._for_keep_live(NONE, 0))
        if not self.obstacle:
            self.take(NONE)

    def take(self, offer: int) -> None:
        self.count, self.makespan = self._advance(*self._for_advance(offer))
        if self._stack and self.count:
            with self._lock:
                # Without any offer, the kernel has left all of them as they were.
                kept = self._keep_live(*self._for_keep_live(offer, self._spare_states))
                last_resort = self._for_keep_live(NONE, _IN_A_LAST_RESORT * self._spare_states)
                self.count = kept or self._keep_live(*last_resort)

    def take_to_the_end(self, ranked: Callable[[], Sequence[int]]) -> Iterator[int]:
        """Take the first of the `ranked` offers again and again, and yield the code of each.

        Where `take` seeks a way out for every offer, this stops at the first that has one.
        """
        offer = ranked()[0] if self.count else NONE
        ways = self._ways[[offer] * 3]  # That of the offer in question, the last one's, and spare.

        def has_a_way_out(offer: int, spare_states: int) -> bool:
            alone = self._options[[offer]], self.offers[:, [offer]].copy(), 1
            with self._lock:
                return bool(
                    self._keep_live(
                        self._tool, self.states, *alone, ways, 1, self._stack, spare_states
                    )
                )

        while offer != NONE:
            yield int(self.offers[CODE, offer])
            self.count, self.makespan = self._advance(*self._for_advance(offer))
            ways[1] = ways[0]
            offers: Iterable[int] = ranked()
            if self._stack:
                efforts = self._spare_states, _IN_A_LAST_RESORT * self._spare_states
                offers = (o for spare, o in product(efforts, offers) if has_a_way_out(o, spare))
            offer = next(iter(offers), NONE)
        self.count = 0

    def codes(self) -> list[int]:
        codes: list[int] = self.offers[CODE, : self.count].tolist()
        return codes

    def copy(self) -> Engine:
        twin = copy.copy(self)
        twin.states, twin._start = copy_of(self._tool, self.states), self._start.copy()
        twin._options, twin.offers = self._options.copy(), self.offers.copy()
        twin._ways = np.empty_like(self._ways)
        twin._ways[: self.count] = self._ways[: self.count]
        return twin

    def all_offers(self) -> Engine:
        """A copy that does not look for ways out."""
        twin = self.copy()
        twin._stack = None
        twin.take(NONE)
        return twin

    def _for_advance(self, offer: int) -> tuple[object, ...]:
        arrays = self._tool, self.states, self._options, self._start, self.offers
        return *arrays, offer, self._lists_twins

    def _for_keep_live(self, offer: int, spare_states: int) -> tuple[object, ...]:
        arrays = self._tool, self.states, self._options, self.offers
        return *arrays, self.count, self._ways, offer, self._stack, spare_states

    def _new_stack(self) -> Stack:
        tool, rules = self._tool, self.encoding.rules
        instance, longest = rules.instance, max(each.actions for each in rules.instance.types)
        goes_alone = [
            not left or bool(path_alone(rules, index, Clock()))
            for index, left in enumerate(rules.start.left)
        ]
        # Then a wafer inside may have to wait for every wafer of an earlier type.
        waits_at_the_sink = tool.in_order and not tool.overtaking and bool(rules.start.wafers)
        needs_the_lot = waits_at_the_sink or not all(goes_alone)
        to_do = rules.start.actions_left(instance)
        fullest = to_do if needs_the_lot else (tool.modules + int(tool.arms.sum())) * longest
        size = bytes_of_a_state(tool) + self._options.nbytes + self.offers.nbytes
        depth = 2 + min(to_do, fullest, max(longest, _BYTES_OF_A_STACK // size))
        has_detours = bool((tool.soonest < tool.move)[tool.move < NEVER].any())
        return Stack(
            new_states(tool, depth),
            options=np.empty((depth, *self._options.shape), np.int32),
            priority=np.empty((depth, len(self._options)), np.int64),
            counts=np.empty(depth, np.int64),
            scratch=new_scratch(tool),
            seen=np.zeros((_SLOTS, 2), np.int64),
            searches=np.zeros(1, np.int64),
            goes_alone=np.array(goes_alone, np.int64),
            needs_releases=has_detours or needs_the_lot,
        )


def _specialised(kernel: Any, *arguments: object) -> Callable[..., Any]:
    """For arguments of these types. Working those out on each call takes longer than the kernel."""
    if not is_jitted(kernel):
        return kernel  # type: ignore[no-any-return]
    code: Callable[..., Any] = kernel.compile(tuple(map(numba.typeof, arguments)))
    return code


def load_kernels() -> None:
    KERNELS.load(SearchClock(math.inf))


def _call_each_kernel() -> None:
    tool = Instance(Robot(1, 1), [WaferType("A", 1, [Step(["PM1"], 1)])])
    Engine(Rulebook(tool), is_live=True)


KERNELS = Kernels((advance, keep_live), _call_each_kernel, "robotorder.simulation.warmup")
