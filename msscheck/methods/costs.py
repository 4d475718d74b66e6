"""What the guarantee against overruns costs, by any method."""

from __future__ import annotations

import math
from dataclasses import replace

from msscheck.methods.method import Method
from msscheck.methods.options import Options
from wafertool.errors import InputError
from wafertool.model import overruns
from wafertool.model.instance import Instance
from wafertool.results.guarantee import Comparison, Cost
from wafertool.results.result import Result

_SHARE_FOR_A_COMPARISON = 1 / 15
"""Of a search's time limit."""


def with_cost(method: Method, result: Result, options: Options) -> Result:
    """Against the same method on the nominal times, and on all times at their longest."""
    if not (guarantee := result.guarantee) or result.interrupted:
        return result
    measure = "makespan" if method.measure == "makespan" else "order_time"
    own = getattr(result, measure)
    time_limit = method.seconds_for(options)
    if options.effort:
        options = replace(options, effort=math.ceil(options.effort * _SHARE_FOR_A_COMPARISON))
    time_limit *= _SHARE_FOR_A_COMPARISON if method.is_anytime else 1

    def compared(tool: Instance) -> Comparison:
        try:
            other = method.solve(tool, options, time_limit, None)
        except InputError:
            return Comparison(None, is_proved=False)
        if other.interrupted:
            raise KeyboardInterrupt
        seconds = getattr(other, measure)
        if own and method.covers_all_orders:  # The timetable holds for these times too.
            seconds = min(own, seconds or own)
        return Comparison(seconds, not other.is_open and other.status != "feasible")

    tools = overruns.nominal(guarantee.tool), overruns.longest(guarantee.tool)
    cost = Cost(measure.replace("_", " "), own, *map(compared, tools))
    return replace(result, guarantee=guarantee._replace(cost=cost))
