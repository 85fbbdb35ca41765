"""Bound the cuts of a graph by cycle inequalities.

A closed walk crosses any cut an even number of times. So for an odd subset F of its steps, the
steps of F that are not cut and the others that are cut number at least 1. Any multiple m >= 0 of
that count, less 1, may therefore be added to the cut's weight. That adds m (|F| - 1) to every cut,
takes m from the weight of each step in F, and gives m to each other step. A step need not be an
edge.
"""

from fractions import Fraction

import numpy as np

from sketchycgal_cli.checker.arithmetic import Overflow, exact_sum
from sketchycgal_cli.checker.claims import CycleProof
from sketchycgal_cli.checker.cuts import bound_cuts
from sketchycgal_cli.checker.graphs import EdgeList
from sketchycgal_cli.checker.verdict import Claim, Proof


def malformed(cycles: CycleProof) -> list[str]:
    """Name the first cycle that breaks each rule."""
    firsts = cycles.starts[:-1]
    rules = {
        "has a negative multiplier": ~(cycles.multipliers >= 0),
        "has a subset of even size": np.add.reduceat(cycles.odd == 1, firsts, dtype=int) % 2 == 0,
        "steps from a vertex to itself": np.logical_or.reduceat(
            cycles.vertices == _next_vertices(cycles), firsts
        ),
    }
    return [f"cycle {wrong.argmax() + 1:,} {rule}" for rule, wrong in rules.items() if wrong.any()]


def bound_by_cycles(graph: EdgeList, cycles: CycleProof, claim: Claim) -> Proof | None:
    """Bound the weight of any cut. The cycles must not be `malformed`."""
    try:
        changed, offset = reweighted(graph, cycles)
        return bound_cuts(changed, cycles.dual, claim, offset=offset)
    except Overflow:
        return None


def reweighted(graph: EdgeList, cycles: CycleProof) -> tuple[EdgeList, Fraction]:
    """Return another graph and an offset, whose sum is at least the weight of each cut."""
    tails, heads = cycles.vertices, _next_vertices(cycles)
    each_step, odd = np.repeat(cycles.multipliers, np.diff(cycles.starts)), cycles.odd == 1
    changed, error = EdgeList.summed(
        graph.size,
        np.append(graph.lesser, tails),
        np.append(graph.greater, heads),
        np.append(graph.weights, np.where(odd, -each_step, each_step)),
    )
    return changed, exact_sum(each_step[odd]) - exact_sum(cycles.multipliers) + error


def _next_vertices(cycles: CycleProof) -> np.ndarray:
    following = np.roll(cycles.vertices, -1)
    following[cycles.starts[1:] - 1] = cycles.vertices[cycles.starts[:-1]]
    return following
