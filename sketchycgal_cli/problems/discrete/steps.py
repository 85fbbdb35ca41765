"""Find a number of which all values are multiples, so that a bound can be rounded to one."""

import math
from fractions import Fraction

import numpy as np

from sketchycgal_cli.graph.adjacency import Graph
from sketchycgal_cli.problems.discrete.incumbent import Step
from sketchycgal_cli.solver.tall import stretches

# A step of less than this share of the largest term drowns in the roundoff of any bound.
_FINEST = 2.0**-45


def sum_step(terms: np.ndarray, unit: float = 1.0, *, whole: bool = False) -> Step:
    """Return the step of all sums of some `terms`, which count `unit` times, a power of two.

    A term that is the nearest float to a decimal of up to 15 digits stands for that decimal.
    `whole` says that all are known to be whole.
    """
    largest = max(float(terms.max(initial=0)), -float(terms.min(initial=0))) * unit
    if not 1e-200 < largest < 1e200:
        return Step(Fraction(whole))
    binary = _divisor(terms, unit, 2.0 ** (61 - math.frexp(largest)[1]), largest, whole)
    digits = min(math.floor(math.log10(2**50 / largest)), 22)
    if whole or digits < 1:
        return Step(binary or Fraction(whole))
    decimal = _divisor(terms, unit, 10.0**digits, largest, whole)
    if decimal == binary or 2 * decimal <= binary:
        return Step(binary)
    return Step(decimal).within(Fraction(largest) * len(terms) / 2**53)


def _divisor(terms: np.ndarray, unit: float, scale: float, largest: float, whole: bool) -> Fraction:
    """Return the terms' greatest common divisor if each is a whole number over `scale`, or 0."""
    divisor = 0
    for span in stretches(len(terms), 1):
        block = terms[span].astype(float) * unit
        multiples = np.rint(block * scale)
        divisor = math.gcd(divisor, int(np.gcd.reduce(multiples.astype(np.int64))))
        if 0 < divisor < _FINEST * largest * scale or not np.array_equal(multiples / scale, block):
            return Fraction(0)
        if whole and divisor == scale:
            break
    return divisor / Fraction(scale)


def weight_step(graph: Graph, whole: bool, unit: float = 1.0) -> Step:
    """Return the step of a cut's weight. Ranks that share a graph know only if it is `whole`."""
    if graph.weights is None or graph.sums.ranks > 1:
        return Step(Fraction(whole))
    return sum_step(graph.weights, unit, whole=whole)


def with_parity(step: Step, graph: Graph, unit: float) -> Step:
    """Double the step if each vertex's weights add up to an even number of steps.

    A cut weighs the degrees of one side, less twice the weights within that side.
    """
    multiples = graph.weights_as(float) * (unit / float(step.size or 1))
    if not step.size or np.abs(multiples).max(initial=0) > 2**50:
        return step
    odd_so_far = np.append(0, np.cumsum(np.rint(multiples) % 2))
    return step if np.any(odd_so_far[graph.offsets] % 2) else step._replace(size=2 * step.size)
