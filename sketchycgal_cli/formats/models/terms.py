"""The lines `i j coefficient` of a QUBO or Ising file, each of which knows its number."""

import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from sketchycgal_cli.errors import InputError
from sketchycgal_cli.formats.graphs.head import Head, HeadLine
from sketchycgal_cli.formats.graphs.lines import Lines, scan_lines
from sketchycgal_cli.formats.graphs.reading import Labels, spelled
from sketchycgal_cli.formats.graphs.spelling import Spelling
from sketchycgal_cli.formats.graphs.triples import Ending
from sketchycgal_cli.formats.models.reading import require_variables
from sketchycgal_cli.problems.qubo.model import Model, unusable_coefficient

# Past this, two ids in the text can be one number.
_MOST_ID = 2**53 - 1


@dataclass(frozen=True, eq=False)
class Terms:
    """`ids` has two columns, and holds the variables as the file names them."""

    ids: np.ndarray
    coefficients: np.ndarray
    lines: np.ndarray

    @classmethod
    def checked(cls, ids: np.ndarray, coefficients: np.ndarray, lines: np.ndarray) -> "Terms":
        wrong = (ids != np.floor(ids)) | (ids < 0) | (ids > _MOST_ID)
        _refuse_ids(ids, wrong, lines, f"is not a whole number from 0 to {_MOST_ID}")
        if fault := unusable_coefficient(coefficients):
            raise InputError(fault[1], line=int(lines[fault[0]]))
        return cls(ids.astype(np.int64), coefficients, lines)

    def __len__(self) -> int:
        return len(self.lines)

    def __getitem__(self, part: slice) -> "Terms":
        return Terms(self.ids[part], self.coefficients[part], self.lines[part])

    def numbered(self, size: int, line: int, *, first: int) -> range:
        """Return the ids that the header on `line` allows, and refuse any other."""
        require_variables(size, len(self), line)
        labels = range(first, first + size)
        allowed = f"is out of range: the header allows {labels[0]} to {labels[-1]}"
        _refuse_ids(self.ids, (self.ids < labels[0]) | (self.ids > labels[-1]), self.lines, allowed)
        return labels

    def repeats(self) -> tuple[int, str, int] | None:
        """Count the terms whose pair came before, in either order, and describe the first."""
        pairs = np.sort(self.ids, axis=1)
        order = np.lexsort(pairs.T[::-1])
        again = np.flatnonzero((np.diff(pairs[order], axis=0) == 0).all(axis=1))
        if not len(again):
            return None
        first = again[order[again + 1].argmin()]
        earlier, later = order[first : first + 2]
        cause = "the term {} {} repeats that of line {}"
        return (
            len(again),
            cause.format(*self.ids[later], self.lines[earlier]),
            int(self.lines[later]),
        )

    def refuse_repeats(self, rule: str) -> None:
        if repeats := self.repeats():
            raise InputError(f"{repeats[1]}: {rule}", line=repeats[2])

    def to_model(self, labels: Labels, *, spins: bool = False, pair_factor: int = 1) -> Model:
        """The `labels` are in rising order, and hold every id."""
        places = (
            self.ids - labels[0] if isinstance(labels, range) else labels.searchsorted(self.ids)
        )
        rows, columns = places.T.astype(np.int32, order="C")
        coefficients = self.coefficients * np.where(rows == columns, 1, pair_factor)
        return Model(len(labels), rows, columns, coefficients, spins)


class Rows:
    """The lines of numbers from `start` on, or with `skip` from the line after it, in stretches."""

    def __init__(
        self,
        head: Head,
        start: HeadLine,
        *,
        skip: bool,
        rewrite: Callable[[bytes], bytes] | None = None,
    ) -> None:
        blocks = head.blocks_from(start.end if skip else start.start)
        self.spelling, self.ending = Spelling(), Ending(head.source)
        self._scanned = scan_lines(blocks, start.number + skip, self.spelling, rewrite)
        self._rest: Lines | None = None

    def take(self, count: int | None, width: int, expected: str) -> tuple[np.ndarray, np.ndarray]:
        """Return the next `count` rows, or all that are left, and the numbers of their lines."""
        tables, numbers = [np.empty((0, width))], [np.empty(0, np.int64)]
        left = sys.maxsize if count is None else min(count, sys.maxsize)
        while left and (lines := self.unread()):
            filled = np.flatnonzero(lines.counts > 0)[:left]
            end, used = int(filled[-1]) + 1, len(filled) * width
            replace(lines, counts=lines.counts[:end]).require_width(width, expected)
            tables.append(lines.values[:used].reshape(-1, width).copy())
            numbers.append(lines.first_line + filled)
            self.ending.follow(tables[-1][:, -1])
            self._rest = Lines(lines.values[used:], lines.counts[end:], lines.first_line + end, b"")
            left -= len(filled)
        return np.concatenate(tables), np.concatenate(numbers)

    def counts(self, width: int, expected: str) -> tuple[list[int], int]:
        """Return the next row, which must be of whole numbers, and its line."""
        table, lines = self.take(1, width, expected)
        if not len(lines):
            raise InputError(f"expected {expected}, but the file ends; it may be cut off")
        if not all(value.is_integer() and value >= 0 for value in table[0].tolist()):
            raise InputError(f"expected {expected}, in whole numbers", line=int(lines[0]))
        return list(map(int, table[0])), int(lines[0])

    def terms(self, count: int | None = None, order: Sequence[int] = (0, 1, 2)) -> Terms:
        """`order` gives the columns of the two variables and of the coefficient."""
        table, lines = self.take(count, 3, "two variables and a coefficient")
        return Terms.checked(table[:, order[:2]], table[:, order[2]].copy(), lines)

    def unread(self) -> Lines | None:
        """Return the lines from which the next row comes, or None at the end of the file."""
        if self._rest is None or not len(self._rest.values):
            self._rest = next((lines for lines in self._scanned if len(lines.values)), None)
        return self._rest


def _refuse_ids(ids: np.ndarray, wrong: np.ndarray, lines: np.ndarray, cause: str) -> None:
    if wrong.any():
        term, end = divmod(int(wrong.argmax()), 2)
        raise InputError(f"variable {spelled(ids[term, end])} {cause}", line=int(lines[term]))
