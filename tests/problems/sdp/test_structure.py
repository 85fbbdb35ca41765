"""The table of matrices, what is found in it, and the feasible points that follow."""

import functools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sketchycgal_cli import BoundedTrace, Box, Equality, FixedTrace
from sketchycgal_cli.problems.sdp.feasible import feasible_objective
from sketchycgal_cli.problems.sdp.hermitian import matrix_program
from sketchycgal_cli.problems.sdp.program import Statement
from sketchycgal_cli.problems.sdp.structure import split_rank_ones
from sketchycgal_cli.solver.interior.blocks import Layout
from sketchycgal_cli.solver.interior.constraints import Listed
from tests.api.programs import hermitian

DTYPES = st.sampled_from([float, complex])


def program_of(cost, matrices, target, **rest):
    constraint = target if isinstance(target, Box) else Equality(target)
    return matrix_program(cost, matrices, Statement(constraint=constraint, **rest))


def pair(size, row, column, value=1.0):
    matrix = np.zeros((size, size), type(value))
    matrix[column, row], matrix[row, column] = np.conj(value), value
    return matrix


@given(st.integers(0, 999), DTYPES, st.sampled_from([1, 3, 4, 13, 45]))
def test_the_block_forms_are_those_of_the_dense_matrices(backend, seed, dtype, rank):
    rng, size = np.random.default_rng(seed), 30
    coupled = rng.random(size) < 0.9
    mask = np.outer(coupled, coupled) | np.eye(size, dtype=bool)
    vector, sparse = hermitian(rng, size, dtype)[0] * coupled, rng.random((size, size)) < 0.03
    matrices = np.array([hermitian(rng, size, dtype) * mask * (sparse | sparse.T) for _ in "abcd"])
    matrices[0] += 2 * np.outer(coupled, coupled)
    matrices[2] = -np.outer(vector, vector.conj())
    program = program_of(matrices[0], matrices[1:], np.ones(3))
    scalars = program.structure().scalar_rows
    assert not coupled[scalars].any()
    coupled = ~np.isin(range(size), scalars)

    factor = np.ascontiguousarray(hermitian(rng, 50, dtype)[: coupled.sum(), :rank])
    roots, weights = rng.normal(size=size - len(factor)), rng.normal(size=4)
    whole = np.zeros((size, size), dtype)
    whole[np.ix_(coupled, coupled)], whole[~coupled, ~coupled] = factor @ factor.conj().T, roots**2
    forms = np.append(*program.block_evaluate(factor, roots))
    np.testing.assert_allclose(forms, np.einsum("kij,ji->k", matrices, whole).real, atol=1e-9)
    out, combined = (
        (np.empty_like(factor), np.empty_like(roots)),
        np.tensordot(weights, matrices, 1),
    )
    program.block_gradient(weights[1:], factor, roots, out, weights[0])
    np.testing.assert_allclose(out[0], combined[np.ix_(coupled, coupled)] @ factor, atol=1e-9)
    np.testing.assert_allclose(out[1], combined.diagonal().real[~coupled] * roots, atol=1e-9)


def test_a_spelled_out_matrix_of_ones_is_kept_as_one_vector():
    size, dense = 40, hermitian(np.random.default_rng(0), 40, float)
    program = program_of(np.ones((size, size)) + pair(size, 3, 5), [dense, np.eye(size)], [1, 1])
    entries, rank_ones = split_rank_ones(size, program.entries)
    assert np.bincount(entries.matrices).tolist() == [1, size * (size + 1) // 2, size]
    assert rank_ones.matrices.tolist() == [0]


def test_only_even_sums_of_diagonal_entries_that_are_fixed_become_groups():
    diagonals = [[2, 2, 0, 0, 0], [0, 0, -1, 0, 0], [0, 0, 0, 1, 2], [1, 1, 1, 1, 1]]
    matrices = [np.diag(np.array(each, float)) for each in diagonals]
    found = program_of(np.ones((5, 5)), matrices, [4, -1, 1, 9]).structure()
    assert (found.groups.tolist(), found.constraints.tolist()) == ([0, 0, 1, -1, -1], [0, 1])
    assert not len(
        program_of(np.ones((5, 5)), matrices, Box(upper=np.ones(4))).structure().constraints
    )


def test_only_semidefinite_matrices_that_must_give_zero_make_a_face():
    difference = np.diag([1.0, 1, 0, 0]) - pair(4, 0, 1)
    matrices = [-difference, np.eye(4) - 2 * pair(4, 2, 3), np.diag([0, 0, 1.0, 0])]
    found = program_of(np.ones((4, 4)), matrices, [0, 0, 1]).structure()
    assert np.sign(found.null.weights).tolist() == [-1, 0, 0]
    np.testing.assert_allclose(found.null.basis @ found.null.basis.T, difference / 2, atol=1e-15)
    assert np.linalg.eigvalsh(np.tensordot(found.null.weights, matrices, 1))[-1] >= 1 - 1e-12


def test_the_dense_blocks_hold_every_entry():
    rng, blocks = np.random.default_rng(0), np.array([0, 1, 2, 0, 3, 1, 0, 1, 4, 4])
    matrices = [hermitian(rng, 10, complex) * (blocks[:, None] == blocks) for _ in range(3)]
    groups = Layout(program_of(matrices[0], matrices[1:], [1, 1])).groups()
    assert [group.rows.shape for group in groups] == [(2, 1), (1, 2), (2, 3)]
    for group in groups:
        stack = [group.cost, *map(group.constraints.combine, np.eye(3))]
        for found, matrix in zip(stack, [*matrices, np.eye(10)], strict=True):
            np.testing.assert_allclose(found, matrix[group.rows[:, :, None], group.rows[:, None]])


@given(st.integers(0, 999), DTYPES, st.integers(1, 14), st.sampled_from([0.01, 0.1, 1]))
def test_listed_constraints_agree_with_explicit_traces(backend, seed, dtype, side, density):
    rng, chosen = np.random.default_rng(seed), np.array([3, 0, 0, 4, 1])
    stack = np.array([[hermitian(rng, side, dtype) for _ in range(2)] for _ in range(5)])
    kept = rng.random(stack.shape) < density
    stack *= kept | kept.swapaxes(2, 3)
    flat, scaling = stack.reshape(5, -1), stack[0] + [hermitian(rng, side, dtype)[::-1]] * 2
    listed = Listed.of(stack.shape, *np.nonzero(flat), flat[flat != 0])
    listed = listed.chosen(chosen).congruent(scaling)
    scaled = scaling.conj().swapaxes(1, 2) @ stack[chosen] @ scaling
    traces, weights = np.einsum("ibpq,jbqp->ij", scaled, scaled).real, rng.normal(size=5)
    close = functools.partial(np.testing.assert_allclose, atol=1e-12 * traces.max())
    close(listed.gram(), traces)
    close(listed.measure(scaled[3]), traces[3])
    close(listed.combine(weights), np.tensordot(weights, scaled, 1))


@given(st.integers(0, 999), DTYPES, st.sampled_from([None, FixedTrace(2), BoundedTrace(2)]))
def test_the_feasible_point_is_the_one_described(seed, dtype, domain):
    rng, size = np.random.default_rng(seed), 6
    cost, factor = hermitian(rng, size, dtype), hermitian(rng, size, dtype)[:, :2]
    zeros = [pair(size, *ends, hermitian(rng, 2, dtype)[0, 1].item()) for ends in [(0, 1), (1, 4)]]
    sums = [] if domain else [np.diag([2.0, 2, 0, 0, 0, 0]), np.diag([0, 0, 0, 0, -1.0, 0])]
    target = [0, 0, 3, -5][: 2 + len(sums)]
    program = program_of(cost, zeros + sums, target, domain=domain, maximize=True)

    point = factor @ factor.conj().T
    for matrix in zeros:
        excess = matrix * np.vdot(matrix, point).real / np.vdot(matrix, matrix).real
        point += np.diag(np.abs(excess).sum(axis=0)) - excess
    diagonal = point.diagonal().real
    squares = np.full(size, 2 / diagonal.sum() if domain else 1.0)
    if not domain:
        squares[:2], squares[4] = 1.5 / diagonal[:2].sum(), 5 / diagonal[4]
    elif isinstance(domain, BoundedTrace):
        squares = np.minimum(squares, 1)
    point *= np.sqrt(np.outer(squares, squares))
    assert np.linalg.eigvalsh(point)[0] > -1e-12
    assert [np.vdot(each, point).real for each in zeros + sums] == pytest.approx(target, abs=1e-12)
    value = np.vdot(cost, point).real
    assert value - 1e-9 < feasible_objective(program, factor) < value


@pytest.mark.parametrize(
    ("matrices", "target"),
    [
        ([pair(3, 0, 1)], [1]),
        ([pair(3, 0, 1) + pair(3, 0, 2)], [0]),
        ([pair(3, 0, 1), 2 * pair(3, 0, 1)], [0, 0]),
        ([np.diag([1.0, 2, 0])], [1]),
        ([np.eye(3), np.diag([1.0, 0, 0])], [1, 0.5]),
        ([np.eye(3)], Box(upper=[1])),
    ],
)
def test_other_constraints_give_no_feasible_point(matrices, target):
    assert feasible_objective(program_of(np.ones((3, 3)), matrices, target), np.eye(3)) is None
