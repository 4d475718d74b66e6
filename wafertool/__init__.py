"""The tool and its physics. None of the paper's formulas live here."""

from typing import TYPE_CHECKING

from wafertool.files import read
from wafertool.lazy import on_first_use

if TYPE_CHECKING:
    from wafertool.files.events.reading import read_events
else:  # The readers of sheets take a while to load, and most commands do not need them.
    __getattr__, __dir__ = on_first_use(__name__, {"read_events": "wafertool.files.events.reading"})

__all__ = ["read", "read_events"]
