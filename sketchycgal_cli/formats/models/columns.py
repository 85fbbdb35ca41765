"""Terms under a header row, which says by its names what each column is."""

import re
import string
from dataclasses import dataclass

import numpy as np

from sketchycgal_cli.errors import InputError
from sketchycgal_cli.formats.graphs.columns import (
    INDEX_NAME,
    WEIGHT_NAME,
    Columns,
    counts_rows,
    fields_of,
    named_ends,
    plain_name,
    shared_delimiter,
)
from sketchycgal_cli.formats.graphs.dictionaries import Dictionaries
from sketchycgal_cli.formats.graphs.head import NUMBER, Head, HeadLine, whole_number
from sketchycgal_cli.formats.graphs.pairs import read_named
from sketchycgal_cli.formats.graphs.reading import counted, listed, quoted
from sketchycgal_cli.formats.models.reading import ModelFile, checked_model

_COEFFICIENT_NAME = re.compile(
    rf"{WEIGHT_NAME.pattern}|coef\w*|bias(?:es)?|[cqj](?:ij)?|coupling|strength|data|entry|values"
    r"|cost|penalty|energy|h|field|linear|quadratic"
)
# What a model calls its variables, the graph readers know as vertices.
_VARIABLE = re.compile(r"^(?:var|variable|spin|qubit|site|index|idx|[xs])(?=[12abijuv]$)")
_PANDAS_NAMES = (["", "0", "1", "2"], ["Unnamed: 0", "0", "1", "2"])


@dataclass(frozen=True)
class HeaderRow:
    """The `names` on `line`. `order` is the columns of the two variables and of the coefficient.

    It is `sure` if it names the variables. `rows` is a sample of the lines from `below` on.
    """

    line: HeadLine
    below: HeadLine
    names: list[str]
    order: tuple[int, ...]
    sure: bool
    rows: list[list[str]]

    @property
    def has_numbered_variables(self) -> bool:
        ids = [row[end] for row in self.rows for end in self.order[:2] if end < len(row)]
        return 2 * sum(bool(NUMBER.fullmatch(each)) for each in ids) >= len(ids)

    @property
    def is_plain(self) -> bool:
        """Whether the table is three columns of numbers."""
        return len(self.names) == 3 and self.has_numbered_variables

    def warnings(self, head: Head) -> list[str]:
        warnings = head.skipped_titles(self.line if self.line in head.lines else self.below)
        if not self.sure and self.order != (0, 1, 2):
            chosen = listed([self.names[index] for index in self.order])
            warnings.append(f"took the columns {chosen} as two variables and a coefficient")
        others = (name for index, name in enumerate(self.names) if index not in self.order)
        if ignored := list(filter(None, others)):
            warnings.append(f"ignored the columns {listed(ignored)}")
        return warnings


def find_header_row(head: Head) -> HeaderRow | None:
    """Return the last line above the numbers that names columns. It may be a comment."""
    found = None
    for line in sorted(head.lines[:-1] + head.comments, key=lambda line: line.number):
        below = [other for other in head.lines if other.number > line.number]
        names = fields_of(line.content.lstrip(b"#%/ ") if line in head.comments else line.content)
        if names in _PANDAS_NAMES:
            names = ["", "i", "j", "c"]
        if not below or (line in head.lines and any(map(NUMBER.fullmatch, names))):
            if line.is_numeric or found:
                break
            continue
        rows = [fields_of(other.content) for other in below] if _could_name_terms(names) else []
        if {len(row) for row in rows} == {len(names) + 1} and counts_rows(rows):
            names = ["", *names]  # R writes no cell above its row names.
        if len(names) not in map(len, rows[:3]) or not (picked := _pick(names, line)):
            continue
        is_comment = line in head.comments or line.text[:2] in ("c ", "C ")
        if picked[1] or not is_comment:
            found = HeaderRow(line, below[0], names, *picked, rows)
    return found


def read_wide(head: Head, header: HeaderRow, format: str, spins: bool) -> ModelFile:
    """Read a table that has further columns, or names for its variables, as an edge list is."""
    first, second, coefficient = header.order
    lines = head.lines[head.lines.index(header.below) :]
    columns = Columns(
        first_line=header.below,
        rows=header.rows,
        delimiter=shared_delimiter(lines, header.below),
        width=len(header.names),
        ends=(first, second),
        weight=coefficient,
        has_header=True,
        header_names_ends=True,
        header_names_weight=True,
        may_be_numbered=False,
        warnings=[],
    )
    pairs = read_named(head, columns, Dictionaries())
    ends, labels = pairs.ends, np.array(pairs.names or [], object)
    if pairs.names and header.has_numbered_variables:
        ends = np.array(list(map(_id, pairs.names)))[ends]
    if not pairs.names or header.has_numbered_variables:
        labels = np.unique(ends)
        ends = labels.searchsorted(ends)
    values = np.ones(len(ends)) if pairs.weights is None else pairs.weights.astype(float)
    warnings = header.warnings(head) + pairs.warnings
    if repeats := len(ends) - len(np.unique(np.sort(ends), axis=0)):
        warnings.append(f"added up {counted(repeats, 'repeated term')}")
    model = checked_model(labels, ends[:, 0], ends[:, 1], values, spins=spins)
    return ModelFile(model, labels, format, tuple(warnings))


def _id(name: str) -> int:
    number = whole_number(name)
    if number is None or number >= 2**53:
        raise InputError(f"variable {quoted(name)} is not a whole number from 0, as the others are")
    return number


def _ends(names: list[str]) -> tuple[int, int] | None:
    """Beside a `j`, a capital `J` is the coupling."""
    plain = [_VARIABLE.sub("id", plain_name(name)) for name in names]
    without_j = [word * (name != "J") for word, name in zip(plain, names, strict=True)]
    return named_ends(without_j) or named_ends(plain)


def _is_coefficient(name: str) -> bool:
    return bool(_COEFFICIENT_NAME.fullmatch(plain_name(name)))


def _could_name_terms(names: list[str]) -> bool:
    """A series such as `x0 x1 x2` or `a b c` labels the columns of a matrix, if anything."""
    plain = list(filter(None, map(plain_name, names)))
    is_numbered = len({name.rstrip(string.digits) for name in plain}) == 1
    if len(names) < 3 or is_numbered or plain == list(string.ascii_lowercase[: len(plain)]):
        return False
    return bool(_ends(names) or any(map(_is_coefficient, names)))


def _pick(names: list[str], line: HeadLine) -> tuple[tuple[int, ...], bool] | None:
    """Return the columns of a term, and whether the variables are named or just left over."""
    ends = _ends(names)
    others = [index for index in range(len(names)) if index not in (ends or ())]
    known = [index for index in others if _is_coefficient(names[index])]
    unknown = [
        index
        for index in others
        if index not in known
        and not (len(names) > 3 and INDEX_NAME.fullmatch(plain_name(names[index])))
    ]
    if ends is None:
        return ((*unknown, *known), False) if (len(unknown), len(known)) == (2, 1) else None
    if len(known or unknown) != 1:
        choices = listed([names[index] for index in known or others])
        cause = f"any of the columns {choices} could be the coefficient; name one 'coefficient'"
        raise InputError(cause, line=line.number)
    return (*ends, *(known or unknown)), True
