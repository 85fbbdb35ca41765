"""Tell a graph file's format from its content, and call its reader."""

import importlib
import re
from types import ModuleType

from sketchycgal_cli.errors import InputError
from sketchycgal_cli.formats.graphs import dimacs, matrix_market
from sketchycgal_cli.formats.graphs.head import HEAD_BYTES, Head
from sketchycgal_cli.formats.graphs.reading import Reading
from sketchycgal_cli.formats.graphs.unmarked import read_unmarked
from sketchycgal_cli.formats.names import hinted_format
from sketchycgal_cli.formats.source import Source

# The module of each format's `read`. Those of binary formats take the source, the others its head.
_TEXT_MODULES = {
    "gset": "gset",
    "metis": "metis",
    "mtx": "matrix_market",
    "dimacs": "dimacs",
    "edgelist": "edge_list",
    "graphml": "xml_graphs",
    "gexf": "xml_graphs",
    "gml": "gml",
}
_BINARY_MODULES = {"mat": "matlab", "npz": "npz"}

_XML = re.compile(rb"\s*<(?:[?!]|(?:\w+:)?(?:graphml|gexf)\b)")
_XML_ROOT = re.compile(rb"<(?:\w+:)?(graphml|gexf)[\s>]")
_GML = re.compile(rb"^[ \t]*graph\s*\[", re.MULTILINE)
_OTHER_CONTENT = {
    rb"(?is)\s*(?:<[?!][^>]*>\s*){0,5}<(?:!doctype html|html|head|body|title|h1)\b": (
        "this is an HTML page, not a graph; the download probably failed"
    ),
    rb"version https://git-lfs": "this is a Git LFS pointer, not the graph; run 'git lfs pull'",
    rb"[./]*(?:git/)?annex/objects/": "this is a git-annex pointer, not the graph",
    rb"\x28\xb5\x2f\xfd": "Zstandard is not supported; pipe the file in with 'zstd -dc'",
    rb"\x80[\x02-\x05]": "this is a Python pickle, which is never loaded",
    rb"\x93NUMPY": "this is a dense NumPy array; save it with scipy.sparse.save_npz",
    rb"[^\x00-\x08]{0,4096}[\x00-\x08]": "this is a binary file in no known graph format",
    rb"\s*[\[{]": "this looks like JSON, which is not a supported graph format",
    rb"(?i)\s*\*(?:vertices|network)": "Pajek files are not supported; convert it to GraphML",
    rb"\s*(?:strict )?(?:di)?graph\b.*\{": "DOT files are not supported; convert it to GraphML",
}


def read_source(source: Source, format: str | None, symmetrize: str | None) -> tuple[str, Reading]:
    """Return the name of the format and its reading. A given `format` is not questioned."""
    file_name = source.name
    start = source.stream().read(512)
    if start.startswith(b"PK\3\4") or start[257:262] == b"ustar":
        file_name = _module("archives").select_graph(source, start) or file_name
        start = source.stream().read(512)
    name = format or _binary_format(start)
    if name in _BINARY_MODULES:
        return name, _module(_BINARY_MODULES[name]).read(source, symmetrize)
    head = Head(source)
    _require_graph_text(head)
    name = name or _marked_format(head)
    if name is None:
        return read_unmarked(head, hinted_format(file_name), symmetrize)
    return name, _module(_TEXT_MODULES[name]).read(head, symmetrize)


def _module(name: str) -> ModuleType:
    return importlib.import_module(f"{__package__}.{name}")


def _binary_format(start: bytes) -> str | None:
    if start[124:128] in (b"\0\1IM", b"\1\0MI", b"\0\2IM", b"\2\0MI"):
        return "mat"
    return "npz" if start.startswith(b"PK\3\4") else None


def _require_graph_text(head: Head) -> None:
    if not head.lines:
        if head.is_partial:
            raise InputError(f"the first {HEAD_BYTES >> 20} MiB hold only comments and blank lines")
        raise InputError("the file holds only comments" if head.comments else "the file is empty")
    if not head.lines[0].is_numeric:
        for pattern, cause in _OTHER_CONTENT.items():
            if re.match(pattern, head.text[:4096]):
                raise InputError(cause)


def _marked_format(head: Head) -> str | None:
    """Return the format that a banner or keyword announces."""
    if matrix_market.banner(head):
        return "mtx"
    if head.lines[0].is_numeric:
        return None
    if _XML.match(head.text):
        root = _XML_ROOT.search(head.text)
        if root is None:
            raise InputError("this XML file is neither GraphML nor GEXF")
        return root[1].decode()
    if dimacs.problem_line(head):
        return "dimacs"
    return "gml" if _GML.search(head.text, 0, head.lines[-1].end) else None
