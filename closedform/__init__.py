"""The algorithms of Wang, Hu, Pan, Zhou and Li (2020), in exact arithmetic."""

from closedform.result import PaperResult
from closedform.solver import solve
from closedform.sweep import Sweep, sweep

__all__ = ["PaperResult", "Sweep", "solve", "sweep"]
