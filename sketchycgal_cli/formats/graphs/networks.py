"""networkx graphs, whether the caller's own or parsed from a file."""

from collections.abc import Hashable, Sequence
from itertools import chain
from operator import itemgetter, methodcaller
from typing import Any

import numpy as np

from sketchycgal_cli.errors import InputError
from sketchycgal_cli.formats.graphs.assembly import assemble
from sketchycgal_cli.formats.graphs.entries import Entries, require_room
from sketchycgal_cli.formats.graphs.reading import Reading, quoted

MAX_NESTING = 100
_WEIGHT_NAMES = ("weight", "value")
_BOOKKEEPING = ("id", "key", "label", "networkx_key", "graphics")


def read_network(
    network: Any,
    symmetrize: str | None,
    *,
    weight: str = "weight",
    default: Any = 1,
    labels: Sequence[Hashable] | None = None,
    undirected: bool | None = None,
) -> Reading:
    """Read the edges in order of the nodes. An edge with no `weight` attribute has `default`."""
    size = len(network)
    edges = list(network.edges(data=True))
    require_room(size, len(edges))
    numbering = dict(zip(network, range(size), strict=True))
    rows, columns = (
        np.fromiter(map(numbering.__getitem__, map(itemgetter(end), edges)), np.int32, len(edges))
        for end in (0, 1)
    )
    names = np.fromiter(network if labels is None else labels, object, size)
    attributes = list(map(itemgetter(2), edges))
    weights = None
    if default != 1 or any(map(methodcaller("__contains__", weight), attributes)):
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
    undirected = not network.is_directed() if undirected is None else undirected
    return assemble(entries, names, symmetrize, undirected=undirected)


def read_parsed_network(
    network: Any, symmetrize: str | None, *, undirected: bool, labels: Sequence[Any] | None = None
) -> Reading:
    """Read a file's graph, whose weights may go by another name or have a default.

    The parser must have kept each edge's direction. Otherwise an edge that the file lists in both
    directions could not be told from two parallel edges.
    """
    defaults = network.graph.get("edge_default")
    defaults = defaults if isinstance(defaults, dict) else {}
    used = chain.from_iterable(map(itemgetter(2), network.edges(data=True)))
    names = [name for name in dict.fromkeys(chain(used, defaults)) if name not in _BOOKKEEPING]
    known = (name for wanted in _WEIGHT_NAMES for name in names if str(name).lower() == wanted)
    weight = next(known, None)
    reading = read_network(
        network,
        symmetrize,
        weight=weight or "weight",
        default=defaults.get(weight, 1),
        labels=labels,
        undirected=undirected,
    )
    if weight is None and names:
        listed = ", ".join(quoted(str(name)) for name in names[:5])
        return reading.with_warnings(f"no edge has a 'weight'; ignored the attributes {listed}")
    return reading


def _as_float(value: Any) -> float:
    try:
        return np.nan if isinstance(value, complex | np.complexfloating) else float(value)
    except (TypeError, ValueError, OverflowError):
        return np.nan
