"""A bound by cases. Of two actions that need the same robot, arm or module, one comes first."""

from __future__ import annotations

import math
from collections.abc import Mapping
from itertools import pairwise

from wafertool.bounds.certificate import Cases, Link
from wafertool.bounds.links import Links
from wafertool.errors import InputError


def bound_by_cases(links: Links, cases: Cases, known: Mapping[Link, int]) -> float:
    """The least that any of them allows, in ticks. `known` has the links that are supposed."""
    known, least = dict(known), math.inf
    for supposed, otherwise, inner in cases.splits:
        if not (times := either_or(links, supposed, otherwise)):
            link = f"the link {links.named(*supposed)}"
            raise InputError(f"cases: no rule says that {link} or its alternative must hold")
        least = min(least, bound_by_cases(links, inner, known | {supposed: times[0]}))
        known[otherwise] = times[1]
    path = cases.path
    ticks = sum(
        known[link] if link in known else links.reasoned(*link).ticks for link in pairwise(path)
    )
    if path[0] == path[-1] and ticks > 0:  # The milestone would come after itself.
        return least
    return min(least, links.wafers.head(path[0]) + ticks + links.wafers.tail(path[-1]))


def either_or(links: Links, one: Link, other: Link) -> tuple[int, int] | None:
    """The least times of two links, if every schedule keeps one of them."""
    legs, (a_ends, b_begins), (b_ends, a_begins) = links.legs, one, other
    if a_begins == b_begins:
        return None
    actions = [legs.actions(*milestone[:2]) for milestone in (*one, *other)]
    everything = frozenset().union(*actions)
    robots, modules = {each.robot for each in everything}, {each.module for each in everything}
    by_the_robot = legs.soonest(*actions[:2]), legs.soonest(*actions[2:])
    if (a_begins, b_begins) == (a_ends, b_ends):
        return by_the_robot if len(robots) == 1 else None
    # With room for one wafer, the two milestones of a leg are about the same wafer.
    if (a_begins.onward, b_begins.onward) != (a_ends, b_ends):
        return None
    kinds = {a_begins.position % 2, b_begins.position % 2}
    if kinds == {0} and sum(legs.instance.robots[robot].arms for robot in robots) == 1:
        return by_the_robot
    if kinds == {1} and len(modules) == 1:
        (module,) = modules
        changes_recipe = legs.recipes(a_begins.group).isdisjoint(legs.recipes(b_begins.group))
        switch = int(legs.rules.switch(module)) if changes_recipe else 0
        first, second = (
            max(legs.changeover(module, unloads, loads), legs.with_a_pause(module, unloads, switch))
            for unloads, loads in (actions[:2], actions[2:])
        )
        return first, second
    return None
