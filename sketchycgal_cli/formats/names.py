"""The names of formats, rules and instances. The command line needs them before NumPy loads."""

import os
import re
from pathlib import PurePath

GRAPH_FORMATS = (
    "gset",
    "metis",
    "hmetis",
    "mtx",
    "mat",
    "npz",
    "npy",
    "dense",
    "dimacs",
    "edgelist",
    "graphml",
    "gml",
    "gexf",
)
QUBO_FORMATS = ("biqmac", "qbsolv", "coo", "ising", "dense")
SYMMETRIZE_RULES = ("sum", "mean", "max")
STANDARD_INPUT = "-"
# The pictures that can be written, with Pillow's names for them.
PICTURE_FORMATS = {".png": "PNG", ".tif": "TIFF", ".tiff": "TIFF"}

FORMAT_OF_EXTENSION = {
    **{f".{name}": name for name in GRAPH_FORMATS if name not in ("npy", "dense")},
    **dict.fromkeys((".rudy", ".rud", ".mc"), "gset"),
    **dict.fromkeys((".graph", ".mgraph"), "metis"),
    **dict.fromkeys((".col", ".clq"), "dimacs"),
    **dict.fromkeys((".edges", ".el", ".konect", ".csv", ".tsv"), "edgelist"),
    ".hgr": "hmetis",
    ".mm": "mtx",
}
_WRAPPERS = (".gz", ".bz2", ".xz", ".tgz", ".tar")
_IMAGE_EXTENSIONS = (*PICTURE_FORMATS, ".jpg", ".jpeg", ".bmp", ".gif", ".pgm", ".ppm", ".webp")
MODEL_EXTENSIONS = (".sparse", ".qubo", ".coo", ".ising", ".qs", ".qplib", ".opb", ".json")
_OTHER_EXTENSIONS = (".txt", ".npy", ".dat", ".dat-s", ".xml", ".tsp", ".atsp", *_IMAGE_EXTENSIONS)


def instance_name(path: str | os.PathLike[str]) -> str:
    """Return a file's name without known extensions: `G1.txt.gz` is G1, `g05_60.0` stays."""
    if os.fspath(path) == STANDARD_INPUT:
        return "stdin"
    name = _unwrapped(path)
    known = name.suffix.lower() in (*FORMAT_OF_EXTENSION, *MODEL_EXTENSIONS, *_OTHER_EXTENSIONS)
    return name.stem if known else name.name


def natural_order(name: str) -> tuple[list[str | int], str]:
    """The key that sorts G2 before G10."""
    parts = re.split(r"([0-9]{1,99})", name.casefold())
    return [int(part) if index % 2 else part for index, part in enumerate(parts)], name


def hinted_format(path: str | os.PathLike[str]) -> str | None:
    """Return the graph format that a file's extension suggests, if any."""
    return FORMAT_OF_EXTENSION.get(extension(path))


def extension(path: str | os.PathLike[str]) -> str:
    """Return the extension under those of compression, in lower case."""
    return _unwrapped(path).suffix.lower()


def _unwrapped(path: str | os.PathLike[str]) -> PurePath:
    name = PurePath(path)
    while name.suffix.lower() in _WRAPPERS:
        name = PurePath(name.stem)
    return name
