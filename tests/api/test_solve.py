import itertools
import math

import numpy as np
import pytest
import scipy.io
import scipy.sparse

from sketchycgal_cli import (
    Equality,
    Fantope,
    FixedTrace,
    MatrixProblem,
    Problem,
    SettingsError,
    Status,
    TooLargeError,
    solve,
)
from sketchycgal_cli.solver import domains, enclosure
from tests.api.programs import DOMAINS, SETS, RandomProgram, corner_problem, hermitian, matrix_of

CASES = list(itertools.product(DOMAINS, SETS, (float, complex)))


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(("domain", "constraint", "dtype"), CASES)
def test_agreement_with_an_interior_point_solver(domain, constraint, dtype):
    pytest.importorskip("cvxpy")
    index = CASES.index((domain, constraint, dtype))
    program = RandomProgram(domain, constraint, dtype, seed=index)
    problem = program.by_matrices() if index % 4 < 2 else program.by_primitives()
    result, optimum = solve(problem, tolerance=0.02), program.optimum()
    scale = 1 + abs(optimum)
    assert result.status == "converged"
    assert abs(result.objective - optimum) <= 0.03 * scale
    bound = result.lower_bound
    if domain == "standard":
        assert bound == -math.inf
        bound = result.certificate.conditional_bound
    assert optimum - 0.04 * scale <= bound <= optimum + 1e-6 * scale
    assert result.upper_bound == math.inf

    matrix = matrix_of(result)
    measured = program.measure(matrix)
    distance = np.linalg.norm(measured - program.constraint.project(measured))
    floor = 1 + np.linalg.norm(program.constraint.project(np.zeros(program.count)))
    assert np.vdot(program.cost, matrix).real == pytest.approx(result.objective)
    assert distance / floor == pytest.approx(result.infeasibility, abs=1e-9)
    assert domain != "fantope" or result.eigenvalues[0] <= 1 + 1e-9


@pytest.mark.slow
@pytest.mark.parametrize("dtype", [float, complex])
@pytest.mark.parametrize("domain", ["fixed", "bounded", "fantope"])
def test_all_methods_follow_the_same_iterates(domain, dtype):
    problem = RandomProgram(domain, "product", dtype, size=16).by_matrices()
    limits = {"tolerance": 1e-9, "max_iterations": 40}
    whole = matrix_of(solve(problem, method="cgal", sketch_rank=16, **limits))
    histories = []
    for keywords in ({"method": "cgal"}, {"method": "thincgal"}, {}, {"test_matrix": "structured"}):
        seen = []
        result = solve(problem, sketch_rank=4, callback=seen.append, **keywords, **limits)
        histories.append([(each.objective, each.infeasibility, each.gap) for each in seen])
        # The trace correction shares the last error out equally.
        values = result.eigenvalues - (domain != "bounded") * result.rank_errors[-1] / 4
        for rank, error in enumerate(result.rank_errors, 1):
            part = (result.U[:, :rank] * values[:rank]) @ result.U[:, :rank].conj().T
            assert np.linalg.norm(whole - part, "nuc") == pytest.approx(error, abs=1e-8)
    assert len(histories[0]) == 40
    assert all(history == histories[0] for history in histories)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_dual_proves_the_bound(sign):
    program = RandomProgram("fixed", "box", complex)
    result = solve(program.by_matrices(maximize=sign < 0), max_iterations=30)
    slack = sign * program.cost + np.tensordot(result.dual, program.matrices, 1)
    proved = 2.5 * np.linalg.eigvalsh(slack)[0] - program.constraint.support(result.dual)
    assert (result.lower_bound if sign > 0 else -result.upper_bound) == pytest.approx(proved)


def test_the_dimacs_errors_are_those_of_the_result():
    program = RandomProgram("bounded", "equality", complex)
    for problem in (program.by_matrices(), program.by_primitives()):
        result = solve(problem, dimacs_errors=True, max_iterations=50)
        matrix, b = matrix_of(result), program.centre
        slack = program.cost + np.tensordot(result.dual, program.matrices, 1)
        scale = 1 + abs(result.objective) + abs(b @ result.dual)
        expected = (
            np.linalg.norm(program.measure(matrix) - b) / (1 + np.linalg.norm(b)),
            0,
            0,
            max(-np.linalg.eigvalsh(slack)[0], 0) / (1 + np.linalg.norm(program.cost)),
            (result.objective + b @ result.dual) / scale,
            np.vdot(matrix, slack).real / scale,
        )
        assert result.dimacs_errors == pytest.approx(expected)
    with pytest.raises(SettingsError, match="standard form"):
        solve(program.by_matrices(domain=FixedTrace(2)), dimacs_errors=True)


@pytest.mark.slow
@pytest.mark.parametrize("form", ["by_matrices", "by_primitives"])
@pytest.mark.parametrize(("cost", "rows"), [(1e-7, 1e-6), (1e7, np.logspace(-4, 0, 5))])
def test_the_units_of_the_data_do_not_matter(form, cost, rows):
    program = RandomProgram()
    expected = solve(program.by_matrices(), tolerance=0.02).objective
    program.cost *= cost
    program.matrices *= np.reshape(rows, (-1, 1, 1))
    result = solve(
        getattr(program, form)(constraint=Equality(program.centre * rows)), tolerance=0.02
    )
    assert result.status == "converged"
    assert result.objective / cost == pytest.approx(expected, rel=0.05)


def test_a_given_operator_norm_and_the_paper_preset():
    program = RandomProgram()
    norm = np.linalg.norm(program.matrices.reshape(5, -1), 2)
    plain = solve(program.by_matrices(), tolerance=0.02)
    printed = solve(program.by_primitives(operator_norm=norm), tolerance=0.02, preset="paper")
    assert printed.status == "converged"
    assert printed.objective == pytest.approx(plain.objective, rel=0.1)


@pytest.mark.slow
def test_a_bound_on_the_dual_leaves_only_the_penalty():
    problem = RandomProgram().by_matrices()
    limits = {"tolerance": 1e-9, "max_iterations": 200, "preset": "paper"}
    free, held = solve(problem, **limits), solve(problem, dual_bound=1e-9, **limits)
    assert solve(problem, dual_bound=1e9, **limits).objective == free.objective
    assert held.infeasibility > 2 * free.infeasibility


@pytest.mark.slow
def test_a_fantope_with_no_constraints_sums_eigenvalues():
    cost = hermitian(np.random.default_rng(0), 200, float)
    problem = MatrixProblem(
        cost=cost, matrices=[], constraint=Equality([]), domain=Fantope(3), maximize=True
    )
    result, optimum = solve(problem, tolerance=0.01), np.linalg.eigvalsh(cost)[-3:].sum()
    assert (result.status, result.certificate.method) == ("converged", "lanczos")
    assert 0.99 * optimum <= result.objective <= optimum <= result.upper_bound <= 1.01 * optimum


def test_a_fantope_that_will_not_fit_is_refused(monkeypatch):
    monkeypatch.setattr("sketchycgal_cli.machine.usable_memory", lambda: 2**26)
    parts = {"cost": scipy.sparse.eye(10_000), "matrices": [], "constraint": Equality([])}
    with pytest.raises(TooLargeError, match="fantope of trace 100"):
        solve(MatrixProblem(**parts, domain=Fantope(100)))


def test_one_sparse_matrix_may_hold_all_constraints():
    program = RandomProgram(dtype=complex)
    stacked = scipy.sparse.csr_array(program.matrices.reshape(5, -1))
    listed = [scipy.sparse.csc_matrix(matrix) for matrix in program.matrices]
    objectives = {solve(program.by_matrices(matrices=each)).objective for each in (stacked, listed)}
    assert objectives == {solve(program.by_matrices()).objective}


def test_the_seed_the_callback_and_silence(capsys):
    problem = RandomProgram(size=30).by_primitives()
    first, again, other = (solve(problem, seed=seed, max_iterations=20) for seed in (1, 1, 2))
    assert first.objective == again.objective != other.objective

    def stop(progress):
        if progress.iteration >= 5:
            raise StopIteration

    stopped = solve(problem, tolerance=1e-9, callback=stop)
    assert stopped.status is Status.INTERRUPTED
    assert stopped.iterations == 6
    assert math.isfinite(stopped.lower_bound)
    assert capsys.readouterr() == ("", "")


@pytest.mark.slow
def test_doubling_reaches_a_trace_far_above_its_first_guess():
    seen = []
    problem = corner_problem(1, constraint=Equality([0.1, 1]))
    result = solve(problem, tolerance=0.05, callback=seen.append)
    assert result.status == "converged"
    assert result.objective == pytest.approx(10, rel=0.1)
    assert 10.1 <= result.certificate.assumed_trace <= 64
    assert result.certificate.conditional_bound <= 10
    assert [each.iteration for each in seen] == list(range(1, result.iterations + 1))
    assert not any(each.certified for each in seen)


def test_a_given_trace_bound_makes_a_conditional_bound():
    result = solve(corner_problem(2), trace_bound=20, tolerance=0.05)
    assert (result.status, result.certificate.assumed_trace) == ("converged", 20)
    assert (result.lower_bound, result.upper_bound) == (-math.inf, math.inf)
    assert 3.5 < result.certificate.conditional_bound <= 4
    assert "only if" in result.warnings[0]
    loose = solve(corner_problem(2), trace_bound=1e4, max_iterations=500)
    assert "loose trace bound" in loose.warnings[-1]


def test_a_problem_with_no_cost_ends_once_it_is_feasible():
    result = solve(corner_problem(2, cost=np.zeros((2, 2))), tolerance=0.02)
    assert result.status == "converged"
    np.testing.assert_allclose(matrix_of(result)[0], [1, 2], atol=0.07)


@pytest.mark.slow
@pytest.mark.parametrize("number", range(1, 11))
def test_rank_two_solves_the_instances_that_trap_burer_monteiro(data, number):
    file = scipy.io.loadmat(data / "waldspurger" / f"C{number}.mat")
    cost, truth = file["C"], file["xopt"].ravel()
    problem = Problem(
        size=100,
        cost=lambda u: cost @ u,
        adjoint=lambda z, u: z * u,
        measure=lambda u: u * u,
        constraint=Equality(np.ones(100)),
        domain=FixedTrace(100),
    )
    result = solve(problem, sketch_rank=2, max_iterations=1500)
    assert abs(np.sign(result.U[:, 0]) @ truth) == 100
    assert result.lower_bound <= truth @ cost @ truth


@pytest.mark.slow
def test_all_doublings_of_the_trace_share_one_risk_budget(monkeypatch):
    risks, enclose = [], domains.enclose_lowest

    def watched(operator, rng, failure_probability, poll):
        risks.append(failure_probability)
        return enclose(operator, rng, failure_probability, poll)

    monkeypatch.setattr(domains, "enclose_lowest", watched)
    monkeypatch.setattr(enclosure, "DENSE_SIZE", 0)
    result = solve(corner_problem(1, constraint=Equality([0.1, 1])), tolerance=0.05)
    assert result.certificate.assumed_trace > 8
    assert len(risks) >= 2
    assert sum(risks) == pytest.approx(result.certificate.failure_probability, rel=1e-9)
    assert sum(risks) < 1e-6
