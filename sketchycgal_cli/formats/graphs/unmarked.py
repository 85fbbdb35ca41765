"""Tell apart the formats that are nothing but numbers: Gset, METIS and edge lists.

A header's counts must be met exactly, so a file that meets them is taken to have that header. An
edge list promises nothing and fits almost anything, a cut-off Gset file included. So it comes
last, and is refused if its first row could well be a header.
"""

import contextlib
from collections import Counter

import numpy as np

from sketchycgal_cli.errors import InputError, TooLargeError
from sketchycgal_cli.formats.graphs import gset, matrix_market, metis
from sketchycgal_cli.formats.graphs.edge_list import EdgeList
from sketchycgal_cli.formats.graphs.head import Head, HeadLine, whole_number
from sketchycgal_cli.formats.graphs.merging import DirectedError
from sketchycgal_cli.formats.graphs.pairs import Pairs
from sketchycgal_cli.formats.graphs.reading import Reading
from sketchycgal_cli.problems.maxcut.graph import Graph

_READERS = {"gset": gset.read, "metis": metis.read, "mtx": matrix_market.read}
_TITLES = {"gset": "Gset", "metis": "METIS", "mtx": "Matrix Market", "edgelist": "an edge list"}


def read_unmarked(head: Head, hint: str | None, symmetrize: str | None) -> tuple[str, Reading]:
    header = head.first_numeric
    if header is None or not _has_counts(header) or _is_declared_edge_list(head):
        edges = EdgeList(head)
        pairs = edges.read_pairs(certain=False)
        _require_not_a_matrix(pairs)
        return "edgelist", edges.assemble(pairs, symmetrize)
    return _Contest(head, header, hint, symmetrize).decide()


def _has_counts(line: HeadLine) -> bool:
    return 2 <= len(line.words) <= 4 and None not in map(whole_number, line.words)


def _is_declared_edge_list(head: Head) -> bool:
    with contextlib.suppress(InputError):
        edges = EdgeList(head)
        return edges.declared and all(len(row) == edges.columns.width for row in edges.columns.rows)
    return False


class _Contest:
    """The readings of a file whose first numbers are either a header or an edge."""

    def __init__(
        self, head: Head, header: HeadLine, hint: str | None, symmetrize: str | None
    ) -> None:
        self._head, self._header, self._hint, self._symmetrize = head, header, hint, symmetrize
        self._counts = header.counts()
        self._body = [line for line in head.lines_after(header) if line.is_numeric]
        self._widths = Counter(len(line.words) for line in self._body)
        self._is_table = set(self._widths) <= {len(self._counts)}

    def decide(self) -> tuple[str, Reading]:
        failures: dict[str, Exception] = {}
        for name in self._candidates():
            try:
                reading = _READERS[name](self._head, self._symmetrize)
            except DirectedError:
                raise
            except (InputError, TooLargeError) as error:
                failures[name] = error.with_traceback(None)  # Frees the arrays of the attempt.
                continue
            if name != self._hint:
                self._require_no_rival(name, reading.graph, failures)
                if name == "gset" and self._header_fits_as_edge():
                    reading = reading.with_warnings(
                        f"took line {self._header.number} as a Gset header; "
                        "if it is an edge, use --format edgelist"
                    )
            return name, reading
        name, failure = next(iter(failures.items()))
        return "edgelist", self._read_edge_list(name, failure)

    def _candidates(self) -> list[str]:
        """Return the formats that the header allows, the likeliest first."""
        usual_width, lines = self._widths.most_common(1)[0] if self._body else (3, 0)
        triples = usual_width in (2, 3) and lines >= 0.6 * (len(self._body) - 1)
        names = ["metis"]
        if len(self._counts) == 2:
            names.insert(0 if triples else 1, "gset")
        elif len(self._counts) == 3 and self._counts[0] == self._counts[1]:
            # A size line that has lost its banner, unless its count could be METIS's fmt.
            names = names if self._counts[2] in metis.FORMAT_CODES else ["mtx"]
        return sorted(names, key=lambda name: name != self._hint)

    def _require_no_rival(self, name: str, graph: Graph, failures: dict[str, Exception]) -> None:
        size, edges = self._counts[:2]
        if self._hint == "edgelist" and self._header_fits_as_edge():
            raise self._ambiguity(name, "edgelist")
        if name != "gset" or set(self._widths) != {2}:
            return
        # Lines of two numbers are also the METIS form of a union of cycles.
        if "metis" in failures:
            if self._hint == "metis" and edges == size:
                raise _attributed(failures["metis"], "metis", "gset")
        elif edges <= size and np.diff(graph.offsets).max() <= 2:
            try:
                rival = metis.read(self._head, None)
            except InputError:
                return
            same = rival.graph.weights is graph.weights and all(
                np.array_equal(getattr(rival.graph, part), getattr(graph, part))
                for part in ("offsets", "neighbours")
            )
            if not same and not rival.warnings:
                raise self._ambiguity(name, "metis")

    def _header_fits_as_edge(self) -> bool:
        return self._is_table and bool(self._body) and self._counts[1] <= self._counts[0]

    def _ambiguity(self, first: str, second: str) -> InputError:
        return InputError(
            f"the file is one graph as {_TITLES[first]} and another as {_TITLES[second]}; "
            f"choose with --format {first} or --format {second}",
            line=self._header.number,
        )

    def _read_edge_list(self, name: str, failure: Exception) -> Reading:
        """Read the file as an edge list, unless it is likelier a faulty file of format `name`."""
        if isinstance(failure, TooLargeError) and 0 < 2 * self._largest_id() <= self._counts[0]:
            raise _attributed(failure, name, "edgelist" if self._is_table else None)
        try:
            edges = EdgeList(self._head)
            pairs = edges.read_pairs(certain=False)
        except InputError:
            if self._sample_has_header():
                raise _attributed(failure, name) from None
            raise
        if edges.columns.first_line is self._header and self._resembles_header(edges, pairs):
            raise _attributed(failure, name, "edgelist")
        _require_not_a_matrix(pairs)
        return edges.assemble(pairs, self._symmetrize)

    def _sample_has_header(self) -> bool:
        """Choose whose error to report when every reading has failed."""
        above = [line for line in self._head.lines if line.number == self._header.number - 1]
        header_row = self._is_table and above and len(above[0].words) == len(self._counts)
        under_title = above and self._largest_id() > self._counts[0]
        if (
            header_row
            or under_title
            or 2 * len(self._body) + 1 < len(self._head.lines_after(self._header))
        ):
            return False
        if self._hint in _READERS or 2 * self._widths[len(self._counts)] < len(self._body):
            return True
        return self._hint is None and self._counts[0] >= max(self._largest_id(), 1)

    def _largest_id(self) -> int:
        ids = [whole_number(word) or 0 for line in self._body for word in line.words[:2]]
        return max(ids, default=0)

    def _resembles_header(self, edges: EdgeList, pairs: Pairs) -> bool:
        """Whether the first row would be a header if the rest were not cut off or damaged."""
        size, promised, *rest = self._counts
        ends = pairs.ends
        if pairs.names is not None:
            ends = np.array([whole_number(name) or 0 for name in pairs.names], float)[ends]
        ends = ends[1:]
        listed, strays = len(ends), np.count_nonzero(ends > size)
        most_edges = size * (size - 1) // 2
        said_to_be_edges = self._hint == "edgelist" or edges.columns.has_header
        if size == 0:
            return promised == listed == 0
        if listed == promised <= most_edges and strays <= max(1, listed // 5):
            return not said_to_be_edges or (strays == 0 and not rest)
        if strays or (promised == size + 1 and promised > most_edges):
            return False
        if not rest:
            too_many = not said_to_be_edges and promised > 0 and bool(np.all(ends > 0))
            return promised > min(listed, size) or too_many
        if size == promised and rest[0] > listed // 2:
            return True
        # Three numbers on a line cannot be METIS's pairs of neighbour and weight.
        return rest[0] in (0, 10, 11, 100, 110) and listed <= size


def _attributed(failure: Exception, name: str, alternative: str | None = None) -> Exception:
    """Say in the message which format the file was taken for."""
    note = f"read as {_TITLES[name]}"
    if alternative:
        note += f"; if it is {_TITLES[alternative]}, use --format {alternative}"
    if isinstance(failure, InputError):
        return InputError(f"{failure.cause} ({note})", failure.source, failure.line)
    return TooLargeError(f"{failure} ({note})")


def _require_not_a_matrix(pairs: Pairs) -> None:
    """Refuse the one bare adjacency matrix that would pass for a weighted edge list: 3 x 3."""
    if pairs.names is None and pairs.weights is not None and len(pairs.ends) == 3:
        table = np.column_stack([pairs.ends, pairs.weights])
        if np.array_equal(table, table.T) and not table.diagonal().any():
            raise InputError(
                "this looks like an adjacency matrix, which needs a Matrix Market banner; "
                "if it is an edge list, use --format edgelist"
            )
