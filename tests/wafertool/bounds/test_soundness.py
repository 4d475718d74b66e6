"""Each rule of the checker against valid schedules, and whole certificates against the MILP."""

import os
import random
from collections import Counter, defaultdict
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import product

import pytest

import msscheck
from milp.lot.programs import solve_program
from msscheck import InputError, baselines
from robotorder.bounds.method import Certifier
from robotorder.clock import Clock
from tests.shifts.tools import wild_shift
from tests.wafertool.bounds.drawn import groupings, wild_tool
from wafertool.bounds.cases import either_or
from wafertool.bounds.certificate import Certificate, Milestone, Queues
from wafertool.bounds.checker import Checker
from wafertool.bounds.queues import bound_by_queues, most_at_once
from wafertool.bounds.robots import Walks
from wafertool.schedules.events import actions_in_lot

pytestmark = pytest.mark.filterwarnings("ignore::msscheck.InputWarning")

FIRST, TOOLS = map(int, os.environ.get("SOUNDNESS_SEEDS", "0 60").split())


def schedules(tool, seed):
    """Mostly early actions, so that many links are tight. The third overtakes where it can."""
    dice = random.Random(seed)
    rules = (
        lambda offers: min(offers, key=lambda offer: (offer.start, dice.random())),
        lambda offers: min(offers, key=lambda offer: offer.start + dice.expovariate(0.1)),
        lambda offers: min(offers, key=lambda offer: (offer.step, dice.random())),
        dice.choice,
    )
    for rule in rules:
        if isinstance(events := baselines.dispatch(tool, rule), list):
            assert msscheck.replay(tool, events) == []
            yield events


def times_of(tool, events, group):
    """By milestone, in ticks."""
    names = [tool.types[index].name for index in group]
    positions, numbers = Counter(), Counter()
    for wafer in tool.wafers:
        numbers[wafer.type] += 1
        positions[f"{wafer.type}-{numbers[wafer.type]}"] = 2 * wafer.step
    starts, times = defaultdict(list), {}
    for event in sorted(event for event in events if event.type in names):
        starts[positions[event.wafer]].append(event.start * tool.ticks.per_second)
        positions[event.wafer] += 1
    wafers = sum(tool.types[index].quantity for index in group)
    for position, ticks in starts.items():
        for ordinal, time in enumerate(ticks, 1 + wafers - len(ticks)):
            times[Milestone(group, position, ordinal)] = time
    return times


def timed_lots():
    """The checker, the times of the milestones and the makespan, in ticks."""
    for seed in range(FIRST, FIRST + TOOLS):
        tool = wild_tool(seed) if seed % 4 else wild_shift(seed, most_actions=80, most_wafers=4)
        checker = Checker(tool)
        for events, groups in product(list(schedules(tool, seed)), groupings(tool)):
            times = {m: t for group in groups for m, t in times_of(tool, events, group).items()}
            yield checker, times, max(event.end for event in events) * tool.ticks.per_second


@pytest.fixture(scope="module")
def lots():
    return list(timed_lots())


def test_no_schedule_breaks_a_head_a_tail_or_a_link(lots):
    tight = Counter()
    for checker, times, makespan in lots:
        for milestone, time in times.items():
            head, tail = checker.wafers.head(milestone), checker.wafers.tail(milestone)
            assert head <= time <= makespan - tail, (checker.instance.name, milestone)
        for first, second in product(times, times):
            if abs(first.position - second.position) <= 1 or first.group != second.group:
                with suppress(InputError):
                    link = checker.links.reasoned(first, second)
                    assert times[second] - times[first] >= link.ticks, (checker.instance.name, link)
                    tight[link.kind] += times[second] - times[first] == link.ticks
    assert len(+tight) == 7


def test_every_schedule_keeps_one_link_of_a_split(lots):
    tight = Counter()
    for checker, times, _ in lots:
        dice, milestones = random.Random(len(times)), list(times)
        for a, b in (dice.choices(milestones, k=2) for _ in range(150)):
            for a_ends, b_ends in (a, b), (a.onward, b.onward), (a.onward, b):
                is_real = a_ends in times and b_ends in times
                if is_real and (least := either_or(checker.links, (a_ends, b), (b_ends, a))):
                    slack = max(
                        times[b] - times[a_ends] - least[0], times[a] - times[b_ends] - least[1]
                    )
                    assert slack >= 0, (checker.instance.name, a, b)
                    tight[a == a_ends or a.position % 2 + 2] += not slack
    assert len(+tight) == 3


def test_no_work_has_a_bound_over_a_schedules_makespan(lots):
    accepted = Counter()
    for checker, times, makespan in lots:
        dice, tool = random.Random(len(times)), checker.instance
        for robot in None, None, None, *range(len(tool.robots)):
            spans = {}
            for first in dice.choices(list(times), k=40):
                last = first.onward._replace(ordinal=dice.choice([first.ordinal + 1, 99]))
                last = last._replace(ordinal=min(last.ordinal, checker.wafers.count(last.group)))
                with suppress(InputError):
                    checker.check(Certificate((), ((first, last),), robot))
                    spans[first[:2]] = first, last
            chosen = dice.sample(list(spans.values()), dice.randint(0, len(spans)))
            potentials = ()
            with suppress(InputError):
                if robot is not None and chosen:
                    states = Walks(checker.legs, robot).states
                    potentials = tuple(Fraction(dice.randint(0, 2), 3) for _ in states)
            if chosen:
                proof = checker.check(Certificate((), tuple(chosen), robot, potentials))
                assert proof.sum.ticks <= makespan, tool.name
                first = min(times[first] for first, _ in chosen)
                last = max(times[last] for _, last in chosen)
                assert robot is None or proof.sum.work.ticks <= last - first, tool.name
                accepted[robot is None] += 1
    assert min(accepted[True], accepted[False]) > TOOLS


def test_no_more_intervals_overlap_than_a_room_allows(lots):
    full = Counter()
    for checker, times, makespan in lots:
        dice, position = random.Random(len(times)), len(times) % 4
        legs = [(each, each.onward) for each in times if each.onward in times]
        at_one = [each for each in times if each.position == position]
        behind = {b: (a, b) for a, b in product(at_one[::-1], at_one) if a.group > b.group}
        for kind, intervals in enumerate([dice.sample(legs, len(legs) // 2), [*behind.values()]]):
            with suppress(InputError):
                most = most_at_once(checker.links, intervals) if intervals else 0
                overlaps = [
                    sum(times[a] <= now < times[b] for a, b in intervals) for now in times.values()
                ]
                assert max(overlaps) <= most, checker.instance.name
                full[kind] += max(overlaps) == most > 0
                room = tuple((dice.randint(0, 9), each) for each in intervals)
                links = tuple((dice.randint(0, 20), each) for each in legs)
                assert (
                    bound_by_queues(checker.links, Queues(links, (room,) * bool(room))) <= makespan
                )
    assert len(+full) == 2


def best_certificate(tool, makespan):
    """It tries for more than is true."""
    certifier = Certifier(tool).improve(solve_program, Clock())
    tick = Fraction(1, tool.ticks.per_second)
    for claim in makespan + tick, makespan:
        certifier.refute(claim, Clock())
    return certifier.best


@pytest.mark.slow
def test_no_certified_bound_is_over_the_optimum_of_the_milp():
    tools = (
        wild_tool(seed, most_wafers=3, most_steps=2) for seed in range(FIRST, FIRST + 2 * TOOLS)
    )
    met = []
    for tool in (tool for tool in tools if actions_in_lot(tool) <= 14):
        if makespan := msscheck.solve(tool, "makespan-milp", time_limit=3).makespan:
            bound = best_certificate(tool, makespan).bound
            assert bound <= makespan, tool.name
            met.append(bound == makespan)
    assert sum(met) > len(met) / 2 > TOOLS / 8


def test_a_certificate_for_another_tool_or_an_altered_one_proves_nothing_false():
    accepted = refused = 0
    for seed in range(FIRST, FIRST + TOOLS):
        tool, dice = wild_tool(seed), random.Random(seed)
        quicker = tool.with_steps(
            lambda step: replace(step, process=step.process // 3, max_delay=None)
        )
        unordered = replace(tool, in_order=False, overtaking=True)
        if not (own := [max(e.end for e in events) for events in schedules(tool, seed)]):
            continue
        certificate = best_certificate(tool, min(own)).certificate
        for other in tool, quicker, unordered:
            ends = [max(e.end for e in events) for events in schedules(other, seed)]
            checker = Checker(other)
            for given in certificate, *(altered(certificate, dice) for _ in range(8)):
                try:
                    assert checker.check(given).bound <= min(ends, default=10**9), tool.name
                    accepted += 1
                except InputError:
                    refused += 1
    assert min(accepted, refused) > TOOLS


def altered(part, dice):
    """With one number changed, or one entry of a list dropped or repeated."""
    if isinstance(part, Milestone):
        key = dice.choice(["position", "ordinal"])
        return part._replace(**{key: getattr(part, key) + dice.choice([-1, 1, 2])})
    if not isinstance(part, tuple):
        return part and part * dice.choice([0, 2])
    entries = list(part)
    if not (filled := [at for at, entry in enumerate(entries) if entry]):
        return part
    at, is_a_record = dice.choice(filled), hasattr(part, "_make")
    is_a_list = not is_a_record and len(part) > 2
    if is_a_list and dice.random() < 0.4:
        entries[at : at + 1] = [entries[at]] * dice.choice([0, 2])
    elif not isinstance(entries[at], int):
        entries[at] = altered(entries[at], dice)
    return part._make(entries) if is_a_record else tuple(entries)
