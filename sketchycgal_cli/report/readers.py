"""Read records back from .json, .jsonl and .csv files, or from a folder of them."""

import contextlib
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from sketchycgal_cli.errors import InputError
from sketchycgal_cli.formats.decoding import decode
from sketchycgal_cli.formats.source import open_source
from sketchycgal_cli.report.cells import from_cells, split_row
from sketchycgal_cli.report.record import SCHEMA_VERSION, Record, field, is_number, plain
from sketchycgal_cli.report.writers import EXTENSIONS

_TEXT_FIELDS = ("problem", "instance", "status")
_NUMBER_FIELDS = (
    *("n", "edges", "total_weight", "iterations", "matvecs", "objective", "infeasibility"),
    *("lower_bound", "upper_bound", "gap", "cut", "cost", "relative_error", "peak_memory_mb"),
    *("time_seconds.solve", "time_seconds.total", "settings.tol", "conditional_upper_bound"),
    "conditional_lower_bound",
    *("terms", "offset", "scale", "energy", "energy_bound", "cut_bound", "stable_set_size"),
    *(
        "optimality_gap",
        "search.nodes",
        "search.open_nodes",
        "cost_bound",
        "reference.cost",
        "misfit",
    ),
)
_NESTED_FIELDS = ("settings", "input", "time_seconds")


class _NotAReportError(InputError):
    """A file that holds something else altogether, as opposed to a damaged report."""


def read_records(path: str | Path) -> list[Record]:
    """Return the records in order. A last line that a crash cut short is passed over."""
    return _read_folder(Path(path)) if Path(path).is_dir() else _read_file(path)


def read_report_text(path: str | Path) -> str:
    """Return the text with a final newline only if the file has one: else it may be torn."""
    with open_source(path) as source:
        text = decode(b"".join(source.blocks()))
        return text[:-1] if source.lacks_final_newline else text


def split_table(text: str, column: str) -> Iterator[tuple[int, list[str]]]:
    """Yield the numbered rows of a CSV text from its header on, which is known by `column`."""
    lines = list(enumerate(text.split("\n"), 1))
    for number, line in lines:
        # Spreadsheets in many locales save with semicolons or tabs.
        for delimiter in ",;\t" if column in line else "":
            header = [cell.strip() for cell in split_row(line, delimiter)]
            if column in header:
                yield number, header
                for later, row in lines[number:]:
                    if row.strip(f"{delimiter} "):
                        yield later, split_row(row, delimiter)
                return


def report_files(path: str | Path) -> list[Path]:
    """Return the file itself, or the reports that a folder holds."""
    return [file for file, _ in _reports_in(Path(path))] if Path(path).is_dir() else [Path(path)]


def _read_folder(folder: Path) -> list[Record]:
    """Read every record once, though a suite keeps its records in two forms."""
    reports = _reports_in(folder, but="results.csv" * (folder / "results.jsonl").exists())
    records = (record for _, report in reports for record in report)
    return list({json.dumps(record, sort_keys=True): record for record in records}.values())


def _reports_in(folder: Path, but: str = "") -> Iterator[tuple[Path, list[Record]]]:
    for path in sorted(folder.iterdir()):
        hidden = path.name.startswith(".") or path.name == but
        if path.suffix.lower() in EXTENSIONS and not hidden and not path.is_dir():
            with contextlib.suppress(_NotAReportError):
                yield path, _read_file(path)


def _read_file(path: str | Path) -> list[Record]:
    source = str(path)
    text = read_report_text(path)
    if not text.strip():
        return []
    parse = _parse_json if text.lstrip().startswith(("{", "[")) else _parse_csv
    return [
        _checked(value, source, line, first=index == 0)
        for index, (line, value) in enumerate(parse(text, source))
    ]


def _parse_json(text: str, source: str) -> Iterator[tuple[int, Any]]:
    """Yield the values of a JSON document, or of several one after another."""
    decoder = json.JSONDecoder()
    position, line = 0, 1
    while True:
        while text[position : position + 1].isspace():
            line += text[position] == "\n"
            position += 1
        if position == len(text):
            return
        try:
            value, end = decoder.raw_decode(text, position)
        except json.JSONDecodeError as error:
            if "\n" not in text[position:] and not source.lower().endswith(".json"):
                return
            raise InputError(f"not valid JSON: {error.msg}", source, line) from None
        yield from ((line, item) for item in (value if isinstance(value, list) else [value]))
        line += text.count("\n", position, end)
        position = end


def _parse_csv(text: str, source: str) -> Iterator[tuple[int, Any]]:
    rows = split_table(text, "instance")
    _, header = next(rows, (0, []))
    if not header and "\n" not in text and text.startswith("schema_version"[: len(text)]):
        return
    if "schema_version" not in header:
        raise _NotAReportError("not a report: expected records as JSON or CSV", source)
    unfinished_line = text.count("\n") + 1
    for line, cells in rows:
        if len(cells) == len(header):
            yield line, from_cells(zip(header, cells, strict=True))
        elif line != unfinished_line:
            raise InputError(f"{len(cells)} cells under {len(header)} columns", source, line)


def _checked(value: Any, source: str, line: int, *, first: bool) -> Record:
    if not isinstance(value, dict) or "schema_version" not in value:
        kind = _NotAReportError if first else InputError
        raise kind("not a record: it has no schema_version", source, line)
    version = value["schema_version"]
    if is_number(version) and version > SCHEMA_VERSION:
        cause = f"schema_version {version} is newer than this release reads; upgrade sketchycgal"
        raise InputError(cause, source, line)
    if version != SCHEMA_VERSION:
        raise InputError(f"schema_version is {version!r}, not {SCHEMA_VERSION}", source, line)
    for name in _TEXT_FIELDS:
        if not isinstance(value.get(name), str):
            kind = _NotAReportError if first and name not in value else InputError
            raise kind(f"the record has no {name}", source, line)
    for name in _NESTED_FIELDS:
        if not isinstance(value.get(name) or {}, dict):
            raise InputError(f"{name} is {value[name]!r}, not a group of fields", source, line)
    for name in _NUMBER_FIELDS:
        number = field(value, name)
        if number is not None and not is_number(number):
            raise InputError(f"{name} is {number!r}, not a number", source, line)
    return plain(value)
