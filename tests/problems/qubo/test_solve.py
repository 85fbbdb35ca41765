import csv
import itertools
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sketchycgal_cli import qubo
from sketchycgal_cli.problems.maxcut.rounding import score
from sketchycgal_cli.problems.qubo import search
from sketchycgal_cli.problems.qubo.reduction import reduce_to_cut, sample_of
from sketchycgal_cli.problems.qubo.settings import QuboSettings
from sketchycgal_cli.problems.qubo.solve import solve_qubo
from sketchycgal_cli.solver.control import Control
from tests.models import best_energy, energy_of, model_of, random_terms

both_vartypes = pytest.mark.parametrize("spins", [False, True], ids=["binary", "spin"])


def solve(size, terms, spins=False, control=None, **chosen):
    return solve_qubo(model_of(size, terms, spins), QuboSettings(**chosen), control or Control())


@both_vartypes
def test_every_cut_stands_for_its_energy(spins):
    terms = [*random_terms(5), (3, 1, 7), (2, 2, -4)]
    model = model_of(5, terms, spins)
    graph, origin = reduce_to_cut(model)
    for sides in np.array(list(itertools.product((0, 1), repeat=6)), np.uint8):
        assert origin - score(graph, sides).weight == energy_of(terms, sample_of(model, sides))


@both_vartypes
@pytest.mark.parametrize("maximize", [False, True])
def test_the_optimum_is_found_and_enclosed(spins, maximize, backend):
    terms = random_terms(8, seed=spins + 2 * maximize)
    result = solve(8, terms, spins, maximize=maximize, polish_sweeps=100)
    best = best_energy(8, terms, spins, maximize)
    assert result.energy == best == energy_of(terms, result.sample)
    assert result.status == "converged"
    sign = -1 if maximize else 1
    proved = result.upper_bound if maximize else result.lower_bound
    assert sign * proved <= sign * result.energy_bound <= sign * best
    assert result.lower_bound <= result.objective <= result.upper_bound


@both_vartypes
def test_the_bounds_enclose_the_relaxation_of_a_conic_solver(spins):
    cvxpy = pytest.importorskip("cvxpy")
    terms = random_terms(7, seed=5)
    # X is the matrix of the products of (x, 1).
    X = cvxpy.Variable((8, 8), PSD=True)
    rules = [X[7, 7] == 1, cvxpy.diag(X)[:7] == (1 if spins else X[7, :7])]
    energy = sum(c * X[i, 7 if i == j else j] for i, j, c in terms)
    optimum = cvxpy.Problem(cvxpy.Minimize(energy), rules).solve(solver="SCS", eps=1e-8)
    result = solve(7, terms, spins, tolerance=1e-6)
    assert result.lower_bound - 1e-4 <= optimum <= result.upper_bound + 1e-4
    assert result.upper_bound - result.lower_bound < 1e-3


@st.composite
def extreme_models(draw):
    """Decimals of very different sizes, and large terms that all but cancel."""
    size = draw(st.integers(1, 5))
    base = draw(st.sampled_from([0, 0, 0, -1, -7, -80, 9, 15, 60]))
    spreads = st.sampled_from(draw(st.sampled_from([[0], [0, 3], [0, 8, 15], [0, 16, 17, 30]])))
    variables, digits = st.integers(0, size - 1), st.integers(-999, 999)
    terms = []
    for _ in range(draw(st.integers(0, 12))):
        i, j = draw(variables), draw(variables)
        terms.append((i, j, draw(digits) * Fraction(10) ** (base + draw(spreads))))
        if draw(st.booleans()):
            left = draw(digits) * Fraction(10) ** base
            terms.append((draw(st.sampled_from([i, j])), j, left - terms[-1][2]))
    return size, terms


@pytest.mark.slow
@settings(max_examples=200)
@given(
    model=extreme_models(),
    spins=st.booleans(),
    maximize=st.booleans(),
    method=st.sampled_from(["hybrid", "sketchycgal", "cgal"]),
    tolerance=st.sampled_from([1e-1, 1e-3, 1e-13]),
    max_iterations=st.sampled_from([1, 3, 7, 120]),
    polish_sweeps=st.sampled_from([0, 20]),
)
def test_the_bounds_are_true_at_any_scale_and_stop(model, spins, **chosen):
    size, terms = model
    as_read = [(i, j, float(c)) for i, j, c in terms]
    # A decimal so long that its nearest double is whole counts as that whole number.
    terms = as_read if model_of(size, terms).is_exact else terms
    result = solve(size, terms, spins, **chosen)
    sign = -1 if chosen["maximize"] else 1
    best = sign * best_energy(size, terms, spins, chosen["maximize"])
    proved, feasible = (sign * each for each in (result.lower_bound, result.upper_bound)[::sign])
    reached = sign * energy_of(terms, result.sample)
    assert proved <= sign * result.energy_bound <= best
    assert proved <= feasible
    assert reached == best or not result.optimal
    assert result.energy == float(energy_of(as_read, result.sample))


@pytest.mark.slow
@settings(max_examples=100)
@given(
    model=extreme_models(),
    offset=st.sampled_from(["0", "0.1", "-7", "9007199254740993", "-1e40", "1e-30"]).map(Fraction),
    scale=st.sampled_from(["1", "-1", "0.3", "-1e-20", "7e50"]).map(Fraction),
    spins=st.booleans(),
    maximize=st.booleans(),
    max_iterations=st.sampled_from([1, 60]),
)
def test_the_bounds_are_true_with_an_offset_and_a_scale(model, offset, scale, spins, **chosen):
    size, terms = model[0], [(i, j, float(c)) for i, j, c in model[1]]
    scaled = replace(model_of(size, terms, spins), offset=offset, scale=scale)
    result = solve_qubo(scaled, QuboSettings(**chosen, polish_sweeps=20), Control())
    sign = -1 if chosen["maximize"] else 1
    best = scale * (offset + best_energy(size, terms, spins, chosen["maximize"] != (scale < 0)))
    reached = scale * (offset + energy_of(terms, result.sample))
    proved = result.upper_bound if chosen["maximize"] else result.lower_bound
    assert sign * proved <= sign * result.energy_bound <= sign * best
    assert result.lower_bound <= result.upper_bound
    assert reached == best or not result.optimal
    assert result.energy == float(reached)


def test_an_offset_that_swallows_the_terms_proves_nothing():
    model = model_of(30, random_terms(30), spins=True)
    result = solve_qubo(
        replace(model, offset=Fraction(10**30)), QuboSettings(polish_sweeps=0), Control()
    )
    assert result.energy == 1e30
    assert not result.optimal


def test_terms_that_are_lost_in_a_sum_still_count():
    """In floating point, the weight that 1e17 - 3 - 1e17 gives its edge is 0."""
    result = solve(1, [(0, 0, 1e17), (0, 0, -3), (0, 0, -1e17)])
    assert result.lower_bound <= result.energy_bound <= -3
    assert not result.optimal
    assert result.gap > 1
    assert "roundoff" in result.warnings[0]


@pytest.mark.parametrize(
    ("spins", "terms", "least"),
    [
        (True, [(0, 1, 5), (1, 2, 5), (0, 2, 5)], -5),
        (False, [(0, 0, -6), (1, 1, -6), (2, 2, -6), (0, 1, 6), (1, 2, 6), (0, 2, 6)], -6),
    ],
)
def test_the_bound_is_rounded_to_the_lattice_of_energies(spins, terms, least):
    result = solve(3, terms, spins)
    assert result.lower_bound < least - 0.5
    assert (result.energy, result.energy_bound, result.optimal) == (least, least, True)
    uneven = solve(3, [(i, j, c + np.pi * (i + j) / 1e3) for i, j, c in terms], spins)
    assert (uneven.energy_bound, uneven.optimal) == (uneven.lower_bound, False)


@pytest.mark.parametrize(("method", "size"), [("hybrid", 50), ("sketchycgal", 6)])
def test_the_gap_is_relative_to_the_energy_and_not_to_the_cut(method, size):
    """In a dense antiferromagnet the energy is -size / 2, and the cut is size^2 / 2."""
    terms = [(i, j, 1) for i, j in itertools.combinations(range(size), 2)]
    steps = []
    control = Control(callback=steps.append)
    result = solve(size, terms, True, control, method=method, tolerance=0.05, polish_sweeps=0)
    assert result.status == "converged"
    assert -0.6 * size < result.lower_bound <= -size / 2
    gap = (result.objective - result.lower_bound) / (1 + abs(result.objective))
    assert result.gap == pytest.approx(gap, abs=1e-9)
    assert steps[-1].objective == pytest.approx(result.objective, rel=0.05)


@both_vartypes
def test_a_variable_in_no_term_keeps_a_plain_value(spins):
    assert set(solve(40, [(0, 0, -1), (0, 1, 3)], spins).sample[2:]) == {1 if spins else 0}
    empty = solve(3, [], spins)
    assert (empty.energy, empty.energy_bound, empty.optimal) == (0, 0, True)


def test_a_large_penalty_does_not_spoil_the_search():
    """These are stable sets of one graph, which is too large for tabu search in so few sweeps."""
    pairs = [pair for pair in np.random.default_rng(0).integers(0, 3000, (9000, 2)) if np.ptp(pair)]

    def stable_set(penalty):
        terms = [(i, i, -1) for i in range(3000)] + [(i, j, penalty) for i, j in pairs]
        return -solve(3000, terms, max_iterations=20, polish_sweeps=150).energy

    assert stable_set(10_000) > 0.98 * stable_set(2)


@pytest.mark.slow
def test_short_tenures_shorten_a_tour_under_penalties(monkeypatch):
    """Variable (t, c) says that city c comes at time t, and each time and city must come once."""
    cities, one, every = (
        np.random.default_rng(0).random((25, 2)) @ [1, 1j],
        np.eye(25),
        np.ones((25, 25)),
    )
    steps = np.kron(np.roll(one, 1, axis=1), np.rint(200 * abs(cities[:, None] - cities)))
    matrix = steps + 400 * (np.kron(one, every) + np.kron(every, one) - 4 * np.eye(625))
    result = qubo(matrix, max_iterations=5)
    visits = result.sample.reshape(25, 25)
    np.testing.assert_array_equal(visits @ visits.T, one)
    monkeypatch.setattr(search, "_SHORT_TENURES", (50, 60))
    assert result.energy < qubo(matrix, max_iterations=5).energy


@pytest.mark.slow
def test_public_instances_reach_their_best_values(data):
    with open(data / "qubo/reference.csv") as file:
        rows = [row for row in csv.DictReader(file) if row["variables"] != "2048"]
    assert len(rows) == 13
    for row in rows:
        chosen = {"format": "ising", "polish_sweeps": 10**5} if row["format"] == "ising" else {}
        sign = -1 if row["sense"] == "maximize" else 1
        result = qubo(data / "qubo" / row["file"], maximize=sign < 0, **chosen)
        assert len(result.sample) == int(row["variables"])
        assert result.energy == pytest.approx(float(row["best"]), abs=1e-4), row["file"]
        assert sign * result.energy_bound <= sign * result.energy
        assert result.status == "converged"
