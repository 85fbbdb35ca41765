"""Improve rounded cuts: anneal them, recombine the results, and flip clusters of vertices.

The constants were tuned on Gset at 2e4 to 5e5 sweeps, and on a torus of a million vertices.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from sketchycgal_cli.graph.adjacency import Graph
from sketchycgal_cli.machine import threaded_map, threads_for
from sketchycgal_cli.problems.maxcut.annealing import HOT, REPLICAS, Annealer, sweep_work
from sketchycgal_cli.problems.maxcut.clusters import flip_clusters
from sketchycgal_cli.problems.maxcut.presolve import Presolve
from sketchycgal_cli.problems.maxcut.recombination import local_optimum, recombine
from sketchycgal_cli.problems.maxcut.rounding import Cut, best_of, score
from sketchycgal_cli.solver.control import Control

_DEFAULT_WORK = 5 * 10**7
_DEFAULT_SWEEPS = (16, 10_000)
_MOST_SWEEPS_PER_VERTEX = 100
# The sweeps are split into up to so many coolings, if each gets this many.
_COOLINGS = 12
_SWEEPS_TO_SPLIT = 1600
# One cooling of more sweeps per vertex than this gains less than several shorter ones. Slow
# coolings all end in the widest basin, which need not be the deepest.
_LONGEST_COOLING = 2
# This share of the coolings reheat the best cut, half of them at a time, to such temperatures.
_REHEATED = 1 / 3
_WARM = (0.15, 0.3)
# So many cuts are recombined at once.
_PARENTS = 4

# What hears of cuts on the way, on any thread.
Found = Callable[[Cut], object] | None
# What can stand in for `polish`.
Search = Callable[[Graph, list[Cut], int, np.random.Generator, Control, Found], Cut]
_Task = Callable[[np.random.Generator], Cut]


def default_sweeps(graph: Graph) -> int:
    useful = _MOST_SWEEPS_PER_VERTEX * graph.vertex_count
    return int(np.clip(min(_DEFAULT_WORK // sweep_work(graph), useful), *_DEFAULT_SWEEPS))


def polish_seconds(graph: Graph, sweeps: int) -> float:
    """Guess how long `polish` takes. The last terms are the work around a short cooling."""
    return sweep_work(graph) / graph.sums.ranks * (2e-9 * sweeps + 1e-7 * bool(sweeps))


def polish(
    graph: Graph,
    starts: list[Cut],
    sweeps: int,
    rng: np.random.Generator,
    control: Control,
    found: Found = None,
) -> Cut:
    """Return a cut that no single flip improves, and no worse than `starts[0]`."""
    best = anneal(graph, starts, sweeps, rng, control, found)
    return flip_clusters(graph, best, sweeps, rng, control)


def anneal(
    graph: Graph,
    starts: list[Cut],
    sweeps: int,
    rng: np.random.Generator,
    control: Control,
    found: Found = None,
    scale: float | None = None,
) -> Cut:
    """Do all of `polish` but flip clusters. `scale` is the `Annealer`'s."""

    def breed(reduction: Presolve, starts: list[Cut], sweeps: int) -> np.ndarray:
        def show(cut: Cut) -> Cut:
            if found:
                found(score(graph, reduction.extend(cut.sides)))
            return cut

        return _Breeder(reduction.graph, sweeps, rng, control, scale, show).run(starts).sides

    return local_optimum(graph, search_reduced(graph, starts, sweeps, control, breed).sides)


def search_reduced(
    graph: Graph,
    starts: list[Cut],
    sweeps: int,
    control: Control,
    search: Callable[[Presolve, list[Cut], int], np.ndarray],
) -> Cut:
    """Have `search` find the sides of what the reductions leave, and keep the start if better."""
    reduction = Presolve(graph, control)
    rest, sides = reduction.graph, np.zeros(reduction.graph.size, np.uint8)
    if rest.edge_count:
        own = [Cut(cut.weight, reduction.restrict(cut.sides)) for cut in starts]
        # The work that the removed vertices would have taken goes to the rest, if of use.
        scaled = sweeps * sweep_work(graph) // sweep_work(rest)
        sweeps = max(sweeps, min(scaled, _MOST_SWEEPS_PER_VERTEX * rest.vertex_count))
        sides = search(reduction, own, sweeps)
    return best_of([score(graph, reduction.extend(sides)), starts[0]], 1)[0]


class _Breeder:
    """Each task has random numbers of its own, so the threads that share them change nothing."""

    def __init__(
        self,
        graph: Graph,
        sweeps: int,
        rng: np.random.Generator,
        control: Control,
        scale: float | None,
        show: Callable[[Cut], Cut],
    ) -> None:
        self._graph, self._rng, self._control, self._show = graph, rng, control, show
        self._annealer = Annealer(graph, control, scale)
        needed = sweeps // max(_LONGEST_COOLING * graph.size, _SWEEPS_TO_SPLIT)
        self._coolings = max(1, needed, min(sweeps // _SWEEPS_TO_SPLIT, _COOLINGS))
        self._sweeps = sweeps // self._coolings

    def run(self, starts: list[Cut]) -> Cut:
        reheats = int(_REHEATED * self._coolings / 2)
        best = self._best_of_tree(self._coolings - 2 * reheats, lambda: self._cooling(starts, HOT))
        for _ in range(2 if reheats else 0):
            best = self._best_of_tree(reheats, partial(self._reheating, best))
        return best

    def _best_of_tree(self, count: int, task: Callable[[], _Task]) -> Cut:
        """Recombine the results of `count` tasks in groups, and those results in groups again.

        A large tree is built a branch at a time, so that few cuts are kept at once.
        """
        if count > _PARENTS**3:
            shares = np.diff(np.linspace(0, count, _PARENTS + 1).astype(int)).tolist()
            cuts = [self._best_of_tree(shares[0], task)]
            cuts += (self._best_of_tree(n, task) for n in shares[1:] if not self._control.overdue())
        else:
            cuts = self._perform([task() for _ in range(count)])
        while len(cuts) > 1:
            groups = (cuts[first : first + _PARENTS] for first in range(0, len(cuts), _PARENTS))
            cuts = self._perform([partial(self._recombine, group) for group in groups])
        return cuts[0]

    def _perform(self, tasks: list[_Task]) -> list[Cut]:
        generators = map(np.random.default_rng, self._rng.integers(2**63, size=len(tasks)).tolist())
        threads = min(len(tasks), threads_for(self._sweeps * sweep_work(self._graph) // 25))
        return threaded_map(threads, lambda task, rng: self._show(task(rng)), tasks, generators)

    def _cooling(self, starts: list[Cut], heat: float, *kept: Cut) -> _Task:
        def task(rng: np.random.Generator) -> Cut:
            cuts = self._annealer.cool(starts, self._sweeps, rng, heat)
            return self._recombine([*cuts[: REPLICAS - len(kept)], *kept], rng)

        return task

    def _reheating(self, best: Cut) -> _Task:
        return self._cooling([best], self._rng.uniform(*_WARM), best)

    def _recombine(self, cuts: list[Cut], rng: np.random.Generator) -> Cut:
        return recombine(self._graph, cuts, self._sweeps, rng, self._control)
