"""What the classes of the model say of the keys of formats 3 and 4."""

from dataclasses import replace
from fractions import Fraction

import pytest

from msscheck import Instance, Module, Robot, Step, Travel, Wafer, WaferType
from tests.wafertool.model.test_model import ROBOT, SECONDS, faults, tool
from wafertool import limits
from wafertool.errors import OutOfScopeError
from wafertool.model.actions import Action
from wafertool.model.instance import Rule

ETCH = Step(["P", "Q"], 10, 5, process_in={"P": 12, "Q": 0.5}, overrun=2, name="etch")
RUNNING = Instance(
    Robot(3, 2, overrun=0.5),
    [WaferType("A", 3, [ETCH, Step(["R"], 20)]), WaferType("B", 1, [Step(["R"], 7)], release=40)],
    in_order=True,
    overtaking=False,
    modules=[Module("R", available_from=9)],
    wafers=[Wafer("A", 2, "R", 4), Wafer("A", 1, "Q")],
)


def with_step(**keys):
    return Instance(ROBOT, [WaferType("A", 1, [Step(["P", "Q"], 10, **keys)])])


def test_a_running_tool_is_told_in_the_users_numbers():
    assert RUNNING.equipment == [
        "Robot: load 3 s, unload 3 s, move 2 s, swap 8 s, overrun 0.5 s.",
        "All wafers of a type leave the source before any of the next.",
        "No wafer overtakes another of its type, and the types end in their order.",
        "A-1 has been in R for 4 s at time 0, at step 2.",
        "A-2 has been in Q for 0 s at time 0, at step 1.",
        "At step 1 of A (P/Q), the process takes 12 s in P and 0.5 s in Q, and may overrun by 2 s.",
        "B is released at 40 s.",
        "Module R: available from 9 s.",
    ]
    assert tool("P", overtaking=False).equipment[1:] == ["No wafer overtakes another of its type."]
    assert with_step(overrun=1).types[0].route[0].sentence == "the process may overrun by 1 s"


def test_the_table_has_columns_for_names_and_further_rules():
    assert [(row["name"], row["further"]) for row in RUNNING._rows()] == [
        ("etch", ETCH.sentence),
        (None, ""),
        (None, ""),
    ]
    assert [RUNNING.types[0].step_label(step) for step in (1, 2)] == ["1 etch", "2"]


def test_a_running_tool_is_written_in_the_earliest_format():
    data = RUNNING.to_dict()
    assert Instance.from_dict(data) == RUNNING
    assert " ".join(data) == "format name in_order overtaking robot modules types wafers"
    assert [data["format"], replace(RUNNING, modules=()).to_dict()["format"]] == [4, 3]


@pytest.mark.parametrize(
    ("instance", "rules", "is_running"),
    [
        (tool("P", robot=Robot(3, 2, overrun=1)), [Rule.OVERRUN], False),
        (with_step(overrun=1), [Rule.OVERRUN], False),
        (with_step(process_in={"P": 11}), [Rule.PROCESS_IN], False),
        (with_step(process_in={"P": 10}, overrun=0), [], False),
        (tool("P", overtaking=False), [Rule.NO_OVERTAKING], False),
        (tool("P", wafers=[Wafer("A", 1, "P")]), [Rule.WAFERS_INSIDE], True),
        (Instance(ROBOT, RUNNING.types[1:]), [Rule.RELEASE], True),
        (tool("P", modules=[Module(name, available_from=1) for name in "QP"]), [Rule.AVAILABLE_FROM], True),
    ],
)  # fmt: skip
def test_each_later_rule_is_an_extension(instance, rules, is_running):
    instance = replace(instance)  # A copy has nothing cached.
    assert (list(instance.extensions), instance.is_running) == (rules, is_running)
    assert instance.has_overruns == (rules == [Rule.OVERRUN])


def test_a_refusal_leaves_out_the_rules_that_are_known():
    instance = tool("P", sink="E", overtaking=False)
    instance.require_rules("lp", {Rule.OWN_SINK, Rule.NO_OVERTAKING})
    with pytest.raises(OutOfScopeError, match=r"^lp does not take a ban on overtaking; run"):
        instance.require_rules("lp", {Rule.OWN_SINK})


def test_a_share_of_overrun_goes_to_the_steps_without_one():
    def overruns(share):
        return [step.overrun for each in RUNNING.with_overrun(share).types for step in each.route]

    assert overruns(0.1) == [2, 2, Fraction(7, 10)]
    assert overruns(0) == [2, 0, 0]
    for share in -0.5, None:
        assert faults(overruns, share) == [f"overrun = {share}: must be a share of 0 or more"]


def test_quantities_are_replaced_by_type():
    assert [each.quantity for each in RUNNING.with_quantities([5, 6]).types] == [5, 6]


def test_a_modules_own_handling_takes_the_place_of_the_robots():
    both = [Robot(1, 0, unload=2, name="first"), Robot(3, 0, unload=4)]
    instance = tool("P Q R", robot=both, modules=[Module("P", load=5), Module("Q", unload=6)])
    actions = [Action(module, is_load, 1) for module in "PQR" for is_load in (True, False)]
    assert list(map(instance.duration, actions)) == [5, 4, 3, 6, 3, 4]


def test_only_some_keys_set_modules_apart():
    assert not tool("P").describes_places
    assert tool("P", robot=Robot(1, 1, travel=Travel(["P"], [[0]]))).describes_places


def test_ticks_can_be_coarser_and_finer():
    instance = Instance(Robot(3, 1.5), [WaferType("A", 1, [Step(["P"], 6, 9), Step(["Q"], 0)])])
    assert instance.ticks == (2, 6, 6, 3, 15, (((12, 30), (0, None)),))
    assert instance.ticks.finer(10) == (20, 60, 60, 30, 150, (((120, 300), (0, None)),))
    assert instance.common_ticks == 3


def test_the_times_of_every_type_are_whole_in_ticks():
    early = WaferType("Z", 1, [Step(["P"], Fraction(1, 3))], release=Fraction(1, 5))
    assert Instance(ROBOT, [early, *tool("P").types]).ticks.per_second == 15


TABLE = "must be a table of the step's modules and times, such as { PM2 = 65 }"


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        (["P"], TABLE),
        ({"P": -1}, f"P: {SECONDS}"),
        ({"P": 1, "R": 1}, "R is not among the step's modules, P/Q"),
        ({"P": 1, "P ": 2}, "names a module twice"),
    ],
)
def test_bad_times_by_module_are_refused(given, cause):
    assert faults(with_step, process_in=given) == [f"process_in = {given}: {cause}"]


def test_times_by_module_are_limited_like_the_modules():
    names = [f"P{n}" for n in range(limits.MODULES_PER_STEP)]
    times = dict.fromkeys(names, 2)
    assert Step(names, 1, process_in=times).process_in == times
    assert faults(Step, names, 1, process_in=times | {"Q": 2})[0].endswith(TABLE)


def test_a_swap_that_follows_from_the_other_times_is_limited_too():
    assert faults(Robot, 500_000, 1) == [f"swap = 1000001: {SECONDS}"]


def test_a_wafer_inside_must_fit_its_route():
    assert faults(tool, "P", wafers=[Wafer("A", 1, "Q")]) == [
        "wafer no. 1: module = 'Q': is no module of step 1 of A (P)"
    ]


def test_only_a_place_that_is_loaded_can_become_available():
    def late(name, **keys):
        return tool("P", modules=[Module(name, available_from=5)], **keys)

    assert late("LL").is_running and late("E", sink="E").is_running
    assert faults(late, "LL", sink="E") == [
        "modules.LL: is the source, where nothing is loaded; "
        "in place of available_from, give the types a release"
    ]
    assert not tool("P", sink="E", modules=[Module("LL", load=1)]).is_running
