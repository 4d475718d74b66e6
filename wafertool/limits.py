"""Limits on size, all far above real tools. docs/reference/instances.md lists them."""

from fractions import Fraction

TYPES = 100
STEPS_PER_ROUTE = 200
STEPS = 2_000
MODULES_PER_STEP = 100
ROBOTS = 10
LOADLOCKS = 20
PLACES = 2_000
"""Described under `modules`, or named in a robot's reach."""
TRAVEL_PLACES = 200
QUANTITY = 1_000_000
NAME_LENGTH = 200

SECONDS = 1_000_000
DUE_SECONDS = 100_000_000
SHORTEST_TRANSFER = Fraction(1, 1000)
DECIMALS = 24
ETA = 1_000_000_000
"""Above any η that Eq. (14) can give, so that a result's η is always valid input."""

INSTANCE_BYTES = 2_000_000
EVENTS_BYTES = 200_000_000
WORKBOOK_BYTES = 50_000_000
COLUMNS = 1_000

LOT_ACTIONS = 2_000_000
STRESS_ACTIONS = 10_000
SEARCHED_PLACES = 200
"""Like the next. The tables of a search and of a certificate grow with their square."""
SIMULATED_PLACES = 600
"""In the reaches of all robots together."""
CERTIFIED_WAYS = 40_000
"""From a module of one step to a module of the next, on all routes together."""
PERIOD_ACTIONS = 20_000
ACTIONS_TO_REPEAT = 10 * PERIOD_ACTIONS
"""Of a cyclic schedule, until its modules have had their turns too."""
