"""The tool and its physics. None of the paper's formulas live here."""

from wafertool.errors import InputError, InputWarning, OutOfScopeError, TooLargeError
from wafertool.files import read, write
from wafertool.files.events import read_events, write_events
from wafertool.model.instance import Instance
from wafertool.model.robots import Robot
from wafertool.model.routes import Step, WaferType
from wafertool.replay import replay
from wafertool.replay.breaches import Breach
from wafertool.replay.steady import replay_steady
from wafertool.results.result import Result
from wafertool.schedules.schedule import Event, Itinerary, Schedule

__all__ = [
    "Breach",
    "Event",
    "InputError",
    "InputWarning",
    "Instance",
    "Itinerary",
    "OutOfScopeError",
    "Result",
    "Robot",
    "Schedule",
    "Step",
    "TooLargeError",
    "WaferType",
    "read",
    "read_events",
    "replay",
    "replay_steady",
    "write",
    "write_events",
]
