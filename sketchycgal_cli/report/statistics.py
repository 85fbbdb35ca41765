"""The two usual ways to compare solvers over a set of instances."""

import math
from collections.abc import Hashable, Iterable, Mapping
from typing import TypeVar

Instance = TypeVar("Instance", bound=Hashable)


def shifted_geometric_mean(values: Iterable[float], shift: float = 1.0) -> float:
    """Return exp(mean(log(value + shift))) - shift. The shift keeps tiny times from ruling."""
    logarithms = [math.log(value + shift) for value in values]
    if not logarithms:
        raise ValueError("the mean of no values is undefined")
    return math.exp(math.fsum(logarithms) / len(logarithms)) - shift


def performance_profile(
    costs: Mapping[str, Mapping[Instance, float]],
) -> dict[str, list[tuple[float, float]]]:
    """Return each solver's steps (ratio, share), after Dolan and Moré.

    `costs[solver][instance]` is positive, and infinite or absent where the solver failed. At each
    step, `share` of all the instances were solved within `ratio` times the best solver's cost.
    """
    instances = {instance for row in costs.values() for instance in row}
    best = {
        instance: min(row.get(instance, math.inf) for row in costs.values())
        for instance in instances
    }
    profiles = {}
    for solver, row in costs.items():
        ratios = sorted(cost / best[instance] for instance, cost in row.items() if cost < math.inf)
        steps = {ratio: count / len(instances) for count, ratio in enumerate(ratios, 1)}
        profiles[solver] = list(steps.items())
    return profiles
