"""The primitives of a problem whose matrices are in a `Table`."""

import numpy as np

from sketchycgal_cli.problems.sdp.table import Table
from sketchycgal_cli.solver import scratch
from sketchycgal_cli.solver.operators import Operator
from sketchycgal_cli.solver.problem import FusedSdp


class TabulatedSdp(FusedSdp):
    table: Table

    def evaluate(self, vector: np.ndarray) -> tuple[float, np.ndarray]:
        forms = self.table.vector_forms(vector)
        return float(forms[0]), forms[1:]

    def gradient(self, multipliers: np.ndarray, dtype: np.dtype, weight: float = 1.0) -> Operator:
        return self.table.operator(_weights(weight, multipliers))

    def block_evaluate(self, factor: np.ndarray, roots: np.ndarray) -> tuple[float, np.ndarray]:
        forms = self.table.forms(factor, roots)
        return float(forms[0]), forms[1:]

    def block_gradient(
        self,
        multipliers: np.ndarray,
        factor: np.ndarray,
        roots: np.ndarray,
        out: tuple[np.ndarray, np.ndarray],
        weight: float = 1.0,
    ) -> None:
        self.table.weighted_sum(_weights(weight, multipliers))(factor, roots, out)


def _weights(first: float, rest: np.ndarray) -> np.ndarray:
    weights = scratch.empty(1 + len(rest), float)
    weights[0], weights[1:] = first, rest
    return weights
