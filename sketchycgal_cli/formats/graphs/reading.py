"""What a reader gives back."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from sketchycgal_cli.graph.adjacency import Graph

Labels = range | np.ndarray


@dataclass(frozen=True, eq=False, repr=False)
class GraphFile:
    """A graph, the input's own name for each vertex, and what was dropped or merged.

    A reader leaves `format` and `sha256` to its caller. The hash is of the bytes as stored, and is
    empty for a graph that came from memory.
    """

    graph: Graph
    labels: Labels
    warnings: tuple[str, ...] = ()
    format: str = ""
    sha256: str = ""

    def with_warnings(self, *warnings: str) -> "GraphFile":
        return replace(self, warnings=(*warnings, *self.warnings))


def counted(count: int, noun: str, plural: str | None = None) -> str:
    """Return `1 edge` or `2 edges`."""
    return f"{count} {noun if count == 1 else plural or noun + 's'}"


def quoted(text: str) -> str:
    """Return a piece of the input, short and with control characters escaped, for a message."""
    return repr(text if len(text) <= 40 else text[:40] + "...")


def listed(names: Collection[object]) -> str:
    """Return the first few of `names` for a message."""
    first = ", ".join(quoted(str(name)) for name in list(names)[:8])
    return first if len(names) <= 8 else f"{first} and {len(names) - 8} more"


def attribute_warnings(names: Collection[object], weight: object | None) -> list[str]:
    """Say which of the edges' attributes is the `weight`, if not by its name, and which are not."""
    warnings = []
    if weight is not None and str(weight).lower() != "weight":
        warnings.append(f"took the edge attribute {quoted(str(weight))} as the weight")
    if ignored := [name for name in names if name != weight]:
        unweighted = "no edge has a 'weight'; " if weight is None else ""
        warnings.append(f"{unweighted}ignored the edge attributes {listed(ignored)}")
    return warnings


def spelled(value: float) -> str:
    """Return a number in its shortest exact spelling."""
    return repr(float(value)).removesuffix(".0")
