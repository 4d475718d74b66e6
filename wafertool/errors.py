"""The ways in which input is refused, or remarked on."""

from __future__ import annotations

_MOST_FAULTS_SHOWN = 100


class InputError(ValueError):
    """Bad input. Each of `faults` names one place and its cause."""

    def __init__(self, *faults: str) -> None:
        super().__init__(*faults)
        self.faults = faults

    def __str__(self) -> str:
        hidden = len(self.faults) - _MOST_FAULTS_SHOWN
        rest = [f"... and {hidden:,} more faults"] if hidden > 0 else []
        return "\n".join([*self.faults[:_MOST_FAULTS_SHOWN], *rest])

    def within(self, place: object) -> InputError:
        """The same error, with `place` in front of each fault."""
        return type(self)(*(f"{place}: {fault}" for fault in self.faults))


class OutOfScopeError(InputError):
    """A valid instance that breaks an assumption of the method.

    A fault may end in `ADVICE` and the names of methods that take the instance.
    """

    ADVICE = "; run --method "


def without_advice(refusal: str) -> str:
    """Its reasons, less the methods that they may name instead."""
    return "\n".join(line.partition(OutOfScopeError.ADVICE)[0] for line in refusal.split("\n"))


class TooLargeError(InputError):
    """A valid request that is past a limit on size."""


class InputWarning(UserWarning):
    """A notice on how a file was read, such as that a column was left out."""
