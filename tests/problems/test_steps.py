"""Weights with a decimal step are proved optimal as the decimals that the file spells."""

import itertools
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sketchycgal_cli import bisection, maxcut, qubo
from sketchycgal_cli.checker.graphs import EdgeList
from sketchycgal_cli.checker.steps import as_multiples
from sketchycgal_cli.problems.discrete.steps import sum_step
from tests.graphs import cut_weight, cycle, random_weights
from tests.models import best_energy, energy_of, random_terms

STEPS = st.sampled_from(["1", "0.1", "0.25", "0.07", "1e-6", "3e-9", "1200"]).map(Decimal)


@given(st.lists(st.integers(-(10**7), 10**7), min_size=1, max_size=9), STEPS)
def test_the_solver_and_the_checker_find_the_step_of_the_decimals(counts, step):
    counts = [*counts, 1]
    numbers = np.array([float(count * step) for count in counts])
    off = sum(abs(Fraction(a) - b * Fraction(step)) for a, b in zip(numbers, counts, strict=True))
    solvers, checkers = sum_step(numbers), as_multiples(numbers)
    for size, error in (solvers.size, solvers.error), (checkers.step, checkers.error):
        # The floats may themselves be multiples of the float that is nearest to the step.
        assert (size == step and error >= off) or size == float(step)


@pytest.mark.slow
@settings(max_examples=25)
@given(st.integers(2, 8), STEPS, st.integers(0, 999))
def test_cuts_are_proved_as_in_whole_numbers(size, step, seed):
    counts = np.rint(9 * random_weights(size, 0.7, "real", seed)).astype(int)
    weights = np.array([[float(int(each) * step) for each in row] for row in counts])
    every = np.array(list(itertools.product((0, 1), repeat=size)))
    result = maxcut(weights, tighten=True)
    best = max(cut_weight(counts, sides) for sides in every)
    assert cut_weight(counts, result.sides) == best
    assert result.optimal == maxcut(counts, tighten=True).optimal
    assert (result.optimality_gap == 0) == (result.search.status == "optimal") == result.optimal
    halves = bisection(weights)
    least = min(cut_weight(counts, sides) for sides in every if abs(2 * sides.sum() - size) < 2)
    assert halves.cut_bound <= float(int(least) * step)
    assert cut_weight(counts, halves.sides) == least or not halves.optimal


@pytest.mark.parametrize("format", ["coo", "ising"])
@pytest.mark.parametrize("places", [1, 3, 6])
def test_a_model_in_decimals_is_proved(format, places):
    terms = random_terms(7, seed=places)
    result = qubo({(i, j): c / 10**places for i, j, c in terms}, format=format, tighten=True)
    sample = dict(zip(result.labels, result.sample, strict=True))
    assert energy_of(terms, [sample[i] for i in range(7)]) == best_energy(7, terms, format != "coo")
    assert (result.optimal, result.optimality_gap, result.search.status) == (True, 0, "optimal")


def test_weights_with_no_step_close_to_roundoff_and_say_so():
    result = maxcut(cycle(7) * random_weights(7, 1, "real") ** 2, tighten=True)
    assert (result.optimal, result.search.status) == (False, "gap_limit")
    assert 0 < result.optimality_gap <= 1e-9


def test_the_optimality_gap_is_a_share_of_the_answer():
    result = maxcut(random_weights(30, 0.5))
    assert result.optimality_gap == pytest.approx(result.cut_bound / result.cut - 1)
    halves = bisection(random_weights(30, 0.5))
    assert halves.optimality_gap == pytest.approx(1 - halves.cut_bound / halves.cut)
    assert min(result.optimality_gap, halves.optimality_gap) > 0


def test_the_last_bit_of_the_weights_takes_no_tolerance_from_a_bound():
    weights = 1 + np.random.default_rng(0).random(9)
    scale = EdgeList(10, np.arange(9), np.arange(1, 10), weights).scale
    assert scale.claim(10.0, final=True).tolerance == scale.claim(10.0).tolerance > 1e-11
