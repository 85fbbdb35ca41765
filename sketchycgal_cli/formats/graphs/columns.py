"""The layout of an edge list: where its rows start, what separates them, what each column is."""

import csv
import re
from dataclasses import dataclass

from sketchycgal_cli.errors import InputError
from sketchycgal_cli.formats.decoding import decode
from sketchycgal_cli.formats.graphs.head import NUMBER, Head, HeadLine
from sketchycgal_cli.formats.graphs.lines import NOT_FINITE
from sketchycgal_cli.formats.graphs.reading import quoted

_VERTEX = r"(?:node|vertex|id|user|gene|protein)"
_END_NAMES = (
    (rf"(?:source|src|from|start|origin|tail){_VERTEX}*", r"(?:target|tgt|dst|dest|destination|"
     rf"sink|to|end|head){_VERTEX}*"),
    (rf"{_VERTEX}+(?:1|a|u|i|from)|v1|n1", rf"{_VERTEX}+(?:2|b|v|j|to)|v2|n2"),
    (r"row", r"col|column"),
)  # fmt: skip
# Single letters also name vertices, so these make a header only above rows of numbers.
_SHORT_END_NAMES = (("u", "v"), ("i", "j"))
_WEIGHT_NAME = re.compile(r"(?:edge)?weights?|w|wt|wij|value|val")
_INDEX_NAME = re.compile(r"(?:edge)?id|edge|index|idx|unnamed\d*|")
_NOT_A_WEIGHT = re.compile(
    rf".*(?:time|date|year|stamp|label|type).*|ts?|key|{_INDEX_NAME.pattern}"
)
# A first row of nothing but these is a header, even if it does not name both ends.
_COLUMN_NAME = re.compile(
    rf"(?:source|src|target|tgt|dst|from|to){_VERTEX}*|{_VERTEX}+|(?:edge)?weights?|value|label"
)
# The dictionary must follow two vertices: after one, the file is an adjacency list.
_BEFORE_ATTRIBUTES = rb"(?m)^([ \t]*[^\s,;{]+[ \t,;]+[^\s,;{][^{\n]*)"
_ATTRIBUTES = re.compile(_BEFORE_ATTRIBUTES + rb"\{.*\}")
_WEIGHT_ATTRIBUTE = re.compile(
    _BEFORE_ATTRIBUTES + rb"""\{(?=.*\}).*['"]weight['"]: ?(?:np\.\w+\()?([^,})\n]+).*"""
)
_PADDING = re.compile(r"^ +|(?<![ \t,;])(?:[ \t]+#[ \t].*|[ \t,;]+)$", re.MULTILINE)
_MAX_TITLE_LINES = 20


@dataclass(frozen=True)
class Columns:
    """`rows` is a sample of the rows, the first of which stands on `first_line`."""

    first_line: HeadLine
    rows: list[list[str]]
    delimiter: str
    width: int
    ends: tuple[int, int]
    weight: int | None
    has_header: bool
    header_names_ends: bool
    warnings: list[str]

    def could_be_row(self, content: bytes) -> bool:
        """Whether a line has the fields of an edge, and not those of a header."""
        fields = _fields(content)
        if len(fields) != self.width or _delimiter(_text(content)) != self.delimiter:
            return False
        return not _named_ends(fields) if self.weight is None else _numeric([fields[self.weight]])


def without_attributes(text: bytes) -> bytes:
    """Replace the dictionary that networkx writes after an edge by its weight."""
    if b"{" not in text:
        return text
    return _ATTRIBUTES.sub(rb"\g<1>1", _WEIGHT_ATTRIBUTE.sub(rb"\1\2", text))


def split_rows(text: str, delimiter: str) -> list[list[str]]:
    """Split lines into fields, which may be quoted. Raise csv.Error for a stray quote."""
    text = text.replace("\t", " ") if delimiter == " " else text
    lines = _PADDING.sub("", text).split("\n")
    rows = list(csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True))
    if len(rows) != len(lines):
        raise csv.Error("a quote is not closed")
    return rows


def find_columns(head: Head, *, konect: bool) -> Columns:
    rows = [_fields(line.content) for line in head.lines]
    start, names = _find_start(rows)
    if start == len(rows):
        raise InputError("there is no edge under the header row", line=head.lines[-1].number)
    first_line, width = head.lines[start], len(names or rows[start])
    warnings = [
        f"skipped line {line.number}, {quoted(line.text)}, as a title or header row"
        for line in head.lines[: start - bool(names and _named_ends(names))]
    ]
    header = names is not None, bool(names and _named_ends(names, short=False))
    names = names or _commented_names(head, first_line, width)
    ends = (0, 1)
    if names:
        ends = _named_ends(names) or _leading_ends(names)
        weight = _named_weight(names, ends, rows[start:], warnings)
    elif width in (2, 3) or (konect and width == 4):
        weight = 2 if width > 2 else None
    else:
        raise InputError(
            f"this is no known graph format: an edge list has 2 or 3 columns, not {width}, "
            "unless a header row names its source, target and weight",
            line=first_line.number,
        )
    delimiter = _delimiter(_text(first_line.content))
    return Columns(first_line, rows[start:], delimiter, width, ends, weight, *header, warnings)


def _text(content: bytes) -> str:
    return _PADDING.sub("", decode(without_attributes(content[:10_000])).rstrip("\n"))


def _delimiter(text: str) -> str:
    words = re.sub(r'"[^"]*"', "x", text).split()
    if len(words) == 3 and NUMBER.fullmatch(words[2]) and not re.search("[,;]", "".join(words[:2])):
        return "\t" if text.count("\t") == 2 else " "
    return next((mark for mark in "\t;," if mark in re.sub(r'"[^"]*"', "", text)), " ")


def _fields(content: bytes) -> list[str]:
    text = _text(content)
    if _numeric(text.split()):
        return text.split() if len(text.split()) > 1 else text.strip().split(",")
    try:
        return [field.strip() for field in split_rows(text, _delimiter(text))[0]]
    except csv.Error:
        return text.split()


def _numeric(fields: list[str]) -> bool:
    return all(NUMBER.fullmatch(field) or NOT_FINITE.fullmatch(field) for field in fields)


def _find_start(rows: list[list[str]]) -> tuple[int, list[str] | None]:
    """Return the index of the first edge, and the header row above it, if any."""
    for index, row in enumerate(rows[:_MAX_TITLE_LINES]):
        if row and _numeric(row[:1]):
            break
        labels = not index and len(row) > 1 and all(map(_COLUMN_NAME.fullmatch, map(_plain, row)))
        if labels or _named_ends(row, short=False):
            return index + 1, row
    numbered = [len(row) > 1 and _numeric(row[:2]) for row in rows]
    start = numbered.index(True) if any(numbered) else 0
    if start and all(numbered[start:]) and all(map(_may_be_title, rows[:start])):
        alike = [row for row in rows[:start] if len(row) == len(rows[start])]
        if not alike:
            return start, None
        if alike == [rows[start - 1]] and not any(map(NUMBER.fullmatch, alike[0][:2])):
            return start, alike[0]
    if len(rows) > 1 and len(rows[0]) == len(rows[1]) == 3:
        words_above_numbers = _numeric(rows[1][2:]) and not _numeric(rows[0][2:])
        if words_above_numbers and not any(map(NUMBER.fullmatch, rows[0])):
            return 1, rows[0]
    return 0, None


def _may_be_title(row: list[str]) -> bool:
    """A line that is in good part numbers is a damaged edge or header."""
    digits_all_over = len(row) > 1 and all(re.search(r"\d", field) for field in row)
    ends_as_an_edge = len(row) > 1 and _numeric(row[-2:])
    return not (digits_all_over or ends_as_an_edge or (row and _numeric(row[:1])))


def _commented_names(head: Head, first_line: HeadLine, width: int) -> list[str] | None:
    """Return the column names in a comment just above the rows, as SNAP and NumPy write them."""
    above = [line for line in head.comments if line.number < first_line.number]
    names = _fields(above[-1].content.lstrip(b"#%/ \t")) if above else []
    return names if len(names) == width and _named_ends(names) else None


def _plain(name: str) -> str:
    return re.sub(r"[^a-z0-9]", "", name.lower())


def _named_ends(names: list[str], *, short: bool = True) -> tuple[int, int] | None:
    for patterns in _END_NAMES + (_SHORT_END_NAMES if short else ()):
        first, second = (
            [index for index, name in enumerate(names) if re.fullmatch(pattern, _plain(name))]
            for pattern in patterns
        )
        if first and second:
            return first[0], second[0]
    return None


def _leading_ends(names: list[str]) -> tuple[int, int]:
    """Take the first two columns as the vertices, unless their names say otherwise."""
    for name in map(_plain, names[:2]):
        if _INDEX_NAME.fullmatch(name) or name.endswith(("weight", "weights", "value", "label")):
            raise InputError("the header row does not say which columns are source and target")
    return 0, 1


def _counts_rows(rows: list[list[str]]) -> bool:
    """Whether the first column is the index that pandas and R write, under whatever name."""
    firsts = [row[0] for row in rows if row]
    counts = (list(map(str, range(start, start + len(firsts)))) for start in (0, 1))
    return len(firsts) > 1 and firsts in counts


def _named_weight(
    names: list[str], ends: tuple[int, int], rows: list[list[str]], warnings: list[str]
) -> int | None:
    """Choose the column of weights, and add to `warnings` what was guessed or left out."""
    others = [index for index in range(len(names)) if index not in ends]
    known = [index for index in others if _WEIGHT_NAME.fullmatch(_plain(names[index]))]
    possible = [
        index
        for index in others
        if not _NOT_A_WEIGHT.fullmatch(_plain(names[index]))
        and _numeric(rows[0][index:][:1])
        and not (index == 0 and _counts_rows(rows))
    ]
    if len(known or possible) > 1:
        choices = ", ".join(quoted(names[index]) for index in known or possible)
        raise InputError(f"any of the columns {choices} could be the weight; name one 'weight'")
    weight = next(iter(known or possible), None)
    if weight is not None and not known:
        warnings.append(f"took the column {quoted(names[weight])} as the weight")
    ignored = [quoted(names[index]) for index in others if index != weight and names[index]]
    if ignored:
        warnings.append(f"ignored the columns {', '.join(ignored)}")
    return weight
