"""A process that holds half of a problem, whose other half is the same, must solve the whole."""

import numpy as np
import pytest

from sketchycgal_cli.solver.cgal import Cgal
from sketchycgal_cli.solver.constraints import Equality
from sketchycgal_cli.solver.control import Control
from sketchycgal_cli.solver.domains import Spectrahedron
from sketchycgal_cli.solver.monitor import Monitor
from sketchycgal_cli.solver.problem import Sdp
from sketchycgal_cli.solver.settings import Settings
from sketchycgal_cli.solver.stepper import Stage
from sketchycgal_cli.solver.sums import Sums


class Mirrored(Sums):
    def total(self, part):
        return 2 * part

    def each(self, value):
        return [value, value]


class HalfOfTwoRings(Sdp):
    size, domain, sums = 171, Spectrahedron(1.0), Mirrored()
    dtype = loop_dtype = np.dtype(float)
    constraint = Equality(np.full(size, 0.5 / size))
    constraint.sums = sums

    def cost(self, vector):
        return (np.roll(vector, 1) + np.roll(vector, -1)) / 30

    def adjoint(self, multipliers, vector):
        return multipliers * vector

    def measure(self, vector):
        return vector * vector


def test_every_sum_over_the_rows_is_completed():
    problem, control = HalfOfTwoRings(), Control()
    settings = Settings(tolerance=1e-3, sketch_rank=4)
    result = Monitor(
        [Stage(start=lambda _: Cgal(problem, settings, control))], settings, control
    ).run()
    optimum = -np.cos(np.pi / 171) / 15
    assert (result.status, result.certificate.method) == ("converged", "lanczos")
    assert optimum - 2e-3 < result.lower_bound <= optimum
    assert result.objective == pytest.approx(optimum, abs=2e-3)
    assert result.eigenvalues.sum() == pytest.approx(1)
    np.testing.assert_allclose(2 * result.U.T @ result.U, np.eye(4), atol=1e-9)


def test_the_block_forms_are_those_of_the_columns():
    problem, rng = HalfOfTwoRings(), np.random.default_rng(0)
    factor, multipliers = rng.normal(size=(171, 3)), rng.normal(size=171)
    cost = np.array([problem.cost(unit) for unit in np.eye(171)])
    none, product = np.zeros(0), np.empty_like(factor)
    objective, measured = problem.block_evaluate(factor, none)
    assert objective == pytest.approx(2 * np.vdot(cost, factor @ factor.T))
    np.testing.assert_allclose(measured, np.diag(factor @ factor.T))
    expected = (0.5 * cost + np.diag(multipliers)) @ factor
    problem.block_gradient(multipliers, factor, none, (product, none), 0.5)
    np.testing.assert_allclose(product, expected)
