"""The body of a text file as blocks of numbers, with the line that each came from."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, cycle

import numpy as np

from sketchycgal_cli import kernels
from sketchycgal_cli.errors import InputError
from sketchycgal_cli.formats.background import background
from sketchycgal_cli.formats.decoding import decode
from sketchycgal_cli.formats.graphs.reading import counted, quoted, spelled
from sketchycgal_cli.formats.graphs.spelling import Spelling, as_typed

NOT_FINITE = re.compile(r"[+-]?(nan|inf|infinity)", re.IGNORECASE)
_WORD = re.compile(rb"[^ \t\n]{1,100}")


class WordError(InputError):
    """A word where a number should be."""


class VertexRangeError(InputError):
    """A `vertex` that the header does not allow."""

    vertex: float


@dataclass(frozen=True, eq=False, repr=False)
class Lines:
    """The numbers of consecutive lines, and how many each has: -1 for a comment line.

    The arrays are overwritten when the next block is scanned. `text` is the lines as typed.
    """

    values: np.ndarray
    counts: np.ndarray
    first_line: int
    text: bytes

    def line_of_value(self, index: int) -> int:
        ends = np.cumsum(np.maximum(self.counts, 0))
        return self.first_line + int(np.searchsorted(ends, index, side="right"))

    def typed(self, word: str, line: int) -> str:
        """Return a scanned word, or a value, as it was typed on `line`."""
        place = line - self.first_line
        return as_typed(word, self.text.split(b"\n", place + 1)[place])

    def first_width(self) -> int:
        """Return how many numbers the first line with any has."""
        return int(self.counts[np.argmax(self.counts > 0)])

    def require_width(self, width: int, expected: str) -> None:
        """Refuse a line that is neither empty nor `width` numbers, which `expected` describes."""
        wrong = (self.counts != width) & (self.counts > 0)
        if wrong.any():
            index = int(wrong.argmax())
            found = counted(int(self.counts[index]), "number")
            raise InputError(
                f"expected {expected}, but found {found}", line=self.first_line + index
            )

    def vertices(self, places: slice | np.ndarray, labels: range) -> np.ndarray:
        """Return the values at `places`, which must be among `labels`, counted from 0."""
        values, first, last = self.values[places], labels[0], labels[-1]
        with np.errstate(invalid="ignore"):
            vertices = values.astype(np.int32)
        whole = vertices == values
        if len(values) and not (whole.all() and vertices.min() >= first and vertices.max() <= last):
            value, line = self._first(places, ~whole | (vertices < first) | (vertices > last))
            cause = f"is out of range: the header allows {first} to {last}"
            cause = cause if value.is_integer() else "is not a whole number"
            error = VertexRangeError(
                f"vertex {self.typed(spelled(value), line)} {cause}", line=line
            )
            error.vertex = value
            raise error
        vertices -= first
        return vertices

    def weights(self, places: slice | np.ndarray) -> np.ndarray:
        weights = np.ascontiguousarray(self.values[places])
        finite = np.isfinite(weights)
        if not finite.all():
            _, line = self._first(places, ~finite)
            raise InputError("a weight is too large to be a finite number", line=line)
        return weights

    def _first(self, places: slice | np.ndarray, wrong: np.ndarray) -> tuple[float, int]:
        index = int(np.arange(len(self.values))[places][wrong.argmax()])
        return float(self.values[index]), self.line_of_value(index)


def scan_lines(
    blocks: Iterable[bytes],
    first_line: int,
    spelling: Spelling | None = None,
    rewrite: Callable[[bytes], bytes] | None = None,
    *,
    file_bytes: int = 0,
) -> Iterator[Lines]:
    """Scan blocks of whole lines. `rewrite` may first remove a format's own keywords.

    In a large file, the next block is scanned while the caller works on this one.
    """
    spelling = spelling or Spelling()
    scanners = cycle([_Scanner(), _Scanner()])
    pending: Callable[[], tuple[Lines, str | None]] | None = None
    with background(file_bytes) as start:
        for block in chain(blocks, [b""]):
            lines, fault = pending() if pending else (None, None)
            first_line += len(lines.counts) if lines else 0
            if block and not fault:
                text = spelling.normalize(rewrite(block) if rewrite else block, first_line)
                pending = start(next(scanners).scan, text, first_line, block)
            if lines:
                yield lines
                if fault:
                    raise not_a_number(lines.typed(fault, first_line), first_line)
    spelling.require_unambiguous()


class _Scanner:
    """The scanning kernel, with arrays that serve block after block."""

    def __init__(self) -> None:
        self._kernel = kernels.scan
        self._values, self._counts = np.empty(0), np.empty(0, np.int32)

    def scan(self, text: bytes, first_line: int, typed: bytes) -> tuple[Lines, str | None]:
        """Return the lines before the first word that is not a number, and that word."""
        if len(text) > len(self._counts):
            self._values, self._counts = np.empty(len(text)), np.empty(2 * len(text), np.int32)
        total, count, fault = self._kernel.scan(text, self._values, self._counts)
        word = decode(_WORD.findall(text, fault, fault + 100)[0]) if fault >= 0 else None
        return Lines(self._values[:total], self._counts[:count], first_line, typed), word


def not_a_number(word: str, line: int) -> WordError:
    kind = "a finite number" if NOT_FINITE.fullmatch(word) else "a number"
    return WordError(f"{quoted(word)} is not {kind}", line=line)
