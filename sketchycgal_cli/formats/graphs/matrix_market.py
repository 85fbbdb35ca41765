"""Matrix Market files, in the coordinate and the array layout."""

import re
from dataclasses import dataclass

import numpy as np

from sketchycgal_cli.errors import InputError
from sketchycgal_cli.formats.graphs.entries import Entries, require_room
from sketchycgal_cli.formats.graphs.head import Head, HeadLine, number
from sketchycgal_cli.formats.graphs.matrices import Matrix, require_square
from sketchycgal_cli.formats.graphs.reading import GraphFile, counted, quoted
from sketchycgal_cli.formats.graphs.spelling import Spelling
from sketchycgal_cli.formats.graphs.triples import Ending, read_triples, require_count

_BANNER = re.compile(r'[%\s"]*matrix ?market[\s,;"]+(?=matrix\b|vector\b)', re.IGNORECASE)
_FIELDS = ("pattern", "integer", "unsigned-integer", "real", "double")


@dataclass(frozen=True, eq=False, repr=False)
class _Layout:
    dense: bool = False
    pattern: bool | None = None
    symmetric: bool = False


def _banner(head: Head) -> HeadLine | None:
    """Return the banner, which may have lost a % or both."""
    return next((line for line in head.comments + head.lines[:5] if _BANNER.match(line.text)), None)


def read(head: Head, symmetrize: str | None) -> GraphFile:
    matrix = load(head)
    # Most of SuiteSparse's matrices have a diagonal, but seldom one triangle alone beside it.
    if not matrix.symmetric and _starts_as_triangle(head):
        matrix = matrix.doubting_diagonal()
    return matrix.to_graph(symmetrize)


def _starts_as_triangle(head: Head) -> bool:
    entries = [line.words for line in head.lines if line.is_numeric and len(line.words) == 3][1:]
    return len({number(row) < number(column) for row, column, _ in entries if row != column}) == 1


def load(head: Head, collector: type[Entries] = Entries) -> Matrix:
    layout = _read_banner(_banner(head))
    header = head.header("a Matrix Market size line: rows, columns and entries")
    counts = header.counts()
    if len(counts) != (2 if layout.dense else 3):
        raise InputError(_wrong_size_line(len(counts), layout), line=header.number)
    size = require_square(counts[:2], header.number)
    labels, ending = range(1, size + 1), Ending(head.source)
    if layout.dense:
        head.source.require_whole("a dense matrix")
        require_room(size, 0, header.number)
        entries = _read_array(head, header, size, layout.symmetric, ending, collector())
    else:
        edges = counts[2] if layout.symmetric else counts[2] // 2
        require_room(size, edges, header.number, head.source.sums)
        width = None if layout.pattern is None else 2 if layout.pattern else 3
        entries = read_triples(head, header, labels, counts[2], ending, width, collector)
        require_count(entries.listed, counts[2], header, "entry")
    warnings = head.skipped_titles(header) + ending.warnings()
    return Matrix(entries, labels, warnings, layout.symmetric)


def _read_banner(line: HeadLine | None) -> _Layout:
    if line is None:
        return _Layout()
    words = re.findall(r'[^\s,;"]+', _BANNER.sub("", line.text, count=1).lower())
    kind, storage, field, symmetry = [*words, "", "", ""][:4]
    if kind != "matrix":
        cause = "this is a vector, not a matrix"
    elif field == "complex":
        cause = "the matrix is complex, but must be real"
    elif symmetry.startswith("skew"):
        cause = "a skew-symmetric matrix is neither an undirected graph nor a QUBO"
    elif (
        storage in ("coordinate", "array")
        and field in _FIELDS
        and symmetry in ("general", "symmetric", "hermitian", "")
        and (storage, field) != ("array", "pattern")
    ):
        return _Layout(storage == "array", field == "pattern", symmetry not in ("general", ""))
    else:
        cause = f"the banner names an unknown kind of matrix: {quoted(' '.join(words[1:]))}"
    raise InputError(cause, line=line.number)


def _wrong_size_line(found: int, layout: _Layout) -> str:
    if layout.dense:
        return f"the size line has {counted(found, 'number')}, but an array needs rows and columns"
    if found == 2:
        return (
            "the size line has only two numbers, but needs three: rows, columns and entries; "
            "if this line is an edge, use --format edgelist"
        )
    return f"the size line has {counted(found, 'number')}, but needs rows, columns and entries"


def _read_array(
    head: Head, header: HeadLine, size: int, symmetric: bool, ending: Ending, entries: Entries
) -> Entries:
    """Read values column by column; a symmetric matrix gives each from its diagonal down."""
    heights = np.arange(size, 0, -1) if symmetric else np.full(size, size)
    column_ends = np.cumsum(heights)
    promised, found = int(column_ends[-1]), 0
    spelling = Spelling(commas_separate=False)
    for lines in head.scan_after(header, spelling):
        lines.require_width(1, "one value")
        values = lines.weights(slice(None))
        if found + len(values) > promised:
            line = lines.line_of_value(promised - found)
            raise InputError("there are more entries than the header promises", line=line)
        nonzero = np.flatnonzero(values)
        columns = np.searchsorted(column_ends, found + nonzero, side="right")
        entries.add(size - column_ends[columns] + found + nonzero, columns, values[nonzero])
        ending.follow(values)
        found += len(values)
    require_count(found, promised, header, "entry")
    return entries
