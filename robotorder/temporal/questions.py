"""Two numbers of a network: the soonest end that it can guarantee, and the least relaxation."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction

from robotorder.temporal.conflicts import Conflict, Rates
from robotorder.temporal.controllability import check
from robotorder.temporal.network import Constraint, Network

_PLAIN_CHECKS = 10


def worst_span(
    network: Network, first: int, last: int, checkpoint: Callable[[], None] = lambda: None
) -> int | Conflict:
    """The least limit on time[last] − time[first] with which it is dynamically controllable.

    Constraints must keep `last` from coming before `first`.
    """
    # A deadline that never binds is propagated back to `first`, and loses the span on its way.
    deadline, before = network.nodes, network.nodes + 1
    far = 1 + sum(abs(each.most) for each in network.constraints)
    far += sum(link.most for link in network.links)
    added = Constraint(deadline, last, far), Constraint(first, before, -1)
    extended = Network(network.nodes + 2, [*network.constraints, *added], network.links)
    found = check(extended, checkpoint)
    if isinstance(found, Conflict):
        return found
    (edge,) = (each for each in found.edges_into[before] if each.origin == deadline)
    return far - 1 - edge.weight


def least_relaxation(
    network: Network, rates: Rates, checkpoint: Callable[[], None] = lambda: None
) -> Fraction | None:
    """The fewest steps, whole or not, that make it dynamically controllable. None if none do."""
    return relaxation_with_cause(network, rates, checkpoint)[0]


def relaxation_with_cause(
    network: Network, rates: Rates, checkpoint: Callable[[], None]
) -> tuple[Fraction | None, Conflict | None]:
    """The least relaxation, and a conflict that remains with any fewer steps.

    Each conflict says how many it needs at the least, and the next check starts from there. That is
    Newton's method. Along a long chain it creeps, so then every other check looks further ahead.
    """
    needed = gain = Fraction(0)
    too_many: Fraction | None = None
    cause = None
    attempt = -1
    while True:
        attempt += 1
        steps = needed
        if attempt > _PLAIN_CHECKS and attempt % 2:
            steps += gain * 2 ** (attempt - _PLAIN_CHECKS)
            steps = steps if too_many is None else min(steps, (needed + too_many) / 2)
        relaxed = _relaxed(network, rates, steps)
        found = relaxed and check(relaxed, checkpoint)
        if isinstance(found, Conflict):
            if (further := found.steps_needed(rates)) is None:
                return None, found
            gain = further / steps.denominator
            needed, cause = steps + gain, found
        elif steps > needed:
            too_many = steps
        else:
            return needed if relaxed else None, cause


def _relaxed(network: Network, rates: Rates, steps: Fraction) -> Network | None:
    """In 1 / the denominator of `steps`. None if a link would have less than no spread."""
    top, scale = steps.as_integer_ratio()
    constraints = [
        each._replace(most=each.most * scale + rates(each.cause) * top)
        for each in network.constraints
    ]
    links = [
        link._replace(least=link.least * scale, most=link.most * scale - rates(link.cause) * top)
        for link in network.links
    ]
    is_possible = all(link.most >= link.least for link in links)
    return Network(network.nodes, constraints, links) if is_possible else None
