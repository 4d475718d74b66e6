"""When a lot can be done whose types leave the source one after another.

A type cannot leave before the last wafer of the type before it has. By then that type's modules
have taken all its wafers but those for which there is room on the way. So the types form a chain.
"""

from __future__ import annotations

from robotorder.kernels.compiling import part, zero
from robotorder.kernels.functions import exp, log
from robotorder.states.bounds.demands import Demands
from robotorder.states.bounds.estimates import Estimates
from robotorder.states.bounds.groups import count_of, share_out
from robotorder.states.layout import States
from robotorder.states.tables import Tables


@part
def in_order_finish(
    tool: Tables,
    demands: Demands,
    states: States,
    state: int,
    estimates: Estimates,
    softness: float,
    peak: float,
) -> tuple[int, float]:
    """A lower bound on the makespan, and a guess at it in which no wafer waits on its way."""
    bound = next_release = zero()
    likely_end = likely_release = 0.0
    taken = states.taken[state]
    for index in range(states.left.shape[1]):
        if not states.left[state, index]:
            continue
        source, sink = tool.first_stage[index], tool.first_stage[index + 1] - 1
        release = next_release = max(next_release, estimates.arrival[source])
        delay = max(0.0, likely_release - release)
        likely_end, likely_release = 0.0, float(release)
        for stage in range(source + 1, sink):
            modules, occupancy = tool.places_of[stage], demands.occupancy[stage]
            head, tail = demands.tail[source] - demands.tail[stage], demands.tail[stage]
            wafers, arrival = estimates.coming[stage], estimates.arrival[stage]
            if wafers == states.left[state, index]:
                arrival = max(arrival, release + head)
            last, mean = share_out(
                tool, demands, taken, estimates, modules, wafers, arrival, occupancy
            )
            bound = max(bound, last - occupancy + tail)

            last_load = peak * last + (1 - peak) * mean - occupancy + delay
            next_load = last_load + occupancy / count_of(modules)
            likely_end = _soft_maximum(likely_end, last_load + tail, softness)
            likely_release = _soft_maximum(likely_release, next_load - head, softness)

            loaded = wafers - demands.room_before[stage]
            if loaded > 0:
                last, _ = share_out(
                    tool, demands, taken, estimates, modules, loaded, arrival, occupancy
                )
                next_release = max(next_release, last - occupancy)
    return bound, likely_end


@part
def _soft_maximum(one: float, two: float, softness: float) -> float:
    return max(one, two) + softness * log(1 + exp(-abs(one - two) / softness))
