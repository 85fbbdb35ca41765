"""Random graphs of the kinds that MaxCut is benchmarked on."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy.sparse
import scipy.sparse.csgraph
import scipy.spatial

from sketchycgal_cli.errors import SettingsError
from sketchycgal_cli.graph.adjacency import MAX_VERTICES, Graph, compact_weights
from sketchycgal_cli.machine import require_memory

Pairs = tuple[np.ndarray, np.ndarray]

_DEFAULT_DEGREE = 10.0
_POWER_LAW_EXPONENT = 2.5
# As in the OpenStreetMap graphs of DIMACS10.
_ROAD_EDGES_PER_VERTEX = 1.06
_ROAD_JUNCTION_SHARE = 0.2
_BYTES_PER_EDGE = 64
# Gaussian weights have so many decimals. That gives cuts a step, so an optimum can be proved.
GAUSSIAN_DECIMALS = 6


@dataclass(frozen=True)
class _Kind:
    """`pairs` takes the size, the mean degree and the random source."""

    pairs: Callable[[int, float, np.random.Generator], Pairs]
    degree: Callable[[int], float]
    takes_degree: bool = False
    weights: str = "unit"
    bytes_per_vertex: int = 40
    bytes_per_edge: int = _BYTES_PER_EDGE


def generate_graph(
    kind: str,
    size: int,
    *,
    seed: int = 0,
    degree: float | None = None,
    weights: str | None = None,
    dimensions: int | None = None,
) -> Graph:
    """Return a graph with `size` vertices and, where the kind allows, about that mean `degree`.

    The edges do not depend on the `weights`.
    """
    recipe = _KINDS[kind]
    if dimensions and kind != "lattice":
        raise SettingsError(f"only a lattice has dimensions to choose, and not a {kind} graph")
    if not 1 <= size <= MAX_VERTICES:
        raise SettingsError(f"a graph has 1 to {MAX_VERTICES:,} vertices, not {size:,}")
    if degree is None:
        degree = 2 * (dimensions or 2) if kind == "lattice" else min(recipe.degree(size), size - 1)
    elif not recipe.takes_degree:
        raise SettingsError(f"the degree of a {kind} graph cannot be chosen")
    elif not 0 < degree <= size - 1:
        raise SettingsError(f"the degree must be above 0 and at most {size - 1}, not {degree:g}")
    needed = size * (recipe.bytes_per_vertex + recipe.bytes_per_edge * degree / 2)
    require_memory(needed, f"a {kind} graph with {size:,} vertices")
    random = np.random.default_rng(seed)
    upper = _upper_triangle(size, *recipe.pairs(size, degree, random))
    if (weights := weights or recipe.weights) == "signs":
        upper.data = 2 * random.integers(2, size=upper.nnz, dtype=np.int8) - 1
    elif weights == "gaussian":
        normal = random.standard_normal(upper.nnz)
        # An edge of weight 0 would be no edge.
        sizes = np.abs(normal).round(GAUSSIAN_DECIMALS).clip(10.0**-GAUSSIAN_DECIMALS)
        upper.data = np.copysign(sizes, normal)
    adjacency = upper + upper.T
    adjacency.sort_indices()
    return Graph(
        adjacency.indptr.astype(np.int64),
        adjacency.indices.astype(np.int32, copy=False),
        compact_weights(adjacency.data),
    )


def _upper_triangle(size: int, first: np.ndarray, second: np.ndarray) -> scipy.sparse.csr_array:
    """Return a 1 for each pair of different vertices that is named at least once."""
    proper = first != second
    rows = np.minimum(first, second).astype(np.int32, copy=False)[proper]
    columns = np.maximum(first, second).astype(np.int32, copy=False)[proper]
    present = np.ones(len(rows), dtype=bool)
    return scipy.sparse.csr_array((present, (rows, columns)), shape=(size, size)).astype(np.int8)


def _torus(size: int, degree: float, random: np.random.Generator) -> Pairs:
    """A grid that wraps both ways. If no fair rectangle has this size, it winds as a helix."""
    side = math.isqrt(size)
    vertices = np.arange(size)
    widths = (width for width in range(side, max(2, side // 2 - 1), -1) if size % width == 0)
    if width := next(widths, None):
        beside = vertices - vertices % width + (vertices + 1) % width
    else:
        width, beside = side, (vertices + 1) % size
    return np.tile(vertices, 2), np.concatenate([beside, (vertices + width) % size])


def _uniform(size: int, degree: float, random: np.random.Generator) -> Pairs:
    """Distinct pairs, all equally likely."""
    codes = random.choice(size * (size - 1) // 2, round(size * degree / 2), replace=False)
    # Each pair is a vertex and a step of at most half way round a circle.
    steps, first = np.divmod(codes, size)
    return first, (first + steps + 1) % size


def _delaunay(size: int, degree: float, random: np.random.Generator) -> Pairs:
    """The triangulation of random points in the unit square, which come in random order."""
    if size <= 3:
        return np.triu_indices(size, 1)
    triangles = scipy.spatial.Delaunay(random.random((size, 2))).simplices
    return triangles.ravel(), np.roll(triangles, 1, axis=1).ravel()


def _geometric(size: int, degree: float, random: np.random.Generator) -> Pairs:
    """Random points in the unit square, joined where they are near."""
    tree = scipy.spatial.KDTree(random.random((size, 2)))
    pairs = tree.query_pairs(math.sqrt(degree / (math.pi * size)), output_type="ndarray")
    return pairs[:, 0], pairs[:, 1]


def _geometric_degree(size: int) -> float:
    """The degree at DIMACS10's radius, 0.55 sqrt(ln(n) / n)."""
    return math.pi * 0.55**2 * math.log(size)


def _power_law(size: int, degree: float, random: np.random.Generator) -> Pairs:
    """Chung and Lu's model: an edge picks its ends in proportion to their expected degrees."""
    shares = np.arange(1.0, size + 1) ** (-1 / (_POWER_LAW_EXPONENT - 1))
    counts = random.multinomial(2 * round(size * degree / 2), shares / shares.sum())
    ends = random.permutation(np.repeat(random.permutation(size).astype(np.int32), counts))
    return ends[::2], ends[1::2]


def _road(size: int, degree: float, random: np.random.Generator) -> Pairs:
    """A connected planar network whose roads are chains.

    The junctions come first, in random order. Each road's vertices follow one another, and the
    roads come in random order.
    """
    junctions = min(size, max(2, round(size * _ROAD_JUNCTION_SHARE)))
    loops = max(0, round(size * degree / 2) - (size - 1))
    starts, ends = _street_plan(junctions, loops, random)
    if size == junctions:
        return starts, ends
    shares = random.exponential(size=len(starts))
    lengths = random.multinomial(size - junctions, shares / shares.sum())
    # Every inner vertex is joined to the one before it, and every road's last to its end.
    inner = np.arange(junctions, size, dtype=np.int32)
    before = inner - 1
    passed = np.cumsum(lengths)
    before[(passed - lengths)[lengths > 0]] = starts[lengths > 0]
    lasts = np.where(lengths > 0, junctions + passed - 1, starts).astype(np.int32)
    return np.concatenate([inner, lasts]), np.concatenate([before, ends])


def _street_plan(junctions: int, loops: int, random: np.random.Generator) -> Pairs:
    """A spanning tree of a square grid, and up to `loops` more of the grid's edges."""
    width = math.isqrt(junctions)
    cells = np.arange(1, junctions, dtype=np.int32)
    has_west, has_north = cells % width > 0, cells >= width
    goes_west = has_west & (~has_north | (random.random(len(cells)) < 0.5))
    spare = np.flatnonzero(has_west & has_north)
    spare = random.choice(spare, min(loops, len(spare)), replace=False)
    starts = np.concatenate([cells, cells[spare]])
    ends = starts - np.where(np.concatenate([goes_west, ~goes_west[spare]]), 1, width)
    names, order = random.permutation(junctions).astype(np.int32), random.permutation(len(starts))
    return names[starts[order]], names[ends[order]]


def _regular(size: int, degree: float, random: np.random.Generator) -> Pairs:
    """Steger and Wormald's pairing, which is uniform in the limit."""
    import networkx

    if degree % 1 or size * degree % 2:
        raise SettingsError(
            "a regular graph needs a whole degree whose product with the number of vertices is "
            f"even, not {degree:g} with {size:,}"
        )
    # The pairing all but never ends for a degree near the size, so draw the missing edges then.
    few = min(int(degree), size - 1 - int(degree))
    graph = networkx.random_regular_graph(few, size, seed=int(random.integers(2**63)))
    edges = graph.edges if few == degree else networkx.non_edges(graph)
    first, second = np.fromiter(edges, np.dtype((np.int32, 2))).T
    return first, second


def _complete(size: int, degree: float, random: np.random.Generator) -> Pairs:
    return np.triu_indices(size, 1)


def _lattice(size: int, degree: float, random: np.random.Generator) -> Pairs:
    """A square or cubic grid that wraps in each direction."""
    dimensions = int(degree) // 2
    side = round(size ** (1 / dimensions))
    if side**dimensions != size or side < 3:
        lower = side - (side**dimensions > size)
        near = sorted({max(3, each) ** dimensions for each in (lower, lower + 1)})
        raise SettingsError(
            f"a lattice in {dimensions} dimensions has L^{dimensions} vertices for an L of at "
            f"least 3, such as {' or '.join(map(str, near))}, not {size}"
        )
    grid = np.arange(size, dtype=np.int32).reshape((side,) * dimensions)
    following = [np.roll(grid, -1, axis).ravel() for axis in range(dimensions)]
    return np.tile(grid.ravel(), dimensions), np.concatenate(following)


def _heavy_hex(size: int, degree: float, random: np.random.Generator) -> Pairs:
    """Hexagons with a further vertex on each edge, in 2m rows of m, with two loose ends.

    That has 10 m^2 + 12 m + 1 vertices. Any other size takes those of the next such lattice that
    are nearest to its first vertex.
    """
    m = next(m for m in itertools.count(1) if 10 * m * m + 12 * m + 1 >= size)
    # Full lines of the grid alternate with lines of bridges, which shift by half a hexagon.
    present = np.ones((4 * m + 1, 4 * m + 3), bool)
    present[1::2] = False
    present[1::4, ::4] = present[3::4, 2::4] = True
    present[0, -1] = present[-1, 0] = False
    number = (np.cumsum(present, dtype=np.int32) - 1).reshape(present.shape)
    across, down = present[:, :-1] & present[:, 1:], present[:-1] & present[1:]
    first = np.append(number[:, :-1][across], number[:-1][down])
    second = np.append(number[:, 1:][across], number[1:][down])
    whole = _upper_triangle(number[-1, -1] + 1, first, second)
    kept = np.sort(scipy.sparse.csgraph.breadth_first_order(whole, 0, False, False)[:size])
    return whole[kept][:, kept].nonzero()


_KINDS = {
    "torus": _Kind(_torus, lambda size: 4, weights="signs"),
    "random": _Kind(_uniform, lambda size: _DEFAULT_DEGREE, takes_degree=True),
    "delaunay": _Kind(_delaunay, lambda size: 6, bytes_per_vertex=550),
    "geometric": _Kind(_geometric, _geometric_degree, takes_degree=True),
    "powerlaw": _Kind(_power_law, lambda size: _DEFAULT_DEGREE, takes_degree=True),
    "road": _Kind(_road, lambda size: 2 * _ROAD_EDGES_PER_VERTEX, bytes_per_vertex=10),
    "regular": _Kind(
        _regular, lambda size: 3, takes_degree=True, bytes_per_vertex=400, bytes_per_edge=400
    ),
    "complete": _Kind(_complete, lambda size: size - 1, weights="signs"),
    "lattice": _Kind(_lattice, lambda size: 4, weights="signs"),
    "heavy-hex": _Kind(_heavy_hex, lambda size: 2.4, weights="signs"),
}
