"""Edge lists with no header of counts: SNAP, KONECT, CSV and the like."""

import re
from dataclasses import dataclass

import numpy as np

from sketchycgal_cli.errors import InputError
from sketchycgal_cli.formats.graphs.assembly import assemble
from sketchycgal_cli.formats.graphs.columns import Columns, find_columns
from sketchycgal_cli.formats.graphs.entries import Entries, require_room
from sketchycgal_cli.formats.graphs.head import NUMBER, Head, HeadLine, whole_number
from sketchycgal_cli.formats.graphs.lines import WordError
from sketchycgal_cli.formats.graphs.pairs import LongIdError, Pairs, read_named, read_numbered
from sketchycgal_cli.formats.graphs.reading import Labels, Reading, counted, quoted
from sketchycgal_cli.formats.graphs.rows import SLICE_ENTRIES
from sketchycgal_cli.formats.graphs.spelling import Spelling
from sketchycgal_cli.formats.graphs.triples import require_count

_KONECT = re.compile(r"%\s*(sym|asym|bip)\s+\w+$")
_KONECT_COUNTS = re.compile(r"%\s*(?P<edges>\d{1,18})\s+(?P<size>\d{1,18})\s+(?P=size)$")
_SNAP_COUNTS = re.compile(r"#\s*Nodes:\s*(?P<size>\d{1,18})\s+Edges:\s*(?P<edges>\d{1,18})$")
_PADDED_ID = re.compile(r"0\d+")


@dataclass(frozen=True)
class _Promise:
    """The counts that SNAP and KONECT give in a comment."""

    line: HeadLine
    size: int
    edges: int


def read(head: Head, symmetrize: str | None) -> Reading:
    """Read a file that the user says is an edge list."""
    edges = EdgeList(head)
    return edges.assemble(edges.read_pairs(certain=True), symmetrize)


class EdgeList:
    def __init__(self, head: Head) -> None:
        self._head = head
        for line in head.comments:
            Spelling().require_no_error_value(line.content, line.number)
        tags = (_KONECT.match(line.text) for line in head.comments[:1])
        self._konect = next((tag[1] for tag in tags if tag), None)
        if self._konect == "bip":
            raise InputError(
                "a bipartite KONECT file numbers both its sides from 1; give them distinct ids",
                line=head.comments[0].number,
            )
        self.columns: Columns = find_columns(head, konect=self._konect is not None)
        self._promise = self._find_promise()

    @property
    def declared(self) -> bool:
        """Whether a header row or a collection's comment says that this is an edge list."""
        first_row = [whole_number(field) for field in self.columns.rows[0][:2]]
        promise = self._promise
        counted_above = promise is not None and first_row != [promise.size, promise.edges]
        return self.columns.header_names_ends or self._konect is not None or counted_above

    def read_pairs(self, *, certain: bool) -> Pairs:
        """Read the rows. Unless the format is `certain`, a word among numbers is a fault."""
        if self._promise:
            require_room(self._promise.size, self._promise.edges // 2, self._promise.line.number)
        pairs = self._read_rows(certain)
        if not certain and pairs.names is not None:
            self._question_first_row(pairs)
        elif not certain:
            _require_not_a_matrix(pairs)
        return pairs

    def _read_rows(self, certain: bool) -> Pairs:
        if self._is_numbered():
            try:
                return read_numbered(self._head, self.columns)
            except LongIdError:
                pass
            except WordError as error:
                if not certain:
                    hint = "if vertices have names, use --format edgelist"
                    raise WordError(f"{error.cause}; {hint}", line=error.line) from None
        return read_named(self._head, self.columns)

    def assemble(self, pairs: Pairs, symmetrize: str | None) -> Reading:
        labels, ends = self._number_vertices(pairs)
        require_room(len(labels), len(ends) // 2)
        entries = Entries(len(ends))
        for start in range(0, len(ends), SLICE_ENTRIES):
            part = slice(start, start + SLICE_ENTRIES)
            weights = None if pairs.weights is None else pairs.weights[part]
            entries.add(ends[part, 0], ends[part, 1], weights)
        entries.weighted = self.columns.weight is not None
        reading = assemble(entries, labels, symmetrize, undirected=self._konect == "sym")
        warnings = self.columns.warnings + pairs.warnings
        if self._promise:
            # SNAP counts either the lines or the edges.
            edges = reading.graph.edge_count
            if self._promise.edges not in (edges, edges + entries.dropped.loops):
                require_count(len(ends), self._promise.edges, self._promise.line)
            if self._promise.size != len(labels):
                promised = counted(self._promise.size, "vertex", "vertices")
                warnings.append(f"a comment gives {promised}, but the edges name {len(labels)}")
        return reading.with_warnings(*warnings)

    def _find_promise(self) -> _Promise | None:
        pattern = _KONECT_COUNTS if self._konect else _SNAP_COUNTS
        for line in self._head.comments:
            if match := pattern.match(line.text):
                return _Promise(line, int(match["size"]), int(match["edges"]))
        return None

    def _is_numbered(self) -> bool:
        """Whether the sample is mostly numbers, with no column of text and no id like 007."""
        rows, width = self.columns.rows, self.columns.width
        if width > 2 + (self.columns.weight is not None) and not all(
            len(row) == width and all(map(NUMBER.fullmatch, row)) for row in rows
        ):
            return False
        ids = [row[end] for row in rows for end in self.columns.ends if end < len(row)]
        padded = any(map(_PADDED_ID.fullmatch, ids))
        mostly_numbers = 2 * sum(bool(NUMBER.fullmatch(word)) for word in ids) > len(ids)
        return mostly_numbers and not (padded and all(map(str.isdecimal, ids)))

    def _question_first_row(self, pairs: Pairs) -> None:
        """Any two words make an edge, so look for a line of prose and for an unknown header row."""
        first_row_is_apart = not np.any(pairs.ends[1:] <= 1)
        tabular = self.columns.delimiter != " " and pairs.ends.size > len(pairs.names or ())
        line = self.columns.first_line
        if self.columns.has_header or line.is_numeric or not first_row_is_apart:
            return
        if len(pairs.ends) == 1:
            cause = f"this is no known graph format: {quoted(line.text)}"
        elif self.columns.width > 2:
            return
        elif tabular:
            cause = f"{quoted(line.text)} may be a header row; if so, make it 'source' and 'target'"
        else:
            pairs.warnings.append(f"took line {line.number}, {quoted(line.text)}, as an edge")
            return
        raise InputError(f"{cause}; if it is an edge, use --format edgelist", line=line.number)

    def _number_vertices(self, pairs: Pairs) -> tuple[Labels, np.ndarray]:
        """Return the labels, and the ends counted from 0. An id on no edge is no vertex."""
        if pairs.names is not None:
            return np.array(pairs.names, dtype=object), pairs.ends
        lowest, highest = int(pairs.ends.min()), int(pairs.ends.max())
        if self._konect and self._promise and lowest >= 1 and highest <= self._promise.size:
            return range(1, self._promise.size + 1), pairs.ends - 1
        if highest - lowest > 2 * pairs.ends.size:
            ids, ends = np.unique(pairs.ends.ravel(), return_inverse=True)
            return ids, ends.reshape(-1, 2)
        shifted = pairs.ends - lowest
        present = np.zeros(highest - lowest + 1, bool)
        present[shifted] = True
        if present.all():
            return range(lowest, highest + 1), shifted
        return np.flatnonzero(present) + lowest, (np.cumsum(present, dtype=np.int32) - 1)[shifted]


def _require_not_a_matrix(pairs: Pairs) -> None:
    """Refuse the one bare adjacency matrix that would pass for a weighted edge list: 3 x 3."""
    if pairs.weights is not None and len(pairs.ends) == 3:
        table = np.column_stack([pairs.ends, pairs.weights])
        if np.array_equal(table, table.T) and not table.diagonal().any():
            raise InputError(
                "this looks like an adjacency matrix, which needs a Matrix Market banner; "
                "if it is an edge list, use --format edgelist"
            )
