"""Tell a graph file's format, and call its reader."""

import importlib
from dataclasses import replace
from types import ModuleType

from sketchycgal_cli.errors import InputError
from sketchycgal_cli.formats.graphs.head import Head
from sketchycgal_cli.formats.graphs.reading import GraphFile
from sketchycgal_cli.formats.graphs.unmarked import read_unmarked
from sketchycgal_cli.formats.names import hinted_format
from sketchycgal_cli.formats.signatures import Sureness, identify, naming_foreign
from sketchycgal_cli.formats.source import BEGINNING_BYTES, Source

# The module of each format's `read`. Those of binary formats take the source, the others its head.
_TEXT_MODULES = {
    "gset": "gset",
    "metis": "metis",
    "hmetis": "hmetis",
    "mtx": "matrix_market",
    "dense": "dense",
    "dimacs": "dimacs",
    "edgelist": "edge_list",
    "graphml": "xml_graphs",
    "gexf": "xml_graphs",
    "gml": "gml",
}
_BINARY_MODULES = {"mat": "matlab", "npz": "npz", "npy": "npz"}


def unpack(source: Source) -> list[str]:
    """If `source` is an archive, narrow it to its one likely member, and warn of the others."""
    start = source.stream().read(512)
    if not (start.startswith(b"PK\3\4") or start[257:262] == b"ustar"):
        return []
    source.require_whole("an archive")
    return _module("archives").select_graph(source, start)


def filled_head(source: Source) -> Head:
    """Return the first lines of a text that has some."""
    head = Head(source)
    if not head.lines:
        if sum(map(len, source.blocks())) > len(head.text):
            raise InputError(f"the first {BEGINNING_BYTES >> 20} MiB hold only comments and blanks")
        raise InputError("the file holds only comments" if head.comments else "the file is empty")
    return head


def read_source(source: Source, format: str | None, symmetrize: str | None) -> GraphFile:
    """Return the graph, with no hash yet. Only a certain signature outranks `format`."""
    warnings = unpack(source)
    kind = identify(source)
    if kind and kind.graph_format:
        is_binary = format in _BINARY_MODULES or kind.graph_format in _BINARY_MODULES
        if is_binary and format not in (None, kind.graph_format):
            raise InputError(f"this is {kind.what}, so it does not go with --format {format}")
        format = format or kind.graph_format
    elif kind:
        if format is None or kind.sureness is Sureness.CERTAIN:
            override = (
                "" if kind.sureness is Sureness.CERTAIN else " (if it is not, name its --format)"
            )
            raise InputError(f"{kind}{override}")
        warnings.append(f"read the file as {format}, but {kind}")
    with naming_foreign(source, "maxcut"):
        name, reading = _read(source, format, symmetrize)
    return replace(reading, format=name).with_warnings(*warnings)


def _read(source: Source, format: str | None, symmetrize: str | None) -> tuple[str, GraphFile]:
    if format not in (None, "gset", "metis", "mtx"):
        source.require_whole(f"the format {format}")
    if format in _BINARY_MODULES:
        return format, _module(_BINARY_MODULES[format]).read(source, symmetrize)
    head = filled_head(source)
    if format is None:
        return read_unmarked(head, hinted_format(source.content_name), symmetrize)
    return format, _module(_TEXT_MODULES[format]).read(head, symmetrize)


def _module(name: str) -> ModuleType:
    return importlib.import_module(f"{__package__}.{name}")
