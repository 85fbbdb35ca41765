"""Check the claims of a MaxCut solution."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from sketchycgal_cli.checker.arithmetic import BLOCK, above, exact_sum, roundoff
from sketchycgal_cli.checker.claims import MaxCutClaims
from sketchycgal_cli.checker.cuts import bound_cuts
from sketchycgal_cli.checker.cycles import bound_by_cycles, malformed
from sketchycgal_cli.checker.graphs import EdgeList
from sketchycgal_cli.checker.trees import bound_by_tree
from sketchycgal_cli.checker.verdict import Proof, Verdict


@np.errstate(all="ignore")
def check_maxcut(graph: EdgeList, claims: MaxCutClaims, sides: np.ndarray | None = None) -> Verdict:
    """`sides` are those of the user's own cut."""
    verdict, scale, cut = Verdict(), graph.scale, graph.cut_weight(claims.sides)
    own = None if sides is None else graph.cut_weight(sides)
    best = cut if own is None else max(cut, own)
    verdict.judge_value("cut", claims.cut, cut, scale)

    # The relaxation's optimum need be no multiple of the step.
    feasible = _feasible_value(graph, claims, cut)
    verdict.judge_bound(
        "lower_bound", replace(scale, step=Fraction(0)).claim(-claims.lower_bound), feasible
    )
    evidence = scale.claim(claims.upper_bound)
    proofs = [bound_cuts(graph, claims.dual, evidence)]
    verdict.judge_bound("upper_bound", evidence, proofs[0], answer=max(best, -feasible.bound))

    if cycles := claims.cycle_proof:
        evidence = scale.claim(cycles.bound)
        verdict.failures += (faults := malformed(cycles))
        if not faults:
            proof = bound_by_cycles(graph, cycles, evidence)
            verdict.judge_bound("cycle_bound", evidence, proof, answer=best)
            proofs += filter(None, [proof])

    if tree := claims.tree_proof:
        evidence = scale.claim(tree.bound)
        if proof := bound_by_tree(graph, tree, verdict):
            verdict.judge_bound("tree_bound", evidence, proof, answer=best)
            proofs.append(proof)

    # The cut bound is what the evidence claims, rounded down. The first files did not have it.
    bound = scale.round_down(min(proof.bound for proof in proofs))
    rounded = Proof(bound=bound, limit=scale.round_down(evidence.value), method="trivial")
    if claims.cut_bound is None:
        verdict.claimed["cut_bound"] = None
        verdict.found |= {"cut_bound": above(bound), "cut_bound_proved": True}
    else:
        final = scale.claim(claims.cut_bound, final=True)
        verdict.judge_bound("cut_bound", final, rounded, answer=best)
    verdict.judge_optimality("cut", cut, own, bound, scale)
    verdict.name_certificate(*proofs)
    return verdict


def _feasible_value(graph: EdgeList, claims: MaxCutClaims, cut: Fraction) -> Proof:
    """Return the negated lower bound on the relaxation, from the cut or from the factor.

    For vectors v_i of length 1, each edge gives its weight times (1 - <v_i, v_j>) / 2.
    """
    rows = _unit_rows(claims.factor, claims.eigenvalues)
    rank = rows.shape[1]
    if not (rank and np.isfinite(rows).all()):
        return Proof.plain(-cut)
    shares, at_once = np.empty(len(graph.weights)), max(1, BLOCK // rank)
    for start in range(0, len(shares), at_once):
        span = slice(start, start + at_once)
        ends = rows.take(graph.lesser[span], 0), rows.take(graph.greater[span], 0)
        shares[span] = (1 - np.einsum("ij,ij->i", *ends)) / 2
    value = exact_sum(graph.weights * shares)
    # Each row's length is off by half of rank + 5 roundings, a cosine by `rank` more, and the rest
    # adds a few. Each weight's product may also underflow, which `roundoff` covers.
    error = Fraction(roundoff(rank + 8, 1.0)) * graph.magnitude
    error += Fraction(roundoff(0, 0.0))
    return Proof.plain(-cut).or_else(
        Proof(bound=error - value, limit=-value - 2**10 * error, method="trivial")
    )


def _unit_rows(factor: np.ndarray, eigenvalues: np.ndarray) -> np.ndarray:
    """A row of zeros becomes (1, 0, ..., 0). One that overflows becomes NaN."""
    rows = np.multiply(factor, np.sqrt(np.maximum(eigenvalues, 0)), dtype=np.float64, order="C")
    if not rows.shape[1]:
        return rows
    # Scaling by the largest entry first keeps tiny rows from underflowing.
    largest = np.maximum(rows.max(axis=1), -rows.min(axis=1))
    rows[largest == 0, 0] = 1
    rows /= np.where(largest == 0, 1, largest)[:, None]
    rows /= np.sqrt(np.einsum("ij,ij->i", rows, rows))[:, None]
    return rows
