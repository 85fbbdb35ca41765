"""A whole matrix as text, perhaps under its size or with labels on its rows and columns."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product, takewhile

import numpy as np

from sketchycgal_cli.errors import InputError
from sketchycgal_cli.formats.decoding import decode
from sketchycgal_cli.formats.graphs.columns import TUPLE, delimiter_of, fields_of
from sketchycgal_cli.formats.graphs.entries import Entries, require_room
from sketchycgal_cli.formats.graphs.head import NUMBER, Head, HeadLine, number, whole_number
from sketchycgal_cli.formats.graphs.lines import scan_lines
from sketchycgal_cli.formats.graphs.matrices import Matrix, require_square
from sketchycgal_cli.formats.graphs.reading import GraphFile, Labels, counted
from sketchycgal_cli.formats.graphs.spelling import Spelling
from sketchycgal_cli.formats.graphs.triples import Ending
from sketchycgal_cli.formats.graphs.vertex_names import plain_ids

# Enough of the matrix to tell it from another table.
_CORNER = 50


@dataclass(frozen=True, eq=False, repr=False)
class Layout:
    """`top` is the line of the size or of `column_labels`, or else the `first_row`."""

    top: HeadLine
    first_row: HeadLine
    size: int
    column_labels: list[str]
    row_labels: list[str]
    corner: np.ndarray

    @property
    def could_be_edges(self) -> bool:
        return self.size <= 3 and self.top is self.first_row and not self.row_labels

    @property
    def is_symmetric(self) -> bool:
        return bool((self.corner == self.corner.T).all())

    @property
    def is_triangular(self) -> bool:
        return not (np.triu(self.corner, 1).any() and np.tril(self.corner, -1).any())

    @property
    def has_doubtful_labels(self) -> bool:
        """Whether some labels could be entries: numbers that neither count up nor come twice."""
        rows, columns = self.row_labels, self.column_labels
        if rows and rows == columns[: len(rows)] and self.size > 2:
            return False
        return any(
            list(map(whole_number, labels)) != list(range(first, first + len(labels)))
            for labels in (rows, columns)
            if any(map(NUMBER.fullmatch, labels))
            for first in [int(whole_number(labels[0]) == 1)]
        )

    def is_plausible(self) -> bool:
        """Whether the first rows show an adjacency matrix. A narrow table must show more."""
        height, symmetric = len(self.corner), self.is_symmetric
        hollow = not np.nan_to_num(self.corner.diagonal()).any()
        alike = bool(self.row_labels) and self.row_labels == self.column_labels[:height]
        if self.size > 3:
            return height > 1 and (alike or hollow or symmetric or self.is_triangular)
        if alike and not NUMBER.fullmatch(self.row_labels[0]):
            return True
        stated = self.top is not self.first_row and not self.column_labels
        return height == self.size and hollow and symmetric and (height == 3 or stated)


def find_layout(head: Head) -> Layout | None:
    """Return the layout, if the first lines look like an adjacency matrix."""
    plausible = filter(Layout.is_plausible, layouts(head))
    return min(plausible, key=lambda layout: layout.has_doubtful_labels, default=None)


def read(head: Head, symmetrize: str | None) -> GraphFile:
    return load(head, find_layout(head)).doubting_diagonal().to_graph(symmetrize)


def load(head: Head, layout: Layout | None, collector: type[Entries] = Entries) -> Matrix:
    """With no `layout`, take the one with the fewest labels."""
    layout = layout or next(reversed(list(layouts(head))), None)
    if layout is None:
        cause = "expected a matrix: as many rows as each has numbers"
        raise InputError(cause, line=head.lines[0].number)
    size, first = layout.size, layout.first_row
    require_room(size, 0, first.number)
    entries, ending, height = collector(), Ending(head.source), 0
    labels = _RowLabels(layout)
    blocks, stored = head.blocks_from(first.start), head.source.stored_size
    spelling, rewrite = Spelling(c_comments=False), labels.strip if layout.row_labels else None
    for lines in scan_lines(blocks, first.number, spelling, rewrite, file_bytes=stored):
        lines.require_width(size, f"{counted(size, 'number')}, as in the first row")
        band = lines.weights(slice(None)).reshape(-1, size)
        rows, columns = np.nonzero(band)
        entries.add(rows + height, columns, band[rows, columns])
        ending.follow(band[:, -1])
        height += len(band)
    require_square((height, size))
    return Matrix(entries, labels.settle(), head.skipped_titles(layout.top) + ending.warnings())


def layouts(head: Head) -> Iterator[Layout]:
    """Yield the ways to part the last lines of equal width into labels and numbers."""
    width = len(fields_of(head.lines[-1].content))
    fields = (fields_of(line.content) for line in reversed(head.lines))
    table = list(takewhile(lambda row: len(row) == width, fields))[::-1]
    for skip, labelled in product((1, 0), repeat=2):
        rows, size = table[skip:], width - labelled
        is_square = len(rows) == size or (head.may_be_partial and len(rows) < size)
        if not (rows and is_square and any(NUMBER.fullmatch(row[labelled]) for row in rows)):
            continue
        start = len(head.lines) - len(rows)
        above = fields_of(head.lines[start - 1].content) if start else []
        has_corner = labelled and len(above) == width and not NUMBER.fullmatch(above[0])
        is_size = len(above) in (1, 2) and {whole_number(word) for word in above} == {size}
        names = above[has_corner:] if len(above) - has_corner == size and not is_size else []
        top = start - bool(names or is_size)
        labels = [
            [name.rstrip(",") for name in names],
            [row[0].rstrip(",") for row in rows if labelled],
        ]
        if any(line.is_numeric for line in head.lines[:top]) or (skip and not names):
            continue
        if all(len(set(names)) == len(names) for names in labels):
            corner = [row[labelled:][: min(len(rows), _CORNER)] for row in rows[:_CORNER]]
            values = np.array([list(map(number, row)) for row in corner])
            # A word or two in place of numbers is a fault in a matrix, and gets its line.
            if np.count_nonzero(np.isnan(values)) <= len(values):
                yield Layout(head.lines[top], head.lines[start], size, labels[0], labels[1], values)


class _RowLabels:
    """Takes the label off each row."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._names: list[str] = []
        delimiter = delimiter_of(layout.first_row.text)
        numbered = all(map(NUMBER.fullmatch, layout.row_labels))
        ends = r"\s,;" if numbered or delimiter == " " else delimiter
        label = rf'(?m)^ *(?![#%]|//)(?:"((?:[^"\n]|"")*)"|({TUPLE}|[^{ends}\n]+)) *[\t,;]?'
        self._label = re.compile(label.encode())

    def strip(self, text: bytes) -> bytes:
        names = (quoted.replace(b'""', b'"') or bare for quoted, bare in self._label.findall(text))
        self._names += filter(None, (decode(name).strip() for name in names))
        return self._label.sub(b"", text)

    def settle(self) -> Labels:
        """Return the vertices' labels. Those of the rows lead: R calls the columns V1, V2, ..."""
        rows, columns, size = self._names, self._layout.column_labels, self._layout.size
        names, line = rows or columns, self._layout.top.number
        if not names:
            return range(size)
        if len(names) != size or len(set(names)) != size:
            raise InputError("each row needs a label of its own", line=line)
        if rows != columns and set(rows) & set(columns):
            cause = "the rows and the columns do not name the same vertices in the same order"
            raise InputError(cause, line=line)
        ids = plain_ids(names)
        return np.array(names, object) if ids is None else ids
