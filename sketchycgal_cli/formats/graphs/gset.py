"""Gset and rudy files: `n m`, then one line `i j [weight]` for each edge."""

from sketchycgal_cli.errors import InputError
from sketchycgal_cli.formats.graphs.assembly import assemble
from sketchycgal_cli.formats.graphs.entries import require_room
from sketchycgal_cli.formats.graphs.head import Head
from sketchycgal_cli.formats.graphs.reading import Reading
from sketchycgal_cli.formats.graphs.triples import Ending, read_triples, require_count

_HEADER = "a Gset header: the counts of vertices and edges"


def read(head: Head, symmetrize: str | None) -> Reading:
    header = head.header(_HEADER)
    if len(header.words) != 2:
        raise InputError(f"expected {_HEADER}", line=header.number)
    size, edges = header.counts()
    require_room(size, edges, header.number)
    ending = Ending(head.source)
    blocks = head.scan_after(header)
    entries = read_triples(blocks, size, edges, ending)
    require_count(entries.listed, edges, header)
    reading = assemble(entries, range(1, size + 1), symmetrize, undirected=True)
    return reading.with_warnings(*ending.warnings())
