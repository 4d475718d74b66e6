"""Compiles the search once for an installation: python -m robotorder.makespan.warmup"""

from __future__ import annotations

from robotorder.makespan.search import Search
from robotorder.makespan.tables import Numbering
from robotorder.rulebook import Rulebook
from wafertool import Instance, Robot, Step, WaferType

if __name__ == "__main__":
    any_tool = Instance(Robot(1, 1), [WaferType("A", 1, [Step(["PM1"], 1)])])
    Search(Numbering(Rulebook(any_tool)), seed=0)
