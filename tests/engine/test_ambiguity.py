"""The ambiguity test, look-ahead and relaxation, each on a graph that it alone decides."""

import pytest
from graphs import STOP_COST, criteria, merged

from iht_plugin import load_settings
from iht_plugin.rules import choose_rules
from iht_plugin.rules.relaxation import relaxation

presets = pytest.mark.parametrize("preset", ["default", "paper"])


def test_path_must_lead_its_rival_by_the_margin():
    fork = [0, 1, 1], {(0, 1): 1, (0, 2): 2}
    assert merged("default", *fork, criteria(margin=1.1)) == set()
    assert merged("default", *fork, criteria(margin=0.9)) == {(0, 1)}


def test_path_must_lead_stopping_by_the_margin():
    dear = [0, 1], {(0, 1): STOP_COST - 1}
    assert merged("default", *dear, criteria(margin=1.1)) == set()
    assert merged("default", *dear, criteria(margin=0.9)) == {(0, 1)}


def test_path_must_cost_less_than_k1_per_frame():
    """Its first link is cheap, so the way back from there would not refuse it."""
    chain = [0, 1, 2], {(0, 1): 2, (1, 2): 20}
    assert merged("paper", *chain, criteria(cost_limit=10.0)) == set()
    assert merged("paper", *chain, criteria(cost_limit=12.0)) == {(0, 1), (1, 2)}


def test_path_must_cost_less_than_k2_times_its_rival():
    fork = [0, 2, 2], {(0, 1): 4, (0, 2): 10}
    assert merged("paper", *fork, criteria(ratio=0.35)) == set()
    assert merged("paper", *fork, criteria(ratio=0.45)) == {(0, 1)}


@pytest.mark.parametrize(
    ("preset", "strict"), [("default", {"margin": 7.0}), ("paper", {"ratio": 0.35})]
)
def test_reverse_path_must_be_unambiguous_too(preset, strict):
    """The key-node has one way on, and is the far end's best way back, but not by enough."""
    join = [0, 0, 2], {(0, 2): 4, (1, 2): 10}
    assert merged(preset, *join, criteria(**strict)) == set()
    assert merged(preset, *join, criteria()) == {(0, 2)}


@presets
def test_first_link_is_kept_when_the_far_end_leads_back_elsewhere(preset):
    edges = {(0, 2): 1, (1, 3): 1, (2, 4): 5, (3, 4): 1}
    assert merged(preset, [0, 0, 1, 1, 2], edges, criteria()) == {(0, 2)}


@presets
def test_number_beyond_the_next_node_decides_a_fork(preset):
    """Motion prefers node 1, but the key-node's number is read again only after node 2."""
    fork = [0, 1, 1, 2, 2], {(0, 1): 1, (0, 2): 1.5, (1, 3): 1, (2, 4): 1}
    assert merged(preset, *fork, criteria()) == {(0, 1), (1, 3)}
    assert merged(preset, *fork, criteria(), numbers=[7, None, None, 23, 7]) == {(0, 2), (2, 4)}


@pytest.mark.parametrize(
    ("preset", "frames", "edges"),
    [
        pytest.param("default", [0, 2, 2], {(0, 1): 1, (0, 2): 1.5}, id="margin"),
        pytest.param("paper", [0, 2], {(0, 1): 40}, id="K1"),
        pytest.param("paper", [0, 2, 2], {(0, 1): 1, (0, 2): 2}, id="K2"),
    ],
)
def test_doubtful_link_waits_for_the_later_sweeps(preset, frames, edges):
    settings = load_settings(preset, {"first_margin": 2, "last_margin": 0, "window_factor": 2})
    first, *_, last = relaxation(choose_rules(settings))
    assert merged(preset, frames, edges, first) == set()
    assert merged(preset, frames, edges, last) == {(0, 1)}
