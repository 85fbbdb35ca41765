"""METIS and DIMACS10 files: `n m [fmt [ncon]]`, then one line of neighbours for each vertex."""

from dataclasses import dataclass, replace

import numpy as np

from sketchycgal_cli.errors import InputError
from sketchycgal_cli.formats.graphs.assembly import NOTHING_TO_SYMMETRIZE, assemble
from sketchycgal_cli.formats.graphs.entries import (
    Column,
    Dropped,
    Entries,
    WeightColumn,
    require_room,
)
from sketchycgal_cli.formats.graphs.head import Head, HeadLine
from sketchycgal_cli.formats.graphs.lines import Lines
from sketchycgal_cli.formats.graphs.merging import merge
from sketchycgal_cli.formats.graphs.parts import Part
from sketchycgal_cli.formats.graphs.reading import GraphFile, counted
from sketchycgal_cli.formats.graphs.rows import (
    KeyedRows,
    dealt,
    first_unmirrored,
    is_symmetric,
    require_finite_total,
    row_of_each_entry,
)
from sketchycgal_cli.graph.adjacency import Graph

FORMAT_CODES = (0, 1, 10, 11, 100, 101, 110, 111)
_MULTIGRAPH_OR_SIZES = 100
_HEADER = "a METIS header: vertices, edges, and optionally fmt and ncon"


@dataclass(frozen=True, eq=False, repr=False)
class _Layout:
    """What each vertex's line holds: `leading` numbers about the vertex, then its neighbours."""

    header: HeadLine
    size: int
    edges: int
    leading: int
    weighted: bool
    multigraph: bool = False


def read(head: Head, symmetrize: str | None) -> GraphFile:
    layout = _read_header(head)
    lists = _Lists(layout, head.part_after(layout.header))
    with head.source.sums.agreeing():
        for lines in head.scan_after(layout.header):
            lists.add(lines)
    rows, warnings = lists.finish()
    labels = range(1, layout.size + 1)
    if rows.sort():
        reading = merge(rows, labels, add_repeats=layout.weighted or layout.multigraph, rule=None)
    else:
        reading = GraphFile(rows.into_graph(), labels)
    if not is_symmetric(reading.graph):
        _require_mirrors(reading.graph, head, layout.header)
        reading = assemble(_entries_of(reading.graph), labels, symmetrize, undirected=False)
    elif symmetrize:
        warnings.append(NOTHING_TO_SYMMETRIZE)
    require_finite_total(reading.graph)
    return reading.with_warnings(*head.skipped_titles(layout.header), *warnings)


def _read_header(head: Head) -> _Layout:
    header = head.header(_HEADER)
    if not 2 <= len(header.words) <= 4:
        raise InputError(f"expected {_HEADER}", line=header.number)
    size, edges, code, constraints = [*header.counts(), 0, 0][:4]
    if code not in FORMAT_CODES:
        raise InputError(f"fmt must be up to three digits 0 or 1, not {code}", line=header.number)
    require_room(size, edges, header.number, head.source.sums)
    has_vertex_weights = code // 10 % 10 == 1
    if constraints > (2**20 if has_vertex_weights else 1):
        raise InputError(f"ncon {constraints} does not go with fmt {code}", line=header.number)
    leading = code // 100 + has_vertex_weights * max(constraints, 1)
    layout = _Layout(header, size, edges, leading, weighted=code % 10 == 1)
    if code == _MULTIGRAPH_OR_SIZES:
        with head.part_after(header).sums.agreeing():
            numbers = sum(len(lines.values) for lines in head.scan_after(header))
        if head.source.sums.count(numbers) <= 2 * edges:
            return replace(layout, leading=0, multigraph=True)
    return layout


class _Lists:
    """The adjacency lists read so far, of the vertices in one `part` of the file."""

    def __init__(self, layout: _Layout, part: Part) -> None:
        self._layout, self._sums = layout, part.sums
        self._first = self._vertices = min(part.earlier.uncommented, layout.size)
        end = [*part.sums.each(self._first), layout.size][part.sums.rank + 1]
        self._offsets = np.zeros(end - self._first + 1, np.int64)
        capacity = part.own.numbers if part.own else 2 * layout.edges
        self._neighbours = Column(np.int32, capacity)
        self._weights = WeightColumn(capacity)
        self._dropped = Dropped()
        self._listed = 0

    def add(self, lines: Lines) -> None:
        layout = self._layout
        degrees = self._degrees(lines)
        rows = np.repeat(np.arange(len(degrees), dtype=np.int32), degrees)
        step = 1 + layout.weighted
        places: slice | np.ndarray = slice(0, None, step)
        weight_places: slice | np.ndarray = slice(1, None, 2)
        if layout.leading:
            places = step * np.arange(len(rows)) + layout.leading * (rows + 1)
            weight_places = places + 1
        neighbours = lines.vertices(places, range(1, layout.size + 1))
        weights = lines.weights(weight_places) if layout.weighted else None
        kept = self._dropped.keep(rows + self._vertices, neighbours, weights)
        if not isinstance(kept, slice):
            degrees = np.bincount(rows[kept], minlength=len(degrees))
        self._neighbours.append(neighbours[kept])
        if weights is not None:
            self._weights.append(weights[kept])
        self._offsets[self._vertices - self._first + 1 :][: len(degrees)] = degrees
        self._vertices += len(degrees)
        self._listed += len(rows)

    def finish(self) -> tuple[KeyedRows, list[str]]:
        self._dropped.complete(sums := self._sums)
        self._vertices, self._listed = sums.most(self._vertices), sums.count(self._listed)
        layout, loops = self._layout, self._dropped.loops
        # Writers count a self-loop as one edge or none, and DIMACS10 counts a multigraph's entries.
        allowed = {2 * layout.edges - loops, 2 * layout.edges, 2 * layout.edges + loops}
        complete = self._listed in allowed or (layout.multigraph and self._listed == layout.edges)
        missing = layout.size - self._vertices
        if missing and (layout.leading or not complete):
            raise InputError(
                f"the header promises {counted(layout.size, 'vertex', 'vertices')}, but the file "
                f"has lines for {self._vertices}; it may be cut off",
                line=layout.header.number,
            )
        if not complete:
            raise InputError(
                f"the header promises {counted(layout.edges, 'edge')}, each listed twice, "
                f"but the lists hold {counted(self._listed, 'entry', 'entries')}",
                line=layout.header.number,
            )
        warnings = self._dropped.warnings()
        if layout.leading:
            warnings.append("ignored the vertex weights")
        if missing:
            last = counted(missing, "vertex", "vertices")
            warnings.append(f"the file has no line for its last {last}, taken to be isolated")
        np.cumsum(self._offsets, out=self._offsets)
        neighbours, weights = self._neighbours.take(), self._weights.take()
        if sums.ranks > 1:
            return dealt(self._offsets, neighbours, weights, sums), warnings
        keys = neighbours.view(np.uint32)
        return KeyedRows(self._offsets, np.left_shift(keys, 1, out=keys), weights), warnings

    def _degrees(self, lines: Lines) -> np.ndarray:
        """Return how many neighbours each line lists. Spare blank lines at the end are no fault."""
        layout = self._layout
        numbers = np.flatnonzero(lines.counts >= 0)
        counts = lines.counts[numbers]
        room = layout.size - self._vertices
        if counts[room:].any():
            raise InputError(
                f"the header promises {counted(layout.size, 'vertex', 'vertices')}, but there are "
                "more lines (a blank line counts as an isolated vertex)",
                line=lines.first_line + int(numbers[room + np.argmax(counts[room:] > 0)]),
            )
        rest = counts[:room] - layout.leading
        wrong = (rest < 0) | (rest & layout.weighted != 0)
        if wrong.any():
            cause = "a neighbour has no weight"
            if rest[wrong.argmax()] < 0:
                cause = f"fmt calls for {counted(layout.leading, 'number')} before the neighbours"
            raise InputError(cause, line=lines.first_line + int(numbers[wrong.argmax()]))
        return rest >> layout.weighted


def _require_mirrors(graph: Graph, head: Head, header: HeadLine) -> None:
    """Refuse a vertex that lists a neighbour who does not list it back."""
    if entry := first_unmirrored(graph, weighed=False):
        vertex, other = entry
        lines = graph.sums.each(_line_of_vertex(vertex, head, header))
        raise InputError(
            f"the lists are not symmetric: vertex {vertex + 1} lists {other + 1}, "
            f"but {other + 1} does not list {vertex + 1}",
            line=next(filter(None, lines), None),
        )


def _line_of_vertex(vertex: int, head: Head, header: HeadLine) -> int | None:
    """Return None if it is in another rank's part."""
    vertex -= head.part_after(header).earlier.uncommented
    for lines in head.scan_after(header) if vertex >= 0 else ():
        numbers = np.flatnonzero(lines.counts >= 0)
        if vertex < len(numbers):
            return lines.first_line + int(numbers[vertex])
        vertex -= len(numbers)
    return None


def _entries_of(graph: Graph) -> Entries:
    entries = Entries(len(graph.neighbours), graph.sums)
    rows = graph.first + row_of_each_entry(graph.offsets, 0, graph.size)
    entries.add(rows, graph.neighbours, graph.weights)
    entries.listed = graph.sums.count(entries.listed)
    return entries
