"""The tool and its physics. None of the paper's formulas live here."""

from typing import TYPE_CHECKING

from wafertool.errors import InputError, InputWarning, OutOfScopeError, TooLargeError
from wafertool.files import read, write
from wafertool.lazy import on_first_use
from wafertool.model.instance import Instance
from wafertool.model.places import Loadlock, Module
from wafertool.model.robots import Robot, Travel
from wafertool.model.routes import Step, WaferType
from wafertool.model.wafers import Wafer
from wafertool.replay import replay
from wafertool.replay.breaches import Breach
from wafertool.replay.steady import replay_steady
from wafertool.results.result import Result
from wafertool.schedules.events import Event, RobotEvent
from wafertool.schedules.itineraries import Itinerary
from wafertool.schedules.schedule import Schedule

if TYPE_CHECKING:
    from wafertool.files.events.reading import read_events, write_events
else:  # The readers of sheets take a while to load, and most commands do not need them.
    __getattr__, __dir__ = on_first_use(
        __name__, dict.fromkeys(["read_events", "write_events"], "wafertool.files.events.reading")
    )

__all__ = [
    "Breach",
    "Event",
    "InputError",
    "InputWarning",
    "Instance",
    "Itinerary",
    "Loadlock",
    "Module",
    "OutOfScopeError",
    "Result",
    "Robot",
    "RobotEvent",
    "Schedule",
    "Step",
    "TooLargeError",
    "Travel",
    "Wafer",
    "WaferType",
    "read",
    "read_events",
    "replay",
    "replay_steady",
    "write",
    "write_events",
]
