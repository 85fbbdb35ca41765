"""Whatever a file holds, the recomputed bound is true, and nothing false is verified."""

import itertools
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from sketchycgal_cli.checker import claims
from sketchycgal_cli.checker.arithmetic import nearest
from sketchycgal_cli.checker.bisection import check_bisection
from sketchycgal_cli.checker.graphs import EdgeList
from sketchycgal_cli.checker.maxcut import check_maxcut
from sketchycgal_cli.checker.qubo import Terms, check_qubo
from sketchycgal_cli.checker.sdp import check_sdp
from sketchycgal_cli.checker.standard_form import StandardForm
from sketchycgal_cli.checker.theta import check_theta
from tests.checker.exact import HOSTILE, cut_weights, fractions, hostile_graphs, vectors
from tests.models import best_energy, energy_of

MANY = settings(max_examples=120)


def finite(value):
    return float(np.clip(nearest(value), -1e308, 1e308))


def near(truth):
    """Claims about a true value: wild ones, and those that miss it by little."""
    shares = st.sampled_from([1, 1 - 1e-15, 1 - 1e-8, 1 + 1e-8, 0.9, 1.1, 0.5, 2])
    return HOSTILE | shares.map(lambda share: finite(Fraction(share) * truth))


def bits(size):
    return st.lists(st.integers(0, 1), min_size=size, max_size=size).map(np.array)


@st.composite
def cycle_proofs(draw, graph, best):
    """Some multipliers cancel an edge, and some cycles cancel each other."""
    walks = st.permutations(range(graph.size)).flatmap(
        lambda order: st.integers(2, len(order)).map(lambda length: order[:length])
    )
    cycles = draw(st.lists(walks, min_size=1, max_size=3)) * draw(st.integers(1, 2))
    odd = [draw(bits(len(each))) for each in cycles]
    for each in odd:
        each[0] ^= 1 - each.sum() % 2
    sizes = HOSTILE | st.sampled_from([1.0, *graph.weights])
    return claims.CycleProof(
        bound=draw(near(best)),
        starts=np.cumsum([0, *map(len, cycles)]),
        vertices=np.concatenate(cycles),
        odd=np.concatenate(odd),
        multipliers=np.abs([draw(sizes) for _ in cycles]),
        dual=draw(vectors(graph.size) | st.just(np.zeros(0))),
    )


@pytest.mark.slow
@MANY
@given(hostile_graphs(), st.data())
def test_maxcut(method, graph, data):
    best, sides = max(cut_weights(graph)), data.draw(bits(graph.size))
    cut, proof = graph.cut_weight(sides), data.draw(st.none() | cycle_proofs(graph, best))
    made = claims.MaxCutClaims(
        cut=finite(cut),
        lower_bound=finite(cut),
        upper_bound=data.draw(near(best)),
        cut_bound=data.draw(near(best)),
        sides=sides,
        factor=data.draw(vectors(2 * graph.size)).reshape(-1, 2),
        eigenvalues=data.draw(vectors(2)),
        dual=data.draw(vectors(graph.size)),
        cycle_proof=proof,
    )
    verdict = check_maxcut(graph, made)
    assert verdict.found["upper_bound"] >= best
    assert verdict.found["cut_bound"] >= best
    assert verdict.found.get("cycle_bound", np.inf) >= best
    assert verdict.found["lower_bound"] <= verdict.found["upper_bound"]
    # Cuts that are equal in decimals may differ by the roundoff of their weights.
    assert best - cut <= graph.magnitude / 2**52 or not verdict.found["optimal"]
    if verdict.found["cut_bound_proved"]:
        assert Fraction(made.cut_bound) >= best - graph.magnitude / 10**11


@pytest.mark.slow
@MANY
@given(st.integers(1, 4), st.booleans(), st.booleans(), st.data())
def test_qubo(method, size, spins, maximize, data):
    """Terms may repeat and cancel."""
    ends = st.integers(0, size - 1)
    sizes = HOSTILE.filter(lambda each: not each or 1e-100 < abs(each) < 1e100)
    numbers = data.draw(st.sampled_from([sizes, st.integers(-30, 30).map(lambda each: each / 10)]))
    terms = data.draw(st.lists(st.tuples(ends, ends, numbers), min_size=1, max_size=8))
    offset = Fraction(data.draw(sizes))
    scale = Fraction(data.draw(st.sampled_from([1, -1, "1/3", -(10**9)])))
    model = Terms(size, *map(np.array, zip(*terms, strict=True)), spins, offset, scale)
    best = scale * (offset + best_energy(size, terms, spins, maximize == (scale > 0)))
    sample = data.draw(bits(size)) * (1 + spins) - spins
    energy, sign = scale * (offset + energy_of(terms, sample)), 1 if maximize else -1
    like_its_graph = EdgeList(size + 1, model.rows, model.columns, model.coefficients)
    made = claims.QuboClaims(
        maximize=maximize,
        energy=finite(energy),
        energy_bound=data.draw(near(best) | near(energy)),
        relaxed_bound=data.draw(near(best)),
        sample=sample,
        dual=data.draw(vectors(size + 1)),
        cycle_proof=data.draw(st.none() | cycle_proofs(like_its_graph, best)),
    )
    found = check_qubo(model, made).found
    magnitude = abs(scale) * sum(abs(Fraction(term[2])) for term in terms)
    assert found["energy"] == made.energy
    for name in "energy_bound", "upper_bound" if maximize else "lower_bound":
        assert sign * found[name] >= sign * best
    assert abs(best - energy) <= magnitude / 2**51 or not found["optimal"]
    if found["energy_bound_proved"]:
        assert sign * (best - Fraction(made.energy_bound)) <= magnitude / 10**11


@pytest.mark.slow
@MANY
@given(hostile_graphs(), st.data())
def test_bisection(method, graph, data):
    best, sides = min(cut_weights(graph, balanced=True)), np.arange(graph.size) % 2
    made = claims.BisectionClaims(
        cut=finite(graph.cut_weight(sides)),
        lower_bound=data.draw(near(best)),
        sides=sides,
        dual=data.draw(vectors(graph.size + graph.size % 2 + 1)),
    )
    verdict = check_bisection(graph, made)
    assert verdict.found["lower_bound"] <= verdict.found["cut_bound"] <= best
    assert graph.cut_weight(sides) - best <= graph.magnitude / 2**52 or not verdict.found["optimal"]
    if verdict.found["lower_bound_proved"]:
        assert Fraction(made.lower_bound) <= best + graph.magnitude / 10**11


@pytest.mark.slow
@MANY
@given(hostile_graphs(), st.booleans(), st.data())
def test_theta(method, graph, complement, data):
    edges = set(zip(graph.lesser.tolist(), graph.greater.tolist(), strict=True))
    if complement:
        edges = set(itertools.combinations(range(graph.size), 2)) - edges
    best = max(
        sum(members)
        for members in itertools.product((0, 1), repeat=graph.size)
        if not any(members[i] and members[j] for i, j in edges)
    )
    made = claims.ThetaClaims(
        complement=complement,
        stable_set_size=0,
        upper_bound=data.draw(near(best)),
        members=np.zeros(graph.size, int),
        dual=data.draw(vectors(len(edges))),
    )
    verdict = check_theta(graph, made)
    assert verdict.found["upper_bound"] >= best
    assert made.upper_bound >= best - 1e-9 or not verdict.found["upper_bound_proved"]


@pytest.mark.slow
@MANY
@given(st.integers(1, 4), st.booleans(), st.data())
def test_sdp(method, size, assumed, data):
    """The data are made so that x x^T is feasible, in exact arithmetic."""
    x = data.draw(st.lists(st.integers(-2, 2), min_size=size, max_size=size).map(np.array))
    whole = st.lists(st.integers(-3, 3), min_size=size**2, max_size=size**2).map(np.array)
    others = [each.reshape(size, size) for each in data.draw(st.lists(whole, max_size=3))]
    first = np.diag(data.draw(st.sampled_from([1.0, 2.0**-20, 0.0])) ** np.arange(size))
    scales = st.sampled_from([1.0, 2.0**-600, 2.0**40, 2.0**600])
    constraints = [(each + each.T) * data.draw(scales) for each in [first, *others]]
    cost = np.triu(data.draw(vectors(size * size)).reshape(size, size))
    stack = np.array([cost + np.triu(cost, 1).T, *constraints])
    value, *target = (fractions(x) @ fractions(each) @ fractions(x) for each in stack)
    assume(all(float(each) == each for each in target))
    matrices, places = np.nonzero(stack.reshape(len(stack), -1))
    form = StandardForm(
        size=size,
        target=np.array(target, float),
        matrices=matrices,
        places=places,
        values=stack.reshape(len(stack), -1)[matrices, places],
    )
    made = claims.SdpClaims(
        upper_bound=data.draw(near(value)),
        trace=data.draw(st.sampled_from([0.5, 1, 3, 1e30])) * float(x @ x),
        trace_assumed=assumed,
        objective=0.0,
        infeasibility=0.0,
        factor=x[:, None] * 1.0,
        eigenvalues=np.ones(1),
        dual=data.draw(vectors(len(target))),
    )
    found = check_sdp(form, made).found
    if not found["trace"]["assumed"]:
        assert found["upper_bound"] >= value
        assert found["trace"]["value"] >= x @ x
    elif x @ x <= found["trace"]["value"]:
        assert found["conditional_upper_bound"] >= value
