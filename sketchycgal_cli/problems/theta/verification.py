"""Recompute a solution's claims from its graph, in plain NumPy and SciPy."""

from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse

from sketchycgal_cli.graph.adjacency import Graph
from sketchycgal_cli.problems.proofs.bands import Ones
from sketchycgal_cli.problems.proofs.duality import Dual, Proof, prove_upper_bound

# What rounding may account for, as a share of the number of vertices.
ALLOWANCE = 1e-11


@dataclass(frozen=True, kw_only=True)
class Claims:
    """The fields mean what they do in `StableSetResult`, of the graph or of its `complement`."""

    complement: bool
    stable_set_size: int
    upper_bound: float
    members: np.ndarray
    dual: np.ndarray


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """`stable_set_size` is None if the members are no stable set."""

    stable_set_size: int | None
    proof: Proof
    failures: list[str]


def verify_claims(graph: Graph, claims: Claims) -> Verdict:
    rows, columns = _edges(graph, claims.complement)
    size = int(np.count_nonzero(claims.members))
    clashes = int(np.count_nonzero(claims.members[rows] & claims.members[columns]))
    proof = _prove(graph.size, rows, columns, claims)

    failures = []
    if clashes:
        kind, fault = ("clique", "lacks") if claims.complement else ("stable set", "holds")
        failures.append(f"the set is no {kind}: it {fault} {clashes:,} edge{'s' * (clashes > 1)}")
    if claims.stable_set_size != size:
        failures.append(
            f"the set is claimed to have {claims.stable_set_size:,} vertices, but it has {size:,}"
        )
    # A bound just under a whole number would rule out a set of that size, so this is exact.
    if not (clashes or proof.refuted) and claims.upper_bound < size:
        proof = replace(proof, holds=False, refuted=True, limit=float(size))
    failures += proof.failures("upper bound", claims.upper_bound)
    return Verdict(stable_set_size=None if clashes else size, proof=proof, failures=failures)


def _edges(graph: Graph, complement: bool) -> tuple[np.ndarray, np.ndarray]:
    """Return the ends i < j of the edges, in the order of i and then j."""
    rows = np.repeat(np.arange(graph.size, dtype=np.int32), np.diff(graph.offsets))
    if not complement:
        upper = rows < graph.neighbours
        return rows[upper], graph.neighbours[upper]
    # The graph and the dual vector together already hold a number for every pair.
    apart = ~np.tri(graph.size, dtype=bool)
    apart[rows, graph.neighbours] = False
    lesser, greater = np.nonzero(apart)
    return lesser, greater


def _prove(size: int, rows: np.ndarray, columns: np.ndarray, claims: Claims) -> Proof:
    """A feasible X is zero where Y is not, so <1 1^T, X> is at most -lambda_min(Y - 1 1^T)."""
    if claims.upper_bound >= size:
        return Proof.plain(float(size))
    upper = scipy.sparse.csr_matrix((claims.dual, (rows, columns)), (size, size), dtype=float)
    slack = (upper + upper.T).tocsr()
    terms = size + float(np.max(abs(slack).sum(axis=1)))
    dual = Dual(slack=slack, slack_terms=terms, ones=Ones.SUBTRACTED, traces=(1.0, 1.0))
    return prove_upper_bound(dual, claims.upper_bound, ALLOWANCE * size)
