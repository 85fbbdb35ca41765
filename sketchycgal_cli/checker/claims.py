"""What a saved solution says, with the evidence. The fields mean what they do in the results.

The readers vouch for the shapes, for the ranges of indices and bits, and that all is finite.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, kw_only=True)
class CycleProof:
    """Why no cut weighs more than `bound`.

    Cycle c visits `vertices[starts[c] : starts[c + 1]]` and returns to the first. The steps that
    leave from where `odd` is 1 are its odd subset F. Each of them loses `multipliers[c]` of its
    weight, each other step gains as much, and the bound gains that times |F| - 1. The rest of the
    bound is that of the reweighted graph: by the `dual`, or if that is empty by its positive
    weights.
    """

    bound: float
    starts: np.ndarray
    vertices: np.ndarray
    odd: np.ndarray
    multipliers: np.ndarray
    dual: np.ndarray


@dataclass(frozen=True, kw_only=True)
class TreeProof:
    """Why no cut weighs more than `bound`, by branch and cut.

    It is about a graph of its own, close to the given one: edge e joins `tails[e]` < `heads[e]`,
    and weighs `unit` times the whole number `weights[e]`. The `removed` vertices leave it one by
    one. The edges that are then left, in sorted order, belong to the numbered `parts`. The blocks
    of `leaves` are the bytes of leaves that cover all cuts of each part.
    """

    bound: float
    unit: float
    tails: np.ndarray
    heads: np.ndarray
    weights: np.ndarray
    removed: np.ndarray
    parts: np.ndarray
    leaves: Iterable[bytes]


@dataclass(frozen=True, kw_only=True)
class MaxCutClaims:
    cut: float
    lower_bound: float
    upper_bound: float
    sides: np.ndarray
    factor: np.ndarray
    eigenvalues: np.ndarray
    dual: np.ndarray
    cut_bound: float | None = None
    cycle_proof: CycleProof | None = None
    tree_proof: TreeProof | None = None


@dataclass(frozen=True, kw_only=True)
class QuboClaims:
    """`relaxed_bound` is the relaxation's lower bound, or to `maximize` its upper one.

    The `dual` and the cycles are hints for the graph of `qubo.py`, and claim nothing themselves.
    """

    maximize: bool
    energy: float
    energy_bound: float
    relaxed_bound: float
    sample: np.ndarray
    dual: np.ndarray
    cycle_proof: CycleProof | None = None
    tree_proof: TreeProof | None = None


@dataclass(frozen=True, kw_only=True)
class BisectionClaims:
    cut: float
    lower_bound: float
    sides: np.ndarray
    dual: np.ndarray


@dataclass(frozen=True, kw_only=True)
class ThetaClaims:
    """They are about the graph, or about its `complement`."""

    complement: bool
    stable_set_size: int
    upper_bound: float
    members: np.ndarray
    dual: np.ndarray


@dataclass(frozen=True, kw_only=True)
class SdpClaims:
    """No feasible matrix beats `upper_bound`, or if `trace_assumed`, none within that `trace`.

    The bound is infinite if the run proved none.
    """

    upper_bound: float
    trace: float
    trace_assumed: bool
    objective: float
    infeasibility: float
    factor: np.ndarray
    eigenvalues: np.ndarray
    dual: np.ndarray
