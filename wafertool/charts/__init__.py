"""Charts."""

from typing import Literal

Phase = Literal["steady", "start-up", "close-down"]
