"""Solve a node by the linear program over the cycle inequalities, as tightening does."""

import numpy as np

from sketchycgal_cli.graph.ordering import OrderedGraph
from sketchycgal_cli.graph.summing import pair_keys
from sketchycgal_cli.problems.discrete.incumbent import Incumbent, Sense, Step
from sketchycgal_cli.problems.maxcut.branching.nodes import Node, Subtree, Task, classes, expanded
from sketchycgal_cli.problems.maxcut.branching.parts import MOST_MAGNITUDE, Part
from sketchycgal_cli.problems.maxcut.recombination import local_optimum
from sketchycgal_cli.problems.maxcut.tightening.cycles import Cycles, Edges
from sketchycgal_cli.problems.maxcut.tightening.linear import LinearProgram, solve_linear_program
from sketchycgal_cli.problems.maxcut.tightening.state import State
from sketchycgal_cli.solver.certificate import Risk


class _NodeState(State):
    """Its graph is what the merges leave, whose cuts lack a `constant` of the part's."""

    def __init__(self, merged: Part, constant: int, sides: np.ndarray, task: Task) -> None:
        graph, self._scale, self._constant, self._task = merged.graph, merged.scale, constant, task
        best = Incumbent(Sense.MAXIMIZE, merged.positive_weight / merged.scale, Step())
        super().__init__(OrderedGraph(graph, sides[:0], 1.0, 1.0), best, task.control, Risk())
        self.offer_cut(local_optimum(graph, sides))
        self._target, self.polishes = task.target, not task.path

    def closes(self, bound: float) -> bool:
        part, slack = self._task.part, self._task.slack
        own = round((self._constant + self.cut.weight * self._scale) / part.step) * part.step
        # Rounding the multipliers costs less than this margin.
        most = self._constant + bound * self._scale + part.step / 1000
        return most < max(self._target, part.target(own, slack))

    def announce(self) -> None:
        """The tree reports the progress."""


def solve(task: Task) -> tuple[Subtree, float]:
    """Also return the work done."""
    part, parent = task.part, task.parent
    names, places = classes(part.size, task.path)
    one, other = places[part.tails], places[part.heads]
    turned, live = (one ^ other) & 1, one >> 1 != other >> 1
    keys, numbers = np.unique(pair_keys(len(names), one >> 1, other >> 1)[live], False, True)
    weights = np.zeros(len(keys), np.int64)
    np.add.at(weights, numbers, (part.weights * (1 - 2 * turned))[live])
    tails, heads = np.array(np.divmod(keys, len(names)), np.int32)
    merged, constant = Part(len(names), tails, heads, weights), int(part.weights @ turned)
    plain = Node(part=parent.part, path=task.path, bound=constant + merged.positive_weight)
    if plain.bound < task.target or not weights.any():
        return Subtree([plain], part.better(task.sides, (places & 1).astype(np.uint8))), 0.0

    edges, state = Edges(merged.graph), _NodeState(merged, constant, task.sides[names], task)
    program = LinearProgram(edges, state)
    values = program.point.values
    if len(parent.point):
        values[numbers] = np.abs(parent.point - turned)[live]
        program.pool = _inherited(parent, places, keys, len(names), merged.scale)
    solve_linear_program(program, state, task.rng)

    cycles = state.evidence.cycles if state.evidence else Cycles()
    multipliers = np.rint(cycles.multipliers * merged.scale)
    if 2 * multipliers @ cycles.lengths > MOST_MAGNITUDE:
        cycles, multipliers = Cycles(), np.zeros(0)
    point = turned.astype(np.float16)
    point[live] = np.abs(values[numbers] - turned[live])
    node = Node(
        part=parent.part,
        path=task.path,
        lengths=cycles.lengths.astype(np.uint32),
        codes=(2 * names[cycles.vertices(edges)] + (cycles.steps & 1)).astype(np.uint32),
        multipliers=multipliers,
        bound=constant + _bound(weights, cycles, multipliers.astype(np.int64)),
        pair=tuple(names[list(_pair(merged, values))].tolist()),
        point=point,
    )
    return Subtree([node], part.better(task.sides, expanded(state.cut.sides, places))), state.work


def _inherited(
    parent: Node, places: np.ndarray, keys: np.ndarray, size: int, scale: float
) -> Cycles:
    """A step between merged vertices has the length 0 and is dropped, or 1 and ends its cycle."""
    lengths = parent.lengths.astype(np.int64)
    ends = np.cumsum(lengths)
    firsts, here = ends - lengths, places[parent.codes >> 1]
    there = np.roll(here, -1)
    there[ends - 1] = here[firsts]
    odd, real = (parent.codes ^ here ^ there) & 1, here >> 1 != there >> 1
    left = np.add.reduceat(real, firsts, dtype=np.int64)
    kept = (left > 2) & (np.add.reduceat(odd * ~real, firsts) == 0)
    real &= np.repeat(kept, lengths)
    numbers = np.searchsorted(keys, pair_keys(size, here[real] >> 1, there[real] >> 1))
    steps = (2 * numbers + odd[real]).astype(np.int32)
    cycles = Cycles(np.append(0, np.cumsum(left[kept])), steps, parent.multipliers[kept] / scale)
    # Where a walk turns back along an edge, its edges no longer say which vertices it visits.
    turns_back = numbers == cycles.edges_before()
    return cycles.where(~np.logical_or.reduceat(turns_back, cycles.starts[:-1]))


def _bound(weights: np.ndarray, cycles: Cycles, multipliers: np.ndarray) -> int:
    weights, odd = weights.copy(), cycles.steps & 1
    each_step = np.repeat(multipliers, cycles.lengths)
    np.add.at(weights, cycles.steps >> 1, each_step * (1 - 2 * odd))
    return int(each_step @ odd - multipliers.sum() + weights.clip(0).sum())


def _pair(merged: Part, values: np.ndarray) -> tuple[int, int]:
    """Choose an undecided edge between heavy vertices."""
    sizes = np.abs(merged.weights).astype(float)
    degrees = merged.vertex_sums(sizes)
    doubts = np.minimum(values, 1 - values) + 1e-6 * sizes / sizes.max()
    edge = (doubts * degrees[merged.tails] * degrees[merged.heads]).argmax()
    return merged.tails[edge], merged.heads[edge]
