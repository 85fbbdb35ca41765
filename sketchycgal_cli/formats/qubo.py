"""Tell what kind of QUBO or Ising file this is, and call its reader in `models/`."""

import importlib
import os
from dataclasses import replace
from types import ModuleType

from sketchycgal_cli.errors import InputError, SettingsError, SketchyCGALError
from sketchycgal_cli.formats.graphs import dense, matrix_market
from sketchycgal_cli.formats.graphs.detection import filled_head, unpack
from sketchycgal_cli.formats.graphs.head import Head, HeadLine
from sketchycgal_cli.formats.graphs.spelling import Spelling
from sketchycgal_cli.formats.models import columns, lists, or_library
from sketchycgal_cli.formats.models.comments import Comments
from sketchycgal_cli.formats.models.matrices import (
    AllEntries,
    find_table,
    from_matrix,
    is_surely_matrix,
)
from sketchycgal_cli.formats.models.reading import ModelFile
from sketchycgal_cli.formats.names import QUBO_FORMATS, STANDARD_INPUT, extension
from sketchycgal_cli.formats.signatures import Signature, Sureness, identify, naming_foreign
from sketchycgal_cli.formats.source import Source, open_source
from sketchycgal_cli.kinds import choice, whole

_FORMAT_OF_EXTENSION = {".sparse": "biqmac", ".qs": "biqmac", ".ising": "ising"}
_BINARY_MODULES = {"mat": "graphs.matlab", "npy": "graphs.npz", "npz": "graphs.npz"}
# These formats say themselves what their terms mean.
_STATED_MODULES = {"qplib": "models.qplib", "opb": "models.opb", "dimod": "models.dimod_json"}


def read_model(
    path: str | os.PathLike[str],
    *,
    format: str | None = None,
    maximize: bool = False,
    instance: int | None = None,
) -> ModelFile:
    """Read a file, or standard input for `-`. One that says what it is needs no `format`.

    The energy is maximized if the file or the caller says so. A file with several instances needs
    the number of one, from 1.
    """
    if format is not None:
        choice(QUBO_FORMATS).require("format", format)
    if instance is not None:
        whole(1).require("instance", instance)
    with open_source(path) as source:
        warnings = unpack(source)
        with naming_foreign(source, "qubo"):
            file, comments = _read(source, format, instance)
            file = comments.applied(file)
        if maximize and file.maximize is False:
            warnings.append("the file says to minimize, but it is maximized as asked")
        elif not maximize and file.maximize is None and (line := comments.maximum_line):
            warnings.append(f"line {line} speaks of maximizing, which takes --maximize")
        file = replace(file, maximize=bool(maximize or file.maximize), sha256=source.sha256())
        return file.with_warnings(*warnings)


def count_instances(path: str) -> int:
    """Return 1 for what is faulty or cannot be read twice, and leave the cause to `read_model`."""
    if path == STANDARD_INPUT or not os.path.isfile(path):
        return 1
    try:
        with open_source(path) as source:
            unpack(source)
            head = Head(source)
            count_line = or_library.find_count_line(head)
            return or_library.count_instances(head, count_line) if count_line else 1
    except (SketchyCGALError, MemoryError):
        return 1


def _read(source: Source, format: str | None, instance: int | None) -> tuple[ModelFile, Comments]:
    kind = identify(source, Sureness.CERTAIN)
    if kind and "qubo" not in kind.commands:
        raise InputError(str(kind))
    if kind and kind.model_format:
        _require_instance(instance, 1)
        return _read_marked(source, kind, format)
    head, comments = filled_head(source), Comments(source)
    if count_line := or_library.find_count_line(head):
        return _read_several(head, count_line, comments, format, instance), comments
    _require_instance(instance, 1)
    return _read_text(head, comments, format), comments


def _read_marked(source: Source, kind: Signature, format: str | None) -> tuple[ModelFile, Comments]:
    name = kind.model_format
    if name in _STATED_MODULES:
        file = _module(_STATED_MODULES[name]).read(source)
        if format not in (None, "coo") and not (format == "ising" and file.model.spins):
            raise InputError(f"this is {kind.what}, so it does not go with --format {format}")
        return file, Comments(source, rb"[*#%]") if name == "opb" else Comments()
    if name in _BINARY_MODULES:
        comments, matrix = Comments(), _module(_BINARY_MODULES[name]).load(source, AllEntries)
    else:
        comments, matrix = Comments(source), matrix_market.load(Head(source), AllEntries)
    return from_matrix(matrix, format, comments.has_spins(format)), comments


def _read_several(
    head: Head, count_line: HeadLine, comments: Comments, format: str | None, instance: int | None
) -> ModelFile:
    (count,) = count_line.counts()
    if count != 1 and (instance is None or instance > count):
        or_library.count_instances(head, count_line)  # A fault in the file comes first.
    _require_instance(instance, count)
    for name in ("offset", "scale") if count > 1 else ():
        if line := comments.line_of(name):
            raise InputError(f"this {name} could be any instance's; save each alone", line=line)
    if format in ("qbsolv", "dense"):
        raise InputError(f"this is an OR-Library file, so it does not go with --format {format}")
    spins = comments.has_spins(format or "biqmac")
    return or_library.read(head, count_line, instance or 1, format, spins)


def _read_text(head: Head, comments: Comments, given: str | None) -> ModelFile:
    """Read a list of terms or a dense matrix."""
    # Above the first term, a cell such as #N/A would pass for a comment.
    Spelling().require_no_error_value(head.text[: head.lines[-1].end], 1)
    marked = _marked_format(head, comments)
    format = given or marked
    spins = comments.has_spins(format)
    if "qbsolv" in (given, marked) and given != "dense":
        return lists.read(head, None, format, spins)
    says_terms = format == "biqmac" or (marked is not None and given != "dense")
    layout, doubts = find_table(head, says_terms=says_terms)
    is_matrix = given == "dense" or (layout is not None and is_surely_matrix(layout))
    header = None if is_matrix else columns.find_header_row(head)
    if is_matrix or (layout and not (header and (header.sure or len(header.names) > 3))):
        file = from_matrix(dense.load(head, layout, AllEntries), format, spins)
        return file.with_warnings(*doubts * (given != "dense"))
    if header and not header.is_plain:
        if format not in ("coo", "ising"):
            raise InputError(lists.which_format(has_header=False))
        return columns.read_wide(head, header, format, spins)
    return lists.read(head, header, format, spins).with_warnings(*doubts * (header is None))


def _marked_format(head: Head, comments: Comments) -> str | None:
    if lists.has_program_line(head):
        return "qbsolv"
    if comments.line_of("vartype"):
        return "coo"
    named = _FORMAT_OF_EXTENSION.get(extension(head.source.content_name))
    return named or ("biqmac" if comments.is_qoblib else None)


def _require_instance(instance: int | None, count: int) -> None:
    if instance is None and count > 1:
        raise InputError(
            f"this OR-Library file holds {count} instances; the command solves each if it is given "
            "the file by name, and qubo() takes the number of one as instance="
        )
    if instance is not None and instance > count:
        raise SettingsError(f"instance must be at most the file's {count}, not {instance}")


def _module(name: str) -> ModuleType:
    return importlib.import_module(f"{__package__}.{name}")
