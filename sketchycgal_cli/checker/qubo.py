"""Check the claims about a QUBO or an Ising model, by way of a graph with one more vertex, r.

Let y_ij be 1 if a cut parts i from j, and else 0. The samples are the cuts, by

    x_i = y_ir        x_i x_j = (y_ir + y_jr - y_ij) / 2
    s_i = 1 - 2 y_ir  s_i s_j = 1 - 2 y_ij

So the energy, negated if it is minimized, is a constant plus |scale| times the weight of a cut.
"""

from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from sketchycgal_cli.checker.arithmetic import exact_sum
from sketchycgal_cli.checker.claims import QuboClaims
from sketchycgal_cli.checker.cuts import bound_cuts
from sketchycgal_cli.checker.cycles import bound_by_cycles, malformed
from sketchycgal_cli.checker.graphs import EdgeList
from sketchycgal_cli.checker.steps import as_multiples
from sketchycgal_cli.checker.trees import bound_by_tree
from sketchycgal_cli.checker.verdict import Proof, Scale, Verdict


@dataclass(frozen=True, eq=False)
class Terms:
    """Term k is `coefficients[k]` times two variables, or one if its row is its column.

    The energy is `scale` (`offset` + the terms). The reader vouches that each coefficient is 0 or
    from 1e-100 to 1e100 in size, so that its half and its double are floats.
    """

    size: int
    rows: np.ndarray
    columns: np.ndarray
    coefficients: np.ndarray
    spins: bool
    offset: Fraction
    scale: Fraction

    def energy(self, sample: np.ndarray) -> Fraction:
        second = np.where(self.rows == self.columns, 1, sample[self.columns])
        terms = self.coefficients * sample[self.rows] * second
        return self.scale * (self.offset + exact_sum(terms))


@np.errstate(all="ignore")
def check_qubo(model: Terms, claims: QuboClaims, sample: np.ndarray | None = None) -> Verdict:
    """`sample` is the user's own."""
    sign = 1 if claims.maximize else -1
    verdict = Verdict(sign=sign, found={"maximize": claims.maximize})
    costs = model.coefficients * (-1 if sign * model.scale > 0 else 1)
    graph, error, in_cuts = _graph(model, costs)
    # The value of the empty cut, and that of a unit of weight.
    origin, unit = sign * model.energy(np.full(model.size, int(model.spins))), abs(model.scale)
    scale, in_cuts = _rescaled(in_cuts, origin, unit), replace(in_cuts, zero=-origin / unit)

    def in_energies(proof: Proof) -> Proof:
        bound, limit = (origin + unit * (each + error) for each in (proof.bound, proof.limit))
        return replace(proof, bound=bound, limit=limit)

    value = sign * model.energy(claims.sample)
    own = None if sample is None else sign * model.energy(sample)
    best = value if own is None else max(value, own)
    verdict.judge_value("energy", claims.energy, value, Scale(most_roundoff=Fraction(0)))

    claim = scale.claim(sign * claims.relaxed_bound)
    evidence = in_cuts.claim((claim.value - origin) / unit - error)
    proofs = [in_energies(bound_cuts(graph, claims.dual, evidence))]
    verdict.judge_bound("upper_bound" if sign > 0 else "lower_bound", claim, proofs[0], answer=best)
    hopes = [claim.value]

    if cycles := claims.cycle_proof:
        verdict.failures += (faults := malformed(cycles))
        evidence = in_cuts.claim(cycles.bound)
        if not faults and (proof := bound_by_cycles(graph, cycles, evidence)):
            proofs.append(in_energies(proof))
            hopes.append(max(origin + unit * evidence.value, proofs[-1].limit))

    if claims.tree_proof and (proof := bound_by_tree(graph, claims.tree_proof, verdict)):
        proofs.append(in_energies(proof))
        hopes.append(proofs[-1].bound)

    # No term gains more than its own cost, twice over for spins, against the empty cut.
    gains = 2 * costs if model.spins else -costs
    termwise = origin + unit * exact_sum(gains[gains > 0])
    bound = scale.round_down(min(termwise, *(proof.bound for proof in proofs)))
    rounded = Proof(bound=bound, limit=scale.round_down(min(termwise, *hopes)), method="trivial")
    final = scale.claim(sign * claims.energy_bound, final=True)
    verdict.judge_bound("energy_bound", final, rounded, answer=best)
    verdict.judge_optimality("energy", value, own, bound, scale)
    verdict.name_certificate(*proofs)
    return verdict


def _graph(model: Terms, costs: np.ndarray) -> tuple[EdgeList, Fraction, Scale]:
    """Return a graph, a bound on its error, and the scale of what it stands for.

    That is how far the sum of the terms with these `costs` falls from the empty cut to another.
    """
    rows, linear = model.rows, model.rows == model.columns
    columns = np.where(linear, model.size, model.columns)
    if model.spins:
        parts = [(rows, columns, 2 * costs)]
    else:
        halves, reference = np.where(linear, 0, costs / 2), np.full(len(rows), model.size)
        parts = [(rows, columns, np.where(linear, -costs, halves))]
        parts += [(ends, reference, -halves) for ends in (rows, model.columns)]
    tails, heads, terms = map(np.concatenate, zip(*parts, strict=True))
    graph, error = EdgeList.summed(model.size + 1, tails, heads, terms)

    scale, multiples, times = Scale.of_terms(terms), as_multiples(costs), 1 + model.spins
    if not multiples:
        whole = np.array_equal(costs, np.rint(costs))
        return graph, error * bool(costs.any()), replace(scale, step=Fraction(times * whole))
    # Sums of few enough multiples of a power of two are not rounded.
    if not multiples.error and exact_sum(np.abs(costs)) * multiples.step.denominator < 2**50:
        return graph, Fraction(0), replace(scale, step=graph.scale.step, error=graph.scale.error)
    return graph, error, scale.in_steps(times * multiples.step, times * multiples.error)


def _rescaled(scale: Scale, origin: Fraction, unit: Fraction) -> Scale:
    sizes = ("unit", "most_roundoff", "step", "error")
    scaled = {name: unit * getattr(scale, name) for name in sizes}
    return replace(scale, origin=origin, zero=Fraction(0), **scaled)
