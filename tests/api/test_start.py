"""A search that starts from the caller's own answer."""

import networkx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sketchycgal_cli import InputError, maxcut, qubo
from tests.graphs import WEIGHT_KINDS, cycle, random_weights

CRUDE = {"max_iterations": 1, "method": "sketchycgal"}


@pytest.mark.slow
@settings(max_examples=15)
@given(st.sampled_from(WEIGHT_KINDS), st.sampled_from([0, 1, 5]), st.integers(0, 999))
def test_a_cut_is_no_worse_than_its_start(kind, sweeps, seed):
    weights = random_weights(150, 0.1, kind, seed)
    good = maxcut(weights, polish_sweeps=500)
    started = maxcut(weights, start=good.sides, polish_sweeps=sweeps, **CRUDE)
    assert started.cut >= good.cut == pytest.approx(started.cuts["start"])


@pytest.mark.parametrize("format", ["coo", "ising"])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_sample_is_no_worse_than_its_start(format, sign):
    model, keywords = random_weights(80, 0.2, "real"), {"format": format, "maximize": sign > 0}
    good = qubo(model, polish_sweeps=300, **keywords)
    keywords |= CRUDE | {"polish_sweeps": 0}
    started = qubo(model, start=good.sample, **keywords)
    assert sign * started.energy >= sign * good.energy > sign * qubo(model, **keywords).energy


def test_a_start_may_be_a_dict_a_list_of_signs_or_a_file(tmp_path):
    graph = networkx.relabel_nodes(networkx.path_graph(4), dict(enumerate("dacb")))
    (tmp_path / "cut").write_text("a 1\nb 0\nc 0\nd 0\n")
    for start in {"a": 1, "b": 0, "c": 0, "d": 0}, [-1, 1, -1, -1], tmp_path / "cut":
        result = maxcut(graph, start=start)
        assert (result.cuts["start"], result.cut) == (2, 3)


@pytest.mark.parametrize(
    ("start", "message"),
    [
        ([0, 1], "the cut has 2 vertices, and the graph has 3"),
        ({0: 0, 1: 1}, "the cut has 2 vertices, and the graph has 3"),
        ({0: 0, 1: 1, "x": 1}, "vertex 'x' is not in the graph"),
        ([0, 1, 0.5], "a side is 0 or 1, or -1 or \\+1, not 0.5"),
        ([0, 1, -1], "mix 0 and -1"),
        (np.eye(3), "one number for each vertex"),
        ([[0], [1, 1]], "one number for each vertex"),
    ],
)
def test_a_bad_start_is_named(start, message):
    with pytest.raises(InputError, match=f"^start: .*{message}"):
        maxcut(cycle(3), start=start)


def test_bits_are_not_taken_for_spins():
    """Both ways of mapping one to the other are in use."""
    with pytest.raises(InputError, match="a spin is -1 or \\+1, not 0"):
        qubo(cycle(3), format="ising", start=[0, 1, 1])
    with pytest.raises(InputError, match="is 0 or 1, not -1"):
        qubo(cycle(3), start=[-1, 1, 1])
