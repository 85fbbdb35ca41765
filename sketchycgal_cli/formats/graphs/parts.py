"""One rank's stretch of a file's lines, and what it must know of the stretches before it."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sketchycgal_cli.errors import InputError
from sketchycgal_cli.formats.graphs.lines import scan_lines
from sketchycgal_cli.formats.graphs.spelling import Spelling
from sketchycgal_cli.formats.source import Source
from sketchycgal_cli.solver.sums import WHOLE, Sums


@dataclass(frozen=True, eq=False, repr=False)
class Tally:
    """Counts of all `lines`, of those that are no comment or are `filled`, and of the `numbers`."""

    lines: int = 0
    uncommented: int = 0
    filled: int = 0
    numbers: int = 0


@dataclass(frozen=True, eq=False, repr=False)
class Part:
    """The bytes in `span`, of whose text the first `skipped` are the header and what is above it.

    With no `span`, it is the whole file, and nothing has been counted. The first line of numbers
    in the file has `first_width` of them.
    """

    sums: Sums = WHOLE
    span: tuple[int, int] | None = None
    skipped: int = 0
    earlier: Tally = Tally()
    own: Tally | None = None
    first_width: int | None = None

    def blocks(self, source: Source) -> Iterator[bytes]:
        offset = self.skipped
        for block in source.blocks(self.span):
            if offset < len(block):
                yield block[offset:]
            offset = max(offset - len(block), 0)


def own_part(source: Source, header_line: int, header_end: int) -> Part:
    """Split what follows the header. That takes a first scan, in which each rank counts its own."""
    sums = source.sums
    if sums.ranks == 1:
        return Part(skipped=header_end)
    part = Part(sums, source.own_span(header_line), 0 if sums.rank else header_end)
    tally, width, spelling = np.zeros(4, int), None, Spelling()
    # The reader meets the same fault, and knows its line. The counts after it then do not matter.
    with contextlib.suppress(InputError):
        for lines in scan_lines(part.blocks(source), 1, spelling):
            counts = lines.counts
            tally += len(counts), np.sum(counts >= 0), np.sum(counts > 0), len(lines.values)
            width = width or (lines.first_width() if len(lines.values) else None)
    if sums.any(spelling.met_commas):
        # What a comma means depends on all the lines of the file.
        source.require_whole("a file with commas")
    earlier = sum(sums.each(tally)[: sums.rank], 0 * tally)
    tallies = Tally(*earlier.tolist()), Tally(*tally.tolist())
    return Part(sums, part.span, part.skipped, *tallies, next(filter(None, sums.each(width)), None))
