"""hMETIS hypergraphs: `nets vertices [fmt]`, a line of pins for each net, then vertex weights.

One is a graph if every net has two pins.
"""

import numpy as np

from sketchycgal_cli.errors import InputError
from sketchycgal_cli.formats.graphs.assembly import assemble
from sketchycgal_cli.formats.graphs.entries import Entries, require_room
from sketchycgal_cli.formats.graphs.head import Head
from sketchycgal_cli.formats.graphs.reading import GraphFile, counted
from sketchycgal_cli.formats.graphs.triples import Ending, require_count

_FORMAT_CODES = (0, 1, 10, 11)
_HEADER = "an hMETIS header: nets, vertices, and optionally fmt, which is 0, 1, 10 or 11"


class HypergraphError(InputError):
    """A sound hMETIS file that is no graph."""

    pins: str


def read(head: Head, symmetrize: str | None, *, guessed: bool = False) -> GraphFile:
    """If the format is only `guessed`, the last vertex must be in a net to confirm it."""
    header = head.header(_HEADER)
    if len(header.words) not in (2, 3) or [*header.counts(), 0][2] not in _FORMAT_CODES:
        raise InputError(f"expected {_HEADER}", line=header.number)
    nets, size, code = [*header.counts(), 0][:3]
    require_room(size, nets, header.number)
    has_vertex_weights, weighted = divmod(code, 10)
    labels, entries, ending = range(1, size + 1), Entries(), Ending(head.source)
    found, highest, refusal = 0, 0, None
    for lines in head.scan_after(header):
        filled = np.flatnonzero(lines.counts > 0)
        widths = lines.counts[filled[: max(nets - found, 0)]]
        starts = np.cumsum(widths) - widths
        pins = lines.vertices(
            np.delete(np.arange(widths.sum()), starts if weighted else []), labels
        )
        highest, found = max(highest, pins.max(initial=-1) + 1), found + len(filled)
        if (wrong := filled[len(widths) :][lines.counts[filled[len(widths) :]] > 1]).size:
            cause = "there are more nets than the hMETIS header promises"
            raise InputError(cause, line=lines.first_line + int(wrong[0]))
        if not refusal and (wrong := np.flatnonzero(widths != 2 + weighted)).size:
            pins_found = counted(int(widths[wrong[0]]) - weighted, "pin")
            refusal = HypergraphError(
                "this is an hMETIS hypergraph, which is a graph only if each net has two pins; "
                f"this net has {pins_found}",
                line=lines.first_line + int(filled[wrong[0]]),
            )
            refusal.pins = pins_found
        if not refusal:
            # Each net counts in a cut, so nets on one pair add up, whatever their pins' order.
            rows, columns = np.sort(pins.reshape(-1, 2)).T
            entries.add(rows, columns, lines.weights(starts) if weighted else np.ones(len(rows)))
            ending.follow(columns + 1)
    require_count(min(found, nets), nets, header, "net")
    require_count(found - nets, size * has_vertex_weights, header, "vertex weight")
    if guessed and highest < size:
        raise InputError("no net has the last vertex")
    if refusal:
        raise refusal
    warnings = ["ignored the vertex weights"] if has_vertex_weights else ending.warnings()
    reading = assemble(entries, labels, symmetrize, undirected=True)
    return reading.with_warnings(*head.skipped_titles(header), *warnings)
