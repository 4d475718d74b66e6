"""The `sequence` method: the exact timing of a user's robot sequence, held against its LP."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from robotorder.clock import Clock
from robotorder.free.restriction import SAME_CLEANS
from robotorder.sequence.notation import words
from robotorder.sequence.result import SequenceResult
from robotorder.sequence.search import search_sequence
from robotorder.timing.result import LPCheck, OrderSolver
from wafertool.model.instance import Instance
from wafertool.results.result import Status
from wafertool.values import counted, listed


def time_sequence(
    instance: Instance,
    sequence: str | Sequence[str],
    keep_empty: Mapping[str, int],
    mix: Sequence[int] | Mapping[str, int] | None,
    clock: Clock,
    solve_lp: OrderSolver,
) -> SequenceResult:
    check = LPCheck(solve_lp, clock)
    found = search_sequence(instance, sequence, keep_empty, mix, clock, check.ask)
    proof, schedule = found.best or (None, None)
    status: Status = "optimal" if schedule else "infeasible"
    if not found.is_complete:
        status, proof = ("feasible", proof) if schedule else ("unknown", None)
    passes = len(proof.order.actions) // len(found.actions) if proof else 1
    fewer = [
        f"{counted(n, 'wafer')} at the step of {module}" for module, n in keep_empty.items() if n
    ]
    kept = f" (less {listed(fewer)}, where the empty place may move round)" if fewer else ""
    return SequenceResult(
        instance,
        "sequence",
        status,
        cycle_time=schedule.period / passes if schedule else None,
        schedule=schedule,
        scope=(
            f"this sequence, with its steps as full as it allows{kept} and the same times in every "
            "period, not about other sequences"
        ),
        restriction=SAME_CLEANS if proof and proof.order.rules.has_rare_cleans else "",
        proof=proof,
        lp_outcome=check.outcome,
        mismatch=check.mismatch,
        sequence=words(instance, found.actions),
        passes=passes,
        cases=found.cases,
    )
