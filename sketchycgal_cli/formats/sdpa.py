"""SDPA's sparse format, `.dat-s`.

It states: maximize <F_0, Y> over block-diagonal psd Y with <F_i, Y> = c_i. After any comments
come m, the number of blocks, their sizes (negative for a diagonal block) and c. Then each line
is one entry of a symmetric matrix: matrix, block, row, column, value.
"""

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import chain, islice

import numpy as np

from sketchycgal_cli.checker.standard_form import StandardForm
from sketchycgal_cli.errors import InputError
from sketchycgal_cli.formats.decoding import decode
from sketchycgal_cli.formats.graphs.reading import counted, quoted
from sketchycgal_cli.formats.graphs.spelling import ERROR_VALUE, missing_value
from sketchycgal_cli.formats.sdpa_entries import assemble
from sketchycgal_cli.formats.signatures import DENSE_SDPA, naming_foreign
from sketchycgal_cli.formats.source import Source
from sketchycgal_cli.machine import require_memory
from sketchycgal_cli.problems.sdp.matrices import MatrixProgram
from sketchycgal_cli.problems.sdp.program import Program, Statement
from sketchycgal_cli.problems.sdp.solve import Solved, solve_program
from sketchycgal_cli.solver.constraints import Equality

_PUNCTUATION = str.maketrans(",(){}\N{NO-BREAK SPACE}\N{MINUS SIGN}", "      -")
# Fortran writes its exponents with a D.
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eEdD][-+]?\d+)?", re.ASCII)
_REMARK = re.compile(r'[="*#%]')
_ENTRY_FIELDS = ("matrix", "block", "row", "column", "value")
_BYTES_PER_ROW = 200
_MOST_ROWS = 2**31 - 1


@dataclass(frozen=True, eq=False)
class SdpaFile:
    """`form` holds the plain numbers, which a solve does not need beside the `program`."""

    program: Program
    form: StandardForm
    blocks: tuple[int, ...]
    sha256: str
    warnings: tuple[str, ...]
    format = "sdpa"

    @property
    def sizes(self) -> dict[str, int]:
        return {
            "n": self.program.size,
            "constraints": self.program.count,
            "blocks": len(self.blocks),
        }

    @property
    def solve(self) -> Callable[..., Solved]:
        """It holds the program alone, so that the `form` can be freed."""
        return partial(solve_program, self.program)


def read(source: Source) -> SdpaFile:
    """The file's blocks go on the diagonal of one matrix."""
    with naming_foreign(source, "sdp"):
        lines = _Lines(source)
        blocks, target = _read_header(lines)
        header_lines = lines.number
        try:
            form, warnings = assemble(*lines.entries(), np.array(blocks), target)
        except InputError:
            if _is_dense(source, header_lines, blocks, len(target)):
                raise InputError(str(DENSE_SDPA)) from None
            raise
        if source.lacks_final_newline:
            warnings.append("the last line has no newline: check that the file is not cut off")
        statement = Statement(constraint=Equality(target), maximize=True)
        program = MatrixProgram(form.size, statement, form.matrices, form.places, form.values)
        return SdpaFile(program, form, blocks, source.sha256(), tuple(warnings))


def _line_blocks(source: Source) -> Iterator[list[str]]:
    return (decode(block).translate(_PUNCTUATION).split("\n")[:-1] for block in source.blocks())


def _is_dense(source: Source, header_lines: int, blocks: tuple[int, ...], count: int) -> bool:
    """Whether every matrix follows the header in full. The dense format need not have braces."""
    lines = islice(chain.from_iterable(_line_blocks(source)), header_lines, None)
    numbers = sum(len(_REMARK.split(line, maxsplit=1)[0].split()) for line in lines)
    return numbers == (count + 1) * sum(size**2 if size > 0 else -size for size in blocks)


class _Lines:
    """The lines of a file: one at a time for the header, then a block at a time."""

    def __init__(self, source: Source) -> None:
        self._blocks = _line_blocks(source)
        self._current: Iterator[str] = iter(())
        self.number = 0

    def numbers(self, count: int, what: str) -> list[float]:
        """Read `count` numbers, from one line or several. Text may follow the last."""
        found: list[float] = []
        while len(found) < count:
            earlier = len(found)
            for word in self._next_words(what):
                if len(found) < count:
                    found.append(_number(word, what, self.number))
                elif _NUMBER.fullmatch(word):
                    before = f"found {earlier} before this line and too many on it"
                    cause = before if earlier else "this line has more"
                    raise InputError(
                        f"expected {counted(count, 'number')} for {what}, but {cause}",
                        line=self.number,
                    )
                else:
                    break
        return found

    def _next_words(self, what: str) -> list[str]:
        while True:
            for line in self._current:
                self.number += 1
                if words := _words(line, self.number):
                    return words
            block = next(self._blocks, None)
            if block is None:
                raise InputError(f"the file ends before {what}", line=self.number or None)
            self._current = iter(block)

    def entries(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the remaining lines as rows of five numbers, and the number of each line."""
        tables, numbers = [np.zeros((0, 5))], [np.zeros(0, int)]
        for lines in chain([list(self._current)], self._blocks):
            table, kept = _parse_entries(lines, self.number + 1)
            tables.append(table)
            numbers.append(kept)
            self.number += len(lines)
        return np.concatenate(tables), np.concatenate(numbers)


def _words(line: str, number: int) -> list[str]:
    data = _REMARK.split(line, maxsplit=1)[0]
    if "#" in line and (value := ERROR_VALUE.match(line.encode(), len(data.encode()))):
        raise missing_value(value[0].decode(), number)
    return data.split()


def _number(word: str, what: str, line: int) -> float:
    value = float(word.lower().replace("d", "e")) if _NUMBER.fullmatch(word) else math.nan
    if not math.isfinite(value):
        raise InputError(f"expected a finite number for {what}, not {quoted(word)}", line=line)
    return value


def _read_header(lines: _Lines) -> tuple[tuple[int, ...], np.ndarray]:
    count = _read_count(lines, "the number of constraints")
    sizes = lines.numbers(_read_count(lines, "the number of blocks"), "the block sizes")
    for size in sizes:
        if size == 0 or size != int(size):
            raise InputError(
                f"a block's size must be whole and not 0, not {size:g}", line=lines.number
            )
    rows = sum(map(abs, sizes))
    if rows > _MOST_ROWS:
        raise InputError(f"the blocks have over {_MOST_ROWS:,} rows", line=lines.number)
    require_memory(_BYTES_PER_ROW * rows, f"a matrix of {int(rows):,} rows")
    return tuple(map(int, sizes)), np.array(lines.numbers(count, "the vector c"))


def _read_count(lines: _Lines, what: str) -> int:
    (count,) = lines.numbers(1, what)
    if count < 1 or count != int(count):
        raise InputError(f"{what} must be whole and positive, not {count:g}", line=lines.number)
    return int(count)


def _parse_entries(lines: list[str], first: int) -> tuple[np.ndarray, np.ndarray]:
    """Let NumPy read a block of plain entries. Any other block is read line by line."""
    if lines and lines[0].strip():
        try:
            table = np.loadtxt(lines, comments=None, ndmin=2)
        except ValueError:
            table = np.zeros(0)
        if table.shape == (len(lines), 5) and np.isfinite(table).all():
            return table, np.arange(first, first + len(lines))
    rows, numbers = [], []
    for number, line in enumerate(lines, first):
        _refuse_extension(line, number)
        if words := _words(line, number):
            rows.append(_parse_entry(words, number))
            numbers.append(number)
    return np.array(rows).reshape(-1, 5), np.array(numbers, int)


def _refuse_extension(line: str, number: int) -> None:
    """SCIP-SDP's sections look like comments, but to skip them would solve another problem."""
    if line.strip() in ("*INTEGER", "*RANK1"):
        raise InputError(f"{line.strip()} constraints are not semidefinite ones", line=number)


def _parse_entry(words: list[str], line: int) -> list[float]:
    if len(words) != len(_ENTRY_FIELDS):
        raise InputError(
            f"an entry has 5 fields ({', '.join(_ENTRY_FIELDS)}), and this has {len(words)}",
            line=line,
        )
    pairs = zip(words, _ENTRY_FIELDS, strict=True)
    return [_number(word, f"the {field}", line) for word, field in pairs]
