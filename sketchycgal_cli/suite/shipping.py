"""A run with its files as bytes, for a worker that shares no disk with the suite."""

import os
import tempfile
import threading
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from sketchycgal_cli.errors import OutputError
from sketchycgal_cli.formats.atomic import replacing
from sketchycgal_cli.report.record import Record
from sketchycgal_cli.runs.options import Role
from sketchycgal_cli.runs.records import failed_record
from sketchycgal_cli.runs.run import Run
from sketchycgal_cli.suite.config import Limits
from sketchycgal_cli.suite.runner import Runner
from sketchycgal_cli.version import __version__

# Each of a worker's threads keeps one fork server, which ends when the worker does.
_thread = threading.local()


@dataclass(frozen=True)
class Parcel:
    """`inputs` has the keys of `Run.inputs`."""

    run: Run
    limits: Limits
    inputs: dict[str, bytes]
    version: str


@dataclass(frozen=True)
class Reply:
    """`outputs[key]` maps names to contents, since one option may write several files."""

    record: Record
    outputs: dict[str, dict[str, bytes]]


def pack(run: Run, limits: Limits) -> Parcel:
    inputs = {key: Path(path).read_bytes() for key, path in run.inputs.items()}
    # A checkpoint on a worker's own disk would be lost with the worker.
    values = run.values | {"checkpoint": None, "checkpoint_every": None}
    return Parcel(replace(run, values=values), limits, inputs, __version__)


def perform_parcel(parcel: Parcel, scratch_parent: str | None = None) -> Reply:
    """On the worker, give each file a scratch folder in which it keeps its name, and run."""
    run = parcel.run
    if parcel.version != __version__:
        cause = f"the worker has sketchycgal {__version__}, and the suite has {parcel.version}"
        return Reply(failed_record(run, cause), {})
    with tempfile.TemporaryDirectory(prefix="sketchycgal-", dir=scratch_parent) as scratch:
        originals = run.inputs | run.files(Role.OUTPUT)
        places = {key: Path(scratch, key, Path(path).name) for key, path in originals.items()}
        for key, place in places.items():
            place.parent.mkdir()
            if key in parcel.inputs:
                place.write_bytes(parcel.inputs[key])
        moved = {key: str(place) for key, place in places.items()}
        local = replace(run, path=moved.pop("path", None), values=run.values | moved)
        record = _perform(local, parcel.limits)
        outputs = {
            key: {file.name: file.read_bytes() for file in _files(places[key].parent)}
            for key in run.files(Role.OUTPUT)
        }
    for key, place in places.items():
        record = _renamed(record, str(place), originals[key])
    return Reply(record, outputs)


def unpack(run: Run, reply: Reply) -> Record:
    """Write the files that came back, and return the record."""
    try:
        for key, files in reply.outputs.items():
            for name, content in files.items():
                with replacing(Path(run.values[key]).with_name(os.path.basename(name))) as file:
                    file.write(content)
    except OutputError as error:
        return reply.record | {"status": "failed", "error": str(error)}
    return reply.record


def _perform(run: Run, limits: Limits) -> Record:
    if not hasattr(_thread, "runner"):
        _thread.runner = Runner()
    _thread.runner.start(run, limits)
    return _thread.runner.finish()


def _files(folder: Path) -> list[Path]:
    """List all but the drafts that a killed run leaves."""
    return [file for file in folder.iterdir() if file.suffix != ".partial"]


def _renamed(value: Any, old: str, new: str) -> Any:
    """Put the user's path for the scratch one, in fields and messages alike."""
    if isinstance(value, dict):
        return {key: _renamed(item, old, new) for key, item in value.items()}
    if isinstance(value, list):
        return [_renamed(item, old, new) for item in value]
    return value.replace(old, new) if isinstance(value, str) else value
