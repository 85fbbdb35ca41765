"""Solve a model as MaxCut, and put the answer into the model's own terms."""

from dataclasses import fields, replace
from fractions import Fraction
from typing import Any

import numpy as np

from sketchycgal_cli.graph.ordering import order_graph
from sketchycgal_cli.problems.maxcut.solve import solve_maxcut
from sketchycgal_cli.problems.qubo.bounds import float_above, float_below, least_energy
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
    """To maximize is to minimize the negated model. `signed` turns its values back."""
    control = control or Control()
    if settings.maximize:
        model = replace(model, coefficients=-model.coefficients)

    def signed(value: float) -> float:
        return (-value if settings.maximize else value) + 0.0  # The sum turns -0 into 0.

    graph, origin = reduce_to_cut(model)
    idle = np.diff(graph.offsets) == 0
    ordered = replace(order_graph(graph), origin=origin)
    del graph
    with control.restating(lambda weight: signed(origin - weight)):
        found = solve_maxcut(ordered, settings, control, search)

    sample = sample_of(model, np.where(idle, found.sides[-1], found.sides))
    energy, allowance = model.energy(sample), roundoff(model)
    proved = Fraction(origin) - Fraction(found.upper_bound) - Fraction(allowance)
    feasible = Fraction(energy)
    if found.lower_bound > found.cut:
        feasible = min(feasible, Fraction(origin) - Fraction(found.lower_bound))
    ends = float_below(proved), float_above(feasible + Fraction(allowance))
    lower_bound, upper_bound = sorted(map(signed, ends))
    energy_bound = least_energy(
        model, Fraction(origin) - Fraction(found.cut_bound) - Fraction(allowance)
    )

    objective = origin - found.objective
    gap = found.gap + allowance / (ordered.gap_floor + abs(objective))
    found = with_wider_gap(found, gap, settings.tolerance)
    shared: dict[str, Any] = {
        each.name: getattr(found, each.name, None) for each in fields(SampleResult)
    }
    own: dict[str, Any] = {
        "objective": signed(objective),
        "lower_bound": lower_bound,
        "upper_bound": upper_bound,
        "energy": signed(energy),
        "energy_bound": signed(energy_bound),
        "optimal": energy <= energy_bound,
        "sample": sample,
    }
    return SampleResult(**shared | own)
