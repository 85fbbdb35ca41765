"""Read a cut or a sample: ours, with a label and a value on each line, or another tool's list."""

import functools
import itertools
import os
import re
import unicodedata
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from sketchycgal_cli.errors import InputError
from sketchycgal_cli.formats.cuts import spelled
from sketchycgal_cli.formats.decoding import decode
from sketchycgal_cli.formats.source import Source, open_source

Lines = Iterator[tuple[int, str]]

_WORD = re.compile(r"""[^\s,;\[\](){}"']+""")
_LABEL_AND_SIDE = re.compile(r"""["']?(.+?)["']?\s*[\s,;:]\s*["']?([^\s,;:"']+)["']?[,;]*""")
_UNSPACED_SIDES = re.compile(r"[01]+|[-+]+")
_SIDE_WORDS = {"+": 1, "-": -1, "true": 1, "false": 0}
_COMMENT_STARTS = ("#", "%")
_UNSEEN = 2


class AnswerKind(NamedTuple):
    """The `values` that an answer may hold, the `rule` that says so, and its nouns in a message."""

    values: tuple[int, ...]
    rule: str
    item: str = "variable"
    items: str = "variables"
    name: str = "sample"
    owner: str = "model"
    value: str = "value"

    def require_length(self, count: int, expected: int) -> None:
        if count != expected:
            own = f"{count:,} {self.item if count == 1 else self.items}"
            raise InputError(
                f"wrong length: the {self.name} has {own}, and the {self.owner} has {expected:,}"
            )

    def finished(self, values: np.ndarray) -> np.ndarray:
        """Return a sample as it is, and a cut as 0 and 1."""
        if self is not CUT:
            return values
        if np.any(values == 0) and np.any(values == -1):
            raise InputError("the sides mix 0 and -1: use 0 and 1, or -1 and +1")
        return (values == 1).astype(np.uint8)


CUT = AnswerKind(
    (-1, 0, 1), "a side is 0 or 1, or -1 or +1", "vertex", "vertices", "cut", "graph", "side"
)


def sample_kind(spins: bool) -> AnswerKind:
    if spins:
        return AnswerKind((-1, 1), "a spin is -1 or +1")
    return AnswerKind((0, 1), "a variable of this model is 0 or 1")


def read_answer(path: str | os.PathLike[str], labels: Any, kind: AnswerKind = CUT) -> np.ndarray:
    """Return the value of each of the vertices or variables that have these `labels`."""
    vertices = _Vertices(labels, kind)
    with open_source(path) as source:
        lines = _data_lines(source, vertices)
        start = list(itertools.islice(lines, 3))
        if len(start) > 1 and _is_heading(start[0][1]):
            del start[0]
        read = _labelled_sides if _is_labelled(start, vertices) else _listed_sides
        return kind.finished(read(itertools.chain(start, lines), vertices))


class _Vertices:
    """Finds a vertex by its label as a cut file spells it."""

    def __init__(self, labels: range | np.ndarray, kind: AnswerKind) -> None:
        self.labels, self.kind = labels, kind

    def find(self, label: str, likely: int = 0) -> int | None:
        if likely < len(self.labels):
            name = str(self.labels[likely])
            # Earlier releases wrote every name bare.
            if label == name or label == spelled(name):
                return likely
        if not isinstance(self.labels, range):
            return self._places.get(label, self._places.get(unicodedata.normalize("NFC", label)))
        known = re.fullmatch(r"-?\d{1,18}", label) and int(label) in self.labels
        return self.labels.index(int(label)) if known else None

    @functools.cached_property
    def _places(self) -> dict[str, int]:
        """Each label in Unicode's composed form, as it is, and as we write it. The last wins."""
        places = {str(label): place for place, label in enumerate(self.labels)}
        composed = {unicodedata.normalize("NFC", label): place for label, place in places.items()}
        return composed | places | {spelled(label): place for label, place in places.items()}


def _data_lines(source: Source, vertices: _Vertices) -> Lines:
    lines = (line for block in source.blocks() for line in decode(block)[:-1].split("\n"))
    for number, line in enumerate(map(str.strip, lines), 1):
        # A vertex may be named like a comment.
        if line.startswith(_COMMENT_STARTS) and vertices.find(line.rsplit(None, 1)[0]) is None:
            continue
        if line.strip(",;[]"):
            yield number, line


def _is_heading(line: str) -> bool:
    words = _WORD.findall(line)
    return bool(words) and words[-1][0].isalpha() and _side(words[-1]) is None


def _is_labelled(start: list[tuple[int, str]], vertices: _Vertices) -> bool:
    """Tell `LABEL SIDE` lines from a list of sides, by the first lines."""
    first = start[0][1] if start else ""
    label = first.rpartition(" ")[0]
    several_lines = len(start) > 1 or len(vertices.labels) == 1
    if label and several_lines and vertices.find(label) is not None:
        return True
    words = _WORD.findall(first)
    if len(words) < 2:
        return False
    if len(start) == 1:
        return len(words) != len(vertices.labels) and (len(words) == 2 or _side(words[0]) is None)
    return len(words) == 2 or _side(words[0]) is None


def _listed_sides(lines: Lines, vertices: _Vertices) -> np.ndarray:
    sides = bytearray()
    for number, line in lines:
        words = line if _UNSPACED_SIDES.fullmatch(line) else _WORD.findall(line)
        sides.extend(_required_side(word, number, vertices.kind) % 256 for word in words)
    vertices.kind.require_length(len(sides), len(vertices.labels))
    return np.frombuffer(sides, np.int8)


def _labelled_sides(lines: Lines, vertices: _Vertices) -> np.ndarray:
    sides = np.full(len(vertices.labels), _UNSEEN, np.int8)
    count = 0
    for count, (number, line) in enumerate(lines, 1):
        place, word = _place_and_side(line, number, vertices, likely=count - 1)
        if sides[place] != _UNSEEN:
            label = vertices.labels[place]
            raise InputError(f"{vertices.kind.item} {label} is listed twice", line=number)
        sides[place] = _required_side(word, number, vertices.kind)
    vertices.kind.require_length(count, len(vertices.labels))
    return sides


def _place_and_side(line: str, number: int, vertices: _Vertices, likely: int) -> tuple[int, str]:
    label, _, word = line.rpartition(" ")
    if label and (place := vertices.find(label, likely)) is not None:
        return place, word
    labels, kind = vertices.labels, vertices.kind
    if not (match := _LABEL_AND_SIDE.fullmatch(line)):
        cause = f"expected a {kind.item} and its {kind.value}, not {line[:40]!r}"
        raise InputError(cause, line=number)
    if (place := vertices.find(match[1], likely)) is None:
        known = (
            f", whose {kind.items} are {labels[0]} to {labels[-1]}" if type(labels) is range else ""
        )
        cause = f"{kind.item} {match[1][:40]} is not in the {kind.owner}{known}"
        raise InputError(cause, line=number)
    return place, match[2]


@functools.lru_cache(maxsize=64)
def _side(word: str) -> int | None:
    try:
        value = float(word.replace("\N{MINUS SIGN}", "-"))
    except ValueError:
        return _SIDE_WORDS.get(word.lower())
    return int(value) if value in (-1, 0, 1) else None


def _required_side(word: str, number: int, kind: AnswerKind) -> int:
    if (side := _side(word)) is None or side not in kind.values:
        raise InputError(f"{kind.rule}, not {word[:40]!r}", line=number)
    return side
