"""`solve(problem, start=result)`."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sketchycgal_cli import Equality, InputError, MatrixProblem, solve
from sketchycgal_cli.solver.lowrank import tuning
from tests.api.programs import RandomProgram, hermitian
from tests.api.test_hybrid import bound_of, units
from tests.api.test_splitting import max_3_cut

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def hybrid(problem, **keywords):
    result = solve(problem, method="hybrid", tolerance=1e-5, **keywords)
    assert result.status == "converged"
    return result


def shifted(size, share, dtype=float):
    rng = np.random.default_rng(0)
    return hermitian(rng, size, dtype) + share * hermitian(rng, size, dtype)


FAMILIES = {
    "InteriorPoint": lambda share: RandomProgram(size=10, count=12).by_matrices(
        cost=shifted(10, share)
    ),
    "LowRank": lambda share: RandomProgram("fixed", "l2", size=10, count=12).by_matrices(
        cost=shifted(10, share)
    ),
    "Splitting": lambda share: max_3_cut(np.abs(shifted(36, share))),
}


@pytest.mark.slow
@pytest.mark.parametrize("stepper", FAMILIES)
def test_the_same_problem_takes_one_iteration_and_a_neighbour_fewer_than_from_cold(
    stepper, monkeypatch
):
    monkeypatch.setattr(tuning, "CYCLE_WORK", (1, 0))
    monkeypatch.setattr(tuning, "CROWDED", 0 if stepper == "LowRank" else tuning.CROWDED)
    first, neighbour = hybrid(FAMILIES[stepper](0)), FAMILIES[stepper](1e-3)
    again, cold = hybrid(FAMILIES[stepper](0), start=first), hybrid(neighbour)
    warm = hybrid(neighbour, start=again)
    assert first._ending.stepper == warm._ending.stepper == stepper
    assert again.iterations == 1 < warm.iterations < 0.7 * cold.iterations
    assert warm.objective == pytest.approx(cold.objective, rel=3e-5)


def test_a_fixed_diagonal_starts_its_sweeps_from_the_factor():
    target = Equality(np.arange(1.0, 41))
    problem = MatrixProblem(cost=shifted(40, 0), matrices=units(40), constraint=target)
    first = hybrid(problem)
    warm = solve(problem, method="hybrid", tolerance=1e-9, max_iterations=1, start=first)
    assert warm.objective == pytest.approx(first.objective, rel=1e-5)


@pytest.mark.slow
@settings(max_examples=20)
@given(
    st.sampled_from(["fixed", "bounded", "standard"]),
    st.sampled_from(["equality", "inequality", "l2"]),
    st.sampled_from([0, 1e-6, 1, 1e3, 1e30]),
    st.sampled_from([0, -1, 1e3, 1e200]),
)
def test_a_poor_start_gives_the_same_optimum(domain, constraint, primal, dual):
    problem = RandomProgram(domain, constraint).by_matrices()
    other, cold = hybrid(RandomProgram(domain, constraint, seed=1).by_matrices()), hybrid(problem)
    warm = hybrid(
        problem,
        start=replace(other, eigenvalues=primal * other.eigenvalues, dual=dual * other.dual),
    )
    assert warm.objective == pytest.approx(cold.objective, abs=3e-4)
    assert bound_of(warm) <= cold.objective + 1e-4


@pytest.mark.parametrize("domain", ["fixed", "fantope"])
def test_the_default_method_takes_a_start_but_none_from_outside_its_domain(domain):
    loose = hybrid(RandomProgram("fixed", "inequality").by_matrices())
    result = solve(RandomProgram(domain, "inequality").by_matrices(), tolerance=1e-2, start=loose)
    assert (result.status, result.iterations == 1) == ("converged", domain == "fixed")
    assert result.eigenvalues[0] <= 1.01 or domain == "fixed"


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda start: start.U, "expected the Result of a solve, not ndarray"),
        (lambda start: replace(start, U=start.U[1:]), "5 rows and 5 constraints, not 6 rows and 5"),
        (lambda start: replace(start, dual=start.dual[1:]), "6 rows and 4 constraints, not"),
        (lambda start: replace(start, eigenvalues=np.ones(9)), "shapes of a result"),
        (lambda start: replace(start, U=1j * start.U), "it is complex"),
        (lambda start: replace(start, dual=np.nan * start.dual), "NaN"),
    ],
)
def test_a_start_that_does_not_fit_is_refused(change, cause):
    problem = RandomProgram().by_matrices()
    with pytest.raises(InputError, match=f"start: .*{cause}"):
        solve(problem, start=change(hybrid(problem)))
