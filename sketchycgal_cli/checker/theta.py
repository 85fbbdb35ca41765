"""Check the claims about Lovász's theta and a stable set."""

import contextlib
from fractions import Fraction

import numpy as np

from sketchycgal_cli.checker.arithmetic import Overflow
from sketchycgal_cli.checker.claims import ThetaClaims
from sketchycgal_cli.checker.duality import Dual, prove_bound
from sketchycgal_cli.checker.graphs import EdgeList
from sketchycgal_cli.checker.slack import Slack
from sketchycgal_cli.checker.verdict import Claim, Proof, Scale, Verdict

# The most that the solver's roundoff may account for, for each vertex.
_MOST_ROUNDOFF = Fraction(1, 10**11)


@np.errstate(all="ignore")
def check_theta(graph: EdgeList, claims: ThetaClaims) -> Verdict:
    if claims.complement:
        graph = _complement(graph)
    size = int(np.count_nonzero(claims.members))
    clashes = int(np.count_nonzero(claims.members[graph.lesser] & claims.members[graph.greater]))
    verdict = Verdict(
        claimed={"stable_set_size": claims.stable_set_size},
        found={"complement": claims.complement, "stable_set_size": None if clashes else size},
    )
    if clashes:
        kind, fault = ("clique", "lacks") if claims.complement else ("stable set", "holds")
        edges = f"{clashes:,} edge{'s' * (clashes > 1)}"
        verdict.failures.append(f"the set is no {kind}: it {fault} {edges}")
    if claims.stable_set_size != size:
        verdict.failures.append(
            f"the set is claimed to have {claims.stable_set_size:,} vertices, but it has {size:,}"
        )

    scale = Scale(unit=Fraction(1), most_roundoff=_MOST_ROUNDOFF * graph.size, step=Fraction(1))
    claim = scale.claim(claims.upper_bound)
    proof = _bound_theta(graph, claims.dual, claim)
    verdict.judge_bound("upper_bound", claim, proof, answer=None if clashes else Fraction(size))
    verdict.name_certificate(proof)
    return verdict


def _complement(graph: EdgeList) -> EdgeList:
    # The graph and the dual vector together already hold a number for every pair.
    apart = ~np.tri(graph.size, dtype=bool)
    apart[graph.lesser, graph.greater] = False
    lesser, greater = np.nonzero(apart)
    return EdgeList(graph.size, lesser, greater, np.ones(len(lesser)))


def _bound_theta(graph: EdgeList, dual: np.ndarray, claim: Claim) -> Proof:
    """A feasible X has trace 1 and is zero on the edges.

    So for any matrix Y that is zero elsewhere, its value <1 1^T, X> is -<Y - 1 1^T, X>.
    """
    proof, ones = Proof.plain(Fraction(graph.size)), np.ones(graph.size)
    if not proof.supports(claim):
        slack = Slack(np.zeros(graph.size), graph.upper_triangle(dual), (ones, ones / 2))
        with contextlib.suppress(Overflow):
            traces = Fraction(1), Fraction(1)
            proof = proof.or_else(
                prove_bound(Dual(offset=Fraction(0), slack=slack, traces=traces), claim)
            )
    return proof
