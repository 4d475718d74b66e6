"""What Section V of the paper prints for its examples, and whether the methods reproduce it.

Example 2's virtual wafers are left out: docs/background/departures.md says why they cannot be
right. It also explains how Section V-B counts its work cycles.
"""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction

from closedform.result import PaperResult
from msscheck.checking.outcome import Check
from msscheck.methods import EQUATIONS
from msscheck.methods.method import Remark
from wafertool.results.result import Result
from wafertool.values import decimal

PRINTED_VALUE = "printed value"
"""The kind of a disagreement with the paper's print."""

# Lists go by type, and within a type by step.
_PRINTED: dict[str, dict[str, object]] = {
    "example-1": {
        "psi": 204,
        "robot time": 198,
        "eta": [2, 3, 1],
        "mix": [3, 2, 6],
        "virtual wafers": [60, 20, 0],
        "case": "1.1",
        "lower workloads": [194, 204, 196, 202, 204, 185],
        "upper workloads": [207, 213, 206, 211, 218, 206],
        "spare wait": 6,
        "waits in swaps": [0, 0, 0, 0, 0, 0],
        "waits before swaps": [0, 0, 0, 0, 0, 0],
        "virtual waits": [],
        "work cycle that reaches the steady state": 4,
        "last work cycles": [[480, 482], [540, 543], [600, 601]],
    },
    "example-2": {
        "psi": 120,
        "robot time": 120,
        "eta": [1, 1],
        "mix": [1, 1],
        "case": "1.2",
        "lower workloads": [118, 116, 117, 103, 118, 109, 103],
        "upper workloads": [130, 123, 130, 128, 130, 124, 128],
        "spare wait": 0,
        "waits in swaps": [0, 0, 0, 0, 0, 0, 0],
        "waits before swaps": [0, 0, 0, 0, 0, 0, 0],
        "virtual waits": [[0, 0], [0, 0]],
    },
    "example-3": {
        "psi": 132,
        "robot time": 112,
        "eta": [2, 1, 1],
        "mix": [1, 1, 1],
        "virtual wafers": [20, 0, 50],
        "case": "2.1",
        "lower workloads": [123, 128, 114, 132, 114, 132, 122],
        "upper workloads": [129, 142, 135, 150, 135, 150, 130],
        "robot budget": 116,
        "spare wait": 4,
        "waits in swaps": [12, 0, 0, 0, 0, 0, 4],
        "waits before swaps": [0, 0, 0, 0, 0, 0, 0],
        "virtual waits": [[0, 4], [0, 0]],
    },
}


def departures_from_print(check: Check) -> Iterator[Remark]:
    """For a check of one of the examples. A subject is held to `lp` alone."""
    printed = _PRINTED[check.instance.name]
    for result in check.ours:
        if result.method not in EQUATIONS or result.status == "unknown":
            continue
        for quantity, value in _values(result).items():
            if quantity in printed and value != printed[quantity]:
                yield Remark(
                    PRINTED_VALUE,
                    f"{result.method} gives {quantity} {_text(value)}, "
                    f"but the paper has {_text(printed[quantity])}",
                )


def work_cycles(result: Result, wafer: int) -> list[list[range]]:
    """By type and step: the subcycles that Section V-B gives to a wafer's stay, counted from 1.

    They run from that of its load up to, but not including, that of its unload. `wafer` is 0 for
    the first of each type, and -1 for the last.
    """
    assert result.schedule and result.cycle_time
    length = result.cycle_time * result.schedule.ticks_per_second
    cycles = []
    for wafer_type, releases in zip(result.instance.types, result.schedule.releases, strict=True):
        _, *starts, _ = releases.wafer(wafer % wafer_type.quantity).starts
        numbers = [start // length + 1 for start in starts]
        cycles.append(list(map(range, numbers[::2], numbers[1::2])))
    return cycles


def _values(result: Result) -> dict[str, object]:
    by_type = {"eta": result.eta, "mix": result.mix, "virtual wafers": result.virtual_wafers}
    values: dict[str, object] = {"psi": result.cycle_time, "robot time": result.robot_time}
    values |= {key: counts and list(counts.values()) for key, counts in by_type.items()}
    if result.schedule:
        first, last = work_cycles(result, 0), work_cycles(result, -1)
        values["work cycle that reaches the steady state"] = max(stays[-1].start for stays in first)
        values["last work cycles"] = [[stays[0].stop - 1, stays[-1].stop - 1] for stays in last]
    if not isinstance(result, PaperResult):
        return values  # An LP has no workloads, and may place its waits elsewhere.
    steps = result.steps
    return values | {
        "case": result.case,
        "lower workloads": [step.workload_lower for step in steps],
        "upper workloads": [step.workload_upper for step in steps],
        "robot budget": result.robot_budget,
        "spare wait": result.spare_wait,
        "waits in swaps": [step.wait_during for step in steps],
        "waits before swaps": [step.wait_before for step in steps],
        "virtual waits": [list(waits) for waits in result.virtual_waits.values()],
    }


def _text(value: object) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_text, value))}]"
    return decimal(value) if isinstance(value, Fraction) else str(value).lower()
