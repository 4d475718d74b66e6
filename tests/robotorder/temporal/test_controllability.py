import random
from fractions import Fraction
from itertools import product

import pytest

from robotorder.temporal import questions
from robotorder.temporal.conflicts import Conflict
from robotorder.temporal.controllability import check
from robotorder.temporal.dispatching import Dispatcher
from robotorder.temporal.network import Constraint, Link, Network
from robotorder.temporal.questions import least_relaxation, worst_span
from tests.robotorder.temporal.game import agent_wins


def between(first, second, least, most):
    return [Constraint(first, second, most, "most"), Constraint(second, first, -least, "least")]


def drawn(seed, most_nodes=5):
    """Node 0 comes first and the last node last. Links may follow each other."""
    dice = random.Random(seed)
    nodes = dice.randint(4, most_nodes)
    links = []
    for end in dice.sample(range(1, nodes - 1), dice.randint(1, nodes // 2)):
        least, spread = dice.randint(0, 2), dice.randint(0, 3)
        links.append(Link(dice.randrange(end), end, least, least + spread, cause=spread))
    constraints = [Constraint(node, 0, 0) for node in range(nodes)]
    constraints += [Constraint(nodes - 1, node, 0) for node in range(nodes)]
    for _ in range(dice.randint(2, nodes)):
        constraints.append(Constraint(*dice.sample(range(nodes), 2), dice.randint(-2, 4), "drawn"))
    return Network(nodes, constraints, links)


def is_controllable(network):
    return not isinstance(check(network), Conflict)


def test_waiting_to_see_is_allowed_and_foresight_is_not():
    link = [Link(0, 1, 2, 9)]
    assert is_controllable(Network(3, between(1, 2, 0, 0), link))
    conflict = check(Network(3, between(2, 1, 1, 5), link))
    assert conflict.excess == (9 - 2) - (5 - 1)
    assert conflict.uses == dict.fromkeys([*between(2, 1, 1, 5), *link], 1)


def test_it_agrees_with_the_game_on_the_verdict_and_the_worst_span():
    verdicts = []
    for network in map(drawn, range(400)):
        span = worst_span(network, 0, network.nodes - 1)
        verdicts.append(is_controllable(network))
        if verdicts[-1]:
            assert agent_wins(network, span)
            assert not (span and agent_wins(network, span - 1))
        else:
            assert isinstance(span, Conflict)
            assert not agent_wins(network, 14)
    assert 100 < sum(verdicts) < 300


def test_the_dispatcher_keeps_every_constraint_without_foresight():
    networks = list(filter(is_controllable, (drawn(seed, most_nodes=8) for seed in range(1500))))
    assert len(networks) == 603
    for network in networks:
        dispatcher = Dispatcher(check(network))
        draws = product(*(range(link.least, link.most + 1) for link in network.links))
        runs = [dispatcher.run(durations) for durations in draws]
        assert max(times[-1] for times in runs) == worst_span(network, 0, network.nodes - 1)
        for times in runs:
            assert all(times[c.second] - times[c.first] <= c.most for c in network.constraints)
            for node in set(range(network.nodes)) - {link.end for link in network.links}:
                seen = {other: time for other, time in enumerate(times) if time <= times[node]}
                assert dispatcher.time_for(node, seen) == times[node]


@pytest.mark.parametrize("kind", [Constraint, Link])
def test_the_least_relaxation_does_and_a_hair_less_does_not(kind):
    def rates(cause):
        return int(cause == "drawn") if kind is Constraint else cause if type(cause) is int else 0

    def relaxed(network, steps):
        constraints = [
            c._replace(most=c.most + steps * rates(c.cause)) for c in network.constraints
        ]
        links = [
            link._replace(most=link.most - steps * rates(link.cause)) for link in network.links
        ]
        return Network(network.nodes, constraints, links)

    found = set()
    for network in (drawn(seed, most_nodes=8) for seed in range(1000)):
        found.add(steps := least_relaxation(network, rates))
        if steps is None:
            assert not is_controllable(relaxed(network, 1 if kind is Link else 100))
        else:
            assert is_controllable(relaxed(network, steps))
            assert not (steps and is_controllable(relaxed(network, steps - Fraction(1, 10**6))))
    assert {0, Fraction(1, 2), 1} < found


def test_many_conflicts_that_each_need_a_little_more_take_few_checks(monkeypatch):
    constraints = []
    for pair in range(300):  # The last pair is checked first, and needs the least.
        constraints += Constraint(2 * pair + 1, 2 * pair, pair - 300), Constraint(2 * pair, 2 * pair + 1, 0, "limit")  # fmt: skip
    checks = []
    monkeypatch.setattr(questions, "check", lambda *given: checks.append(1) or check(*given))
    assert least_relaxation(Network(600, constraints, []), lambda cause: cause == "limit") == 300
    assert 10 < len(checks) < 40


def test_the_edges_of_a_chain_with_limits_grow_with_its_length():
    def edges(length):
        constraints = [Constraint(node + 1, node, -2) for node in range(length - 1)]
        constraints += [Constraint(node, node + 5, 13 + node % 7) for node in range(length - 5)]
        closure = check(Network(length, constraints, []))
        return sum(map(len, [*closure.edges_into, *closure.negative_paths.values()]))

    assert edges(400) < 2.2 * edges(200)


def test_a_long_chain_needs_no_deep_recursion():
    constraints = [Constraint(node, node + 1, -1) for node in range(5000)]
    assert worst_span(Network(5001, constraints, []), 5000, 0) == 5000
