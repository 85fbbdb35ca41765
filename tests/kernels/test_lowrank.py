import itertools

import numpy as np
import pytest

from sketchycgal_cli import kernels


@pytest.mark.parametrize("width", [1, 4, 11])
@pytest.mark.parametrize("threads", [1, 3])
def test_the_rows_of_a_point(backend, width, threads):
    kernel, rng, tall = kernels.load("lowrank"), np.random.default_rng(0), 300
    rows = np.append(np.repeat(np.arange(tall), width), np.arange(tall, tall + 5))
    (a, b), dots = rng.normal(size=(2, len(rows))), np.empty(tall + 5)
    kernel.row_dots(a, b, tall, width, dots, threads)
    np.testing.assert_allclose(dots, np.bincount(rows, a * b))
    factors, groups = rng.normal(size=7), rng.integers(7, size=tall + 5, dtype=np.int32)
    expected = 2 * a + factors[groups[rows]] * b
    kernel.combine(a, 2.0, b, factors, groups, tall, width, threads)
    np.testing.assert_allclose(a, expected)


@pytest.mark.parametrize("order", [[], [1], [2, 0, 1]])
@pytest.mark.parametrize("threads", [1, 3])
def test_the_direction_is_that_of_the_bfgs_formula(backend, order, threads):
    kernel, rng, size = kernels.load("lowrank"), np.random.default_rng(0), 4500
    scales, hessian = rng.uniform(1, 2, (2, size)).astype(np.float32)
    points, gradient = rng.normal(size=(4, size)), rng.normal(size=size)
    pairs, curvatures = np.empty((3, 2, size), np.float32), np.empty(3)
    for slot, (old, new) in enumerate(itertools.pairwise(points)):
        given = (new, old, hessian * new, hessian * old, scales, pairs[slot], threads)
        curvatures[slot], squared = kernel.differences(*given)
        assert curvatures[slot] == pytest.approx(hessian @ (new - old) ** 2, rel=1e-5)
        assert squared == pytest.approx(scales @ (hessian * (new - old)) ** 2, rel=1e-5)

    def inverse(slots, vector):
        if not slots:
            return 0.7 * scales * vector
        step, change = pairs[slots[0]].astype(float)
        along = step @ vector / (step @ change)
        inner = inverse(slots[1:], vector - along * change)
        return inner + (along - change @ inner / (step @ change)) * step

    direction, moved = np.empty(size, np.float32), np.empty(size)
    slots = np.array(order, np.int64)
    kernel.two_loops(gradient, pairs, slots, curvatures, scales, 0.7, direction, threads)
    np.testing.assert_allclose(direction, inverse(order, gradient), atol=1e-5)
    slope = kernel.step_from(points[0], 0.5, direction, gradient, moved, threads)
    assert slope == pytest.approx(direction @ gradient)
    np.testing.assert_allclose(moved, points[0] - 0.5 * direction)
