"""How far the overruns may grow, and which limits stop them."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from fractions import Fraction

from robotorder.stress.network import OrderNetwork, Overrun
from robotorder.temporal.network import Network
from robotorder.temporal.questions import relaxation_with_cause


def margin_of(
    order: OrderNetwork, checkpoint: Callable[[], None]
) -> tuple[Fraction | None, tuple[str, ...]]:
    """The greatest factor on all overruns, and the limits in conflict under any greater one.

    It goes from a factor that dwarfs all other times down to the first that has no conflict. There
    is none if that one has no conflict, or if the order has one without any overrun.
    """

    def rate(cause: Hashable) -> int:
        return cause.ticks if isinstance(cause, Overrun) else 0

    nodes, constraints, links = order.network
    huge = (sum(abs(each.most) for each in constraints) + sum(link.most for link in links)) ** 2
    widened = [link._replace(most=link.least + huge * rate(link.cause)) for link in links]
    less, conflict = relaxation_with_cause(Network(nodes, constraints, widened), rate, checkpoint)
    if not (less and conflict):
        return None, ()
    return huge - less, tuple(dict.fromkeys(map(order.name_of, order.limits_in(conflict))))
