"""The arrays that kernels work on. Each has its axes in its docstring, as in [row, cell]."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from robotorder.clock import Clock

Ints = NDArray[np.int64]
Small = NDArray[np.int32]
Floats = NDArray[np.float64]
Flag = NDArray[np.uint8]

NONE = -1
"""In place of an index."""


def stop_flag_of(clock: Clock) -> Flag:
    """Once it is set, a kernel returns at once, and its results mean nothing."""
    return np.frombuffer(clock.stop_flag, np.uint8)
