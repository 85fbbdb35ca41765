"""The record: a plain dict that strict JSON can hold."""

import json
import math
from typing import Any

SCHEMA_VERSION = 1
# The status that a table gives a run which a suite has yet to do. No stored record has it.
NOT_RUN = "not run"

Record = dict[str, Any]


def to_json(record: Record, *, indent: int | None = None) -> str:
    """Return strict JSON, on one line unless `indent` is given."""
    return json.dumps(plain(record), allow_nan=False, indent=indent)


def plain(value: Any) -> Any:
    """Return `value` in JSON's own types, with None for a number that is not finite."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value


def field(record: Record, name: str) -> Any:
    """Return the field with a dotted `name`, or None if the record lacks it."""
    value: Any = record
    for key in name.split("."):
        value = value.get(key) if isinstance(value, dict) else None
    return value


def has_result(record: Record) -> bool:
    """Say whether a run came to its own end, which may be a limit."""
    return record["status"] not in ("failed", "interrupted")


def is_finished(record: Record | None) -> bool:
    """Say whether a run needs no other try: it has a result, and wrote all of its files."""
    return record is not None and has_result(record) and not record.get("error")


def add_errors(record: Record, *errors: str) -> None:
    """Say in the record which files could not be written. Its status stays that of the solve."""
    if errors:
        record["error"] = "; ".join(filter(None, [record.get("error"), *errors]))


def is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)
