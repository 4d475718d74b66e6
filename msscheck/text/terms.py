"""The paper's terms, for readers who do not have the paper."""

from __future__ import annotations

import re

CASES = {
    "1.1": "runs at the pace of the slowest step",
    "1.2": "runs at the pace of the robot's sequence",
    "1.3": "no schedule: at this η a wafer waits too long for its turn",
    "2.1": "runs at the pace of the slowest step, with waits in swaps to keep the limits",
    "2.2": "no schedule: at this η the limits need more waiting than a round has room for",
    "2.3": "no schedule: at this η the steps do not match, and a wafer waits too long",
}

SYMBOLS_OF_A_CASE = "ψ", "subcycle", "η", "φ_L", "ψ_Rc", "Ψ", "R_opt", "virtual wafers"
SYMBOLS_OF_STEPS = "padding", "ξ", "ω", "τ"

_MEANINGS = {
    "ψ|cycle time": "The cycle time, ψ, is the time for one round of the robot.",
    "subcycles?": "A subcycle is a round of the paper's sequence, with a swap at each step.",
    "η|eta": "The paper serves a type in one round out of η, and idles in its place otherwise.",
    "period|mix": "The times repeat after a period. The mix counts its wafers of each type.",
    "order time": "The order time is the lot's time at the steady pace, with no start-up.",
    "R_opt": "R_opt is the ratio in which the types are released.",
    "virtual wafers": "Virtual wafers fill the lot up to whole periods, and are not run.",
    "padding|padded|virtual slots": (
        "Padding, by virtual modules or slots, is idle time that makes routes with a shared step "
        "equally long."
    ),
    "φ_L|φ_Lmax": (
        "φ_L and φ_U are the cycle times at which a step's wafers stay just long enough, and as "
        "long as their limit allows. φ_Lmax is the largest φ_L, and φ_Umin the smallest φ_U."
    ),
    "ψ_Rc": "ψ_Rc is the robot's time for a round without waits, with its virtual modules.",
    "Ψ": "Ψ is what is left of φ_Lmax after the waits that the limits need.",
    "ξ": (
        "ξ counts the virtual modules inside a step's swap. ζ is 1 at a shared step, and "
        "elsewhere the number of types in the step's group, which take turns."
    ),
    "ω": (
        "The robot waits ω^P before a swap and ω^R inside it, ω^Vb before a type's first shared "
        "step, and ω^Va after its last step."
    ),
    "τ": "τ is a wafer's stay in the module.",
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
