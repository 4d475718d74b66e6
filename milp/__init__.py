"""The Pyomo models, solved by HiGHS. Nothing here uses the paper's theorems."""

from typing import TYPE_CHECKING

from wafertool.lazy import on_first_use

if TYPE_CHECKING:
    from milp.cyclic.method import solve_free_milp
    from milp.lot.method import solve_makespan_milp
    from milp.paper.eta import solve_milp
    from milp.paper.event import EventResult, solve_event
    from milp.paper.lp import solve_lp, solve_lp_plain
    from milp.searches import solve_free, solve_makespan, solve_sequence
    from robotorder.free.result import FreeResult
    from robotorder.makespan.result import MakespanResult
    from robotorder.sequence.result import SequenceResult
else:  # Pyomo takes a while to load, and many commands do not need it.
    __getattr__, __dir__ = on_first_use(
        __name__,
        {
            "EventResult": "milp.paper.event",
            "FreeResult": "robotorder.free.result",
            "MakespanResult": "robotorder.makespan.result",
            "SequenceResult": "robotorder.sequence.result",
            "solve_event": "milp.paper.event",
            "solve_free": "milp.searches",
            "solve_free_milp": "milp.cyclic.method",
            "solve_lp": "milp.paper.lp",
            "solve_lp_plain": "milp.paper.lp",
            "solve_makespan": "milp.searches",
            "solve_makespan_milp": "milp.lot.method",
            "solve_milp": "milp.paper.eta",
            "solve_sequence": "milp.searches",
        },
    )

__all__ = [
    "EventResult",
    "FreeResult",
    "MakespanResult",
    "SequenceResult",
    "solve_event",
    "solve_free",
    "solve_free_milp",
    "solve_lp",
    "solve_lp_plain",
    "solve_makespan",
    "solve_makespan_milp",
    "solve_milp",
    "solve_sequence",
]
