"""Gset and rudy files: `n m`, then one line `i j [weight]` for each edge.

Other programs write the same with vertices from 0, or with n alone on the first line.
"""

from sketchycgal_cli.errors import InputError
from sketchycgal_cli.formats.graphs.assembly import assemble
from sketchycgal_cli.formats.graphs.entries import Entries, require_room
from sketchycgal_cli.formats.graphs.head import Head, HeadLine
from sketchycgal_cli.formats.graphs.lines import VertexRangeError
from sketchycgal_cli.formats.graphs.reading import GraphFile
from sketchycgal_cli.formats.graphs.triples import Ending, read_triples, require_count

_HEADER = "a Gset header: the counts of vertices and edges"


def read(head: Head, symmetrize: str | None) -> GraphFile:
    header = head.header(_HEADER)
    if len(header.words) > 2:
        raise InputError(f"expected {_HEADER}", line=header.number)
    size, *promised = header.counts()
    edges = promised[0] if promised else None
    require_room(size, edges or 0, header.number, head.source.sums)
    labels, ending = range(1, size + 1), Ending(head.source)
    warnings = head.skipped_titles(header)
    try:
        entries = read_triples(head, header, labels, edges, ending)
    except VertexRangeError as zero:
        if zero.vertex != 0:
            raise
        labels = range(size)
        try:
            entries = read_triples(head, header, labels, edges, ending)
        except VertexRangeError as error:
            cause = f"{error.cause} (line {zero.line} has vertex 0, so vertices count from 0)"
            raise InputError(cause, line=error.line) from None
        warnings.append(f"line {zero.line} has vertex 0, so the vertices are 0 to {size - 1}")
    if edges is None:
        if not entries.listed:
            raise InputError(f"expected {_HEADER}", line=header.number)
        warnings.append(_without_count(header, entries, size))
    else:
        require_count(entries.listed, edges, header)
    warnings += ending.warnings() + entries.dropped.diagonal_warnings()
    return assemble(entries, labels, symmetrize, undirected=True).with_warnings(*warnings)


def _without_count(header: HeadLine, entries: Entries, size: int) -> str:
    """Say how a header of one number was read. If it counts the lines, they may not be edges."""
    took = f"took line {header.number} as the count of vertices"
    if entries.listed == size:
        return f"{took} and each line below as an edge; check that, as it also counts those lines"
    return f"{took}; with no count of edges, a cut-off file would not show"
