import inspect
import pickle
from collections.abc import Mapping
from dataclasses import KW_ONLY, FrozenInstanceError, replace
from fractions import Fraction

import pytest

from msscheck import InputError, Instance, Loadlock, Module, Robot, Step, Wafer, WaferType
from wafertool import values
from wafertool.model.fields import (
    Converted,
    Number,
    OptionalSeconds,
    Record,
    Seconds,
    declare,
    record,
)


@record
class Oven(Record):
    """A class that says nothing but its declarations."""

    bake: Seconds = declare(values.seconds, is_time=True)
    racks: int = declare(values.count, default=1)
    _: KW_ONLY
    cool: OptionalSeconds = declare(values.seconds, default=None, is_time=True)
    ramps: Converted[dict[str, Fraction] | None, Mapping[str, Fraction] | None] = declare(
        dict, default=None, times_in=dict.values
    )


def test_a_declaration_serves_the_constructor_the_times_and_the_file():
    oven = Oven(0.1, cool=0, ramps={"up": Fraction(1, 3)})
    assert oven.times == [Fraction(1, 10), 0, Fraction(1, 3)]
    assert oven.to_dict() == {"bake": 0.1, "cool": 0, "ramps": {"up": "1/3"}}
    assert Oven(2, 3).to_dict() == {"bake": 2, "racks": 3}
    with pytest.raises(InputError, match=r"^cool = -1\.5: must be a number of seconds"):
        replace(oven, cool=-1.5)
    with pytest.raises(InputError, match=r"^racks = None: must be a whole number"):
        Oven(1, None)
    with pytest.raises(FrozenInstanceError):
        oven.bake = 3


@pytest.mark.parametrize(
    ("kind", "by_position"),
    [
        (Step, "modules process max_delay"),
        (WaferType, "name quantity route"),
        (Robot, "load move"),
        (Loadlock, "name pump vent slots"),
        (Module, "name"),
        (Wafer, "type step module since"),
        (Instance, "robot types name"),
    ],
)
def test_help_shows_every_field_and_few_go_by_position(kind, by_position):
    parameters = inspect.signature(kind).parameters
    assert parameters.keys() == kind.declarations.keys()
    positional = [key for key, p in parameters.items() if p.kind is p.POSITIONAL_OR_KEYWORD]
    assert positional == by_position.split()


def test_help_shows_what_may_be_given():
    assert inspect.signature(Step).parameters["max_delay"].annotation == Number | None


def test_keys_are_written_in_a_fixed_order():
    step = Step(["PM1"], 1, 2, process_in={"PM1": 3}, overrun=4, name="etch")
    robot = Robot(1, 2, swap=9, name="TM", arms=1, max_hold=0, overrun=1, reach=["LL", "PM1"])
    assert " ".join(step.to_dict()) == "name modules process process_in overrun max_delay"
    assert " ".join(robot.to_dict()) == "name arms load move swap max_hold overrun reach"
    assert " ".join(Loadlock("LA", 1, 2, ["a"]).to_dict()) == "slots pump vent"
    wafer_type = WaferType("A", 1, [step], release=5)
    assert " ".join(wafer_type.to_dict()) == "name quantity release route"
    tool = Instance(robot, [wafer_type])
    assert pickle.loads(pickle.dumps(tool)) == tool
