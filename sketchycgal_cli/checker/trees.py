"""Bound the cuts of a graph by a proof from branch and cut.

However the edges are dealt into parts, no cut weighs more than the sum of the parts' maximum cuts.
Each of those is bounded by the largest bound of some leaves that, together, hold all its cuts.
"""

from fractions import Fraction

import numpy as np

from sketchycgal_cli.checker.arithmetic import Overflow
from sketchycgal_cli.checker.claims import TreeProof
from sketchycgal_cli.checker.graphs import EdgeList
from sketchycgal_cli.checker.leaves import CutOff, Path, read_leaves
from sketchycgal_cli.checker.nodes import bound_leaf
from sketchycgal_cli.checker.verdict import Proof, Verdict
from sketchycgal_cli.checker.whole import Refuted, WholeGraph, excess, reduced


def bound_by_tree(graph: EdgeList, tree: TreeProof, verdict: Verdict) -> Proof | None:
    """The first step that is not valid goes to the `verdict`'s failures, and leaves no proof."""
    try:
        return _prove(graph, tree, verdict)
    except Refuted as cause:
        verdict.failures.append(f"the search's proof fails: {cause}")
    except Overflow:
        verdict.failures.append("the search's proof fails: its weights are too large")
    return None


def _prove(graph: EdgeList, tree: TreeProof, verdict: Verdict) -> Proof:
    if not tree.unit > 0:
        raise Refuted("its unit is not positive")
    whole = WholeGraph(graph.size, tree.tails, tree.heads, tree.weights)
    whole.require_sound()
    beyond = excess(graph, whole, tree.unit)
    left, constant = reduced(whole, tree.removed)
    parts = _parts(left, tree.parts)

    bounds: dict[int, int] = {}
    covered: list[set[Path]] = [set() for _ in parts]
    count, method = 0, "positive_weights"
    try:
        for count, leaf in enumerate(read_leaves(tree.leaves, graph.size), 1):  # noqa: B007
            if leaf.part >= len(parts):
                raise Refuted("it belongs to no part")
            bound = bound_leaf(parts[leaf.part], leaf)
            bounds[leaf.part] = max(bound, bounds.get(leaf.part, bound))
            _cover(covered[leaf.part], leaf.path)
            method = "cholesky" if len(leaf.dual) else method
    except CutOff:
        raise Refuted(f"it is cut off within leaf {count + 1:,}") from None
    except Refuted as cause:
        raise Refuted(f"in leaf {count:,}, {cause}") from None
    for number, (part, paths) in enumerate(zip(parts, covered, strict=True)):
        if () not in paths:
            raise Refuted(f"a leaf is missing in part {number + 1:,}: {_uncovered(paths)}")
        constant += bounds[number] // part.step * part.step
    verdict.found["leaves"] = count
    return Proof.plain(constant * Fraction(tree.unit) + beyond, method)


def _parts(graph: WholeGraph, numbers: np.ndarray) -> list[WholeGraph]:
    """Each part numbers the ends of its edges from 0, in their order."""
    if len(numbers) != len(graph.weights):
        raise Refuted(
            f"a reduction is false: they leave {len(graph.weights):,} edges, "
            f"and the parts have {len(numbers):,}"
        )
    order, parts = np.argsort(numbers, kind="stable"), []
    for edges in np.split(order, np.cumsum(np.bincount(numbers)))[:-1]:
        names, ends = np.unique(np.append(graph.tails[edges], graph.heads[edges]), False, True)
        tails, heads = ends.reshape(2, -1)
        parts.append(WholeGraph(len(names), tails, heads, graph.weights[edges]))
    return parts


def _cover(covered: set[Path], path: Path) -> None:
    """Two paths that differ only in the side of their last merge cover the path before it."""
    if any(path[:length] in covered for length in range(len(path) + 1)):
        raise Refuted("it has only cuts that earlier leaves cover")
    while path and _sibling(path) in covered:
        covered.remove(_sibling(path))
        path = path[:-1]
    covered.add(path)


def _sibling(path: Path) -> Path:
    kept, gone, apart = path[-1]
    return (*path[:-1], (kept, gone, 1 - apart))


def _uncovered(covered: set[Path]) -> str:
    if not covered:
        return "it has none"
    path = _sibling(max(covered, key=lambda each: (len(each), each)))
    return "none covers the merges " + " ".join(f"({u}, {v}, {apart})" for u, v, apart in path)
