"""The relaxed orthoprojectors, and a proof of their minimum of <D, H>.

That minimum is the mean of D's lowest eigenvalues. Ritz values bound it from above only. For a
bound from below take any psd P: every member H has <P, H> <= tr(P) / k, so

    <D, H> = <D + P, H> - <P, H> >= lambda_min(D + P) - tr(P) / k.

With the P that lifts the lowest Ritz values to the k-th, this is tight once the Ritz vectors are
good, and sound even where they are not. So one enclosure of a lowest eigenvalue proves it.
"""

import functools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from sketchycgal_cli.machine import require_memory
from sketchycgal_cli.solver.block_lanczos import DEPTH, lowest_block
from sketchycgal_cli.solver.domains import Atom, Domain, Search
from sketchycgal_cli.solver.enclosure import DENSE_SIZE, ROUNDOFF, Enclosure, enclose_lowest
from sketchycgal_cli.solver.operators import Operator
from sketchycgal_cli.solver.randomness import gaussian

# Each round of a proof improves the Ritz vectors for twice as long as the last.
_ROUNDS = 8
# A few more vectors than are wanted keep a cluster at the k-th eigenvalue from slowing a proof.
_SPARE_VECTORS = 2


@dataclass(frozen=True)
class UnitFantope(Domain):
    """The matrices with trace 1 and eigenvalues in [0, 1 / `rank`]. `rank` need not be whole."""

    rank: float
    alpha = 1.0
    fixes_trace = True

    @property
    def atom_rank(self) -> int:
        return math.ceil(self.rank)

    @property
    def _shares(self) -> np.ndarray:
        """The eigenvalues of an extreme point, times `rank`."""
        return np.minimum(self.rank - np.arange(self.atom_rank), 1.0)

    def require_room(self, size: int, dtype: np.dtype) -> None:
        """Refuse up front a Krylov basis that will not fit."""
        rows = min((DEPTH + 6) * (self.atom_rank + _SPARE_VECTORS), 4 * size)
        require_memory(rows * size * dtype.itemsize, f"a fantope of trace {self.rank:g}")

    def minimize(self, gradient: Operator, search: Search) -> Atom:
        start = np.array([search.start(index) for index in range(self.atom_rank)])
        multiply = functools.partial(_apply_to_rows, gradient)
        values, vectors = lowest_block(multiply, start, search.steps, search.poll)
        vectors[-1] *= math.sqrt(self._shares[-1])
        return Atom(1 / self.rank, tuple(vectors), self._mean(values))

    def enclose(
        self,
        gradient: Operator,
        rng: np.random.Generator,
        failure_probability: float,
        poll: Callable[[], None],
    ) -> Iterator[Enclosure]:
        count = self.atom_rank + _SPARE_VECTORS
        if gradient.size <= max(DENSE_SIZE, DEPTH * count):
            values = np.linalg.eigvalsh(gradient.dense())
            high = self._mean(values)
            yield Enclosure(high - ROUNDOFF * float(np.abs(values).max()), high, "dense", 0.0)
            return

        multiply = functools.partial(_apply_to_rows, gradient)
        vectors = gaussian(rng, (count, gradient.size), gradient.dtype)
        low = -math.inf
        for index in range(_ROUNDS):
            values, vectors = lowest_block(multiply, vectors, DEPTH * 2**index, poll)
            high, level = self._mean(values), values[self.atom_rank - 1]
            lifts = np.maximum(level - values, 0.0)
            price = (1 + ROUNDOFF) * float(lifts.sum()) / self.rank + ROUNDOFF * lifts[0]
            lifted = _lifted(gradient, vectors, lifts)
            for lowest in enclose_lowest(lifted, rng, failure_probability / _ROUNDS, poll):
                low = max(low, lowest.low - price)
                yield Enclosure(low, high, lowest.method, failure_probability)
                if index < _ROUNDS - 1 and level - lowest.high > lowest.high - lowest.low:
                    # More is lost to the Ritz vectors than to this enclosure.
                    break
            else:
                return

    def _mean(self, values: np.ndarray) -> float:
        return float(self._shares @ values[: self.atom_rank]) / self.rank


def _apply_to_rows(operator: Operator, rows: np.ndarray) -> np.ndarray:
    return np.array([operator.apply(row) for row in rows])


def _lifted(operator: Operator, vectors: np.ndarray, lifts: np.ndarray) -> Operator:
    """Return the operator plus sum(lift v v*)."""

    def multiply(vector: np.ndarray) -> np.ndarray:
        return operator.apply(vector) + (lifts * (vectors @ vector.conj()).conj()) @ vectors

    return Operator(multiply, operator.size, operator.dtype)
