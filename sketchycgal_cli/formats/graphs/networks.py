"""Graphs whose edges have named attributes: networkx's own, and those of GraphML, GEXF and GML."""

from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from itertools import chain
from operator import itemgetter, methodcaller
from typing import Any

import numpy as np

from sketchycgal_cli.errors import InputError
from sketchycgal_cli.formats.graphs.assembly import assemble
from sketchycgal_cli.formats.graphs.entries import Entries, require_room
from sketchycgal_cli.formats.graphs.reading import GraphFile, attribute_warnings, listed, quoted
from sketchycgal_cli.formats.graphs.vertex_names import lookalike_warnings

MAX_NESTING = 100
_WEIGHT_NAMES = ("weight", "value")
_BOOKKEEPING = ("id", "key", "label", "networkx_key", "graphics", "LabelGraphics")

Edge = tuple[Hashable, Hashable, Mapping[Any, Any]]


def read_network(
    nodes: Collection[Hashable],
    edges: Sequence[Edge],
    symmetrize: str | None,
    *,
    undirected: bool,
    defaults: Mapping[Any, Any] | None = None,
    labels: Sequence[Hashable] | None = None,
) -> GraphFile:
    """Number the `nodes` in order. An edge with no weight has that in `defaults`, or 1.

    A file's edges must have kept their directions. Otherwise an edge that it lists in both
    directions could not be told from two parallel edges.
    """
    size, defaults = len(nodes), defaults or {}
    require_room(size, len(edges))
    numbering = dict(zip(nodes, range(size), strict=True))
    rows, columns = (
        np.fromiter(map(numbering.__getitem__, map(itemgetter(end), edges)), np.int32, len(edges))
        for end in (0, 1)
    )
    names = np.fromiter(nodes if labels is None else labels, object, size)
    attributes = list(map(itemgetter(2), edges))
    keys = _meaningful(chain(chain.from_iterable(attributes), defaults))
    known = [key for wanted in _WEIGHT_NAMES for key in keys if str(key).lower() == wanted]
    weight = "weight" if "weight" in keys else next(iter(known), None)
    default, weights = defaults.get(weight, 1), None
    if known and (_as_float(default) != 1 or any(weight in edge for edge in attributes)):
        given = list(map(methodcaller("get", weight, default), attributes))
        weights = np.fromiter(map(_as_float, given), np.float64, len(edges))
        if not np.isfinite(weights).all():
            wrong = np.isfinite(weights).argmin()
            raise InputError(
                f"the edge ({quoted(str(names[rows[wrong]]))}, "
                f"{quoted(str(names[columns[wrong]]))}) has the weight "
                f"{quoted(str(given[wrong]))}, which is not a finite number"
            )
    entries = Entries(len(edges))
    entries.add(rows, columns, weights)
    reading = assemble(entries, names, symmetrize, undirected=undirected)
    return reading.with_warnings(*attribute_warnings(keys, weight), *lookalike_warnings(names))


def node_warnings(attributes: Iterable[Hashable]) -> list[str]:
    ignored = _meaningful(attributes)
    return [f"ignored the node attributes {listed(ignored)}"] if ignored else []


def _meaningful(keys: Iterable[Hashable]) -> list[Hashable]:
    return [key for key in dict.fromkeys(keys) if key not in _BOOKKEEPING]


def _as_float(value: Any) -> float:
    try:
        return np.nan if isinstance(value, complex | np.complexfloating) else float(value)
    except (TypeError, ValueError, OverflowError):
        return np.nan
