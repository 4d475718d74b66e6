"""What the methods share that time one order of actions exactly, and by its LP."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, cast

from msscheck.methods.method import Method, Remark
from wafertool.results.result import Result

if TYPE_CHECKING:
    from robotorder.timing.result import TimedResult


class TimedMethod(Method):
    second_answer = "The LP of the same order of actions"

    def why_undecided(self, result: Result) -> str:
        if why := super().why_undecided(result):
            return why
        is_open = cast("TimedResult", result).lp_outcome == "undecided"
        return "the LP of its order gave no verdict" if is_open else ""

    def faults(self, result: Result) -> Iterator[Remark]:
        if result.status == "unknown":
            return
        proof = cast("TimedResult", result).proof
        if not (proof and proof.proves(result.period)):
            yield Remark("proof", f"the proof of {self.name} does not verify")
        if result.mismatch:
            yield Remark(f"{self.name} lp", f"for {self.name}, {result.mismatch}")
