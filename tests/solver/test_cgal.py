import numpy as np
import pytest

from sketchycgal_cli.graph.ordering import order_graph
from sketchycgal_cli.problems.maxcut.relaxation import MaxCutRelaxation
from sketchycgal_cli.problems.maxcut.settings import MaxCutSettings
from sketchycgal_cli.solver.certificate import TOTAL_FAILURE_PROBABILITY, Certifier
from sketchycgal_cli.solver.cgal import Cgal
from sketchycgal_cli.solver.control import Control, never_stop
from sketchycgal_cli.solver.domains import Atom
from sketchycgal_cli.solver.randomness import Stream, gaussian, generator
from tests.graphs import cycle, dense_of, graph_of, laplacian, random_weights


def ritz_vector(matrix, start, steps):
    krylov = start[:, None] / np.linalg.norm(start)
    for _ in range(steps - 1):
        krylov = np.linalg.qr(np.c_[krylov, matrix @ krylov[:, -1]])[0]
    return krylov @ np.linalg.eigh(krylov.T @ matrix @ krylov)[1][:, 0]


def test_the_printed_method_tracks_a_dense_one_written_from_the_paper(backend):
    size, settings = 40, MaxCutSettings(preset="paper", sketch_rank=40, seed=5)
    ordered = order_graph(graph_of(random_weights(size, 0.3, "signed")))
    loop = Cgal(MaxCutRelaxation(ordered, settings), settings, Control())
    objective = laplacian(dense_of(ordered.graph)) / 4
    cost, b = -objective / np.linalg.norm(objective), np.full(size, 1 / size)
    X, y = np.zeros((size, size)), np.zeros(size)
    for t in range(1, 16):
        beta, eta = np.sqrt(t + 1), 2 / (t + 1)
        start = gaussian(generator(5, Stream.LANCZOS, t), (size,), np.dtype(float))
        gradient = cost + np.diag(y + beta * (np.diag(X) - b))
        v = ritz_vector(gradient, start, int(np.ceil(t**0.25 * np.log(size))))
        X = (1 - eta) * X + eta * np.outer(v, v)
        residual = np.diag(X) - b
        y += min(1, 4 / (t + 1) ** 1.5 / (residual @ residual)) * residual

        loop.step()
        np.testing.assert_allclose(loop.state.z, np.diag(X), atol=1e-8)
        np.testing.assert_allclose(loop.state.y, y, atol=1e-8)
        assert loop.residuals().objective * loop.problem.units.objective == pytest.approx(
            size * np.vdot(objective, X)
        )
    factors = loop.storage.factorize()
    np.testing.assert_allclose(factors.U * factors.eigenvalues @ factors.U.T, size * X, atol=1e-6)


@pytest.mark.parametrize("kind", ["unit", "real"])
def test_the_scaled_loop_reports_its_matrix_in_the_graphs_units(backend, kind):
    weights, settings = (
        1000 * random_weights(40, 0.1, kind, hub=True),
        MaxCutSettings(sketch_rank=40),
    )
    ordered = order_graph(graph_of(weights))
    loop = Cgal(MaxCutRelaxation(ordered, settings), settings, Control())
    for _ in range(50):
        loop.step()
    factors, residuals = loop.factorize(), loop.residuals()
    U = factors.U[ordered.position]
    X = U * factors.eigenvalues @ U.T
    objective = residuals.objective * loop.problem.units.objective
    assert objective == pytest.approx(np.vdot(laplacian(weights), X) / 4, rel=1e-4)
    infeasibility = np.linalg.norm(np.diag(X) - 1) / (1 + np.sqrt(40))
    assert residuals.infeasibility == pytest.approx(infeasibility, rel=1e-3)


def test_the_fused_gradient_is_the_one_of_the_primitives(backend):
    ordered = order_graph(graph_of(random_weights(25, 0.3, "real", hub=True)))
    problem = MaxCutRelaxation(ordered, MaxCutSettings())
    w, u = np.random.default_rng(0).normal(size=(2, 25))
    expected = problem.cost(u) + problem.adjoint(w, u)
    np.testing.assert_allclose(problem.gradient(w, problem.dtype).apply(u), expected)
    assert problem.evaluate(u)[0] == pytest.approx(u @ problem.cost(u))
    assert w @ problem.measure(u) == pytest.approx(u @ problem.adjoint(w, u))


def test_the_risk_of_many_checks_stays_within_the_total():
    problem = MaxCutRelaxation(order_graph(graph_of(random_weights(200, 0.05))), MaxCutSettings())
    certifier, w = Certifier(problem, 0), problem.initial_dual()
    truth = np.linalg.eigvalsh(problem.gradient(w, problem.dtype).dense())[0]
    truth -= problem.constraint.support(w)
    for _ in range(40):
        certifier.tighten(w, truth, 1e-3, never_stop)
    assert truth - 1e-3 * abs(truth) < certifier.proof.bound <= truth
    risk = certifier.certificate.failure_probability
    assert 0.9 * TOTAL_FAILURE_PROBABILITY < risk < TOTAL_FAILURE_PROBABILITY <= 1e-6


def test_a_spike_is_clipped_only_while_steps_are_long(backend):
    problem = MaxCutRelaxation(order_graph(graph_of(cycle(400))), MaxCutSettings())
    spiked = np.r_[8, np.ones(399)].astype(np.float32)
    spiked /= np.linalg.norm(spiked)
    early, late = spiked.copy(), spiked.copy()
    for vector, eta in ((early, 0.05), (late, 0.001)):
        Cgal(problem, MaxCutSettings(), Control()).move_primal(Atom(1.0, (vector,), 0.0), eta)
    assert np.linalg.norm(early) == pytest.approx(1)
    assert 0.05 * 400 * early[0] ** 2 < 0.3 < 0.05 * 400 * spiked[0] ** 2
    np.testing.assert_array_equal(late, spiked)
