"""Lines of `vertex vertex [weight]` under a header that counts them: Gset, DIMACS and .mtx."""

from collections.abc import Callable

import numpy as np

from sketchycgal_cli.errors import InputError
from sketchycgal_cli.formats.graphs.entries import Entries
from sketchycgal_cli.formats.graphs.head import Head, HeadLine
from sketchycgal_cli.formats.graphs.reading import counted
from sketchycgal_cli.formats.source import Source

EDGE_LINES = {2: "two vertices", 3: "two vertices and a weight"}


def read_triples(
    head: Head,
    header: HeadLine,
    labels: range,
    capacity: int | None,
    ending: "Ending",
    width: int | None = None,
    collector: type[Entries] = Entries,
    rewrite: Callable[[bytes], bytes] | None = None,
) -> Entries:
    """Read at most `capacity` entries among the vertices `labels`, all as wide as the first.

    If a rank reads only its part of the lines, the counts are still those of the whole file.
    """
    part, sums = head.part_after(header), head.source.sums
    entries = collector(part.own.filled if part.own else capacity or 0, sums)
    entries.listed = part.earlier.filled
    with sums.agreeing():
        for lines in head.scan_after(header, rewrite=rewrite):
            if not len(lines.values):
                continue
            width = width or min(max(part.first_width or lines.first_width(), 2), 3)
            lines.require_width(width, EDGE_LINES[width])
            rows, columns = (lines.vertices(slice(end, None, width), labels) for end in (0, 1))
            if capacity is not None and entries.listed + len(rows) > capacity:
                line = lines.line_of_value((capacity - entries.listed) * width)
                raise InputError("there are more edges than the header promises", line=line)
            entries.add(rows, columns, lines.weights(slice(2, None, 3)) if width == 3 else None)
            ending.follow(lines.values[width - 1 :: width])
    entries.listed, entries.weighted = sums.most(entries.listed), sums.any(entries.weighted)
    entries.dropped.complete(sums)
    return entries


def require_count(found: int, promised: int, header: HeadLine | int, noun: str = "edge") -> None:
    """The `header` may be given by the number of its line."""
    if found != promised:
        plural = "entries" if noun == "entry" else None
        raise InputError(
            f"the header promises {counted(promised, noun, plural)}, but the file has {found}"
            + ("; it may be cut off" if found < promised else ""),
            line=header if isinstance(header, int) else header.number,
        )


class Ending:
    """Watches the last column, because no count shows a file that was cut in its last number."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._last_column = np.empty(0)

    def follow(self, column: np.ndarray) -> None:
        self._last_column = np.append(self._last_column, column[-1000:])[-1000:]

    def warnings(self) -> list[str]:
        """Warn if there is no final newline, and other lines suggest that digits could follow."""
        sums = self._source.sums
        if not sums.any(self._source.lacks_final_newline):
            return []
        column = np.abs(sums.stacked(self._last_column)[0][-1000:])
        if len(column) == 0:
            return []
        if column.max() / 10 < column[-1] and np.all(column == np.floor(column)):
            return []
        return ["the file has no final newline: if it was cut off, its last number is wrong"]
