"""The paper's terms, for readers who do not have the paper."""

from __future__ import annotations

import re

CASES = {
    "1.1": "runs at the pace of the slowest step",
    "1.2": "runs at the pace of the robot's sequence",
    "1.3": "no schedule: at this eta a wafer waits too long for its turn",
    "2.1": "runs at the pace of the slowest step, with waits in swaps to keep the limits",
    "2.2": "no schedule: at this eta the limits need more waiting than a round has room for",
    "2.3": "no schedule: at this eta the steps do not match, and a wafer waits too long",
}

_MEANINGS = {
    "psi|cycle time": "The cycle time, psi, is the time for one round of the robot.",
    "subcycles?": "A subcycle is a round of the paper's sequence, with a swap at each step.",
    "eta": "The paper serves a type in one round out of eta, and idles in its place otherwise.",
    "period|mix": "The times repeat after a period. The mix counts its wafers of each type.",
    "order time": "The order time is the lot's time at the steady pace, with no start-up.",
    "virtual wafers": "Virtual wafers fill the lot up to whole periods, and are not run.",
    "padding|padded|virtual slots": (
        "Padding, by virtual slots, is idle time that makes routes with a shared step equally long."
    ),
    "phi_L": (
        "phi_L and phi_U are the cycle times at which a step's wafers stay just long enough, and "
        "as long as their limit allows."
    ),
}


class Glossary:
    """Explains each term once."""

    def __init__(self) -> None:
        self._unexplained = dict(_MEANINGS)

    def notes(self, *texts: str) -> str:
        """For the terms that first appear in these texts."""
        text = " ".join(texts)
        new = [term for term in self._unexplained if re.search(rf"\b(?:{term})\b", text)]
        return " ".join(map(self._unexplained.pop, new))
