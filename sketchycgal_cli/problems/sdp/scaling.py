"""The paper's scaling, |C|_F = |A| = alpha = 1 with rows of equal norm, for any program."""

import math
from dataclasses import dataclass

import numpy as np

from sketchycgal_cli.errors import InputError
from sketchycgal_cli.problems.sdp.domains import FixedTrace, unit_domain
from sketchycgal_cli.problems.sdp.program import Program
from sketchycgal_cli.problems.sdp.row_sizes import RowSizes
from sketchycgal_cli.problems.sdp.settings import SdpSettings
from sketchycgal_cli.problems.sdp.trace import Trace
from sketchycgal_cli.solver.constraints import Ball, Box, ConstraintSet, Equality, Product
from sketchycgal_cli.solver.operators import Operator
from sketchycgal_cli.solver.problem import FusedSdp, Structure, Units
from sketchycgal_cli.solver.randomness import Stream, generator
from sketchycgal_cli.solver.sums import length_of
from sketchycgal_cli.solver.tuning import CgalTuning, paper_steps

# A cost that the constraints all but fix is not magnified beyond this.
_MOST_MAGNIFICATION = 1e3
# Squares and products of norms must not overflow.
_LARGEST_NORM = 1e140


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class RowScaling:
    """Constraint i is multiplied by `rows[i]`, and the cost by `cost`, which has the sense's sign.

    `first_dual` is in scaled units, and `cost_norm` estimates the input's |C|_F.
    """

    rows: np.ndarray
    cost: float
    cost_norm: float
    first_dual: np.ndarray
    sizes: RowSizes


def choose_scaling(program: Program, settings: SdpSettings) -> RowScaling:
    """Start the dual where it cancels the most of C. What is left of C then sets the scale."""
    rng = generator(settings.seed, Stream.SET_UP)
    with np.errstate(all="ignore"):
        norms = program.row_norms(rng)
        rows = _row_factors(program.constraint, norms)
        rows /= program.operator_norm(rows, rng) or 1.0
        weights, whole = program.split_cost(rows, rng, fit=False)
        nearest = program.constraint.project(np.zeros(program.count))
        sizes = np.array([whole, length_of(1 / rows), *map(length_of, (nearest, rows * nearest))])
    if not np.all(sizes < _LARGEST_NORM):
        raise InputError(f"the data have a norm above {_LARGEST_NORM:g}: rescale the problem")
    rest = whole
    free = isinstance(program.constraint, Equality) and settings.dual_bound is None
    if free and settings.choices.precondition:
        weights, rest = program.split_cost(rows, rng, fit=True)
    cost = (-1 if program.statement.maximize else 1) / (
        max(rest, whole / _MOST_MAGNIFICATION) or 1.0
    )
    return RowScaling(
        rows=rows,
        cost=cost,
        cost_norm=whole,
        first_dual=-cost * weights / rows,
        sizes=RowSizes(program, norms, rng, pooled=settings.method != "hybrid"),
    )


def _row_factors(constraint: ConstraintSet, norms: np.ndarray) -> np.ndarray:
    if isinstance(constraint, Product):
        parts = [_row_factors(part, norms[span]) for span, part in constraint.parts]
        return np.concatenate([np.zeros(0), *parts])
    if isinstance(constraint, Ball) and len(norms):
        # Only one factor for all its rows leaves a ball a ball.
        norms = np.full(len(norms), length_of(norms) / math.sqrt(len(norms)))
    return 1 / np.where(norms > 0, norms, 1.0)


def _scaled_set(constraint: ConstraintSet, factors: np.ndarray) -> ConstraintSet:
    if isinstance(constraint, Equality):
        return Equality(factors * constraint.target)
    if isinstance(constraint, Box):
        return Box(factors * constraint.lower, factors * constraint.upper)
    if isinstance(constraint, Ball):
        radius = constraint.radius * float(factors.max(initial=0.0))
        return Ball(factors * constraint.centre, radius, constraint.norm)
    assert isinstance(constraint, Product)
    return Product([_scaled_set(part, factors[span]) for span, part in constraint.parts])


class ScaledProgram(FusedSdp):
    """The solver's matrix is X / alpha."""

    # Half of the paper's Lanczos steps are enough for a start, as the loop lengthens them.
    tuning = CgalTuning(lanczos_steps=lambda t, size: max(4, paper_steps(t, size) / 2))

    def __init__(
        self, program: Program, scaling: RowScaling, trace: Trace, settings: SdpSettings
    ) -> None:
        self._program = program
        self._rows, self._cost = scaling.rows, scaling.cost
        self._first_dual = scaling.first_dual
        self._cost_norm = abs(scaling.cost) * scaling.cost_norm
        self._identity = trace.weights if isinstance(trace.domain, FixedTrace) else None
        alpha = float(trace.domain.trace)
        self.size, self.arrows, self.is_listed = program.size, program.arrows, program.is_listed
        self.dtype = self.loop_dtype = program.dtype
        self.domain = unit_domain(trace.domain, self.size, self.dtype)
        self.constraint = _scaled_set(program.constraint, scaling.rows / alpha)
        self._sizes = scaling.sizes
        self.dual_bound = settings.dual_bound
        # No matrix of trace 1 costs more than |C|_F, which may be known only roughly.
        self.largest_cost = 2 * self._cost_norm
        nearest = program.constraint.project(np.zeros(program.count))
        self.units = Units(
            objective=alpha / scaling.cost,
            # A floor of 1 would let a tiny cost pass at once.
            objective_floor=min(1.0, alpha * scaling.cost_norm / self.size) or 1.0,
            objective_origin=-program.statement.offset,
            residual=alpha / scaling.rows,
            residual_floor=1 + length_of(nearest),
            factor=math.sqrt(alpha),
        )

    def measure(self, vector: np.ndarray) -> np.ndarray:
        return self._rows * self._program.measure(vector)

    def evaluate(self, vector: np.ndarray) -> tuple[float, np.ndarray]:
        cost, measured = self._program.evaluate(vector)
        return self._cost * cost, self._rows * measured

    def gradient(self, multipliers: np.ndarray, dtype: np.dtype, weight: float = 1.0) -> Operator:
        return self._program.gradient(self._rows * multipliers, dtype, weight * self._cost)

    def structure(self) -> Structure:
        given = self._program.structure()
        null = given.null and given.null._replace(weights=given.null.weights / self._rows)
        coefficients = given.coefficients * self._rows[given.constraints]
        return given._replace(coefficients=coefficients, null=null)

    def listing(self) -> tuple[np.ndarray, ...] | None:
        if (given := self._program.listing()) is None:
            return None
        return *given[:3], given[3] * np.append(self._cost, self._rows)[given[0]]

    def block_evaluate(self, factor: np.ndarray, roots: np.ndarray) -> tuple[float, np.ndarray]:
        cost, measured = self._program.block_evaluate(factor, roots)
        measured *= self._rows
        return self._cost * cost, measured

    def block_gradient(
        self,
        multipliers: np.ndarray,
        factor: np.ndarray,
        roots: np.ndarray,
        out: tuple[np.ndarray, np.ndarray],
        weight: float = 1.0,
    ) -> None:
        scaled = self._rows * multipliers
        self._program.block_gradient(scaled, factor, roots, out, weight * self._cost)

    def term_size(self, multipliers: np.ndarray, weight: float = 1.0) -> float:
        known = self._program.term_size(self._rows * multipliers, weight * self._cost)
        return (
            abs(weight) * self._cost_norm + length_of(multipliers) if math.isnan(known) else known
        )

    def row_error(self, z: np.ndarray) -> float:
        nearest, unit = self.constraint.project(z), self.units.residual
        return self._sizes.error(unit * (z - nearest), unit * nearest)

    def input_cost_norm(self) -> float:
        return self._program.input_cost_norm()

    def initial_dual(self) -> np.ndarray:
        return self._first_dual.copy()

    def input_dual(self, multipliers: np.ndarray, bound: float) -> np.ndarray:
        """Where the constraints fix the trace, make the dual feasible for the standard form."""
        dual = super().input_dual(multipliers, bound)
        if self._identity is None or bound == -math.inf:
            return dual
        lowest = bound + self.constraint.support(multipliers)
        return dual - lowest / abs(self._cost) * self._identity
