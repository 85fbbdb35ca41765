import numpy as np
import pytest

from sketchycgal_cli import kernels


def tridiagonal(size, scale):
    rng = np.random.default_rng(size)
    alphas, betas = scale * rng.normal(size=size), scale * rng.uniform(0.1, 1, size)
    return alphas, betas, np.diag(alphas) + np.diag(betas[:-1], 1) + np.diag(betas[:-1], -1)


@pytest.mark.parametrize("size", [1, 2, 9, 300])
@pytest.mark.parametrize("scale", [1e-12, 1, 1e12])
def test_lowest_pair_matches_eigh(backend, size, scale):
    alphas, betas, matrix = tridiagonal(size, scale)
    kernel = kernels.load("tridiagonal")
    value = kernel.lowest_value(alphas, betas)
    vector = kernel.lowest_vector(alphas, betas, value)
    values, vectors = np.linalg.eigh(matrix)
    assert value == pytest.approx(values[0], rel=0, abs=1e-13 * scale)
    assert abs(vector @ vectors[:, 0]) == pytest.approx(1)


@pytest.mark.parametrize("size", [1, 2, 9, 20])
@pytest.mark.parametrize("scale", [1e-12, 1, 1e12])
def test_growth_point_is_where_the_polynomial_reaches_the_level(backend, size, scale):
    alphas, betas, matrix = tridiagonal(size, scale)
    values = np.linalg.eigvalsh(matrix)
    point = kernels.load("tridiagonal").growth_point(alphas, betas, values[0], 30.0)

    def growth(at):
        return np.log(values - at).sum() - np.log(betas).sum()

    assert point < values[0]
    assert growth(point) >= 30 - 1e-6
    assert growth(point + (values[0] - point) / 100) < 30
