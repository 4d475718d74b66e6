"""The algorithms of Wang, Hu, Pan, Zhou and Li (2020), in exact arithmetic."""

from closedform.solver import solve

__all__ = ["solve"]
