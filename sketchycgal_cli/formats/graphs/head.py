"""The first lines of a text file: enough to tell its format and to read its header."""

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

from sketchycgal_cli.errors import InputError
from sketchycgal_cli.formats.decoding import decode
from sketchycgal_cli.formats.graphs.lines import Lines, scan_lines
from sketchycgal_cli.formats.graphs.parts import Part, own_part
from sketchycgal_cli.formats.graphs.reading import quoted
from sketchycgal_cli.formats.graphs.spelling import (
    MAYBE_THOUSANDS,
    Spelling,
    has_other_separator,
    plain_characters,
)
from sketchycgal_cli.formats.source import BEGINNING_BYTES, Source

NUMBER = re.compile(r"[+-]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eEdD][+-]?\d+)?", re.ASCII)
_SAMPLE_LINES = 50
_LINE = re.compile(rb'^[ \t,;"]*[^\s,;"].*\n', re.MULTILINE)
_COMMENT = re.compile(r'[ \t"]*(?:[#%]|//)')
_TRAILING_COMMENT = re.compile(rb"[#%].*")
_WORD = re.compile(rb'[^\s,;"]+(?:,\d[^\s,;"]*)*')
_MAX_WORDS = 64


@dataclass(frozen=True, eq=False, repr=False)
class HeadLine:
    """A line that is not blank, and the offsets in the text of its start and end."""

    number: int
    start: int
    end: int
    content: bytes

    @cached_property
    def text(self) -> str:
        return decode(self.content).strip()

    @cached_property
    def words(self) -> list[str]:
        """The first words, however they are separated."""
        bare = _TRAILING_COMMENT.sub(b"", plain_characters(self.content))
        if b"," in bare and not has_other_separator(bare):
            bare = bare.replace(b",", b" ")
        return [decode(word[0]) for word in islice(_WORD.finditer(bare), _MAX_WORDS)]

    @property
    def is_numeric(self) -> bool:
        return bool(self.words) and all(map(NUMBER.fullmatch, self.words))

    def counts(self, skip: int = 0) -> list[int]:
        """Return the words after the first `skip`, which must be whole and not negative."""
        for word in self.words[skip:]:
            if whole_number(word) is None:
                raise InputError(f"{quoted(word)} in the header is not a count", line=self.number)
        return [whole_number(word) or 0 for word in self.words[skip:]]


class Head:
    """The first lines that are not comments, and the comments among them."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.text = source.beginning
        self.lines: list[HeadLine] = []
        self.comments: list[HeadLine] = []
        self._parts: dict[HeadLine, Part] = {}
        count, start, sampled = 1, 0, 0
        for match in _LINE.finditer(self.text):
            count += self.text.count(b"\n", start, match.start())
            start = match.start()
            line = HeadLine(count, start, match.end(), match[0])
            if _COMMENT.match(line.text):
                self.comments.append(line)
                continue
            self.lines.append(line)
            sampled += line.words[:1] != ["c"]  # DIMACS files open with any number of these.
            if sampled == _SAMPLE_LINES:
                break
        self.may_be_partial = sampled == _SAMPLE_LINES or 2 * len(self.text) > BEGINNING_BYTES

    @cached_property
    def first_numeric(self) -> HeadLine | None:
        """The first line of numbers alone. Any line above it is a title."""
        return next((line for line in self.lines if line.is_numeric), None)

    def header(self, description: str) -> HeadLine:
        if self.first_numeric is None:
            line = self.lines[0].number if self.lines else None
            raise InputError(f"expected {description}", line=line)
        return self.first_numeric

    def skipped_titles(self, header: HeadLine) -> list[str]:
        """Return a warning for each line above `header` that is no comment and no banner."""
        return [
            f"skipped line {line.number}, {quoted(line.text)}, as a title"
            for line in self.lines[: self.lines.index(header)]
            if line.words[:1] not in (["c"], ["C"])
            and not re.search("(?i)matrix ?market", line.text)
        ]

    def scan_after(
        self,
        header: HeadLine,
        spelling: Spelling | None = None,
        rewrite: Callable[[bytes], bytes] | None = None,
    ) -> Iterator[Lines]:
        """Scan the whole file below `header`, or this rank's part of it."""
        part, size = self.part_after(header), self.source.stored_size
        first_line = header.number + 1 + part.earlier.lines
        return scan_lines(part.blocks(self.source), first_line, spelling, rewrite, file_bytes=size)

    def part_after(self, header: HeadLine) -> Part:
        if header not in self._parts:
            self._parts[header] = own_part(self.source, header.number, header.end)
        return self._parts[header]

    def blocks_from(self, offset: int) -> Iterator[bytes]:
        return Part(skipped=offset).blocks(self.source)


def number(word: str) -> float:
    """Return the value of a word in any spelling, and NaN for what is no number."""
    spelled = word.lower().replace(",", ".").replace("d", "e")
    return float(spelled) if NUMBER.fullmatch(word) else math.nan


def whole_number(word: str) -> int | None:
    """Return the value of `12`, `12.0` or `1.2e1`, and None for what cannot be a count."""
    if word.isascii() and word.isdecimal() and len(word) < 100:
        return int(word)
    value = math.nan if MAYBE_THOUSANDS.search(word.encode()) else number(word)
    return int(value) if value.is_integer() and 0 <= value < 1e100 else None
