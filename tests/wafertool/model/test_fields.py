import inspect
import pickle
from collections.abc import Mapping
from dataclasses import KW_ONLY, MISSING, FrozenInstanceError, field, fields, replace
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


def test_a_new_class_keeps_what_it_declares():
    """The class is made here, since mutation testing misses what runs at import."""

    @record
    class Kiln(Record):
        bake: Seconds = declare(values.seconds, is_time=True)
        racks: int = declare(values.count, default=1, repr=False)
        cool: OptionalSeconds = declare(values.seconds, default=None, is_time=True, kw_only=True)
        ramps: dict = declare(dict, default=None, times_in=dict.values, format=3, compare=False)
        _: KW_ONLY
        label: str = declare(values.name, default="kiln")
        given: tuple = field(init=False, repr=False, compare=False)

        def _complete(self, bake, racks):
            vars(self)["given"] = bake, racks

    kiln = Kiln(0.1, 2, {"up": Fraction(3)}, cool=0)
    assert (kiln.times, kiln.given) == ([Fraction(1, 10), 0, 3], (0.1, 2))
    assert kiln.to_dict() == {"bake": 0.1, "racks": 2, "cool": 0, "ramps": {"up": 3}}
    assert kiln == replace(kiln, ramps=None) != replace(kiln, racks=1)
    assert repr(Kiln(1)).endswith("(bake=Fraction(1, 1), cool=None, ramps=None, label='kiln')")
    assert [entry.default for entry in fields(Kiln)][:3] == [MISSING, 1, None]
    assert Kiln.declarations["racks"] == (values.count, 1, False, None, 1)
    assert Kiln.declarations["ramps"] == (dict, None, False, dict.values, 3)
    assert str(inspect.signature(Kiln)) == (
        f"(bake: {Number}, racks: int = 1, ramps: dict = None, *, "
        f"cool: {Number | None} = None, label: str = 'kiln') -> None"
    )
    assert (Kiln.__init__.__module__, Kiln.__init__.__qualname__) == (__name__, "Kiln.__init__")
    with pytest.raises(InputError, match=r"^racks = None: must be a whole number"):
        Kiln(1, None)
    with pytest.raises(FrozenInstanceError):
        kiln.bake = 3


def test_a_new_class_needs_no_keywords_and_no_rule_between_fields():
    @record
    class Shelf(Record):
        racks: int = declare(values.count)

    assert Shelf(2).to_dict() == {"racks": 2}
