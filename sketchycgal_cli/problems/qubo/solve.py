"""Solve a model as MaxCut, and put the answer into the model's own terms."""

from dataclasses import fields, replace
from fractions import Fraction

import numpy as np

from sketchycgal_cli.graph.ordering import order_graph
from sketchycgal_cli.problems.discrete.driver import DiscreteResult, judged
from sketchycgal_cli.problems.discrete.reduction import Reduction
from sketchycgal_cli.problems.maxcut.relaxed import before_reduction
from sketchycgal_cli.problems.maxcut.solve import MaxCut
from sketchycgal_cli.problems.qubo.bounds import cut_step, termwise_bound
from sketchycgal_cli.problems.qubo.model import Model
from sketchycgal_cli.problems.qubo.reduction import reduce_to_cut, roundoff, sample_of, sides_of
from sketchycgal_cli.problems.qubo.result import QuboResult
from sketchycgal_cli.problems.qubo.search import search
from sketchycgal_cli.problems.qubo.settings import QuboSettings
from sketchycgal_cli.solver.control import Control


def solve_qubo(
    model: Model, settings: QuboSettings, control: Control, start: np.ndarray | None = None
) -> QuboResult:
    """Minimize the sum of the terms, negated if need be, and turn its values into energies.

    So the offset and the scale's size change nothing in the solve, not even its gap. The result is
    no worse than the sample `start`.
    """
    if settings.maximize != (model.scale < 0):
        negated = -model.coefficients
        model = replace(model, coefficients=negated, offset=-model.offset, scale=-model.scale)
    # A positive scale is now minimized, and a negative one maximized.
    graph, origin = reduce_to_cut(model)
    reduction = Reduction(-model.scale, Fraction(origin) + model.offset, Fraction(roundoff(model)))
    idle, ordered = np.diff(graph.offsets) == 0, replace(order_graph(graph), origin=origin)
    del graph
    sides, step = None if start is None else sides_of(model, start), cut_step(model, origin)
    cuts = MaxCut(ordered, settings, control, search, sides, reduction)
    # A graph with roundoff in its weights has no step of its own that `verify` could find.
    if not model.is_exact or step.size > cuts.incumbent.step.size:
        cuts.incumbent.step = step.within(reduction.error)
    with control.restating(reduction.nearest):
        found = before_reduction(reduction, ordered, cuts.solve(), settings.tolerance)

    sample = sample_of(model, np.where(idle, found.sides[-1], found.sides))
    best = reduction.incumbent(cuts.incumbent, step)
    best.offer_bound(model.energy_at(termwise_bound(model)))
    for each in [sample] if start is None else [sample, start]:
        best.offer(each, model.energy_at(model.sum_of_terms(each)))
    shared = {each.name: getattr(found, each.name) for each in fields(DiscreteResult)}
    shared |= judged(best, found.search)
    return QuboResult(
        **shared,
        energy=float(best.value),
        energy_bound=best.sense.better_float(best.bound),
        sample=best.answer,
        cycle_proof=found.cycle_proof,
        _tree_proof=found._tree_proof,
        maximize=bool(settings.maximize),
        polish_sweeps=found.polish_sweeps,
        max_rank=found.max_rank,
    )
