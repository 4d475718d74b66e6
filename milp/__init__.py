"""The Pyomo models, solved by HiGHS. Nothing here uses the paper's theorems."""

from milp.eta import solve_milp
from milp.event import EventResult, solve_event
from milp.export import write_model
from milp.free import solve_free
from milp.free_milp import solve_free_milp
from milp.lot import solve_makespan_milp
from milp.lp import solve_lp, solve_lp_plain
from milp.makespan import solve_makespan
from milp.sequence import SequenceResult, solve_sequence
from robotorder.free.result import FreeResult
from robotorder.makespan.result import MakespanResult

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
    "write_model",
]
