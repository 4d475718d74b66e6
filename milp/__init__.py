"""The Pyomo models, solved by HiGHS. Nothing here uses the paper's theorems."""

from milp.eta import solve_milp
from milp.event import EventResult, solve_event
from milp.lp import solve_lp, solve_lp_plain

__all__ = ["EventResult", "solve_event", "solve_lp", "solve_lp_plain", "solve_milp"]
