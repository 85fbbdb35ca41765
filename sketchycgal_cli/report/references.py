"""Known values of instances: those of public ones, which we ship, and the user's own."""

import csv
import functools
import re
from collections import defaultdict
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import NamedTuple

from sketchycgal_cli.errors import InputError
from sketchycgal_cli.formats.names import instance_name
from sketchycgal_cli.report.cells import cell_text, split_row
from sketchycgal_cli.report.readers import read_report_text
from sketchycgal_cli.report.record import Record, field

_DATA = Path(__file__).with_name("data")
_TABLES = {"maxcut": "graphs.csv", "qubo": "models.csv"}
_BEST = ("best_cut", "best_energy", "optimum")
_NAME_COLUMNS = ("instance", "name", "file", "graph")
# In the order of preference. A run's own field, such as `cut`, comes after these.
_VALUE_COLUMNS = ("best", "best_known", *_BEST, "value")
_PROBLEM_OF_COLUMN = {"best_cut": "maxcut", "best_energy": "qubo"}
_NO_VALUES = ("", "-", "null", "none", "na", "n/a", "nan")


def reference_values(record: Record) -> dict[str, float]:
    """Return those of `sdp_value`, `best_cut`, `best_energy` and `optimum` that are known."""
    row = _shipped_row(record)
    return {name: float(row[name]) for name in ("sdp_value", *_BEST) if row.get(name)}


def best_known(record: Record) -> Decimal | None:
    """Return the shipped best answer or optimum, with the digits that its source gives."""
    row = _shipped_row(record)
    return next((Decimal(row[name]) for name in _BEST if row.get(name)), None)


def _shipped_row(record: Record) -> dict[str, str]:
    """A name proves nothing, and nor do counts: two graphs circulate as G23 with the same ones.

    So an instance is known by the hash of its numbers, or by that of its file as published. A
    model's file must also have been read in the same way.
    """
    digest = record.get("graph_sha256") or record.get("matrices_sha256")
    table = _table(_TABLES.get(record.get("problem", ""), "optima.csv"))
    row = table.get(str(digest or field(record, "input.sha256")), {})
    sense = "maximize" if field(record, "settings.maximize") else "minimize"
    reading = field(record, "input.format"), sense
    same = "sense" not in row or (row["format"], row["sense"]) == reading
    return row if same else {}


@functools.cache
def _table(name: str) -> dict[str, dict[str, str]]:
    with open(_DATA / name, encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    return {row[key]: row for row in rows for key in ("sha256", "file_sha256") if row.get(key)}


class _Row(NamedTuple):
    line: int
    name: str
    cells: dict[str, str]


class ReferenceFile:
    """A CSV file of the user's, whose rows are matched to runs by the instance's name."""

    def __init__(self, path: str) -> None:
        self.path = path
        self._rows = self._read()
        self._matched: set[str] = set()
        self._named: dict[str, list[_Row]] = defaultdict(list)
        for row in self._rows:
            for name in {row.name, instance_name(row.name)}:
                self._named[name].append(row)

    def values(self, record: Record, own_field: str) -> list[Decimal]:
        """Return the values of the rows for this run, whose own is in `own_field`."""
        found = []
        for row in self._named.get(record["instance"], []):
            column = self._value_column(own_field)
            meant = row.cells.get("problem") or _PROBLEM_OF_COLUMN.get(column, record["problem"])
            if meant != record["problem"]:
                continue
            self._matched.add(row.name)
            if (value := self._number(row, column)) is not None:
                found.append(value)
        return found

    def unmatched(self) -> list[str]:
        """Return the names that no call of `values` has asked for."""
        return [*dict.fromkeys(row.name for row in self._rows if row.name not in self._matched)]

    def _read(self) -> list[_Row]:
        numbered = enumerate(read_report_text(self.path).split("\n"), 1)
        lines = [(at, line) for at, line in numbered if line.strip(" \t,;") and line[0] != "#"]
        if not lines:
            raise InputError("there is no reference value in it", self.path)
        # A title may stand above a header that is known by its names.
        known = (at for at, (_, text) in enumerate(lines) if _is_known_header(text))
        del lines[: next(known, 0)]
        first, text = lines[0]
        self._delimiter, header = _as_header(text)
        if len(header) < 2:
            raise InputError("expected CSV, with a name and a value on each line", self.path, first)
        if len(header) == 2 and _decimal(header[1]) is not None:
            header = ["instance", "best"]
        else:
            del lines[0]
        if twice := [name for name in filter(None, header) if header.count(name) > 1]:
            raise InputError(f"two columns are called {twice[0]}", self.path, first)
        self._header_line, self._header = first, header
        self._name = next((name for name in _NAME_COLUMNS if name in header), header[0])
        return [self._row(line, split_row(text, self._delimiter)) for line, text in lines]

    def _row(self, line: int, cells: list[str]) -> _Row:
        if len(cells) != len(self._header):
            cause = f"{len(cells)} cells under {len(self._header)} columns"
            raise InputError(cause if cells else "a quote is not closed", self.path, line)
        named = dict(zip(self._header, map(str.strip, cells), strict=True))
        if not named[self._name]:
            raise InputError("the instance has no name", self.path, line)
        return _Row(line, cell_text(named[self._name]), named)

    def _value_column(self, own_field: str) -> str:
        others = [name for name in self._header if name not in (self._name, "problem")]
        known = [name for name in (*_VALUE_COLUMNS, own_field) if name in others]
        if not known and len(others) != 1:
            cause = f"cannot tell which column has the values: call it best or {own_field}"
            raise InputError(cause, self.path, self._header_line)
        return (known or others)[0]

    def _number(self, row: _Row, column: str) -> Decimal | None:
        if (cell := row.cells[column]).lower() in _NO_VALUES:
            return None
        # A comma before three digits may as well part thousands.
        pointed = cell if self._delimiter == "," else re.sub(r",(?!\d{3}\b)", ".", cell)
        if (value := _decimal(pointed)) is None:
            raise InputError(f"{column} is {cell!r}, not a number", self.path, row.line)
        return value


def _as_header(text: str) -> tuple[str, list[str]]:
    """Return the delimiter and the names. In many locales a spreadsheet saves no commas."""
    delimiter = max(";\t,", key=text.count)
    cells = split_row(text, delimiter)
    return delimiter, [cell.strip().lower().replace(" ", "_") for cell in cells]


def _is_known_header(text: str) -> bool:
    names = set(_as_header(text)[1])
    return bool(names & set(_NAME_COLUMNS) and names & set(_VALUE_COLUMNS))


def _decimal(text: str) -> Decimal | None:
    try:
        value = Decimal(text.replace("\N{MINUS SIGN}", "-"))
    except InvalidOperation:
        return None
    return value if value.is_finite() and abs(value.adjusted()) < 308 else None
