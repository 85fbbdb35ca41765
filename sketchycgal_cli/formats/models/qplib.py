"""QPLIB files with binary variables and no constraint: x'Qx / 2 + b'x + q.

The lines are a name, three letters for the type, the sense, n, the count and the entries of Q,
b's default, the count and the entries of its other values, q, and then what no energy depends on.
"""

import re
from itertools import pairwise

import numpy as np

from sketchycgal_cli.errors import InputError
from sketchycgal_cli.formats.graphs.head import Head, HeadLine
from sketchycgal_cli.formats.graphs.reading import counted
from sketchycgal_cli.formats.graphs.triples import require_count
from sketchycgal_cli.formats.models.reading import ModelFile, checked_model, exact_constant
from sketchycgal_cli.formats.models.terms import Rows, Terms
from sketchycgal_cli.formats.source import Source

_TYPE = re.compile("[LDCQ][CBMIG][NBLDCQ]", re.IGNORECASE)
_SENSE = re.compile("(min|max)imi[sz]e", re.IGNORECASE)
# The format lets any text follow a line's numbers, and also starts comments with a !.
_REMARK = re.compile(rb'!.*|(?<=[ \t,;"])(?!(?:nan|inf(?:inity)?)\b)[A-Za-z|].*', re.IGNORECASE)
_INFINITY = re.compile(rb'(?im)^[ \t"]*\+?inf(?:inity)?\b')


def read(source: Source) -> ModelFile:
    head = Head(source)
    type_line, sense_line = _type_and_sense(head)
    objective, variables, constraints = list(type_line.words[0].upper())
    rows = Rows(head, sense_line, skip=True, rewrite=_without_remarks)
    (size,), size_line = rows.counts(1, "QPLIB's count of variables")
    if constraints not in "NB":
        (count,), line = rows.counts(1, "QPLIB's count of constraints")
        if count:
            cause = f"this QPLIB instance has {counted(count, 'constraint')}, and a QUBO has none"
            raise InputError(cause, line=line)
    if variables != "B":
        cause = f"this QPLIB instance has the type {type_line.words[0]}"
        raise InputError(f"{cause}, and only B is for binary variables", line=type_line.number)

    count = 0 if objective == "L" else _count(rows, "quadratic terms")[0]
    quadratic = rows.terms(count)
    labels = quadratic.numbered(size, size_line, first=1)
    linear = _linear_coefficients(rows, size, size_line)
    constant, line = _number(rows, "objective constant")
    _number(rows, "value for infinity")  # A file that is cut off in its constant lacks this.
    rows.spelling.require_unambiguous()

    own = np.flatnonzero(linear)
    first, second = (np.append(ends - 1, own) for ends in quadratic.ids.T)
    values = np.append(quadratic.coefficients / 2, linear[own])
    # The shortest spelling of a double is the file's own, unless that has over 15 digits.
    offset = exact_constant(repr(constant), "objective constant", line)
    model = checked_model(labels, first, second, values, offset=offset)
    maximize = sense_line.words[0].lower().startswith("max")
    return ModelFile(model, labels, "qplib", tuple(_warnings(quadratic)), maximize)


def _type_and_sense(head: Head) -> tuple[HeadLine, HeadLine]:
    lines = (line for line in head.lines if line.words and not line.words[0].startswith("!"))
    for first, second in pairwise(lines):
        if _TYPE.fullmatch(first.words[0]) and _SENSE.fullmatch(second.words[0]):
            return first, second
    raise InputError("expected QPLIB's lines of a name, a type such as QBN, and a sense")


def _without_remarks(text: bytes) -> bytes:
    return _INFINITY.sub(b"1e999", _REMARK.sub(b"", text))


def _count(rows: Rows, what: str) -> tuple[int, int]:
    (count,), line = rows.counts(1, f"QPLIB's count of {what}")
    return count, line


def _number(rows: Rows, what: str) -> tuple[float, int]:
    table, lines = rows.take(1, 1, f"QPLIB's {what}")
    if not len(lines):
        raise InputError(f"expected QPLIB's {what}, but the file ends; it may be cut off")
    return float(table[0, 0]), int(lines[0])


def _linear_coefficients(rows: Rows, size: int, size_line: int) -> np.ndarray:
    coefficients = np.full(size, _number(rows, "default linear coefficient")[0])
    count, line = _count(rows, "other linear coefficients")
    table, lines = rows.take(count, 2, "a variable and its linear coefficient")
    require_count(len(lines), count, line, "linear coefficient")
    terms = Terms.checked(table[:, [0, 0]], table[:, 1], lines)
    terms.numbered(size, size_line, first=1)
    terms.refuse_repeats("QPLIB gives a variable one linear coefficient")
    coefficients[terms.ids[:, 0] - 1] = terms.coefficients
    return coefficients


def _warnings(quadratic: Terms) -> list[str]:
    """Some programs take the entries for one triangle of a symmetric Q, and so count them whole."""
    if not np.ptp(quadratic.ids, axis=1).any():
        return []
    warnings = ["as in QPLIB's own instances, a line 'i j q' adds q x_i x_j / 2, and has no mirror"]
    if repeats := quadratic.repeats():
        warnings.append(f"added up {counted(repeats[0], 'repeated term')} ({repeats[1]})")
    return warnings
