"""Solve a model as MaxCut, and put the answer into the model's own terms."""

import math
from dataclasses import fields, replace
from fractions import Fraction
from typing import Any

import numpy as np

from sketchycgal_cli.graph.ordering import order_graph
from sketchycgal_cli.outward import float_above, float_below
from sketchycgal_cli.problems.maxcut.solve import solve_maxcut
from sketchycgal_cli.problems.qubo.bounds import least_sum
from sketchycgal_cli.problems.qubo.model import Model
from sketchycgal_cli.problems.qubo.reduction import reduce_to_cut, roundoff, sample_of
from sketchycgal_cli.problems.qubo.result import SampleResult
from sketchycgal_cli.problems.qubo.search import search
from sketchycgal_cli.problems.qubo.settings import QuboSettings
from sketchycgal_cli.solver.control import Control
from sketchycgal_cli.solver.stopping import with_wider_gap


def solve_qubo(
    model: Model, settings: QuboSettings, control: Control | None = None
) -> SampleResult:
    """Minimize the sum of the terms, negated if need be, and turn its values into energies.

    So the offset and the scale's size change nothing in the solve, not even its gap.
    """
    control = control or Control()
    if settings.maximize != (model.scale < 0):
        negated = -model.coefficients
        model = replace(model, coefficients=negated, offset=-model.offset, scale=-model.scale)
    # A positive scale is now minimized, and a negative one maximized.
    to_better, to_worse = (float_below, float_above)[:: -1 if settings.maximize else 1]

    def energy_near(value: float) -> float:
        return float(model.energy_at(Fraction(value))) if math.isfinite(value) else value

    graph, origin = reduce_to_cut(model)
    idle = np.diff(graph.offsets) == 0
    ordered = replace(order_graph(graph), origin=origin)
    del graph
    with control.restating(lambda weight: energy_near(origin - weight)):
        found = solve_maxcut(ordered, settings, control, search)

    sample = sample_of(model, np.where(idle, found.sides[-1], found.sides))
    reached, allowance = model.sum_of_terms(sample), roundoff(model)
    proved = Fraction(origin) - Fraction(found.upper_bound) - Fraction(allowance)
    feasible = reached
    if found.lower_bound > found.cut:
        feasible = min(feasible, Fraction(origin) - Fraction(found.lower_bound))
    feasible += Fraction(allowance)
    ends = to_better(model.energy_at(proved)), to_worse(model.energy_at(feasible))
    lower_bound, upper_bound = sorted(ends)
    least = least_sum(model, Fraction(origin) - Fraction(found.cut_bound) - Fraction(allowance))

    objective = origin - found.objective
    gap = found.gap + allowance / (ordered.gap_floor + abs(objective))
    found = with_wider_gap(found, gap, settings.tolerance)
    shared: dict[str, Any] = {
        each.name: getattr(found, each.name, None) for each in fields(SampleResult)
    }
    own: dict[str, Any] = {
        "objective": energy_near(objective),
        "lower_bound": lower_bound,
        "upper_bound": upper_bound,
        "energy": float(model.energy_at(reached)),
        "energy_bound": to_better(model.energy_at(least)),
        "optimal": reached <= least,
        "sample": sample,
    }
    return SampleResult(**shared | own)
