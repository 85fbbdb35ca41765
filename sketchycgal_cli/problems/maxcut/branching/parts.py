"""A graph with whole weights, in which the search and its proof are exact."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sketchycgal_cli.graph.adjacency import Graph
from sketchycgal_cli.graph.ordering import OrderedGraph
from sketchycgal_cli.graph.summing import pair_keys

# The weights' sizes add up to about 2^50, so that multipliers lose nothing by being whole. They may
# reach 2^54 if that is needed, which leaves the multipliers room in 64 bits.
_USUAL_BITS, _MOST_BITS = 50, 54
# The checker refuses a leaf whose numbers could overflow.
MOST_MAGNITUDE = 2.0**60


@dataclass(frozen=True, eq=False)
class Part:
    """Edge e joins the int32 `tails[e]` < `heads[e]`, and has an int64 weight.

    The edges are sorted, and none is there twice.
    """

    size: int
    tails: np.ndarray
    heads: np.ndarray
    weights: np.ndarray

    def cut_weight(self, sides: np.ndarray) -> int:
        return int(self.weights @ (sides[self.tails] ^ sides[self.heads]))

    def better(self, sides: np.ndarray, other: np.ndarray) -> np.ndarray:
        return max(sides, other, key=self.cut_weight)

    def target(self, weight: int, slack: int) -> int:
        """Return the least that a cut must weigh to beat this `weight` by more than the `slack`."""
        return (weight + slack) // self.step * self.step + self.step

    def vertex_sums(self, values: np.ndarray) -> np.ndarray:
        sums = np.zeros(self.size, values.dtype)
        for ends in (self.tails, self.heads):
            np.add.at(sums, ends, values)
        return sums

    @cached_property
    def step(self) -> int:
        """A cut weighs the degrees on one side, less twice the weights within that side."""
        degrees = self.vertex_sums(self.weights)
        return math.gcd(2 * int(np.gcd.reduce(self.weights)), int(np.gcd.reduce(degrees))) or 1

    @cached_property
    def magnitude(self) -> int:
        return int(np.abs(self.weights).sum())

    @property
    def positive_weight(self) -> int:
        return int(self.weights.clip(0).sum())

    @cached_property
    def scale(self) -> float:
        """A power of two near the weights' mean size."""
        return 2.0 ** math.frexp(self.magnitude / len(self.weights))[1]

    @cached_property
    def graph(self) -> Graph:
        """The same in floats, over the `scale`. Its `Edges` are these, those of weight 0 too."""
        rows = np.append(self.heads, self.tails)
        order = np.argsort(rows, kind="stable")
        offsets = np.searchsorted(rows[order], np.arange(self.size + 1))
        weights = np.tile(self.weights / self.scale, 2)
        return Graph(offsets, np.append(self.tails, self.heads)[order], weights[order])


class Rounding(NamedTuple):
    """A cut of the input weighs `unit` times one of the `whole` graph, to within `error`."""

    whole: Part
    unit: float
    error: Fraction


def in_whole_numbers(ordered: OrderedGraph, step: Fraction) -> Rounding:
    """Number the vertices as the input does, and make all weights even.

    Where cuts are multiples of a `step`, weights are multiples of its half, and stay so.
    """
    graph, names = ordered.graph, np.argsort(ordered.position).astype(np.int32)
    tails, heads = names[graph.entry_rows()], names[graph.neighbours]
    edges = np.flatnonzero(tails < heads)
    edges = edges[np.argsort(pair_keys(graph.size, tails[edges], heads[edges]))]
    weights = graph.weights_as(float)[edges] * ordered.unit
    magnitude = float(np.abs(weights).sum())

    grain = 2.0 ** (max(math.frexp(magnitude)[1], -900) + 1 - _MOST_BITS)
    if step and float(step / 2) >= grain:
        grain = float(step / 2)
    counts = np.rint(weights / grain)
    doublings = max(1, _USUAL_BITS - math.frexp(magnitude / grain)[1])
    differences = np.abs(weights - counts * grain)
    exact = math.frexp(grain)[0] == 0.5 and not differences.any()
    # The checker charges each weight three roundings of twice its size.
    error = 0.0 if exact else 1.01 * (float(differences.sum()) + 2**-50 * magnitude) + 1e-270
    edges, counts = edges[counts != 0], counts[counts != 0].astype(np.int64) << doublings
    whole = Part(graph.size, tails[edges], heads[edges], counts)
    return Rounding(whole, math.ldexp(grain, -doublings), Fraction(error))
