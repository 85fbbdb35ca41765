"""Edge lists with no header of counts: SNAP, KONECT, CSV and the like."""

import re
from dataclasses import dataclass, replace

import numpy as np

from sketchycgal_cli.errors import InputError
from sketchycgal_cli.formats.graphs.assembly import assemble
from sketchycgal_cli.formats.graphs.columns import Columns, find_columns, weight_key
from sketchycgal_cli.formats.graphs.dictionaries import Dictionaries
from sketchycgal_cli.formats.graphs.doubts import find_doubts, resembles_header
from sketchycgal_cli.formats.graphs.entries import Entries, require_room
from sketchycgal_cli.formats.graphs.head import NUMBER, Head, HeadLine, whole_number
from sketchycgal_cli.formats.graphs.lines import WordError
from sketchycgal_cli.formats.graphs.pairs import LongIdError, Pairs, read_named, read_numbered
from sketchycgal_cli.formats.graphs.reading import GraphFile, Labels, counted, quoted
from sketchycgal_cli.formats.graphs.rows import SLICE_ENTRIES
from sketchycgal_cli.formats.graphs.spelling import Spelling
from sketchycgal_cli.formats.graphs.triples import require_count
from sketchycgal_cli.formats.names import hinted_format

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


def read(head: Head, symmetrize: str | None) -> GraphFile:
    """Read a file that the user says is an edge list."""
    edges = EdgeList(head, certain=True)
    pairs, line = edges.read_pairs(), edges.columns.first_line
    if not edges.declared and resembles_header(edges.columns, pairs, hinted=False):
        pairs.warnings.append(
            f"took line {line.number}, {quoted(line.text)}, as an edge, though it looks like a "
            "header of counts"
        )
    return edges.assemble(edges.questioned(pairs), symmetrize)


class EdgeList:
    """Unless the format is `certain`, a word among numbers or a grave doubt is a fault."""

    def __init__(self, head: Head, *, certain: bool = False) -> None:
        self._head, self._certain = head, certain
        self._has_weights = True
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

    def read_pairs(self) -> Pairs:
        if self._promise:
            require_room(self._promise.size, self._promise.edges // 2, self._promise.line.number)
        dictionaries = Dictionaries()
        pairs = self._read_rows(dictionaries)
        # Only the whole file shows which attributes there are.
        if dictionaries.found and self.columns.weight == self.columns.width - 1:
            key, warnings = weight_key(dictionaries.numeric)
            if key not in (None, dictionaries.key):
                pairs = self._read_rows(Dictionaries(key))
            pairs.warnings.extend(warnings)
            self._has_weights = key is not None
        return pairs

    def questioned(self, pairs: Pairs) -> Pairs:
        """Refuse or warn of what suggests another kind of table, and drop pandas' header row."""
        line = self.columns.first_line
        if self._opens_with_numbered_header(pairs):
            below = self._head.lines[self._head.lines.index(line) + 1]
            self.columns = replace(self.columns, first_line=below, has_header=True)
            pairs = self.read_pairs()
            pairs.warnings.append(
                f"skipped line {line.number}, {quoted(line.text)}, as pandas' header row"
            )
        hint = hinted_format(self._head.source.content_name)
        for doubt in find_doubts(self.columns, pairs, hint) if not self._konect else ():
            if doubt.grave and not self._certain:
                advice = "if it is an edge list, use --format edgelist"
                raise InputError(f"{doubt.cause}; {advice}", line=line.number)
            pairs.warnings.append(doubt.cause)
        return pairs

    def _opens_with_numbered_header(self, pairs: Pairs) -> bool:
        """`0,1,2` is no edge if the others join names, or are many and have no vertex 0 or 1."""
        many = self.columns.width == 3 and len(pairs.ends) > 5 and not self._certain
        if not (self.columns.may_be_numbered and pairs.first_row_is_apart()):
            return False
        others = (pairs.names or [])[2:]
        return many or (bool(others) and not any(map(NUMBER.fullmatch, others)))

    def _read_rows(self, dictionaries: Dictionaries) -> Pairs:
        if self._is_numbered():
            try:
                return read_numbered(self._head, self.columns, dictionaries)
            except LongIdError:
                pass
            except WordError as error:
                if not self._certain:
                    hint = "if vertices have names, use --format edgelist"
                    raise WordError(f"{error.cause}; {hint}", line=error.line) from None
        return read_named(self._head, self.columns, dictionaries)

    def assemble(self, pairs: Pairs, symmetrize: str | None) -> GraphFile:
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
        if self._has_weights and entries.weighted:
            warnings += entries.dropped.diagonal_warnings()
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
