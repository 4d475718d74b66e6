"""The checker's figures, by hand and pinned. `make mutate` runs these, so they use no solver.

That the pinned figures are true bounds is the matter of test_soundness.py. After a change to a
rule, run that, and then this file with RECORD=1.
"""

import hashlib
import math
import os
import random
from dataclasses import replace
from fractions import Fraction
from itertools import product
from pathlib import Path

import pytest

from msscheck import InputError, Instance, Loadlock, Module, Robot, Step, Travel, Wafer, WaferType
from tests.wafertool.bounds.drawn import groupings, wild_tool
from wafertool.bounds import robots
from wafertool.bounds.cases import bound_by_cases, either_or
from wafertool.bounds.certificate import Cases, Certificate, Milestone, Queues, Split
from wafertool.bounds.checker import Checker, require_checkable
from wafertool.bounds.modules import of_modules
from wafertool.bounds.queues import bound_by_queues, most_at_once

pytestmark = pytest.mark.filterwarnings("ignore::msscheck.InputWarning")

PINNED = Path(__file__).with_name("pinned.txt")
SEEDS = range(40)


def lot(*routes, robot=None, quantity=6, **keys):
    types = [WaferType(name, quantity, route) for name, route in zip("ABC", routes, strict=False)]
    return Checker(Instance(robot or Robot(4, 2), types, **keys))


def at(position, ordinal, group=(0,)):
    return Milestone(group, position, ordinal)


def ticks(checker, first, second):
    return checker.links.reasoned(first, second)[2:]


def refusal(checker, certificate):
    with pytest.raises(InputError) as error:
        checker.check(certificate)
    return str(error.value)


def test_each_kind_of_link():
    checker = lot([Step(["P", "Q"], 50, 7)], [Step(["P", "Q"], 30)], in_order=True)
    assert ticks(checker, at(0, 1), at(1, 1)) == ("leg", 4 + 2)
    assert ticks(checker, at(1, 1), at(2, 1)) == ("leg", 4 + 50)
    assert ticks(checker, at(1, 1), at(2, 5)) == ("stays", 3 * 54 + 2 * 6)
    assert ticks(checker, at(0, 1), at(1, 2)) == ("transfers", 3 * 6)
    assert ticks(checker, at(1, 1), at(1, 3)) == ("turns", 2 * 6)
    assert ticks(checker, at(2, 1), at(1, 3)) == ("room", 6)
    assert ticks(checker, at(2, 1), at(1, 1)) == ("limit", -(4 + 50 + 7))
    assert ticks(checker, at(1, 5), at(1, 1, (1,))) == ("order", 6)


def test_a_path_has_its_head_its_links_and_its_tail():
    proof = lot([Step(["P"], 50)]).check(Certificate(((at(1, 1), at(2, 6)),)))
    assert (proof.bound, proof.raised_by) == (6 + 6 * 54 + 5 * 6 + 10, "")
    assert (proof.sum.head, [link.ticks for link in proof.sum.links]) == (6, [354])


def test_a_clean_after_each_wafer_lengthens_the_changeover_unless_that_is_longer():
    for clean_after, changeover in (30, 4 + 30), (1, 6):
        checker = lot([Step(["N"], 1), Step(["O"], 1), Step(["P"], 50, clean_after=clean_after)])
        assert ticks(checker, at(6, 1), at(5, 2)) == ("room", changeover)


def terms_of(*lots, modules=(), groups=None):
    """Of all the stays at P, each as its count, its time and its name."""
    checker = Checker(Instance(Robot(4, 2), lots, modules=modules))
    groups = groups or [(index,) for index in range(len(lots))]
    spans = [(at(1, 1, group), at(2, checker.wafers.count(group), group)) for group in groups]
    return of_modules(checker.legs, checker.wafers, spans).terms[-1]


def of_recipe(name, recipe, clean_after=None):
    return WaferType(name, 3, [Step(["P"], 50, clean_after=clean_after)], recipe=recipe)


@pytest.mark.parametrize("groups", [None, [(0, 1, 2)]])
def test_only_some_recipes_have_a_clean(groups):
    lots = of_recipe("A", "X", 30), of_recipe("B", "Y"), of_recipe("C", "Z", 40)
    assert terms_of(*lots, groups=groups) == (5, 4 + 30 - 6, "clean")


@pytest.mark.parametrize("groups", [None, [(0, 1, 2, 3)]])
def test_lots_of_one_recipe_need_no_switch(groups):
    lots = map(of_recipe, "ABCD", "XYXX")
    switching = [Module("P", switch=30)]
    assert terms_of(*lots, modules=switching, groups=groups) == (1, 4 + 30 - 6, "switch")


def test_a_loadlock_pumps_and_vents():
    arms = [Robot(1, 1, name="air", reach=["LL", "L"]), Robot(1, 1, name="vac", reach=["L", "OUT"])]
    checker = lot([Step(["L"], 0)], robot=arms, sink="OUT", loadlocks=[Loadlock("L", 20, 30)])
    assert ticks(checker, at(1, 1), at(2, 2)) == ("stays", 21 + 31 + 21)


def test_three_types_on_two_modules_need_a_switch():
    modules = [Module(name, switch=102) for name in "PQ"]
    checker = lot(*[[Step(["P", "Q"], 50)]] * 3, quantity=2, modules=modules)
    spans = tuple((at(1, 1, (index,)), at(2, 2, (index,))) for index in range(3))
    terms = checker.check(Certificate(work=spans)).sum.work.terms
    assert terms[-2:] == ((4, 6, "changeover"), (1, 100, "switch"))


def test_the_step_with_the_most_types_decides_the_switches():
    checker = lot(*[[Step(["P"], 50)] * 2] * 2, quantity=1, modules=[Module("P", switch=102)])
    spans = (at(1, 1, (0, 1)), at(2, 2, (0, 1))), (at(3, 1, (0, 1)), at(4, 1, (0, 1)))
    work = of_modules(checker.legs, checker.wafers, spans)
    assert work.ticks == 3 * 54 + 2 * 6 + 100


def test_shared_work_waits_once_for_its_module():
    modules = [Module("P", available_from=100)]
    checker = lot([Step(["P"], 10)], [Step(["P"], 50)], quantity=1, modules=modules)
    span = at(1, 1, (0, 1)), at(2, 2, (0, 1))
    assert of_modules(checker.legs, checker.wafers, [span], [0], [0]).ticks == 100 + 14 + 6 + 54


def test_overruns_count_in_full_and_each_robot_has_its_own():
    quick = Robot(1, 0, name="quick", reach=["LL", "P"])
    unsure = Robot(1, 0, name="unsure", overrun=10, reach=["P", "OUT"])
    route, own_load = [Step(["P"], 10, overrun=5)], Module("P", load=2)
    checker = lot(route, robot=[quick, unsure], quantity=1, sink="OUT", modules=[own_load])
    assert checker.check(Certificate(((at(1, 1), at(1, 1)),))).bound == 1 + 2 + 15 + 11 + 11


@pytest.mark.parametrize("move", [Fraction(1, 10**24), Fraction(1, 3 * 2**40)])
def test_times_of_many_digits_stay_exact(move):
    checker = lot([Step(["P"], 10**6)], robot=Robot(1, move))
    bound = checker.check(Certificate(((at(1, 1), at(2, 2)),))).bound
    assert bound == 2 * 10**6 + 6 + 3 * move


def test_a_detour_of_one_arm_stays_exact_near_the_end_of_64_bits():
    move = Fraction(1, 2**41)
    checker = lot([Step(["P"], 10**6)], robot=Robot(1, move, arms=1))
    assert checker.check(Certificate(((at(1, 1), at(2, 2)),))).bound == 2 * 10**6 + 8 + 4 * move


@pytest.mark.parametrize("clean", [0, 3])
def test_a_module_that_no_wafer_can_leave_counts_only_its_clean(clean):
    arms = [Robot(4, 2, name="in", reach=["LL", "P", "Q"]), Robot(4, 2, reach=["P", "OUT"])]
    modules = [Module("Q", clean=clean)]
    checker = lot([Step(["P", "Q"], 50)], robot=arms, sink="OUT", modules=modules)
    assert ticks(checker, at(2, 1), at(1, 3)) == ("room", clean)


def test_the_limits_on_size(monkeypatch):
    lot([Step([f"{letter}{n}" for n in range(99 + (letter == "P"))], 1) for letter in "PQ"])
    with pytest.raises(InputError, match=r"^certificate: the robots reach over 200 places"):
        lot([Step([f"{letter}{n}" for n in range(100)], 1) for letter in "PQ"])
    legs = lot([Step(["P"], 1)]).legs
    monkeypatch.setattr(robots, "MOST_STEPS", len(robots.Walks(legs, 0).steps))
    robots.Walks(legs, 0)
    with pytest.raises(InputError, match=r"^potentials: the robot has over \d+ ways to go on$"):
        robots.Walks(lot([Step(["P", "Q"], 1)]).legs, 0)


def test_the_limit_on_the_ways_between_modules():
    wide = Step([f"P{n}" for n in range(20)], 1)
    require_checkable(Instance(Robot(1, 1), [WaferType("A", 1, [wide] * 101)]))
    with pytest.raises(InputError) as error:
        lot([wide] * 101, [Step(["P0"], 1)] * 2)
    assert str(error.value) == (
        "certificate: the routes have over 40,000 ways from a module to the next, the limit"
    )


def test_potentials_price_the_way_back():
    line = Travel(["LL", "P", "OUT"], [[0, 10, 20], [10, 0, 10], [20, 10, 0]])
    checker = lot([Step(["P"], 3)], robot=Robot(1, 0, arms=1, travel=line), sink="OUT")
    spans = (at(0, 1), at(1, 6)), (at(2, 1), at(3, 6))
    bounds = [
        checker.check(Certificate((), spans, 0, potentials)).bound
        for potentials in [(), (0, 0, 0, 0), (0, 0, 0, 99)]
    ]
    assert bounds == [6 * (11 + 11 + 4 + 11) - 11 + 1, 6 * (21 + 11 + 4 + 11) - 21 + 1, bounds[0]]
    message = refusal(checker, Certificate((), spans, 0, (0,)))
    assert message == "potentials: must be one for each of 4 states"


def test_a_robot_pays_nothing_for_the_transfers_of_others():
    reaches = {"in": ["LL", "P"], "out": ["P", "OUT"], "idle": ["OUT"]}
    arms = [Robot(4, 2, name=name, arms=1, reach=reach) for name, reach in reaches.items()]
    legs = lot([Step(["P"], 50)], robot=arms, sink="OUT").legs
    costs, saved = robots.costs_of(legs, 0, (0, 0))
    assert ([costs[transfer] for transfer in legs.transfers[0]], saved) == ([6 + 6, 0], 6)
    assert robots.costs_of(legs, 2, ()) == ({}, 0)


def test_cases_take_the_least_and_pass_over_a_circuit():
    checker = lot([Step(["P"], 10)], [Step(["P"], 20)], quantity=1)
    a, b = at(1, 1), at(1, 1, (1,))
    a_first, b_first = (a.onward, b), (b.onward, a)
    alone = Certificate(((a, a),))

    def bound(inner, last):
        cases = Cases((Split(a_first, b_first, Cases((), inner)),), last)
        return checker.check(alone._replace(cases=cases))[::2]

    assert bound((a, a.onward, b), (b, b.onward, a)) == (6 + 14 + 6 + 24 + 10, "cases")
    assert bound((a,), (b, b.onward, a)) == bound((a, a.onward, b), (a, a)) == (30, "")
    late = replace(checker.instance.types[1], route=[Step(["P"], 20, 0), Step(["Q"], 0, 0)])
    stuck = Checker(replace(checker.instance, types=[checker.instance.types[0], late]))
    circuit = Cases((), (at(3, 1, (1,)), at(4, 1, (1,)), at(3, 1, (1,))))
    assert stuck.check(alone._replace(cases=circuit))[::2] == (30, "")
    wrong = Cases((Split(a_first, a_first, Cases((), (a,))),), (a,))
    assert refusal(checker, alone._replace(cases=wrong)) == (
        "cases: no rule says that the link from unload no. 1 at step 1 of A to "
        "load no. 1 at step 1 of B or its alternative must hold"
    )


def test_a_case_that_cannot_be_leaves_the_other():
    checker = lot([Step(["P"], 10)], quantity=2)
    first, second = at(1, 1), at(1, 2)
    impossible = Cases((), (first, second, second.onward, first))
    split = Split((second.onward, first), (first.onward, second), impossible)
    cases = Cases((split,), (first, first.onward, second))
    assert checker.check(Certificate(((first, first),), cases=cases)).bound == 6 + 20 + 24


def test_each_case_has_the_time_of_its_own_link():
    checker = lot([Step(["P"], 10)], [Step(["Q"], 20)], robot=Robot(4, 2, unload=1), quantity=1)
    load, unload = at(1, 1), at(0, 1, (1,))
    split = Split((unload, load), (load, unload), Cases((), (unload, load)))
    assert either_or(checker.links, *split[:2]) == (1 + 2, 4 + 2)
    assert bound_by_cases(checker.links, Cases((split,), (load, unload)), {}) == 3 + 14 + 3 + 4


def test_a_circuit_of_one_tick_is_impossible():
    a, b = at(0, 1), at(0, 1, (1,))
    links = lot([Step(["P"], 10)], [Step(["Q"], 20)]).links
    circuit = Cases((), (a, b, a))
    bounds = [bound_by_cases(links, circuit, {(a, b): time, (b, a): 0}) for time in (0, 1)]
    assert bounds == [6 + 14 + 6 + 4, math.inf]


def test_rooms_add_up_their_makespans():
    links = lot([Step(["P"], 50), Step(["Q"], 30)]).links
    p, q = (tuple((1, (at(n, k), at(n + 1, k))) for k in range(1, 7)) for n in (1, 3))
    assert bound_by_queues(links, Queues(p + q, (p, q))) == (6 * 54 + 6 * 34) / 2
    assert bound_by_queues(links, Queues((), ())) == 0


@pytest.mark.parametrize(("max_delay", "overtaken"), [(0, 0), (5, 0), (6, 1)])
def test_a_wafer_is_overtaken_only_if_it_may_wait_for_a_load_and_an_unload(max_delay, overtaken):
    modules = [Module(name, unload=5) for name in "PQ"]
    checker = lot([Step(["P", "Q"], 50, max_delay)], robot=Robot(1, 0), modules=modules)
    assert checker.wafers.overtaken((0,), 1, 2) == overtaken


def test_no_bound_is_negative():
    """The walk may begin with the 101 s to the far module, though its one transfer takes 2 s."""
    far = Travel(["LL", "P", "Q"], [[0, 0, 100], [0, 0, 100], [100, 100, 0]])
    checker = lot([Step(["P"], 1)], [Step(["Q"], 100)], robot=Robot(1, 0, arms=1, travel=far))
    proof = checker.check(Certificate(work=((at(0, 1), at(1, 1)),), robot=0))
    assert (proof.sum.work.ticks, proof.bound, proof.raised_by) == (0, proof.sum.ticks, "")


def test_what_does_not_fit_the_tool_is_refused():
    routes = [Step(["P"], 1)], [Step(["P"], 1)], [Step(["P"], 1)] * 2
    checker = lot(*routes, wafers=[Wafer("A", 1, "P")])
    fit = Certificate(((at(1, 2), at(1, 2)),))
    beyond = at(1, 7)
    for certificate, message in {
        Certificate(): "has no links and no work",
        Certificate(((at(1, 2), at(1, 2, (0, 1))),)): "groups: a type is in two of them",
        Certificate(((at(1, 2, (1, 0)),) * 2,)): "groups: each needs types in their order, with equally many steps",
        Certificate(((at(1, 2, (1, 2)),) * 2,)): "groups: each needs types in their order, with equally many steps",
        Certificate(((at(1, 1),) * 2,)): "does not fit this tool, whose lot has no load no. 1 at step 1 of A to come",
        Certificate(((at(4, 2, (0, 1)),) * 2,)): "does not fit this tool, whose lot has no unload no. 2 at step 2 of A/B to come",
        Certificate(((at(-1, 2),) * 2,)): "does not fit this tool, whose lot has no load no. 2 at step 0 of A to come",
        Certificate(work=((at(1, 2), at(2, 2)), (at(1, 3), at(2, 3)))): "work: counts one leg twice",
        Certificate(work=((at(1, 2), at(2, 7)),)): "does not fit this tool, whose lot has no unload no. 7 at step 1 of A to come",
        fit._replace(cases=Cases((), (beyond,))): "does not fit this tool, whose lot has no load no. 7 at step 1 of A to come",
        fit._replace(queues=Queues(((1, (beyond, beyond)),), ())): "does not fit this tool, whose lot has no load no. 7 at step 1 of A to come",
    }.items():  # fmt: skip
        assert refusal(checker, certificate) == message


def figures(seed):
    """All that the checker says of random arguments about a tool."""
    dice, tool = (
        random.Random(seed),
        wild_tool(seed, most_wafers=3 if seed % 2 else 9, most_steps=3),
    )
    checker = Checker(tool)
    wafers, links = checker.wafers, checker.links

    def said(function, *arguments):
        try:
            return function(*arguments)
        except InputError as error:
            return str(error)

    def any_leg():
        first = dice.choice(with_legs)
        return first, first.onward._replace(
            ordinal=dice.randint(first.ordinal - 1, wafers.count(first.group))
        )

    for groups in groupings(tool):
        milestones = [
            Milestone(group, position, ordinal)
            for group in groups
            for position in range(tool.types[group[0]].actions)
            for ordinal in range(wafers.past(group, position) + 1, wafers.count(group) + 1)
        ]
        with_legs = [each for each in milestones if each.onward in milestones]
        yield [(wafers.head(each), wafers.tail(each)) for each in milestones]
        pairs = [
            (a, b) for a, b in product(milestones, repeat=2) if abs(a.position - b.position) < 3
        ]
        pairs = dice.sample(pairs, min(len(pairs), 300))
        yield (answers := [said(links.reasoned, *pair) for pair in pairs])
        true = tuple(link[:2] for link in answers if not isinstance(link, str))
        for a, b in (dice.choices(with_legs, k=2) for _ in range(25) if with_legs):
            for a_ends, b_ends in (a, b), (a.onward, b.onward), (a.onward, b):
                yield either_or(links, (a_ends, b), (b_ends, a))
        yield said(checker.check, Certificate(true))
        for robot in (*range(len(tool.robots)), None) * 3 if with_legs else ():
            spans = {span[0][:2]: span for span in (any_leg() for _ in range(8))}.values()
            yield (proofs := [said(checker.check, Certificate((), (s,), robot)) for s in spans])
            work = tuple(
                s for s, proof in zip(spans, proofs, strict=True) if not isinstance(proof, str)
            )
            states = 0 if robot is None else len(robots.Walks(checker.legs, robot).states)
            potentials = tuple(Fraction(dice.randint(0, 4), 3) for _ in range(states))
            yield said(
                checker.check, Certificate(true[:9], work, robot, dice.choice([(), potentials]))
            )
        legs = [(each, each.onward) for each in dice.sample(with_legs, len(with_legs) // 2)]
        at_one = [
            (a, b) for a, b in pairs if a.position == b.position == seed % 3 and a.group > b.group
        ]
        for room in filter(
            None, (legs, at_one[:2], [*{b: (a, b) for a, b in at_one}.values()], pairs[:1])
        ):
            weighted = [tuple((dice.randint(0, 9), each) for each in own) for own in (true, room)]
            yield said(most_at_once, links, room)
            last = (milestones[0],) * 2
            yield said(
                checker.check, Certificate((last,), queues=Queues(weighted[0], (weighted[1],)))
            )


def digest(seed):
    return hashlib.sha256(repr(list(figures(seed))).encode()).hexdigest()[:16]


@pytest.mark.parametrize("seed", SEEDS)
def test_the_figures_of_drawn_tools_stay(seed):
    if os.environ.get("RECORD") and not seed:
        PINNED.write_text("".join(f"{digest(each)}\n" for each in SEEDS))
    assert digest(seed) == PINNED.read_text().split()[seed]
