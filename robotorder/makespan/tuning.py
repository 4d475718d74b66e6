"""The tuning constants of `makespan`."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

from robotorder.tuning import Tuning


@dataclass(frozen=True, kw_only=True)
class MakespanTuning(Tuning):
    """The constants that steer the search of `makespan` and `plan`."""

    first_width: int = 12
    """The first beams keep so many states in a layer."""
    bytes_of_a_first_layer: int = 200_000
    """A huge tool starts narrower, to stay within this, so that it has a schedule early."""
    growth: float = 1.3
    """Each round has more work than the last by this factor, and so a wider beam."""
    narrow_beams: int = 8
    """A round has so many narrow beams, which share the width of its wide one."""
    patience: int = 5
    """The local search restarts once more than so many beams in a row have gained nothing."""
    layers_of_a_start_up: int = 80
    """On a large lot, a beam over so many first actions raises the bound."""

    # Rollouts
    wafers_in_a_segment: float = 2
    """A rule is chosen anew after the actions of so many wafers."""
    longest_segment: int = 60
    """Or after so many actions, if that is sooner."""
    wafers_in_a_horizon: float = 7
    """A rollout covers the actions of so many wafers, and of more in a tool that holds many."""
    flows_in_a_horizon: float = 0.6
    """Those are so many for each wafer that the tool holds in a steady flow."""
    share_in_a_short_horizon: float = 0.45
    """In most runs, a rollout covers no more than this share of the lot."""
    most_dead_ends: int = 10
    """A rollout goes back from so many in a segment."""
    chance_of_an_opening: float = 0.3
    """This share of the runs keeps the best schedule up to some action, and goes on from there."""
    chance_at_a_later_level: float = 0.7
    """The same where earlier levels of the objective must not get worse."""

    # Insertion
    insertion_widths: tuple[int, ...] = (1, 2, 8, 32)
    """Runs of insertion keep so many labels in a bucket, one width after another."""
    insertion_weights: tuple[float, ...] = (3, 1)
    """At each width, a delay of the other wafers counts so many times that of the new one."""
    cost_of_insertion: int = 6
    """A run counts as a beam of so many times its width."""

    # The portfolio
    seconds_for_a_state: float = 4e-6
    """With the next, this estimates what a beam takes for each state that it keeps."""
    seconds_for_a_kilobyte: float = 1.5e-6
    """Of that state."""
    seconds_of_a_first_round: float = 0.04
    """By that estimate. A lot is large if its first beam alone would take longer."""
    close_to_the_lead: float = 1.02
    """A strategy is close while its best schedule is within this factor of the best."""
    keeping_the_lead: float = 1.003
    """It stays the leader while that is within this factor."""
    all_but_proved: float = 1.002
    """Within this factor of the bound, most work goes to the proof."""
    share_of_salvage: float = 0.3
    """The search for a way to empty a running tool has at most this share of the limit."""
    least_seconds_of_salvage: float = 0.6
    """Or this much work, if that is more."""
    share_beside: float = 0.3
    """The cycles have this share of one core beside the rounds, unless they are close."""
    seconds_to_wait_beside: float = 0.1
    """They start this late, since most small lots are proved by then."""
    most_waits_beside: int = 10
    """They wait up to so many times as long for the rounds to have a schedule."""

    # Job shops
    most_pairs: int = 20_000
    """A job shop whose alternative graph has more pairs is left to the beams."""
    looks_for_a_state: int = 4_000
    """For a state of the wide beam, its local search looks at so many arcs, and its proof half."""
    share_of_a_graph_behind: float = 0.05
    """They have only this share of that unless the graph is close to the lead."""
    failures_in_a_neighbourhood: int = 150
    """The search of one ends after so many dead ends."""
    chance_of_reversal: float = 0.2
    """This share of the neighbourhoods reverses a pair, and may then lose."""
    temperature: float = 0.03
    """On average it may lose this share of the makespan."""

    # Ranking
    first_softnesses: tuple[float, ...] = (0.1, 1, 0.3, 3, 0.03, 10)
    """The first beams try these for their soft maximum, times the bound for one wafer."""
    spread: float = 2
    """A later beam draws its softness within this factor of one of those."""
    most_alike: int = 6
    """A beam draws, up to this many, how many states with one key it favours."""
    few_children: tuple[int, ...] = (3, 5)
    """A beam draws whether a state has so many children at most, or all."""
    states_for_a_safe_one: int = 3
    """One in so many of a layer's states can surely be emptied, if there are enough."""

    # Memory
    bytes_of_a_beam: int = 350 * 2**20
    """The width stops growing where a beam would need more than this."""
    bytes_of_an_insertion: int = 64 * 2**20
    """A width of insertion that needs more than this is left out."""
    children_of_a_state: int = 24
    """For that estimate, each kept state needs room for so many in two layers."""
    bytes_of_history: int = 32
    """For that estimate, each kept state needs so many bytes in each layer."""

    # Long lots
    most_wafers: int = 100
    """A lot of more wafers is searched by a sample, whose best stretch is repeated."""
    least_sample: int = 50
    """A sample has at least so many wafers."""
    largest_sample: int = 100
    """A sample has about so many wafers at most."""
    cleaning_cycles_in_a_sample: int = 3
    """Within those sizes, a sample is long enough for so many cleans of each module."""
    stretches_tried: int = 40
    """So many of a sample's stretches are timed in steady state."""

    _ranges: ClassVar[dict[str, tuple[float, float]]] = {
        "growth": (1, 100),
        "spread": (1, 100),
        "chance_of_reversal": (0, 1),
        "temperature": (0, 1),
        "least_sample": (5, 10_000),
        "largest_sample": (5, 10_000),
        "most_alike": (1, 1000),
        "states_for_a_safe_one": (1, 1000),
    }
