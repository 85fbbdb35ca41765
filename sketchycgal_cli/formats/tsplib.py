"""TSPLIB's travelling salesman instances (.tsp, .atsp) and tours (.tour)."""

import re
from collections.abc import Collection

import numpy as np

from sketchycgal_cli.errors import InputError
from sketchycgal_cli.formats.tsplib_distances import DISTANCES
from sketchycgal_cli.formats.words import (
    Line,
    Numbers,
    brief,
    content_lines,
    read_numbers,
    read_permutation,
)
from sketchycgal_cli.machine import require_memory
from sketchycgal_cli.problems.qap.assignment import Assignment

_KEYWORD = re.compile(r"([A-Za-z][A-Za-z0-9_]*)\s*(:?)\s*(.*)")
_SIGN = re.compile(r"^\s*(DIMENSION|NAME|TYPE|\w+_SECTION)\b", re.IGNORECASE | re.MULTILINE)
_SECTIONS = ("NODE_COORD_SECTION", "EDGE_WEIGHT_SECTION", "DISPLAY_DATA_SECTION", "TOUR_SECTION")
_BYTES_PER_DISTANCE = 64
# Which triangle each layout lists row by row, and its first diagonal. The matrix is symmetric, so
# one triangle by columns is the other by rows.
_TRIANGLES = {
    "UPPER_ROW": (np.triu_indices, 1),
    "LOWER_COL": (np.triu_indices, 1),
    "UPPER_DIAG_ROW": (np.triu_indices, 0),
    "LOWER_DIAG_COL": (np.triu_indices, 0),
    "LOWER_ROW": (np.tril_indices, -1),
    "UPPER_COL": (np.tril_indices, -1),
    "LOWER_DIAG_ROW": (np.tril_indices, 0),
    "UPPER_DIAG_COL": (np.tril_indices, 0),
}


def is_tsplib(text: str) -> bool:
    return _SIGN.search(text) is not None


class _Document:
    """The values of a file's keywords, and the lines of its sections."""

    def __init__(self, text: str) -> None:
        self.values: dict[str, Line] = {}
        self.sections: dict[str, list[Line]] = {}
        section: list[Line] | None = None
        for number, line in content_lines(text):
            match = _KEYWORD.fullmatch(line)
            keyword = match[1].upper() if match else ""
            if keyword == "EOF":
                break
            if match and keyword.endswith("_SECTION"):
                section = self._open(keyword, number)
                section.append((number, match[3]))
            elif match and (match[2] or section is None):
                self._set(keyword, number, match[3])
            elif section is not None:
                section.append((number, line))
            else:
                raise InputError(f"expected KEYWORD: VALUE, not {brief(line)}", line=number)

    def _open(self, keyword: str, line: int) -> list[Line]:
        if keyword in self.sections:
            raise InputError(f"a second {keyword}", line=line)
        self.sections[keyword] = []
        return self.sections[keyword]

    def _set(self, keyword: str, line: int, value: str) -> None:
        if self.values.setdefault(keyword, (line, value))[1] != value and keyword != "COMMENT":
            raise InputError(f"a second, different {keyword}", line=line)

    def _value(self, keyword: str) -> Line:
        if keyword not in self.values:
            raise InputError(f"{keyword} is missing")
        return self.values[keyword]

    def choice(self, keyword: str, choices: Collection[str]) -> str:
        line, value = self._value(keyword)
        # A remark may follow, as in "TYPE: TSP (M.~Hofmeister)".
        word = value.partition(" ")[0].upper()
        if word not in choices:
            cause = f"{keyword} {brief(value)} is not supported, only {', '.join(choices)}"
            raise InputError(cause, line=line)
        return word

    def dimension(self) -> int:
        line, value = self._value("DIMENSION")
        if not re.fullmatch(r"0*[1-9][0-9]{0,11}", value):
            cause = f"DIMENSION must be a whole number of at least 1, not {brief(value)}"
            raise InputError(cause, line=line)
        return int(value)

    def numbers(self, section: str) -> Numbers:
        if section not in self.sections:
            raise InputError(f"{section} is missing: is the file cut off?")
        return read_numbers(self.sections[section])


def parse_instance(text: str) -> tuple[Assignment, tuple[str, ...]]:
    """Return the instance, with a zero diagonal, and warnings."""
    document = _Document(text)
    kind = document.choice("TYPE", ("TSP", "ATSP")) if "TYPE" in document.values else None
    for name, lines in document.sections.items():
        if name not in _SECTIONS:
            raise InputError(f"{name} is not supported", line=lines[0][0])
    size = document.dimension()
    rule = document.choice("EDGE_WEIGHT_TYPE", (*DISTANCES, "EXPLICIT"))
    distance = _explicit(document, size) if rule == "EXPLICIT" else _computed(document, size, rule)
    np.fill_diagonal(distance, 0)
    warnings: tuple[str, ...] = ()
    if kind == "TSP" and not np.array_equal(distance, distance.T):
        warnings = ("TYPE is TSP, but the distances are not symmetric; read as ATSP",)
    return Assignment.of_tour(distance), warnings


def parse_tour(text: str, assignment: Assignment) -> np.ndarray:
    """Return the file's first tour."""
    numbers = _Document(text).numbers("TOUR_SECTION")
    if not assignment.is_tour:
        raise InputError("this is a tour, but the instance is no travelling salesman problem")
    end = next(iter(np.flatnonzero(numbers.values == -1)), len(numbers))
    return read_permutation(numbers[:end], assignment.size, f"a tour of {assignment.size} cities")


def _explicit(document: _Document, size: int) -> np.ndarray:
    layout = document.choice("EDGE_WEIGHT_FORMAT", ("FULL_MATRIX", *_TRIANGLES))
    numbers, what = document.numbers("EDGE_WEIGHT_SECTION"), f"the {layout} of {size} cities"
    if layout == "FULL_MATRIX":
        numbers.require_count(size**2, what)
        return numbers.values.reshape(size, size)
    triangle, diagonal = _TRIANGLES[layout]
    numbers.require_count(size * (size - 1) // 2 + (0 if diagonal else size), what)
    rows, columns = triangle(size, diagonal)
    distance = np.zeros((size, size))
    distance[rows, columns] = distance[columns, rows] = numbers.values
    return distance


def _computed(document: _Document, size: int, rule: str) -> np.ndarray:
    axes, function = DISTANCES[rule]
    numbers, width = document.numbers("NODE_COORD_SECTION"), axes + 1
    lines, counts = np.unique(numbers.lines, return_counts=True)
    if (counts != width).any():
        cause = f"expected a city's number and its {axes} coordinates"
        raise InputError(cause, line=int(lines[(counts != width).argmax()]))
    if len(lines) != size:
        cause = f"DIMENSION is {size:,}, but {len(lines):,} cities are listed"
        raise numbers.error(-1, cause + (": is the file cut off?" if len(lines) < size else ""))
    cities = read_permutation(numbers[::width], size, "the cities' numbers")
    require_memory(_BYTES_PER_DISTANCE * size**2, f"the distance matrix of {size:,} cities")
    points = numbers.values.reshape(size, width)[np.argsort(cities), 1:]
    # `Assignment` refuses what overflows.
    with np.errstate(over="ignore", invalid="ignore"):
        return function(points)
