"""Evolve a few balanced cuts into a light one."""

import numpy as np

from sketchycgal_cli import kernels
from sketchycgal_cli.graph.adjacency import Graph
from sketchycgal_cli.problems.bisection.cycles import Cycler
from sketchycgal_cli.problems.maxcut.rounding import Cut
from sketchycgal_cli.solver.control import Control
from sketchycgal_cli.solver.randomness import Stream, generator

# Work is in the units of `Cycler`. These are untuned guesses, checked on the same meshes.
_WORK = 5 * 10**7
_MOST_WORK_PER_VERTEX = 8000
_LEAST_WORK_PER_ENTRY = 6
_POPULATION = 16
_FOUNDING_SHARE = 0.35
_MUTATION_CHANCE = 0.3
_TWIN_SLOWDOWN = 30


def fresh_cut(graph: Graph, seed: int, control: Control) -> Cut:
    """Return a cut that needs no factor, as a poor one may round to nothing useful."""
    return Cycler(graph, generator(seed, Stream.POLISH, 1), control).fresh()


def evolve_cuts(
    graph: Graph,
    starts: list[Cut],
    enough: float,
    seed: int,
    control: Control,
    fresh: Cut | None = None,
) -> Cut:
    """Found a population on fresh cuts and the `starts` in turn, and then combine its members.

    The search ends once the weight is at most `enough`. `fresh` is the `fresh_cut`, if that has
    been made already.
    """
    if not graph.edge_count or starts[0].weight <= enough or (control.overdue() and not fresh):
        return starts[0]
    fresh, rng = fresh or fresh_cut(graph, seed, control), generator(seed, Stream.POLISH)
    entries = len(graph.neighbours) + graph.size
    work = max(min(_WORK, _MOST_WORK_PER_VERTEX * graph.size), _LEAST_WORK_PER_ENTRY * entries)
    if kernels.backend() != "compiled":
        work //= _TWIN_SLOWDOWN
    cycler, cuts = Cycler(graph, rng, control), [fresh]
    best = min(starts[0], fresh, key=lambda cut: cut.weight)
    while (cycler.work < work or len(cuts) < 2) and best.weight > enough and not control.overdue():
        if len(cuts) < 2 or (len(cuts) < _POPULATION and cycler.work < _FOUNDING_SHARE * work):
            turn, rounded = divmod(len(cuts), 2)
            child = cycler.improve(starts[turn % len(starts)]) if rounded else cycler.fresh()
            cuts.append(child)
        else:
            # The choice narrows to the lightest cuts as the budget runs out.
            cuts.sort(key=lambda cut: cut.weight)
            choice = max(2, round(len(cuts) * (1 - cycler.work / work)))
            first, second = sorted(rng.choice(choice, 2, replace=False))
            mutate = rng.random() < _MUTATION_CHANCE
            child = cycler.improve(cuts[first], None if mutate else cuts[second])
            _admit(cuts, child)
        if child.weight < best.weight:
            best = child
    return best


def _admit(cuts: list[Cut], child: Cut) -> None:
    """Replace the most similar cut that is no lighter, which keeps the population varied."""

    def distance(index: int) -> int:
        apart = int(np.count_nonzero(cuts[index].sides != child.sides))
        return min(apart, len(child.sides) - apart)

    rivals = [index for index, cut in enumerate(cuts) if cut.weight >= child.weight]
    if rivals:
        cuts[min(rivals, key=distance)] = child
