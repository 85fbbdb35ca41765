"""Tell apart the runs of one instance by the settings that were swept."""

import json
from collections import defaultdict
from collections.abc import Iterable, Sequence

from sketchycgal_cli.report.record import NOT_RUN, Record, field

# These are tried first. Later ones may have been chosen by the solver, and so follow from these.
_USUALLY_SWEPT = ("method", "preset", "R", "tol", "seed")


def settings_of(record: Record) -> Record:
    return {"method": record.get("method")} | (record.get("settings") or {})


def by_instance(records: Iterable[Record]) -> dict[tuple[str, str], list[Record]]:
    groups = defaultdict(list)
    for record in records:
        groups[record["problem"], record["instance"]].append(record)
    return dict(groups)


def with_switches_off(records: Sequence[Record]) -> list[Record]:
    """A record from before a switch existed was made with that switch off."""
    off: dict[str, Record] = defaultdict(dict)
    for record in records:
        own = settings_of(record).items()
        off[record["problem"]] |= {key: False for key, value in own if isinstance(value, bool)}
    return [
        record | {"settings": off[record["problem"]] | (record.get("settings") or {})}
        for record in records
    ]


def swept_keys(groups: Sequence[Sequence[Record]], ignored: Iterable[str] = ()) -> list[str]:
    """Return as few settings as tell apart the runs within each of the `groups`."""
    present = (key for group in groups for record in group for key in settings_of(record))
    swept: list[str] = []
    for key in dict.fromkeys([*_USUALLY_SWEPT, *present]):
        if key not in ignored and any(_splits(group, swept, key) for group in groups):
            swept.append(key)
    return swept


def variant(record: Record, keys: Iterable[str]) -> str:
    """Name a run by those settings, as in `R=10 seed=1`."""
    settings = settings_of(record)
    return " ".join(f"{key}={shown(settings.get(key))}" for key in keys)


def shown(value: object) -> str:
    """Spell a setting so that equal values look alike, also after a trip through a spreadsheet."""
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return "none" if value is None else value if isinstance(value, str) else json.dumps(value)


def input_hash(record: Record) -> str | None:
    return field(record, "input.sha256")


def _splits(group: Sequence[Record], swept: list[str], key: str) -> bool:
    seen: dict[str, str] = {}
    for record in group:
        value = settings_of(record).get(key)
        # A failed run never learned the settings that are left to the solver.
        if value is None and record["status"] in ("failed", NOT_RUN) and key not in _USUALLY_SWEPT:
            continue
        if seen.setdefault(variant(record, swept), shown(value)) != shown(value):
            return True
    return False
