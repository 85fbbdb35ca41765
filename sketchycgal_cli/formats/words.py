"""The numbers in a small text file, each of which knows its line."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from sketchycgal_cli.errors import InputError

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_ONE_NUMBER = re.compile(_NUMBER, re.ASCII)
_BRIEF = 24

Line = tuple[int, str]


@dataclass(frozen=True)
class Numbers:
    values: np.ndarray
    lines: np.ndarray

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, span: slice) -> "Numbers":
        return Numbers(self.values[span], self.lines[span])

    def error(self, index: int, cause: str) -> InputError:
        return InputError(cause, line=int(self.lines[index]) if len(self) else None)

    def require_count(self, count: int, what: str) -> None:
        """Refuse more or fewer numbers than `what` has."""
        if len(self) < count:
            cause = f"only {len(self):,} of the {count:,} numbers of {what}: is the file cut off?"
            raise self.error(-1, cause)
        if len(self) > count:
            raise self.error(count, f"{len(self):,} numbers, not the {count:,} of {what}")


def content_lines(text: str) -> Iterator[Line]:
    """Yield the number and the stripped text of each line that is no blank and no comment."""
    for number, line in enumerate(text.split("\n"), 1):
        if (stripped := line.strip()) and stripped[0] not in "#%":
            yield number, stripped


def read_numbers(lines: Iterable[Line]) -> Numbers:
    """Read the words of `lines`, which must all be finite numbers."""
    values: list[float] = []
    places: list[int] = []
    for number, line in lines:
        words = line.split()
        if not all(map(_ONE_NUMBER.fullmatch, words)):
            word = next(word for word in words if not _ONE_NUMBER.fullmatch(word))
            hint = " (put spaces between numbers, and a point before decimals)"
            cause = f"expected a number, not {brief(word)}"
            raise InputError(cause + (hint if re.search(r"\d[,;]", word) else ""), line=number)
        values += map(float, words)
        places += [number] * len(words)
    numbers = Numbers(np.array(values), np.array(places, np.int64))
    if not (finite := np.isfinite(numbers.values)).all():
        raise numbers.error(int(finite.argmin()), "a number is too large")
    return numbers


def read_permutation(numbers: Numbers, size: int, what: str) -> np.ndarray:
    """Return the permutation, from 0, of `numbers` that count from 0 or from 1."""
    numbers.require_count(size, what)
    first = 0 if (numbers.values == 0).any() else 1
    unseen = set(range(first, first + size))
    for index, value in enumerate(numbers.values.tolist()):
        if value not in unseen:
            repeated = value in numbers.values[:index]
            fault = "comes twice" if repeated else f"is not one of {first} to {first + size - 1}"
            raise numbers.error(index, f"{value:g} {fault} in {what}")
        unseen.remove(value)
    return numbers.values.astype(np.int64) - first


def brief(text: str) -> str:
    return repr(text if len(text) <= _BRIEF else text[:_BRIEF] + "...")
