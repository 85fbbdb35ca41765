"""The closed convex sets K in the constraint A(X) in K (the paper's appendix D.3)."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from sketchycgal_cli import kernels
from sketchycgal_cli.errors import SettingsError
from sketchycgal_cli.machine import threads_for
from sketchycgal_cli.solver import scratch
from sketchycgal_cli.solver.sums import WHOLE, Sums

_Scale = float | np.ndarray


class ConstraintSet(ABC):
    """A set in R^size, known by its projection and its support function.

    Only an `Equality` can be split by rows, and heeds `sums` throughout.
    """

    size: int
    sums: Sums = WHOLE
    # Whether the set is all that lies within its `limits`.
    is_box: bool = False

    def limits(self) -> np.ndarray:
        """Return two rows, between which all members lie."""
        return np.outer([-np.inf, np.inf], np.ones(self.size))

    @abstractmethod
    def project(self, point: np.ndarray) -> np.ndarray:
        """Return the nearest member. The caller must not change it."""

    @abstractmethod
    def support_terms(self, direction: np.ndarray) -> np.ndarray:
        """Return numbers whose sum is the `support`, and within which nothing cancels."""

    def support(self, direction: np.ndarray) -> float:
        """Return the largest <direction, u> over the members u."""
        return float(self.support_terms(direction).sum())

    def support_above(self, direction: np.ndarray, roundoff: float) -> float:
        """Return at least the support, if each term is right to the share `roundoff` of its size.

        The sum may be far smaller than its terms, as for a large ball that passes near the origin.
        """
        terms = self.support_terms(direction)
        total = float(terms.sum())
        return self.sums.total(total + roundoff * float(np.abs(terms, out=terms).sum()))

    def multipliers(self, z: np.ndarray, y: np.ndarray, beta: float) -> np.ndarray:
        """Return w = y + beta (z - proj(z + y / beta)), for which the gradient is C + A* w.

        In this form w is exactly zero wherever the projection moves nothing, which keeps the
        support function of an unbounded set finite.
        """
        shifted = y / beta
        shifted += z
        shifted -= self.project(shifted)
        shifted *= beta
        return shifted

    def ascend(
        self, z: np.ndarray, y: np.ndarray, beta: float, longest: float, step_bound: float
    ) -> None:
        """Add gamma r to `y`, for r = z - proj(z + y / beta) and the largest gamma <= `longest`
        with gamma |r|^2 <= `step_bound`."""
        residual = z - self.project(z + y / beta)
        residual *= dual_step_size(float(residual @ residual), longest, step_bound)
        y += residual

    def distance(self, z: np.ndarray, scale: _Scale) -> float:
        """Return |scale * (z - proj(z))|."""
        residual = z - self.project(z)
        residual *= scale
        return math.sqrt(residual @ residual)


def dual_step_size(squared_residual: float, longest: float, step_bound: float) -> float:
    return longest if longest * squared_residual <= step_bound else step_bound / squared_residual


class Equality(ConstraintSet):
    """The single point `target`."""

    is_box = True

    def __init__(self, target: np.ndarray) -> None:
        self.target = _finite_vector("target", target)
        self.size = len(self.target)

    def limits(self) -> np.ndarray:
        return np.array([self.target, self.target])

    def project(self, point: np.ndarray) -> np.ndarray:
        return self.target

    def support_terms(self, direction: np.ndarray) -> np.ndarray:
        return direction * self.target

    def support(self, direction: np.ndarray) -> float:
        return self.sums.total(float(direction @ self.target))

    def multipliers(self, z: np.ndarray, y: np.ndarray, beta: float) -> np.ndarray:
        return self._add_residual(y, beta, z, scratch.empty(self.size, float))

    def ascend(
        self, z: np.ndarray, y: np.ndarray, beta: float, longest: float, step_bound: float
    ) -> None:
        self._add_residual(y, dual_step_size(self.distance(z, 1) ** 2, longest, step_bound), z, y)

    def distance(self, z: np.ndarray, scale: _Scale) -> float:
        each, common = (scale, 1.0) if isinstance(scale, np.ndarray) else (None, scale)
        kernel, threads = kernels.vectors, threads_for(self.size)
        squared = kernel.squared_distance(z, self.target, each, threads)
        return common * math.sqrt(self.sums.total(squared))

    def _add_residual(
        self, y: np.ndarray, step: float, z: np.ndarray, out: np.ndarray
    ) -> np.ndarray:
        kernels.vectors.add_residual(y, step, z, self.target, out, threads_for(self.size))
        return out


class Box(ConstraintSet):
    """The points with lower <= u <= upper. Either side may be a number, and may be infinite."""

    is_box = True

    def __init__(self, lower: _Scale = -math.inf, upper: _Scale = math.inf) -> None:
        try:
            sides = np.broadcast_arrays(np.asarray(lower, float), np.asarray(upper, float))
        except ValueError:
            raise SettingsError("the two sides of a box must have the same length") from None
        self.lower, self.upper = sides
        if self.lower.ndim != 1:
            raise SettingsError("one side of a box must be a vector, which gives its size")
        if not np.all((self.lower <= self.upper) & (self.lower < np.inf) & (self.upper > -np.inf)):
            raise SettingsError("a box needs lower <= upper in every entry, and room for a point")
        self.size = len(self.lower)

    def limits(self) -> np.ndarray:
        return np.array([self.lower, self.upper])

    def project(self, point: np.ndarray) -> np.ndarray:
        return np.clip(point, self.lower, self.upper)

    def support_terms(self, direction: np.ndarray) -> np.ndarray:
        corner = np.where(direction > 0, self.upper, self.lower)
        corner[direction == 0] = 0
        return direction * corner


class Ball(ConstraintSet):
    """The points within `radius` of `centre`, in the 1, 2 or infinity norm."""

    def __init__(self, centre: np.ndarray, radius: float, norm: float = 2) -> None:
        if norm not in (1, 2, math.inf):
            raise SettingsError(f"a ball's norm must be 1, 2 or infinity, not {norm!r}")
        if not 0 <= radius < math.inf:
            raise SettingsError(f"a ball's radius must be finite and not negative, not {radius!r}")
        self.centre = _finite_vector("centre", centre)
        self.radius = radius
        self.norm = norm
        self.size = len(self.centre)

    def limits(self) -> np.ndarray:
        return np.array([self.centre - self.radius, self.centre + self.radius])

    def project(self, point: np.ndarray) -> np.ndarray:
        offset = point - self.centre
        length = _norm(offset, self.norm)
        if length <= self.radius:
            return point
        if self.norm == 2:
            offset *= self.radius / length
        elif self.norm == 1:
            # Soft thresholding, at the level that leaves a sum of `radius`.
            totals = np.cumsum(np.sort(np.abs(offset))[::-1])
            level = ((totals - self.radius) / np.arange(1, self.size + 1)).max()
            offset -= np.clip(offset, -level, level)
        else:
            np.clip(offset, -self.radius, self.radius, out=offset)
        offset += self.centre
        return offset

    def support_terms(self, direction: np.ndarray) -> np.ndarray:
        dual_norm = {1: math.inf, 2: 2, math.inf: 1}[self.norm]
        return np.append(direction * self.centre, self.radius * _norm(direction, dual_norm))


class Product(ConstraintSet):
    """Each of `sets` for its own stretch of the vector, in order."""

    def __init__(self, sets: Sequence[ConstraintSet]) -> None:
        self.parts: list[tuple[slice, ConstraintSet]] = []
        self.size = 0
        for part in sets:
            if not isinstance(part, ConstraintSet):
                raise SettingsError(f"a product is of constraint sets, not {type(part).__name__}")
            self.parts.append((slice(self.size, self.size + part.size), part))
            self.size += part.size
        self.is_box = all(part.is_box for _, part in self.parts)

    def limits(self) -> np.ndarray:
        return np.hstack([np.zeros((2, 0)), *(part.limits() for _, part in self.parts)])

    def project(self, point: np.ndarray) -> np.ndarray:
        nearest = np.empty(self.size)
        for span, part in self.parts:
            nearest[span] = part.project(point[span])
        return nearest

    def support_terms(self, direction: np.ndarray) -> np.ndarray:
        terms = (part.support_terms(direction[span]) for span, part in self.parts)
        return np.concatenate([np.zeros(0), *terms])


def _norm(vector: np.ndarray, order: float) -> float:
    """Return the norm, also where the squares of the entries would underflow or overflow."""
    largest = float(np.abs(vector).max(initial=0.0))
    return largest * float(np.linalg.norm(vector / largest, order)) if largest else 0.0


def _finite_vector(name: str, values: np.ndarray) -> np.ndarray:
    vector = np.asarray(values)
    if vector.ndim != 1 or vector.dtype.kind not in "biuf" or not np.isfinite(vector).all():
        raise SettingsError(f"{name} must be a vector of finite real numbers")
    return np.ascontiguousarray(vector, float)
