"""Read a cut: ours, with a label and a side on each line, or another tool's list of sides."""

import functools
import itertools
import re
import unicodedata
from collections.abc import Iterator
from pathlib import Path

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


def read_cut(path: str | Path, labels: range | np.ndarray) -> np.ndarray:
    """Return the side, 0 or 1, of each of the vertices that have these `labels`."""
    vertices = _Vertices(labels)
    with open_source(path) as source:
        lines = _data_lines(source, vertices)
        start = list(itertools.islice(lines, 3))
        if len(start) > 1 and _is_heading(start[0][1]):
            del start[0]
        read = _labelled_sides if _is_labelled(start, vertices) else _listed_sides
        sides = read(itertools.chain(start, lines), vertices)
        if np.any(sides == 0) and np.any(sides == -1):
            raise InputError("the sides mix 0 and -1: use 0 and 1, or -1 and +1")
    return (sides == 1).astype(np.uint8)


class _Vertices:
    """Finds a vertex by its label as a cut file spells it."""

    def __init__(self, labels: range | np.ndarray) -> None:
        self.labels = labels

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
        sides.extend(_required_side(word, number) % 256 for word in words)
    _require_length(len(sides), vertices)
    return np.frombuffer(sides, np.int8)


def _labelled_sides(lines: Lines, vertices: _Vertices) -> np.ndarray:
    sides = np.full(len(vertices.labels), _UNSEEN, np.int8)
    count = 0
    for count, (number, line) in enumerate(lines, 1):
        place, word = _place_and_side(line, number, vertices, likely=count - 1)
        if sides[place] != _UNSEEN:
            raise InputError(f"vertex {vertices.labels[place]} is listed twice", line=number)
        sides[place] = _required_side(word, number)
    _require_length(count, vertices)
    return sides


def _place_and_side(line: str, number: int, vertices: _Vertices, likely: int) -> tuple[int, str]:
    label, _, word = line.rpartition(" ")
    if label and (place := vertices.find(label, likely)) is not None:
        return place, word
    if not (match := _LABEL_AND_SIDE.fullmatch(line)):
        raise InputError(f"expected a vertex and its side, not {line[:40]!r}", line=number)
    if (place := vertices.find(match[1], likely)) is None:
        labels = vertices.labels
        known = f", whose vertices are {labels[0]} to {labels[-1]}" if type(labels) is range else ""
        raise InputError(f"vertex {match[1][:40]} is not in the graph{known}", line=number)
    return place, match[2]


@functools.lru_cache(maxsize=64)
def _side(word: str) -> int | None:
    try:
        value = float(word.replace("\N{MINUS SIGN}", "-"))
    except ValueError:
        return _SIDE_WORDS.get(word.lower())
    return int(value) if value in (-1, 0, 1) else None


def _required_side(word: str, number: int) -> int:
    if (side := _side(word)) is None:
        raise InputError(f"a side is 0 or 1, or -1 or +1, not {word[:40]!r}", line=number)
    return side


def _require_length(count: int, vertices: _Vertices) -> None:
    if count != len(vertices.labels):
        raise InputError(
            f"wrong length: the cut has {count:,} vertices, and the graph has "
            f"{len(vertices.labels):,}"
        )
