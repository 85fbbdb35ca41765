"""OPB files of the pseudo-Boolean competitions with no constraint: `min: +2 x1 ~x2 -3 x3 ;`."""

import re
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from sketchycgal_cli.errors import InputError
from sketchycgal_cli.formats.decoding import decode
from sketchycgal_cli.formats.graphs.reading import counted, quoted
from sketchycgal_cli.formats.graphs.spelling import plain_characters
from sketchycgal_cli.formats.models.reading import (
    ModelFile,
    checked_model,
    exact_constant,
    require_variables,
)
from sketchycgal_cli.formats.source import Source

_COMMENT = re.compile(r"^[ \t]*[*#%].*", re.MULTILINE)
_OBJECTIVE = re.compile(r"^[ \t]*(min|max)[ \t]*:", re.MULTILINE | re.IGNORECASE)
_RELATION = re.compile("[<>=]")
_LITERAL = r"(~?)([A-Za-z_][\w\[\]]*)"
# The first competition wrote a * between the factors.
_TERM = re.compile(
    r"\s*([-+]?)[ \t]*((?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?)"
    rf"((?:[\s*]+{_LITERAL})*)(?![^\s+-])",
    re.ASCII,
)
_NUMBERED = re.compile(r"x([1-9]\d{0,17})", re.ASCII)


def read(source: Source) -> ModelFile:
    commented = decode(plain_characters(source.text().encode()))
    text = _COMMENT.sub("", commented)
    objective = _OBJECTIVE.search(text)
    _require_no_constraint(text, _promised(commented, "constraint"))
    if objective is None:
        raise InputError("expected an OPB objective, which starts with 'min:'")
    end = text.find(";", objective.end())
    if end < 0:
        raise InputError("the OPB objective lacks its final ';'; the file may be cut off")
    if rest := re.compile(r"[^\s;]").search(text, end):
        raise InputError("expected nothing after the OPB objective", line=_line(text, rest.start()))
    warnings = [
        f"skipped line {number}, {quoted(title.strip())}, as a title"
        for number, title in enumerate(text[: objective.start()].split("\n"), 1)
        if title.strip()
    ]

    offset, pairs, values = Fraction(0), [], []
    for word, names, start in _products(text, objective.end(), end):
        if names:
            pairs.append((names[0], names[-1]))
            values.append(float(word))
            continue
        try:
            offset += exact_constant(word, "coefficient")
        except InputError as error:
            raise InputError(error.cause, line=_line(text, start)) from None
    found = dict.fromkeys(name for pair in pairs for name in pair)
    labels = _variables(list(found), _promised(commented, "variable"))
    places = {name: place for place, name in enumerate(labels)}
    ends = np.array([(places[first], places[second]) for first, second in pairs], int)
    rows, columns = ends.reshape(-1, 2).T
    model = checked_model(labels, rows, columns, np.array(values), offset=offset)
    maximize = objective[1].lower() == "max"
    return ModelFile(model, np.array(labels, object), "opb", tuple(warnings), maximize)


def _line(text: str, position: int) -> int:
    return text.count("\n", 0, position) + 1


def _promised(text: str, noun: str) -> int:
    """Return a count of the comment `* #variable= n #constraint= m`, or 0."""
    count = re.search(rf"#{noun}=[ \t]*(\d{{1,18}})", text, re.ASCII)
    return int(count[1]) if count else 0


def _require_no_constraint(text: str, promised: int) -> None:
    if relation := _RELATION.search(text):
        cause = "this OPB file has a constraint, and a QUBO has none"
        raise InputError(cause, line=_line(text, relation.start()))
    if promised:
        raise InputError(
            f"this OPB file announces {counted(promised, 'constraint')}; a QUBO has none"
        )


def _products(text: str, start: int, end: int) -> Iterator[tuple[str, list[str], int]]:
    """Yield each term's coefficient, variables and position, with ~x multiplied out as 1 - x."""
    while term := _TERM.match(text, start, end):
        literals = dict.fromkeys(re.findall(_LITERAL, term[3]))
        plain = [name for negated, name in literals if not negated]
        degree = len({name for _, name in literals})
        if degree > 2:
            cause = f"the OPB term {quoted(term[0].strip())} has degree {degree}, and a QUBO's"
            raise InputError(f"{cause} have at most 2", line=_line(text, term.start(2)))
        # x (1 - x) is 0, but x is still a variable.
        size = term[2] if degree == len(literals) else "0"
        products = [(term[1] == "-", plain)]
        for name in (name for negated, name in literals if negated and name not in plain):
            products += [(not negative, [*names, name]) for negative, names in products]
        yield from (("-" * negative + size, names, term.start(2)) for negative, names in products)
        start = term.end()
    if rest := re.compile(r"\S.*").search(text, start, end):
        cause = f"expected an OPB term such as '+2 x1 ~x2', not {quoted(rest[0])}"
        raise InputError(cause, line=_line(text, rest.start()))


def _variables(names: list[str], promised: int) -> list[str]:
    """Names such as x1 come in their order, with all that the header counts."""
    if not all(map(_NUMBERED.fullmatch, names)):
        return names
    numbers = sorted(int(name[1:]) for name in names)
    require_variables(max(promised, len(names)), 0)
    is_counted = promised >= max(numbers, default=0)
    return [f"x{number}" for number in (range(1, promised + 1) if is_counted else numbers)]
