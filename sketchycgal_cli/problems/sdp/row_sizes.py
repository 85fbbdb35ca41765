"""Each constraint's error beside its own size, so that a large one hides no other.

Row i has the size |b_i| + |A_i|_F u_i. The unit u_i stands for the entries of X that the row
touches, as b_i may be zero, or small only because its terms cancel. Units come from the ratios
|b_j| / |A_j|_F, so the scale of a row changes no relative error.
"""

import numpy as np

from sketchycgal_cli.problems.sdp.program import Program
from sketchycgal_cli.solver.sorting import distinct

# These are shares of the largest ratio, or of 1 if that is less. A ratio under the first is a zero
# with roundoff. The second keeps a limit such as x >= 1e-8 from asking for more digits than exist.
_NEGLIGIBLE = 1e-12
_LEAST_UNIT = 1e-6
# A row is pooled with those of up to this many times its size.
_ALIKE = 2.0


class RowSizes:
    """With `pooled`, rows are judged together with all that are not much larger.

    That is for CGAL, whose steps leave spikes on single rows: to wait until none has one took 5 to
    25 times the iterations on SDPLIB's `mcp` and `maxG`.
    """

    def __init__(
        self, program: Program, norms: np.ndarray, rng: np.random.Generator, *, pooled: bool
    ) -> None:
        ratios = _ratios(program, norms)
        units = _units(program, ratios, rng)
        self._floors, self._pooled = norms * np.where(norms > 0, units, 0.0), pooled
        self._order = np.argsort(ratios + units)
        sizes = (ratios + units)[self._order]
        self._pools = distinct(np.searchsorted(sizes, _ALIKE * sizes, side="right"))

    def error(self, residual: np.ndarray, nearest: np.ndarray) -> float:
        """Return the worst relative error of A(X) = `nearest` + `residual`, in input units."""
        sizes = np.abs(nearest) + self._floors
        errors = np.divide(np.abs(residual), sizes, out=np.zeros(len(sizes)), where=sizes > 0)
        if self._pooled:
            # For diag(X) = 1 this is just the relative infeasibility.
            lengths = np.sqrt(np.cumsum(errors[self._order] ** 2)[self._pools - 1])
            errors = 2 * lengths / (1 + np.sqrt(self._pools))
        return float(errors.max(initial=0.0))


def _ratios(program: Program, norms: np.ndarray) -> np.ndarray:
    """An inequality's b_i is its smaller limit that is not zero."""
    sides = np.abs(program.constraint.limits())
    smaller = np.where(sides > 0, sides, np.inf).min(axis=0)
    known = np.isfinite(smaller) & (norms > 0)
    ratios = np.divide(smaller, norms, out=np.zeros(len(norms)), where=known)
    ratios[ratios < _NEGLIGIBLE * min(1.0, ratios.max(initial=0.0))] = 0
    return ratios


def _units(program: Program, ratios: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    if not ratios.any():
        # No row has a size of its own, so none can hide another.
        return np.full(len(ratios), np.inf)
    units = program.entry_sizes(ratios)
    # A row of a linear program is taken at its word, whatever else its variables occur in.
    linear = program.diagonal_rows(rng) & (ratios > 0)
    units[linear] = np.minimum(units, ratios)[linear]
    return np.maximum(units, _LEAST_UNIT * min(1.0, ratios.max()))
