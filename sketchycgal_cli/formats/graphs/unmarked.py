"""Tell apart the formats that are nothing but numbers: Gset, (h)METIS, matrices and edge lists.

A header's counts must be met exactly, so a file that meets them is taken to have that header. An
edge list promises nothing and fits almost anything, a cut-off Gset file included. So it comes
last, and is refused if its first row could well be a header.
"""

import contextlib
import importlib
from collections import Counter
from types import ModuleType
from typing import TYPE_CHECKING

import numpy as np

from sketchycgal_cli.errors import InputError, TooLargeError
from sketchycgal_cli.formats.graphs import gset, matrix_market, metis
from sketchycgal_cli.formats.graphs.head import Head, HeadLine, whole_number
from sketchycgal_cli.formats.graphs.merging import DirectedError
from sketchycgal_cli.formats.graphs.reading import GraphFile
from sketchycgal_cli.graph.adjacency import Graph

if TYPE_CHECKING:
    from sketchycgal_cli.formats.graphs.edge_list import EdgeList

_READERS = {"gset": gset.read, "metis": metis.read, "mtx": matrix_market.read}
_TITLES = {
    "gset": "Gset",
    "metis": "METIS",
    "mtx": "Matrix Market",
    "dense": "a matrix",
    "edgelist": "an edge list",
}
# With fewer rows, an edge list too often meets the counts in its own first row by chance.
_LEAST_GUESSED_NETS = 5


def read_unmarked(head: Head, hint: str | None, symmetrize: str | None) -> tuple[str, GraphFile]:
    header = head.first_numeric
    if not _is_declared_edge_list(head, header):
        if _is_dense(head):
            head.source.require_whole("a dense matrix")
            return "dense", _reader("dense").read(head, symmetrize)
        if header and _has_counts(header):
            return _Contest(head, header, hint, symmetrize).decide()
    head.source.require_whole("an edge list")
    edges = _edge_list(head)
    return "edgelist", edges.assemble(edges.questioned(edges.read_pairs()), symmetrize)


def _reader(name: str) -> ModuleType:
    # Loading these readers would take longer than reading a small Gset file.
    return importlib.import_module(f"{__package__}.{name}")


def _edge_list(head: Head) -> "EdgeList":
    return _reader("edge_list").EdgeList(head)


def _has_counts(line: HeadLine) -> bool:
    if len(line.words) == 1 and line.content.startswith((b"\t", b",", b";")):
        return False  # This is a row with an empty cell.
    return len(line.words) <= 4 and None not in map(whole_number, line.words)


def _is_dense(head: Head) -> bool:
    """A matrix has no more lines than a line has words, but for a header and a title or two."""
    if len(head.lines) > len(head.lines[-1].words) + 4:
        return False
    layout = _reader("dense").find_layout(head)
    if layout and layout.could_be_edges:
        raise _ambiguity("dense", "edgelist", layout.first_row)
    return layout is not None


def _is_declared_edge_list(head: Head, header: HeadLine | None) -> bool:
    if header and header.number == 1:
        return False
    with contextlib.suppress(InputError):
        edges = _edge_list(head)
        return edges.declared and all(len(row) == edges.columns.width for row in edges.columns.rows)
    return False


class _Contest:
    """The readings of a file whose first numbers are either a header or an edge."""

    def __init__(
        self, head: Head, header: HeadLine, hint: str | None, symmetrize: str | None
    ) -> None:
        self._head, self._header, self._hint, self._symmetrize = head, header, hint, symmetrize
        self._counts = header.counts()
        self._titles = head.lines[: head.lines.index(header)]
        self._later = head.lines[len(self._titles) + 1 :]
        self._body = [line for line in self._later if line.is_numeric]
        self._widths = Counter(len(line.words) for line in self._body)
        self._is_table = set(self._widths) <= {len(self._counts)}

    def decide(self) -> tuple[str, GraphFile]:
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
            return name, reading.with_warnings(*self._guesses(name))
        name, failure = next(iter(failures.items()))
        self._require_no_large_header(name, failure)
        hypergraph = self._read_hypergraph(name, failure)
        if hypergraph is None:
            return "edgelist", self._read_edge_list(name, failure)
        if self._counts[0] < _LEAST_GUESSED_NETS or self._hint == "edgelist":
            with contextlib.suppress(InputError):
                edges = self._read_edge_list(name, failure)
                return "edgelist", edges.with_warnings(self._took("an edge", "hmetis"))
        return "hmetis", hypergraph.with_warnings(self._took("an hMETIS header", "edgelist"))

    def _took(self, role: str, other: str) -> str:
        rival = "an edge" if other == "edgelist" else "an hMETIS header"
        return f"took line {self._header.number} as {role}; if it is {rival}, use --format {other}"

    def _read_hypergraph(self, name: str, failure: Exception) -> GraphFile | None:
        """Read the file as hMETIS if it meets those counts, and no faulty Gset file would."""
        if self._hint in _READERS or len(self._counts) < 2 or self._counts[0] == self._counts[1]:
            return None
        hmetis = _reader("hmetis")
        try:
            return hmetis.read(self._head, self._symmetrize, guessed=True)
        except hmetis.HypergraphError as error:
            if self._is_table:
                return None
            if not isinstance(failure, InputError):
                raise
            # Most faulty METIS files meet these counts too, so both readings are reported.
            other = f"as an hMETIS hypergraph it is no graph either: line {error.line}"
            cause = f"{failure.cause} (read as {_TITLES[name]}); {other} has a net of {error.pins}"
            raise InputError(cause, failure.source, failure.line) from None
        except (InputError, TooLargeError):
            return None

    def _candidates(self) -> list[str]:
        """Return the formats that the header allows, the likeliest first."""
        usual_width, lines = self._widths.most_common(1)[0] if self._body else (3, 0)
        triples = usual_width in (2, 3) and lines >= 0.6 * (len(self._body) - 1)
        if len(self._counts) == 1:
            return ["gset"]
        names = ["metis"]
        if len(self._counts) == 2:
            names.insert(0 if triples else 1, "gset")
        elif len(self._counts) == 3:
            # A size line that has lost its banner, unless its count could be METIS's fmt.
            shaped = triples or self._counts[0] == self._counts[1]
            if shaped and self._counts[2] not in metis.FORMAT_CODES:
                return ["mtx"]
            names += ["mtx"] * (self._hint == "mtx")
        return sorted(names, key=lambda name: name != self._hint)

    def _require_no_rival(self, name: str, graph: Graph, failures: dict[str, Exception]) -> None:
        if self._hint == "edgelist" and self._header_fits_as_edge():
            raise _ambiguity(name, "edgelist", self._header)
        if name != "gset" or set(self._widths) != {2} or len(self._counts) != 2:
            return
        size, edges = self._counts
        # Lines of two numbers are also the METIS form of a union of cycles.
        if "metis" in failures:
            if self._hint == "metis" and edges == size:
                raise _attributed(failures["metis"], "metis", "gset")
        elif edges <= size and graph.sums.most(np.diff(graph.offsets).max(initial=0)) <= 2:
            try:
                rival = metis.read(self._head, None)
            except InputError:
                return
            same = rival.graph.weights is graph.weights and all(
                np.array_equal(getattr(rival.graph, part), getattr(graph, part))
                for part in ("offsets", "neighbours")
            )
            if graph.sums.any(not same) and not rival.warnings:
                raise _ambiguity(name, "metis", self._header)

    def _guesses(self, name: str) -> list[str]:
        if name == "gset" != self._hint and self._body and self._header_fits_as_edge():
            return [self._took("a Gset header", "edgelist")]
        return []

    def _header_fits_as_edge(self) -> bool:
        return self._is_table and self._counts[1] <= self._counts[0]

    def _require_no_large_header(self, name: str, failure: Exception) -> None:
        """Report the `failure` of format `name` where other readings would cost too much."""
        if isinstance(failure, TooLargeError) and 0 < 2 * self._largest_id() <= self._counts[0]:
            raise _attributed(failure, name, "edgelist" if self._is_table else None)
        if self._head.source.sums.ranks > 1 and self._is_surely_headed():
            raise _attributed(failure, name)
        self._head.source.require_whole("an edge list")

    def _read_edge_list(self, name: str, failure: Exception) -> GraphFile:
        """Read the file as an edge list, unless it is likelier a faulty file of format `name`."""
        try:
            edges = _edge_list(self._head)
            pairs = edges.read_pairs()
        except InputError:
            if self._sample_has_header():
                raise _attributed(failure, name) from None
            raise
        hinted = self._hint == "edgelist" or edges.columns.has_header
        pairs = edges.questioned(pairs)
        stump = self._hint == name and len(self._later) < 2
        is_first_row = edges.columns.first_line is self._header
        if is_first_row and (
            stump or _reader("doubts").resembles_header(edges.columns, pairs, hinted)
        ):
            raise _attributed(failure, name, "edgelist")
        return edges.assemble(pairs, self._symmetrize)

    def _is_surely_headed(self) -> bool:
        """Tell without reading on, which would take a machine that can hold the whole file."""
        return not (self._titles or self._is_table) and self._sample_has_header()

    def _sample_has_header(self) -> bool:
        """Choose whose error to report when every reading has failed."""
        edge_like = 2 * len(self._body) + 1 < len(self._later)
        if self._titles:
            header_row = self._is_table and len(self._titles[-1].words) == len(self._counts)
            edge_like |= header_row or self._largest_id() > self._counts[0]
        if edge_like:
            return False
        if self._hint in _READERS or 2 * self._widths[len(self._counts)] < len(self._body):
            return True
        return self._hint is None and self._counts[0] >= max(self._largest_id(), 1)

    def _largest_id(self) -> int:
        ids = [whole_number(word) or 0 for line in self._body for word in line.words[:2]]
        return max(ids, default=0)


def _ambiguity(first: str, second: str, line: HeadLine) -> InputError:
    return InputError(
        f"the file is one graph as {_TITLES[first]} and another as {_TITLES[second]}; "
        f"choose with --format {first} or --format {second}",
        line=line.number,
    )


def _attributed(failure: Exception, name: str, alternative: str | None = None) -> Exception:
    """Say in the message which format the file was taken for."""
    note = f"read as {_TITLES[name]}"
    if alternative:
        note += f"; if its first numbers are no header, use --format {alternative}"
    if isinstance(failure, InputError):
        return InputError(f"{failure.cause} ({note})", failure.source, failure.line)
    return TooLargeError(f"{failure} ({note})")
