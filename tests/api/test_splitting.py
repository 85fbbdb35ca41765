"""The splitting stage of the hybrid method, and the dense table of a program that fills X."""

import itertools
import math

import numpy as np
import pytest
import scipy.sparse

from sketchycgal_cli import Box, Equality, MatrixProblem, Product, solve
from sketchycgal_cli.api.problems import program_of
from sketchycgal_cli.formats.checkpoint import CheckpointFile
from sketchycgal_cli.problems.sdp import matrices
from sketchycgal_cli.problems.sdp.dense import DenseTable
from sketchycgal_cli.problems.sdp.settings import SdpSettings
from sketchycgal_cli.problems.sdp.solve import solve_program
from sketchycgal_cli.solver.control import Control
from sketchycgal_cli.solver.lowrank import stages, tuning
from sketchycgal_cli.solver.splitting import spectra
from sketchycgal_cli.solver.splitting.graph import Graph
from tests.api.programs import SETS, RandomProgram, hermitian, matrix_of
from tests.api.test_hybrid import require_solved

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
CASES = list(itertools.product(("fixed", "bounded", "standard"), SETS))


def max_3_cut(weights):
    """Minimize <W, X> with a unit diagonal and X >= -1/2. Each bound is a row with one entry."""
    size, (rows, columns) = len(weights), np.triu_indices(len(weights), 1)
    rows, columns = (np.append(np.arange(size), each) for each in (rows, columns))
    places = np.append(rows * size + columns, columns * size + rows)
    entries = np.full(len(places), 0.5), (np.tile(np.arange(len(rows)), 2), places)
    sets = Equality(np.ones(size)), Box(lower=np.full(len(rows) - size, -0.5))
    forms = scipy.sparse.coo_array(entries, (len(rows), size * size))
    return MatrixProblem(cost=weights, matrices=forms, constraint=Product(sets))


def three_colourable(size):
    colours, edges = (
        np.arange(size) % 3,
        np.triu(np.random.default_rng(0).random((size, size)) < 0.3),
    )
    return (edges + edges.T) * (colours[:, None] != colours) * 1.0


@pytest.fixture
def splitting(monkeypatch):
    monkeypatch.setattr(tuning, "CROWDED", math.inf)
    monkeypatch.setattr(stages, "may_suit", lambda problem: False)
    monkeypatch.setattr(stages, "is_small", lambda problem: False)


@pytest.mark.slow
@pytest.mark.parametrize(("domain", "constraint"), CASES)
def test_splitting_agrees_with_clarabel(domain, constraint, splitting):
    pytest.importorskip("cvxpy")
    index = CASES.index((domain, constraint))
    program = RandomProgram(domain, constraint, (float, complex)[index % 2], seed=index)
    result = solve(program.by_matrices(), method="hybrid", tolerance=1e-5)
    require_solved(result, program.optimum(), program.cost)
    assert result._ending.stepper == "Splitting"


@pytest.mark.slow
def test_bounds_on_all_entries_go_to_splitting():
    """A proper colouring puts each edge at its bound."""
    weights = three_colourable(130)
    result = solve(max_3_cut(weights), method="hybrid", tolerance=1e-5)
    require_solved(result, -weights.sum() / 2, weights)
    assert (result._ending.stepper, result.iterations < 40) == ("Splitting", True)
    assert matrix_of(result).min() > -0.5001


def test_splitting_proves_bounds_that_cannot_be_met_infeasible(splitting):
    problem = max_3_cut(three_colourable(9))
    sets = Product([Equality(np.ones(9)), Box(upper=np.full(36, -0.2))])
    impossible = MatrixProblem(cost=problem.cost, matrices=problem.matrices, constraint=sets)
    assert solve(impossible, method="hybrid", tolerance=1e-4).status == "infeasible"


def test_a_checkpoint_in_splitting_resumes_to_the_same_numbers(splitting, tmp_path, monkeypatch):
    monkeypatch.setattr(spectra, "_LEAST_SIDE", 1)
    monkeypatch.setattr(spectra, "_MOST_SHARE", 0.9)

    def run(iterations, path=None):
        checkpoint = path and CheckpointFile(path, instance_sha256=None, settings={})
        settings = SdpSettings(method="hybrid", tolerance=1e-12, max_iterations=iterations)
        program = program_of(max_3_cut(np.abs(hermitian(np.random.default_rng(0), 24, float))), 0)
        return solve_program(program, settings, Control(checkpoint=checkpoint)).result

    run(2, tmp_path / "state.npz")
    assert run(4, tmp_path / "state.npz").objective == run(4).objective
    # The stages that version 2 knows keep their numbers: a warm-up and the rounds.
    assert np.load(tmp_path / "state.npz")["state.course_stage"] == 2


@pytest.mark.parametrize(
    ("shape", "density"), [((5, 40), 0.5), ((300, 400), 0.006), ((200, 9), 0.4)]
)
def test_the_projection_onto_the_graph_solves_its_equations(shape, density):
    forms = scipy.sparse.csr_array(scipy.sparse.random(*shape, density, random_state=0))
    right, dense = np.random.default_rng(0).normal(size=shape[1]), forms.toarray()
    expected = np.linalg.solve(np.eye(shape[1]) + dense.T @ dense, right)
    np.testing.assert_allclose(Graph(forms).solve(right.copy()), expected, atol=1e-12)


@pytest.mark.parametrize("dtype", [float, complex])
@pytest.mark.parametrize("band", [0, 12])
def test_a_dense_table_has_the_products_of_its_matrices(dtype, band, monkeypatch):
    monkeypatch.setattr(matrices, "_LEAST_DENSE", 1)
    given, rng = RandomProgram(dtype=dtype, size=12, count=2), np.random.default_rng(0)
    given.matrices *= np.abs(np.arange(12) - np.arange(12)[:, None]) <= band
    program, weights = program_of(given.by_matrices(), 0), rng.normal(size=2)
    factor, out = hermitian(rng, 12, dtype)[:, :3].copy(), np.empty((12, 3), dtype)
    assert isinstance(program.table, DenseTable)
    cost, measured = program.block_evaluate(factor, np.zeros(0))
    assert cost == pytest.approx(np.vdot(factor, given.cost @ factor).real)
    np.testing.assert_allclose(measured, given.measure(factor @ factor.conj().T))
    program.block_gradient(weights, factor, np.zeros(0), (out, np.zeros(0)), 0.7)
    slack = 0.7 * given.cost + np.tensordot(weights, given.matrices, 1)
    np.testing.assert_allclose(out, slack @ factor)
    np.testing.assert_allclose(program.gradient(weights, program.dtype, 0.7).dense(), slack)
