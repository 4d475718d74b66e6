"""What a result reports beyond its verdict. A swap takes 8 s and a visit 10 s unless stated."""

import json
from fractions import Fraction

import closedform
from closedform.coefficients import pad
from msscheck import Instance, Robot, Step, WaferType
from tests.tools import case, tool
from wafertool.replay.steady import replay_steady


def test_the_json_of_example_3():
    data = closedform.solve(case("example-3")).to_dict()
    expected = {
        "method": "closedform", "status": "optimal", "robot_time": 112, "cycle_time": 132,
        "largest_lower_workload": 132, "smallest_upper_workload": 129, "robot_budget": 116,
        "spare_wait": 4, "relief": [], "subcycles": 2,
    }  # fmt: skip
    assert {key: data[key] for key in expected} == expected
    assert data["virtual_waits"]["B"] == {"before": 0, "before_exact": "0", "after": 4, "after_exact": "4"}  # fmt: skip
    assert data["steps"][0] == {
        "type": "A", "step": 1, "modules": "PM1/PM2", "xi": 0, "zeta": 1,
        "workload_lower": 123, "workload_lower_exact": "123",
        "workload_upper": 129, "workload_upper_exact": "129",
        "wait_before": 0, "wait_before_exact": "0", "wait_during": 12, "wait_during_exact": "12",
        "sojourn": 478 + 24, "sojourn_exact": "502",
    }  # fmt: skip
    assert data["sequence"] == [
        [("A", 0), ("A", 1), ("A", 2), ("C", 0), ("B", 1), ("C", 2), ("C", 3)],
        [("B", 0), ("C", 1), ("B", 2)],
    ]


def test_without_a_schedule_there_are_workloads_but_no_waits():
    routes = [("S", 0.5, 0.25), ("P", 3)], [("S", 0.5, 0.25)]
    result = closedform.solve(tool(*routes))
    assert (result.status, result.cycle_time, result.schedule) == ("infeasible", None, None)
    assert (result.spare_wait, result.virtual_waits) == (None, {})
    assert result.steps[:2] == [
        ("A", 1, "S", 0, 1, Fraction("8.5"), Fraction("8.75"), None, None, None),
        ("A", 2, "P", 0, 2, Fraction("5.5"), None, None, None, None),
    ]
    assert list(result.to_frame()["modules"]) == ["S", "P", "S"]


def test_waits_in_every_segment():
    # The robot's round takes 60 s and ψ is 100.5 s, so an own step has 201 - 8 = 193 s to fill.
    first, second = ("S", 92.5), ("T", 80)
    a = [("A1", 190, 0), first, ("A2", 191, 0), second, ("A3", 189, 0)]
    b = [("B1", 192, 0), first, ("B2", 186, 0), second, ("B3", 193, 0)]
    result = closedform.solve(tool(a, b), eta=1)
    assert [step.wait_during for step in result.steps] == [3, 0, 2, 0, 4, 1, 0, 7, 0, 0]
    assert [step.wait_before for step in result.steps] == [0, 0, 0, 5, 0, 0, 0, 0, 0, 0]
    assert [step.sojourn for step in result.steps] == [190, 92.5, 191, 92.5, 189, 192, 92.5, 186, 92.5, 193]  # fmt: skip
    assert result.virtual_waits == {"A": (0, 0), "B": (2, 4)}
    assert result.spare_wait == 100.5 - 60 - (3 + 7 + 4)
    assert replay_steady(result.schedule) == []


def test_the_times_of_a_schedule():
    # ψ = 124/3 s. The swaps start at 0, 10 and 20 s, and the spare time comes last.
    result = closedform.solve(
        tool([("P Q R", 116), ("S", 1)], robot=Robot(2, 2, unload=3, swap=8)), eta=1
    )
    (wafer,) = result.schedule.itineraries
    starts = [Fraction(start, result.schedule.ticks_per_second) for start in wafer.starts]
    cycle = Fraction(124, 3)
    assert starts == [5, 16, 3 * cycle + 10, 3 * cycle + 26, 4 * cycle + 20, 5 * cycle]


def test_the_sequence_of_three_types_through_parallel_modules():
    # Types are released in the order C, B, A. S holds a wafer for two services, and T for one.
    result = closedform.solve(tool(*[[("S1 S2", 50), ("T", 20)]] * 3), eta=2)
    assert result.to_dict()["sequence"] == [
        [("C", 0), ("B", 1), ("C", 2)], [],
        [("B", 0), ("A", 1), ("B", 2)], [],
        [("A", 0), ("C", 1), ("A", 2)], [],
    ]  # fmt: skip


def test_the_json_lists_only_the_first_subcycles():
    data = closedform.solve(tool([("P", 1)], [("Q", 1)]), eta=[5, 7]).to_dict()
    assert (data["subcycles"], len(data["sequence"])) == (35, 24)


def test_a_period_beyond_floats_is_still_valid_json():
    types = [WaferType(f"T{n}", 1, [Step([f"P{n}"], 1)]) for n in range(80)]
    result = closedform.solve(Instance(Robot(3, 2.001), types), eta=range(999_900, 999_980))
    assert json.loads(json.dumps(result.to_dict()))["period"] == round(result.period) > 10**310


def test_the_relief_takes_the_cheapest_cuts_first():
    # The robot has process - 42 s to spare. A waits 10 s and B 7 s at their own steps, and C 2 s.
    # A second saved at C, or off A's lead over B, costs one second. Any other costs two.
    def relief(process):
        a, b = [("S", process), ("P", 2 * process - 2, 0)], [("S", process), ("Q", 2 * process + 1, 0)]  # fmt: skip
        return closedform.solve(tool(a, b, [("R", process - 2, 0)]), eta=1).relief

    assert relief(42 + 12) == {}
    assert relief(42 + 8) == {("A", 2): 2, ("C", 1): 2}
    assert relief(42 + 3) == {("A", 2): 7, ("B", 2): 4, ("C", 1): 2}


def test_the_relief_changes_few_limits():
    # ψ = 48 s leaves 8 s to spare, and the waits are 4 s and 9 s.
    assert closedform.solve(tool([("P", 40), ("Q", 36, 0), ("R", 31, 0)])).relief == {("A", 3): 5}


def test_the_relief_at_a_shared_step_serves_its_neediest_type():
    # ψ = ψ_Rc = 40 s. A's virtual slot passes at S, so A waits 2 s there and B 12 s.
    first, second = ("S", 20, 0), ("T", 1)
    assert closedform.solve(tool([first, second], [first, ("P", 1), second])).relief == {("B", 1): 12}  # fmt: skip


def test_the_relief_at_a_step_is_at_most_its_wait():
    # ψ = ψ_Rc = 40 s. A waits 10 s and 1 s, and B 9 s. The first cut is A's lead of 2 s.
    a, b = [("S", 1), ("P", 62, 0), ("Q", 71, 0)], [("S", 1), ("R", 63, 0)]
    assert closedform.solve(tool(a, b)).relief == {("A", 2): 10, ("A", 3): 1, ("B", 2): 9}


def test_the_remedy_puts_the_relief_in_words():
    instance = tool([("P", 40), ("Q", 36, 0), ("R", 31, 0)])
    heading, advice = closedform.solve(instance).remedy
    assert heading == "The least increase of max_delay for these eta, in total:"
    assert "step 3 of A (R)" in advice
    assert closedform.solve(instance, eta="best").remedy == [
        "The least increase of max_delay over all eta, in total, works with --eta 1:",
        advice,
    ]


def test_segments_are_numbered_through_all_lanes():
    shared = [("P", 1), ("S", 1)], [("S", 1), ("Q", 1)]
    segment_of = pad(tool(*shared, [("R", 1)])).segment_of
    assert segment_of == {(2, 1): 0, (0, 1): 1, (0, 2): 2, (1, 1): 2, (1, 2): 2}


def test_a_process_that_overruns_is_solved_at_its_longest():
    instance = tool([("P", 40, 10)]).with_overrun(0.25)
    result = closedform.solve(instance, eta=1)
    assert (result.cycle_time, result.guarantee.tool) == (40 + 10 + 8, instance)
    assert closedform.solve(instance, eta=2).eta == {"A": 2}


def test_an_overrun_beyond_max_delay_has_no_schedule():
    result = closedform.solve(tool([("P", 40, 9)]).with_overrun(0.25))
    assert (result.method, result.status) == ("closedform", "infeasible")
    assert "may vary by 10 s, which is 1 s more than its max_delay" in result.note
