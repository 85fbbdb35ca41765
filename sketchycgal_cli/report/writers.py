"""Write records to .json, .jsonl and .csv files."""

import codecs
import json
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import BinaryIO

from sketchycgal_cli.errors import OutputError
from sketchycgal_cli.formats.atomic import (
    is_stream,
    naming_write_errors,
    replacing,
    require_writable,
)
from sketchycgal_cli.report.appending import append, locked, repair_last_line
from sketchycgal_cli.report.cells import join_row, split_row, to_cells
from sketchycgal_cli.report.record import Record, to_json

EXTENSIONS = (".json", ".jsonl", ".csv")
_FIRST_COLUMN = "schema_version"


def check_output(path: str | Path, record_count: int = 1) -> None:
    """Refuse, before any solve, a path that could not take `record_count` records."""
    extension = _extension(path)
    if extension == ".json" and record_count > 1:
        raise OutputError(
            f"cannot write {path}: a .json file holds one record, not {record_count}; "
            "use .jsonl or .csv"
        )
    require_writable(path)
    if extension != ".json" and Path(path).is_file():
        with naming_write_errors(path), open(path, "rb") as file:
            _require_ours(path, _first_line(file))


def write_record(path: str | Path, record: Record) -> None:
    """Replace a .json file, or append to a .jsonl or .csv file under a lock."""
    extension = _extension(path)
    if extension == ".csv" and is_stream(path):
        write_table(path, [record])
        return
    if extension == ".json" or is_stream(path):
        with replacing(path) as file:
            file.write(f"{to_json(record, indent=2 if extension == '.json' else None)}\n".encode())
        return
    with naming_write_errors(path), locked(path) as file:
        first_line = _first_line(file)
        _require_ours(path, first_line)
        if extension == ".csv":
            _append_row(path, file, first_line, to_cells(record))
        else:
            repair_last_line(file, _is_json)
            append(file, f"{to_json(record)}\n".encode())


def write_table(path: str | Path, records: Iterable[Record]) -> None:
    """Replace `path` by a CSV file of all the `records`."""
    _replace_table(path, [], [to_cells(record) for record in records])


def _extension(path: str | Path) -> str:
    extension = Path(path).suffix.lower()
    if extension not in EXTENSIONS:
        raise OutputError(f"cannot write {path}: a report ends in .json, .jsonl or .csv")
    return extension


def _first_line(file: BinaryIO) -> str:
    return next((_text(line) for line in file if line.strip()), "")


def _text(line: bytes) -> str:
    # A spreadsheet may have saved the file in a legacy code page; its bytes are kept as they are.
    return line.removeprefix(codecs.BOM_UTF8).decode(errors="surrogateescape")


def _require_ours(path: str | Path, first_line: str) -> None:
    """Refuse to add to a file that holds something other than records."""
    if _extension(path) == ".csv":
        ours = _FIRST_COLUMN.startswith(first_line) or _FIRST_COLUMN in split_row(first_line)
        expected = f"a comma-separated UTF-8 header with the column {_FIRST_COLUMN}"
    else:
        torn = not first_line.endswith("\n") and first_line[:1] in ("", "{")
        ours = torn or (first_line.startswith("{") and first_line.rstrip().endswith("}"))
        expected = "a JSON record"
    if not ours:
        raise OutputError(f"cannot add to {path}: its first line is not {expected}")


def _is_json(line: bytes) -> bool:
    try:
        json.loads(line)
    except ValueError:
        return False
    return True


def _append_row(path: str | Path, file: BinaryIO, first_line: str, cells: dict[str, str]) -> None:
    if not first_line.endswith("\n"):
        _replace_table(path, [], [cells])
        return
    header = split_row(first_line)
    repair_last_line(file, lambda line: len(split_row(_text(line))) == len(header))
    if cells.keys() <= set(header):
        append(file, join_row(cells.get(column, "") for column in header).encode())
        return
    file.seek(0)
    _, *rows = (split_row(_text(line)) for line in file if line.strip())
    if any(not 0 < len(row) <= len(header) for row in rows) or len(set(header)) < len(header):
        raise OutputError(f"cannot add columns to {path}: its rows do not match its header")
    _replace_table(path, header, [*(dict(zip(header, row, strict=False)) for row in rows), cells])


def _replace_table(path: str | Path, header: list[str], rows: Sequence[dict[str, str]]) -> None:
    columns = dict.fromkeys([_FIRST_COLUMN, *header, *(column for row in rows for column in row)])
    # A row that is torn inside its last cell looks whole, so no result may stand there.
    ordered = sorted(columns, key=lambda column: column.startswith("environment."))
    with replacing(path) as file:
        for line in (ordered, *([row.get(column, "") for column in ordered] for row in rows)):
            file.write(join_row(line).encode(errors="surrogateescape"))
