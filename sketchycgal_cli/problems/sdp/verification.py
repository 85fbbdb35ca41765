"""Recompute a solution's claims from its program's entries, in plain NumPy and SciPy."""

import math
from dataclasses import dataclass

import numpy as np
import scipy.sparse
import scipy.sparse.linalg

from sketchycgal_cli.problems.proofs.duality import Dual, Proof, prove_upper_bound
from sketchycgal_cli.problems.proofs.standard_form import StandardForm

# What rounding may account for, as a share of the claim.
ALLOWANCE = 1e-9
_EPSILON = float(np.finfo(float).eps)
_FIT_STEPS = 1000


@dataclass(frozen=True, kw_only=True)
class Claims:
    """No feasible matrix beats `upper_bound`, or if `trace_assumed`, none within that `trace`."""

    upper_bound: float
    trace: float
    trace_assumed: bool
    objective: float
    infeasibility: float
    factor: np.ndarray
    eigenvalues: np.ndarray
    dual: np.ndarray


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """The `proof` covers traces up to `trace`, and so all that are feasible unless `conditional`.

    `objective`, `infeasibility` and `factor_trace` are the factor's. A sketch only approximates the
    iterate whose values are claimed, so these fail nothing.
    """

    proof: Proof
    trace: float
    conditional: bool
    objective: float
    infeasibility: float
    factor_trace: float
    failures: list[str]


def verify_claims(form: StandardForm, claims: Claims) -> Verdict:
    table = _Table(form)
    least, most = _feasible_traces(table, form.target)
    conditional, trace = claims.trace_assumed or most == math.inf, claims.trace
    if not conditional:
        # Where only 0 is feasible, any bound on the trace will do.
        proof = _prove(table, form.target, claims, (least, most or trace))
        # Our bound on the trace may be the looser one, and then it cannot speak against the claim.
        conditional = not proof.holds and least <= trace * (1 + ALLOWANCE) < most
    if conditional:
        proof = _prove(table, form.target, claims, (0.0, trace))

    name = "conditional upper bound" if claims.trace_assumed else "upper bound"
    failures = proof.failures(name, claims.upper_bound)
    if not claims.trace_assumed and trace * (1 + ALLOWANCE) < least:
        failures.append(
            f"the trace is claimed to be at most {trace!r}, but the constraints force {least!r}"
        )
    with np.errstate(over="ignore", invalid="ignore"):
        matrix = table.product(claims.factor, claims.eigenvalues)
        measured, factor_trace = table.entries @ matrix, matrix[table.rows == table.columns].sum()
        residual = np.linalg.norm(measured[1:] - form.target)
    return Verdict(
        proof=proof,
        trace=trace if conditional else most,
        conditional=conditional,
        objective=float(measured[0]),
        infeasibility=float(residual / (1 + np.linalg.norm(form.target))),
        factor_trace=float(factor_trace),
        failures=failures,
    )


class _Table:
    """Row i of `entries` holds F_i, at the places where any matrix or the identity has one."""

    def __init__(self, form: StandardForm) -> None:
        self.size = form.size
        diagonal = np.arange(form.size) * (form.size + 1)
        places, positions = np.unique(np.append(form.places, diagonal), return_inverse=True)
        self.rows, self.columns = np.divmod(places, form.size)
        self.entries = scipy.sparse.csr_matrix(
            (form.values, (form.matrices, positions[: len(form.places)])),
            shape=(len(form.target) + 1, len(places)),
        )

    def combine(self, weights: np.ndarray) -> tuple[scipy.sparse.csr_matrix, np.ndarray]:
        """Return the sum of weights[i] F_i, and for each row the magnitude of its terms."""
        places, shape = (self.rows, self.columns), (self.size, self.size)
        matrix = scipy.sparse.csr_matrix((self.entries.T @ weights, places), shape=shape)
        return matrix, np.bincount(self.rows, abs(self.entries).T @ np.abs(weights))

    def most_terms(self, weights: np.ndarray) -> int:
        """Return the length of the longest sum in `combine`."""
        return int(np.bincount(self.entries[weights != 0].indices).max(initial=0))

    def product(self, factor: np.ndarray, eigenvalues: np.ndarray) -> np.ndarray:
        """Return the entries of this factor's psd matrix at our places."""
        matrix = np.zeros(len(self.rows))
        for column, eigenvalue in zip(factor.T, eigenvalues.tolist(), strict=True):
            matrix += max(eigenvalue, 0) * column[self.rows].astype(float) * column[self.columns]
        return matrix


def _feasible_traces(table: _Table, target: np.ndarray) -> tuple[float, float]:
    """Return what the constraints prove of the trace, which may be only that it is not negative.

    If low I <= sum u_i F_i <= high I with low > 0, then c.u lies between low tr Y and high tr Y.
    Least squares suggests a u, and Gershgorin's discs prove the two ends.
    """
    constraints, identity = table.entries[1:], (table.rows == table.columns).astype(float)
    norms = scipy.sparse.linalg.norm(constraints, axis=1)
    scales = 1 / np.where(norms > 0, norms, 1)
    system = (scipy.sparse.diags(scales) @ constraints).T.tocsr()
    fit = np.zeros(len(target))
    for _ in range(2):
        rest = identity - system @ fit
        fit += scipy.sparse.linalg.lsqr(system, rest, atol=1e-14, btol=1e-14, iter_lim=_FIT_STEPS)[
            0
        ]
    weights = np.append(0, np.where(np.abs(fit) > 1e-13, fit * scales, 0))

    matrix, terms = table.combine(weights)
    centres = matrix.diagonal()
    radii = abs(matrix - scipy.sparse.diags(centres)) @ np.ones(table.size)
    radii *= 1 + table.size * _EPSILON
    radii += (table.most_terms(weights) + 4) * _EPSILON * terms
    low, high = float((centres - radii).min()), float((centres + radii).max())
    products = target * weights[1:]
    if not (low > 0 and np.isfinite(products).all()):
        return 0.0, math.inf
    total, error = math.fsum(products), 4 * _EPSILON * float(np.abs(products).sum())
    return max(total - error, 0) / high, max(total + error, 0) / low


def _prove(table: _Table, target: np.ndarray, claims: Claims, traces: tuple[float, float]) -> Proof:
    """For a feasible Y, <F_0, Y> = c.y - <Z, Y>, where Z is the sum of y_i F_i less F_0."""
    if claims.upper_bound == math.inf:
        return Proof.plain(math.inf)
    weights = np.append(-1.0, claims.dual)
    slack, terms = table.combine(weights)
    products = target * weights[1:]
    dual = Dual(
        slack=slack,
        # `Dual` allows for sums of up to 400 terms.
        slack_terms=float(terms.max()) * max(1, table.most_terms(weights) / 400),
        offset=math.fsum(products),
        # Only the products are rounded, and each of them once.
        offset_terms=float(np.abs(products).sum()) / 100,
        traces=traces,
    )
    return prove_upper_bound(dual, claims.upper_bound, ALLOWANCE * abs(claims.upper_bound))
