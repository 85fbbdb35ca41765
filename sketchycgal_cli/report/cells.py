"""A record as a row of CSV cells, and back, with nothing lost.

An empty cell is a field that the record lacks. Text stands bare, and all else is JSON. Text that
would read back as something else is JSON too, so a row never spans lines.
"""

import csv
import io
import json
from collections.abc import Iterable, Iterator
from typing import Any

from sketchycgal_cli.report.record import Record, is_number, plain

_FORMULA_STARTS = ("=", "+", "-", "@")
# Spreadsheets take what follows this mark as text.
_TEXT_MARK = "'"
# A graph may be called 144, and its name should not need quotes for that.
_NAME_COLUMNS = ("instance", "input.path", "input.sha256")
_SPREADSHEET_TRUTHS = {"TRUE": True, "FALSE": False}
_LONGEST_CELL = 2**31 - 1


def to_cells(record: Record) -> dict[str, str]:
    return {column: _encode(column, value) for column, value in _flatten(plain(record), "")}


def from_cells(cells: Iterable[tuple[str, str]]) -> Record:
    record: Record = {}
    for column, cell in cells:
        if cell := cell.strip():
            *parents, key = column.split(".")
            level = record
            for parent in parents:
                if not isinstance(level.get(parent), dict):
                    level[parent] = {}
                level = level[parent]
            level[key] = _decode(column, cell)
    return record


def text_cell(text: str) -> str:
    """Spell a name so that no spreadsheet runs it."""
    return _TEXT_MARK * text.startswith((*_FORMULA_STARTS, _TEXT_MARK)) + text


def cell_text(cell: str) -> str:
    """Return the name in a cell of a record, of a table, or of anyone's CSV file."""
    return text if isinstance(text := _decode("instance", cell), str) else cell


def join_row(cells: Iterable[str]) -> str:
    line = io.StringIO()
    csv.writer(line, lineterminator="\n").writerow(cells)
    return line.getvalue()


def split_row(line: str, delimiter: str = ",") -> list[str]:
    """Return the cells of one line, or none if its quotes do not close."""
    csv.field_size_limit(_LONGEST_CELL)
    try:
        return next(csv.reader([line], delimiter=delimiter, strict=True))
    except csv.Error:
        return []


def _flatten(mapping: Record, prefix: str) -> Iterator[tuple[str, Any]]:
    for key, value in mapping.items():
        if isinstance(value, dict) and value and all(map(_can_name_column, value)):
            yield from _flatten(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def _can_name_column(key: str) -> bool:
    return bool(key) and key.isprintable() and "." not in key and key == key.strip()


def _encode(column: str, value: Any) -> str:
    if isinstance(value, str) and value and value.isprintable() and value == value.strip():
        if value.startswith((*_FORMULA_STARTS, _TEXT_MARK)):
            return text_cell(value)
        if _decode(column, value) == value:
            return value
    return json.dumps(value)


def _decode(column: str, cell: str) -> Any:
    if cell.startswith(_TEXT_MARK):
        return cell[1:]
    if cell in _SPREADSHEET_TRUTHS:
        return _SPREADSHEET_TRUTHS[cell]
    try:
        value = json.loads(cell, parse_constant=str)
    except (ValueError, RecursionError):
        return cell
    return cell if column in _NAME_COLUMNS and is_number(value) else value
