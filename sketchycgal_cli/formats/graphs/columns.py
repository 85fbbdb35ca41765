"""The layout of an edge list: where its rows start, what separates them, what each column is."""

import csv
import re
from dataclasses import dataclass
from itertools import pairwise

from sketchycgal_cli.errors import InputError
from sketchycgal_cli.formats.decoding import decode
from sketchycgal_cli.formats.graphs.dictionaries import Dictionaries
from sketchycgal_cli.formats.graphs.head import NUMBER, Head, HeadLine, whole_number
from sketchycgal_cli.formats.graphs.lines import NOT_FINITE
from sketchycgal_cli.formats.graphs.reading import attribute_warnings, listed, quoted

_VERTEX = r"(?:node|vertex|id|user|gene|protein)"
_END_NAMES = (
    (rf"(?:source|src|from|start|origin|tail){_VERTEX}*", r"(?:target|tgt|dst|dest|destination|"
     rf"sink|to|end|head){_VERTEX}*"),
    (rf"{_VERTEX}+(?:1|a|u|i|from)|v1|n1", rf"{_VERTEX}+(?:2|b|v|j|to)|v2|n2"),
    (r"row", r"col|column"),
)  # fmt: skip
# Single letters also name vertices, so these make a header only above rows of numbers.
_SHORT_END_NAMES = (("u", "v"), ("i", "j"))
WEIGHT_NAME = re.compile(r"(?:edge)?weights?|w|wt|wij|value|val")
INDEX_NAME = re.compile(r"(?:edge)?id|edge|index|idx|unnamed\d*|")
_NOT_A_WEIGHT = re.compile(rf".*(?:time|date|year|stamp|label|type).*|ts?|key|{INDEX_NAME.pattern}")
# A first row of nothing but these is a header, even if it does not name both ends.
_COLUMN_NAME = re.compile(
    rf"(?:source|src|target|tgt|dst|from|to){_VERTEX}*|{_VERTEX}+|(?:edge)?weights?|value|label"
)
# networkx names the vertices of a lattice (0, 1), and writes them with no quotes.
TUPLE = r'\((?:[^()"\n]|\((?:[^()"\n]|\([^()"\n]*\))*\))*\)'
_ONE_FIELD = re.compile(rf'"[^"]*"|{TUPLE}')
_PADDING = re.compile(r"^ +|(?<![ \t,;])(?:[ \t]+#[ \t].*|[ \t,;]+)$", re.MULTILINE)
_MAX_TITLE_LINES = 20


@dataclass(frozen=True, eq=False, repr=False)
class Columns:
    """`rows` is a sample of the rows, the first of which stands on `first_line`.

    Above columns that have no names pandas writes their numbers, `0,1,2`, which is also an edge.
    """

    first_line: HeadLine
    rows: list[list[str]]
    delimiter: str
    width: int
    ends: tuple[int, int]
    weight: int | None
    has_header: bool
    header_names_ends: bool
    header_names_weight: bool
    may_be_numbered: bool
    warnings: list[str]

    def could_be_row(self, content: bytes) -> bool:
        """Whether a line has the fields of an edge, and not those of a header."""
        fields = fields_of(content := content.lstrip(b" \t#%"))
        if len(fields) != self.width or delimiter_of(_text(content)) != self.delimiter:
            return False
        return not named_ends(fields) if self.weight is None else _numeric([fields[self.weight]])


def split_rows(text: str, delimiter: str) -> list[list[str]]:
    """Split lines into fields, which may be quoted. Raise csv.Error for a stray quote."""
    text = text.replace("\t", " ") if delimiter == " " else text
    text = _PADDING.sub("", text)
    openings = ("\n(", f"{delimiter}(", f"{delimiter} (")
    if "(" in text and any(opening in f"\n{text}" for opening in openings):
        whole_field = rf'"[^"\n]*"|(?<![^{delimiter}\n]) ?({TUPLE})(?![^{delimiter}\n])'
        text = re.sub(whole_field, lambda match: f'"{match[1]}"' if match[1] else match[0], text)
    lines = text.split("\n")
    rows = list(csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True))
    if len(rows) != len(lines):
        raise csv.Error("a quote is not closed")
    return rows


def find_columns(head: Head, *, konect: bool) -> Columns:
    rows = [fields_of(line.content) for line in head.lines]
    warnings = _name_numbered_columns(head.lines, rows)
    start, names = _find_start(rows, spaced=delimiter_of(head.lines[0].text) == " ")
    if start == len(rows):
        raise InputError("there is no edge under the header row", line=head.lines[-1].number)
    warnings += [
        f"skipped line {line.number}, {quoted(line.text)}, as a title or header row"
        for line in head.lines[: start - bool(names and named_ends(names))]
    ]
    if len(rows[0]) == 2 and named_ends(rows[0], short=False) and _names_vertices(rows[0], rows):
        line, role = head.lines[0], "a header row" if start else "an edge"
        warnings.append(
            f"took line {line.number}, {quoted(line.text)}, as {role}, though it could name "
            "either columns or vertices"
        )
    first_line, rows = head.lines[start], rows[start:]
    delimiter = shared_delimiter(head.lines[start - bool(names) :], first_line)
    if delimiter != delimiter_of(_text(first_line.content)):
        rows = [fields_of(line.content, delimiter) for line in head.lines[start:]]
    if names and {len(row) for row in rows} == {len(names) + 1} and counts_rows(rows):
        names = ["", *names]  # R writes no cell above its row names.
    width = len(names or rows[0])
    header = names is not None, bool(names and named_ends(names, short=False))
    names = names or _commented_names(head, first_line, width)
    ends = (0, 1)
    if names:
        ends = named_ends(names) or _leading_ends(names)
        weight = _named_weight(names, ends, rows, warnings)
    elif width in (2, 3) or (konect and width == 4):
        weight = 2 if width > 2 else None
        warnings += ["ignored the times in the fourth column"] * (width == 4)
    elif len(rows) == width or (head.may_be_partial and len(rows) < width):
        raise InputError(
            "this may be a square matrix, but it is neither symmetric nor triangular, and has a "
            "diagonal; 'sketchycgal qubo' reads it as a QUBO, and --format dense as a graph",
            line=first_line.number,
        )
    else:
        raise InputError(
            f"this is no known graph format: an edge list has 2 or 3 columns, not {width}, unless "
            "a header row names them, and a matrix is square, not rectangular (see --format dense)",
            line=first_line.number,
        )
    named = bool(names and weight is not None and WEIGHT_NAME.fullmatch(plain_name(names[weight])))
    numbers = not names and (width == 3 or not head.comments) and _numbers_columns(first_line.words)
    return Columns(
        first_line, rows, delimiter, width, ends, weight, *header, named, numbers, warnings
    )


def weight_key(numeric: dict[str, bool]) -> tuple[str | None, list[str]]:
    """Choose the weight among attributes as among columns. Say what was guessed or left out."""
    known = [key for key in numeric if WEIGHT_NAME.fullmatch(plain_name(key))]
    known.sort(key=lambda key: (key != "weight", key.lower() != "weight"))
    possible = [
        key for key in numeric if numeric[key] and not _NOT_A_WEIGHT.fullmatch(plain_name(key))
    ]
    weight = known[0] if known else possible[0] if len(possible) == 1 else None
    return weight, attribute_warnings(numeric, weight)


def fields_of(content: bytes, delimiter: str | None = None) -> list[str]:
    """Return the fields of one line, by default with the delimiter that it seems to have."""
    text = _text(content)
    if _numeric(text.split()):
        return text.split() if len(text.split()) > 1 else text.strip().split(",")
    try:
        return [field.strip() for field in split_rows(text, delimiter or delimiter_of(text))[0]]
    except csv.Error:
        return text.split()


def delimiter_of(text: str) -> str:
    bare = _ONE_FIELD.sub("x", text)
    words = bare.split()
    if len(words) == 3 and NUMBER.fullmatch(words[2]) and not re.search("[,;]", "".join(words[:2])):
        return "\t" if text.count("\t") == 2 else " "
    return next((mark for mark in "\t;," if mark in bare), " ")


def shared_delimiter(lines: list[HeadLine], first_row: HeadLine) -> str:
    """Prefer a mark that every line has: one that only some have is part of a name."""
    own = delimiter_of(_text(first_row.content))
    texts = [_ONE_FIELD.sub("x", _text(line.content)) for line in lines]
    marks = (own, "\t", ";", ",") if own != " " else ()
    return next((mark for mark in marks if all(mark in text for text in texts)), own)


def _text(content: bytes) -> str:
    return _PADDING.sub("", decode(Dictionaries(None).replace(content)).rstrip("\n"))


def _numbers_columns(row: list[str]) -> bool:
    return list(map(whole_number, row)) in ([0, 1], [0, 1, 2])


def _name_numbered_columns(lines: list[HeadLine], rows: list[list[str]]) -> list[str]:
    """pandas numbers columns that have no names, after an empty cell above its index."""
    for index, (line, below) in enumerate(pairwise(lines[:_MAX_TITLE_LINES])):
        row, width = rows[index], len(rows[index + 1])
        indented = line.content[:1].isspace() and not below.content[:1].isspace()
        row = ["", *row] if indented and len(row) < width else row
        if len(row) == width and _numbers_columns(row[1:]) and row[0] in ("", "Unnamed: 0"):
            rows[index] = names = ["", "source", "target", "weight"][:width]
            return [f"took the header row {quoted(line.text)} for {', '.join(names[1:])}"]
        if line.is_numeric:
            break
    return []


def _numeric(fields: list[str]) -> bool:
    return all(NUMBER.fullmatch(field) or NOT_FINITE.fullmatch(field) for field in fields)


def _names_vertices(row: list[str], rows: list[list[str]]) -> bool:
    """Whether other rows have such names as this one, as when the vertices are v1, v2, v3."""
    others = {re.sub(r"\d+", "0", field) for other in rows if other != row for field in other[:2]}
    return any(re.sub(r"\d+", "0", field) in others for field in row[:2])


def _is_shaped_as_edge(row: list[str], index: int, spaced: bool) -> bool:
    """A header row has no weight, and comes first. Nor is it often `v1 v2`, with a space."""
    if len(row) > 2:
        return _numeric(row[2:])
    return len(row) == 2 and (index > 0 or (spaced and row[0].endswith("1")))


def _find_start(rows: list[list[str]], *, spaced: bool) -> tuple[int, list[str] | None]:
    """Return the index of the first edge, and the header row above it, if any."""
    for index, row in enumerate(rows[:_MAX_TITLE_LINES]):
        if row and _numeric(row[:1]):
            break
        labels = (
            not index and len(row) > 1 and all(map(_COLUMN_NAME.fullmatch, map(plain_name, row)))
        )
        is_edge = _is_shaped_as_edge(row, index, spaced) and _names_vertices(row, rows)
        if (labels or named_ends(row, short=False)) and not is_edge:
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
    names = fields_of(above[-1].content.lstrip(b"#%/ \t")) if above else []
    return names if len(names) == width and named_ends(names) else None


def plain_name(name: str) -> str:
    return re.sub(r"[^a-z0-9]", "", name.lower())


def named_ends(names: list[str], *, short: bool = True) -> tuple[int, int] | None:
    for patterns in _END_NAMES + (_SHORT_END_NAMES if short else ()):
        first, second = (
            [index for index, name in enumerate(names) if re.fullmatch(pattern, plain_name(name))]
            for pattern in patterns
        )
        if first and second:
            return first[0], second[0]
    return None


def _leading_ends(names: list[str]) -> tuple[int, int]:
    """Take the first two columns as the vertices, unless their names say otherwise."""
    for name in map(plain_name, names[:2]):
        if INDEX_NAME.fullmatch(name) or name.endswith(("weight", "weights", "value", "label")):
            raise InputError("the header row does not say which columns are source and target")
    return 0, 1


def counts_rows(rows: list[list[str]]) -> bool:
    """Whether the first column is the index that pandas and R write, under whatever name."""
    firsts = [row[0] for row in rows if row]
    counts = (list(map(str, range(start, start + len(firsts)))) for start in (0, 1))
    return len(firsts) > 1 and firsts in counts


def _named_weight(
    names: list[str], ends: tuple[int, int], rows: list[list[str]], warnings: list[str]
) -> int | None:
    """Choose the column of weights, and add to `warnings` what was guessed or left out."""
    others = [index for index in range(len(names)) if index not in ends]
    known = [index for index in others if WEIGHT_NAME.fullmatch(plain_name(names[index]))]
    possible = [
        index
        for index in others
        if not _NOT_A_WEIGHT.fullmatch(plain_name(names[index]))
        and _numeric(rows[0][index:][:1])
        and not (index == 0 and counts_rows(rows))
    ]
    if len(known or possible) > 1:
        choices = listed([names[index] for index in known or possible])
        raise InputError(f"any of the columns {choices} could be the weight; name one 'weight'")
    weight = next(iter(known or possible), None)
    if weight is not None and not known:
        warnings.append(f"took the column {quoted(names[weight])} as the weight")
    ignored = [
        quoted(names[index]) if names[index] else f"{index + 1} (unnamed)"
        for index in others
        if index != weight
    ]
    if ignored:
        warnings.append(f"ignored the columns {', '.join(ignored)}")
    return weight
