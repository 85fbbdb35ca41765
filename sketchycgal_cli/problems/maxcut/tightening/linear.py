"""The linear program over the cycle inequalities, by proximal steps. It needs no eigenvalue.

On a planar graph its optimum is the maximum cut (Barahona and Mahjoub).
"""

import numpy as np

from sketchycgal_cli import kernels
from sketchycgal_cli.graph.adjacency import Graph
from sketchycgal_cli.problems.maxcut.annealing import sweep_work
from sketchycgal_cli.problems.maxcut.polish import polish
from sketchycgal_cli.problems.maxcut.recombination import (
    local_optimum,
    recombine,
    take_better_regions,
)
from sketchycgal_cli.problems.maxcut.rounding import best_of, score
from sketchycgal_cli.problems.maxcut.tightening import tuning
from sketchycgal_cli.problems.maxcut.tightening.cycles import Cycles, Edges
from sketchycgal_cli.problems.maxcut.tightening.ledger import Evidence, Ledger
from sketchycgal_cli.problems.maxcut.tightening.separation import CycleSearch

_STEPS_BETWEEN_POLLS = 5 * 10**7


def linear_floor(edges: Edges) -> float:
    """Return a value that the program reaches, as values of 1/3 and 2/3 violate no cycle."""
    return float(edges.weights.sum() / 2 + np.abs(edges.weights).sum() / 6)


def solve_linear(edges: Edges, ledger: Ledger, rng: np.random.Generator) -> None:
    """The values start at the best cut, so the first cycles are short ones that it frustrates."""
    weights, search, cycles = edges.weights, CycleSearch(edges, ledger), Cycles()
    scale = float(np.abs(weights).mean())
    bounds: list[float] = []
    next_polish = tuning.FIRST_POLISH
    sides, length = ledger.cut.sides, tuning.STEP[0] / scale
    values = (edges.cut_by(sides) + tuning.FIRST_PUSH * np.sign(weights)).clip(0, 1)
    while True:
        cycles = cycles.with_new(search.violated(values, sides, rng), tuning.most_steps(len(edges)))
        length = min(length * tuning.STEP_GROWTH, tuning.STEP[1] / scale)
        sweeps = min(tuning.SWEEPS[0] + tuning.SWEEP_GROWTH * len(bounds), tuning.SWEEPS[1])
        pushed = values + length * cycles.reweighted(weights)
        at_once = max(1, min(tuning.SWEEP_GROWTH, _STEPS_BETWEEN_POLLS // (len(cycles.steps) + 1)))
        for _ in range(sweeps // at_once):
            if ledger.control.stop_reason():
                break
            ledger.work += kernels.load("cycles").ascend(
                cycles.starts, cycles.steps, cycles.multipliers, values, pushed, length, at_once
            )
        del pushed
        active = cycles.where(cycles.multipliers > 0)
        bounds.append(active.offset(weights) + float(active.reweighted(weights).clip(0).sum()))
        ledger.offer_bound(bounds[-1], Evidence(edges, active, None))
        cycles = cycles.where((cycles.multipliers > 0) | (cycles.slacks(values) < tuning.KEPT))
        ledger.work += tuning.ROUND_WORK * (len(edges) + len(cycles.steps) // 4)
        if ledger.control.stop_reason():
            break
        sides = _rounded(edges, values)
        cuts = best_of([ledger.cut, local_optimum(edges.graph, sides)], 2)
        merged = take_better_regions(edges.graph, cuts, ledger.control)
        ledger.offer_cut(score(edges.graph, merged.sides))
        if len(bounds) == next_polish:
            next_polish *= 2
            _polish_if_near(edges.graph, ledger, rng)
        if ledger.done or ledger.stalled(bounds):
            break


def _polish_if_near(graph: Graph, ledger: Ledger, rng: np.random.Generator) -> None:
    if ledger.done or ledger.bound - ledger.cut.weight > tuning.NEAR * abs(ledger.bound):
        return
    work = min(ledger.work, ledger.budget - ledger.work)
    if sweeps := int(work / tuning.ANNEALING_WORK / sweep_work(graph)):
        cuts = [ledger.cut, polish(graph, [ledger.cut], sweeps, rng, ledger.control)]
        ledger.offer_cut(score(graph, recombine(graph, cuts, sweeps, rng, ledger.control).sides))
        ledger.work += work


def _rounded(edges: Edges, values: np.ndarray) -> np.ndarray:
    """Return the cut that agrees with the values on a spanning forest of the most decided edges."""
    doubts = (np.minimum(values, 1 - values) * 510).astype(np.uint8)
    order = np.argsort(doubts, kind="stable")
    ends, apart = (edges.tails[order], edges.heads[order]), (values > 0.5).view(np.uint8)[order]
    return kernels.load("cycles").forest_sides(edges.graph.size, *ends, apart)
