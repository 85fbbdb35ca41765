"""Minimize tr X over psd X with tr X <= alpha and |diag(B X B*) - b| <= noise |b|."""

import math

import numpy as np

from sketchycgal_cli.machine import thread_count
from sketchycgal_cli.problems.phase import scaling as scalings
from sketchycgal_cli.problems.phase.measurements import Measurements
from sketchycgal_cli.problems.phase.noise import Ellipsoid
from sketchycgal_cli.problems.phase.settings import PhaseSettings
from sketchycgal_cli.solver.constraints import Equality
from sketchycgal_cli.solver.domains import Spectrahedron
from sketchycgal_cli.solver.enclosure import ROUNDOFF
from sketchycgal_cli.solver.factorization import Factorization
from sketchycgal_cli.solver.operators import Operator
from sketchycgal_cli.solver.problem import Sdp, Units
from sketchycgal_cli.solver.sums import length_of
from sketchycgal_cli.solver.tuning import CgalTuning

# Single precision cannot bring the errors much below this.
_FINEST_SINGLE_TOLERANCE = 1e-5
# An entry that is barely lit is magnified, and the sketch takes the fourth power of that.
_LARGEST_SINGLE_FACTOR = 1e7
# The random part of a warm start, which lets a new eigenvector grow. All are near the signal.
_DISTURBANCE = 0.01


class IntensityRelaxation(Sdp):
    """The solver's vectors hold the entries that are seen. Its storage keeps X / `energy`."""

    # Noisy intensities fit no matrix, and the nearest fit is still the signal.
    fits_anyway = True
    # The trace that the domain fixes is not that of X.
    corrects_trace = False

    def __init__(self, measurements: Measurements, settings: PhaseSettings, alpha: float) -> None:
        self._measurements = measurements
        self.optics = measurements.optics
        self._threads = thread_count(settings.threads)
        self._conditioned = settings.choices.precondition
        self._seen = slice(None) if measurements.seen.all() else np.flatnonzero(measurements.seen)
        intensities = measurements.intensities.reshape(-1)
        self._unit = unit = float(intensities.mean())
        norm = length_of(intensities) / unit
        radius = settings.noise * norm
        self._scaling = scaling = (
            scalings.conditioned(measurements, unit, radius)
            if self._conditioned
            else scalings.equal_norms(measurements, alpha / unit)
        )
        self._costs = scaling.cost * scaling.gains**2

        self.size = len(scaling.gains)
        self.dtype = np.dtype(np.complex128)
        finest = settings.target_error or settings.tolerance
        factor = scaling.gains * math.sqrt(unit / measurements.energy)
        precise = not settings.choices.economize or finest < _FINEST_SINGLE_TOLERANCE
        precise = precise or factor.max() > _LARGEST_SINGLE_FACTOR
        self.loop_dtype = self.dtype if precise else np.dtype(np.complex64)
        steps = self.optics.TUNING.lanczos_steps
        self.tuning = CgalTuning(
            dual_step=self.optics.TUNING.dual_step,
            lanczos_steps=lambda t, size: steps if t > 1 else steps + math.log(size),
            warm_start=_DISTURBANCE,
        )
        self.domain = Spectrahedron(1.0, fixes_trace=self._conditioned and not radius)
        target = intensities / unit
        target *= scaling.rows
        self.constraint = Ellipsoid(target, scaling.rows, radius) if radius else Equality(target)
        self.units = Units(
            objective=unit / scaling.cost,
            # Both errors are purely relative, since the unit of intensity is arbitrary.
            objective_floor=ROUNDOFF * measurements.energy,
            residual=np.reciprocal(scaling.rows, dtype=float),
            residual_floor=norm,
            factor=factor.astype(np.finfo(self.loop_dtype).dtype),
        )
        cheapest = float(self._costs.min()) * (1 - ROUNDOFF)
        self.known_bound = cheapest if self.domain.fixes_trace else 0.0
        self.largest_cost = float(self._costs.max())

    def embed(self, vectors: np.ndarray) -> np.ndarray:
        """Give one of the solver's vectors, or columns of them, zeros for what is not seen."""
        if isinstance(self._seen, slice):
            return vectors
        whole = np.zeros((self.optics.size, *vectors.shape[1:]), vectors.dtype)
        whole[self._seen] = vectors
        return whole

    def round(self, factors: Factorization) -> np.ndarray:
        """Return the unknown that the top eigenpair gives."""
        length = math.sqrt(factors.eigenvalues[0] * self._measurements.energy)
        return self.embed(length * factors.U[:, 0].astype(complex))

    def cost(self, vector: np.ndarray) -> np.ndarray:
        return np.multiply(self._costs, vector, dtype=vector.dtype)

    def adjoint(self, multipliers: np.ndarray, vector: np.ndarray) -> np.ndarray:
        return self.gradient(multipliers, vector.dtype, 0.0).apply(vector)

    def measure(self, vector: np.ndarray) -> np.ndarray:
        unknown = self.embed(np.multiply(self._scaling.gains, vector, dtype=vector.dtype))
        measured = self.optics.intensities(unknown, self._threads).reshape(-1)
        measured *= self._scaling.rows
        return measured

    def gradient(self, multipliers: np.ndarray, dtype: np.dtype, weight: float = 1.0) -> Operator:
        real = np.finfo(dtype).dtype
        weights = np.multiply(multipliers, self._scaling.rows, dtype=real)
        weights = weights.reshape(self.optics.frames, -1)
        gains, costs = self._scaling.gains.astype(real), (weight * self._costs).astype(real)

        def multiply(vector: np.ndarray) -> np.ndarray:
            unknown = self.embed(gains * vector)
            product = self.optics.weighted(weights, unknown, self._threads)[self._seen]
            product *= gains
            product += costs * vector
            return product

        return Operator(multiply, self.size, dtype)

    def initial_dual(self) -> np.ndarray:
        """Return a y whose lowest eigenvector is a spectral estimate of the signal."""
        if not self._conditioned:
            return super().initial_dual()
        intensities = self._measurements.intensities
        dual = (intensities.mean(axis=1, keepdims=True) - intensities).reshape(-1)
        dual *= self.optics.TUNING.first_dual / self._unit
        dual *= self._scaling.rows
        # B* B is nearly a multiple of the identity, so this nearly cancels the cost.
        offset = self._scaling.cost * self._measurements.energy / float(intensities.sum())
        dual -= offset / self._scaling.rows
        return dual

    def input_dual(self, multipliers: np.ndarray, bound: float) -> np.ndarray:
        """Return the y of `PhaseResult.dual`."""
        if bound <= self.known_bound:
            multipliers, bound = np.zeros_like(multipliers), self.known_bound
        dual = (multipliers * self._scaling.rows).reshape(self.optics.frames, -1)
        if self._scaling.trace_weights is not None:
            lowest = bound + self.constraint.support(multipliers)
            dual -= lowest * self._scaling.trace_weights[:, None]
        dual /= self._scaling.cost
        return dual.reshape(self.optics.frames, *self.optics.frame_shape)
