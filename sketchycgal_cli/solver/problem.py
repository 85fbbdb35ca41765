"""The one interface of a problem: minimize <C, X> over X in a domain, with A(X) in a set K."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sketchycgal_cli.outward import float_above, float_below
from sketchycgal_cli.solver.constraints import ConstraintSet
from sketchycgal_cli.solver.domains import Domain, Spectrahedron
from sketchycgal_cli.solver.operators import Operator
from sketchycgal_cli.solver.sums import WHOLE, Sums
from sketchycgal_cli.solver.tuning import CgalTuning


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Units:
    """How a scaled problem's quantities read in the input's own units.

    The input's objective is `objective` times ours, so that is negative for a maximization. Its
    residual A(X) - b is `residual` times ours, and its matrix is F X F with F = diag(`factor`).
    The relative errors divide by `objective_floor` + |objective - `objective_origin`| and by
    `residual_floor`, which is 1 + |b|.
    """

    objective: float = 1.0
    objective_floor: float = 1.0
    objective_origin: float = 0.0
    residual: float | np.ndarray = 1.0
    residual_floor: float = 1.0
    factor: float | np.ndarray = 1.0

    def input_bound(self, bound: float) -> float:
        """Return a scaled lower bound in the input's units, rounded to its safe side."""
        if not math.isfinite(nearest := bound * self.objective):
            return nearest
        outwards = float_below if self.objective > 0 else float_above
        return outwards(Fraction(float(bound)) * Fraction(float(self.objective)))

    def gap_scale(self, objective: float) -> float:
        """Return the difference of scaled objectives that makes a relative gap of 1."""
        origin = self.objective_origin / self.objective
        return self.objective_floor / abs(self.objective) + abs(objective - origin)

    def gap(self, objective: float, bound: float) -> float:
        """Return the relative gap between a scaled objective and a scaled lower bound."""
        return (objective - bound) / self.gap_scale(objective)


class NullSpace(NamedTuple):
    """N = A* `weights` is psd and must give zero.

    The orthonormal `basis` spans its range, on which N is at least 1, and is zero in scalar rows.
    """

    weights: np.ndarray
    basis: np.ndarray


class Structure(NamedTuple):
    """What the low-rank method can exploit.

    The `scalar_rows` of X are coupled to no other, so they are just nonnegative numbers. Equality
    `constraints[g]` fixes `coefficients[g]` times the sum of X_ii over the rows whose `groups`
    entry is g, and other rows have -1.
    """

    scalar_rows: np.ndarray = np.zeros(0, int)
    groups: np.ndarray = np.zeros(0, int)
    constraints: np.ndarray = np.zeros(0, int)
    coefficients: np.ndarray = np.zeros(0)
    null: NullSpace | None = None

    def is_scalar(self, size: int) -> np.ndarray:
        return np.bincount(self.scalar_rows, minlength=size) > 0


class Sdp(ABC):
    """The paper's three primitives, and all that follows from them unless a problem knows better.

    A stepper wants them scaled so that |A| = 1 and a penalty of 1 suits the cost. `dtype` is
    float64 or complex128. A stepper hands the primitives vectors of `loop_dtype`, which may be
    single precision, and they answer in kind. The certificate always uses `dtype`.
    """

    size: int
    dtype: np.dtype
    loop_dtype: np.dtype
    constraint: ConstraintSet
    domain: Domain = Spectrahedron(math.inf, fixes_trace=False)
    units: Units = Units()
    sums: Sums = WHOLE
    tuning: CgalTuning = CgalTuning()
    # A lower bound on the minimum that needs no eigenvalue.
    known_bound: float = -math.inf
    # About the most that a member of the domain costs. It is infinite for a feasible problem.
    largest_cost: float = math.inf
    # The paper's K, a bound on the norm of the dual variable.
    dual_bound: float | None = None
    # Whether CGAL's y, which is w without the penalty's noise, gives much the better bound.
    certify_dual: bool = False
    # Whether the nearest fit to constraints that cannot be met is still worth finding.
    fits_anyway: bool = False
    # The first row and the side of each block that stands for a second-order cone. Every matrix is
    # zero there but for the first row and column, and for one number on the rest of the diagonal.
    arrows: np.ndarray = np.zeros((0, 2), int)
    # Whether `listing` gives the entries.
    is_listed: bool = False
    # Given multipliers and a share for each row, it returns multipliers under which the diagonal of
    # the dual slack matrix outweighs the rest by that much more. Few rows cost the bound little.
    shift_dual: Callable[[np.ndarray, np.ndarray], np.ndarray] | None = None

    @cached_property
    def total_size(self) -> int:
        """The rows on all ranks, of which this one has `size`."""
        return self.sums.count(self.size)

    @abstractmethod
    def cost(self, vector: np.ndarray) -> np.ndarray:
        """Return C u as a new array."""

    @abstractmethod
    def adjoint(self, multipliers: np.ndarray, vector: np.ndarray) -> np.ndarray:
        """Return (A* w) u as a new array."""

    @abstractmethod
    def measure(self, vector: np.ndarray) -> np.ndarray:
        """Return A(u u*), a real vector."""

    def gradient(self, multipliers: np.ndarray, dtype: np.dtype, weight: float = 1.0) -> Operator:
        """Return weight C + A* w. The operator keeps no reference to w if it can help it."""
        return Operator(
            lambda vector: weight * self.cost(vector) + self.adjoint(multipliers, vector),
            self.size,
            dtype,
            sums=self.sums,
        )

    def evaluate(self, vector: np.ndarray) -> tuple[float, np.ndarray]:
        """Return <C, u u*> and A(u u*)."""
        return self.sums.inner(vector, self.cost(vector)), self.measure(vector)

    def structure(self) -> Structure:
        return Structure()

    def listing(self) -> tuple[np.ndarray, ...] | None:
        """Return the matrix, row, column and value of each entry of the upper triangles, if known.

        Matrix 0 is C, and the A_i follow. No entry is there twice.
        """
        return None

    def block_gradient(
        self,
        multipliers: np.ndarray,
        factor: np.ndarray,
        roots: np.ndarray,
        out: tuple[np.ndarray, np.ndarray],
        weight: float = 1.0,
    ) -> None:
        """Set `out` to (weight C + A* w) V, and to the same for the `roots`.

        V has the rows that are not the structure's scalars, and `roots` the square roots of those.
        """
        gradient = self.gradient(multipliers, self.loop_dtype, weight)
        for column, product in zip(factor.T, out[0].T, strict=True):
            product[:] = gradient.apply(column.astype(self.loop_dtype))

    def block_evaluate(self, factor: np.ndarray, roots: np.ndarray) -> tuple[float, np.ndarray]:
        """Return <C, X> and A(X), for the X that holds V V* and the scalars."""
        objective, measured = 0.0, np.zeros(self.constraint.size)
        for cost, part in map(self.evaluate, factor.T.copy()):
            objective += cost
            measured += part
        return objective, measured

    def term_size(self, multipliers: np.ndarray, weight: float = 1.0) -> float:
        """Return about the norm that weight C + A* w would have if nothing in it cancelled.

        Roundoff is a share of this. Terms no larger than the sum itself need not be counted.
        """
        own = max(multipliers.max(initial=0.0), -multipliers.min(initial=0.0))
        return self.sums.largest(float(own))

    def infeasibility(self, z: np.ndarray) -> float:
        """Return the relative distance of z = A(X) from K, in the input's units."""
        return self.constraint.distance(z, self.units.residual) / self.units.residual_floor

    def row_error(self, z: np.ndarray) -> float:
        """Return the worst error of one constraint beside its own size, where sizes can differ."""
        return 0.0

    def primal_error(self, z: np.ndarray, dual: np.ndarray, objective: float) -> float:
        """Return the worst relative sign that z = A(X) is not yet where it belongs in K.

        A small relative infeasibility does not put the objective near the optimum. For an optimal
        dual y it can lie below by <y, z - b>, and y may be long. So that product counts too.
        """
        residual = z - self.constraint.project(z)
        shift = max(
            self.sums.inner(dual, residual),
            self.constraint.support(dual) - self.sums.inner(dual, z),
        )
        return max(
            self.sums.length_of(residual) / self._residual_scale,
            shift / self.units.gap_scale(objective),
        )

    @cached_property
    def _residual_scale(self) -> float:
        nearest = self.constraint.project(np.zeros(self.constraint.size))
        # No matrix of trace 1 has a Frobenius norm below 1 / sqrt(n).
        return self.sums.length_of(nearest) + self.total_size**-0.5

    @property
    def corrects_trace(self) -> bool:
        """Whether the trace that a sketch misses is shared out among its eigenvalues."""
        return self.domain.fixes_trace

    def input_cost_norm(self) -> float:
        """Return the input's |C|_F exactly."""
        factor, squares = np.asarray(self.units.factor, float), 0.0
        for index in range(self.size):
            unit = np.eye(1, self.size, index, self.dtype)[0]
            squares += self.sums.length_of(self.cost(unit / factor) / factor) ** 2
        return abs(self.units.objective) * math.sqrt(squares)

    def initial_dual(self) -> np.ndarray:
        """Return the first y. Any vector will do, and a good guess saves iterations."""
        return np.zeros(self.constraint.size)

    def input_dual(self, multipliers: np.ndarray, bound: float) -> np.ndarray:
        """Return, in the input's units, the dual vector that proved the scaled `bound`."""
        return multipliers * abs(self.units.objective) / self.units.residual


class FusedSdp(Sdp):
    """A problem that defines `gradient` and `evaluate`, from which the primitives follow."""

    def cost(self, vector: np.ndarray) -> np.ndarray:
        return self.gradient(np.zeros(self.constraint.size), vector.dtype).apply(vector)

    def adjoint(self, multipliers: np.ndarray, vector: np.ndarray) -> np.ndarray:
        return self.gradient(multipliers, vector.dtype, 0.0).apply(vector)

    def measure(self, vector: np.ndarray) -> np.ndarray:
        return self.evaluate(vector)[1]
