"""A solution file: named arrays in an .npz file, with its problem and its version."""

import contextlib
import math
import os
import re
import zipfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from sketchycgal_cli.checker.claims import CycleProof, TreeProof
from sketchycgal_cli.errors import InputError
from sketchycgal_cli.formats.atomic import replacing
from sketchycgal_cli.formats.members import member_blocks, write_member
from sketchycgal_cli.graph.adjacency import Graph
from sketchycgal_cli.solver.result import Result

_METHODS = {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED}


def write_solution(
    path: str | Path, problem: str, version: int, result: Result, own: Mapping[str, Any]
) -> None:
    """Write what every solution has, any cycles or tree, and the problem's `own` arrays."""
    common = {
        "format": f"sketchycgal {problem} solution",
        "version": version,
        "factor": result.U,
        "eigenvalues": result.eigenvalues,
        "dual": result.dual,
    }
    if cycles := getattr(result, "cycle_proof", None):
        common |= {f"cycle_{name}": value for name, value in vars(cycles).items()}
    if tree := getattr(result, "_tree_proof", None):
        common |= {f"tree_{name}": value for name, value in vars(tree).items()}
    with replacing(path) as file, zipfile.ZipFile(file, "w") as archive:
        for name, value in {**common, **own}.items():
            if isinstance(value, np.ndarray) and value.dtype.kind not in "biufU":
                value = value.astype(str)
            write_member(archive, name, value)


@contextlib.contextmanager
def open_archive(path: str | Path) -> Iterator["Archive"]:
    """An error inside the block names the file."""
    with open(path, "rb") as file:
        try:
            with np.load(file, allow_pickle=False) as arrays:
                # Other methods can blow a few bytes up to gigabytes.
                if {each.compress_type for each in arrays.zip.infolist()} - _METHODS:
                    raise InputError("the solution is compressed in a way that NumPy never uses")
                yield Archive(arrays, path)
        except InputError as error:
            raise InputError(error.cause, os.fspath(path)) from None
        except MemoryError:
            raise
        # A changed byte can surface as nearly any error of zipfile, zlib or NumPy.
        except Exception as error:
            cause = "the file is damaged, or is not a solution from --save-solution"
            raise InputError(cause, os.fspath(path)) from error


class Archive:
    """Hands out only arrays of the expected shape and kind."""

    def __init__(self, arrays: Any, path: str | Path) -> None:
        self._arrays, self._path = arrays, path
        named = "format" in self and re.fullmatch(
            r"sketchycgal (\S+) solution", self.text("format")
        )
        if not named:
            raise InputError("not a solution from --save-solution")
        self.problem, self.version = named[1], self.numbers("version", ()).item()

    def __contains__(self, name: str) -> bool:
        return name in self._arrays

    def text(self, name: str) -> str:
        """Anything but one string counts as an empty one."""
        array = self._member(name)
        return str(array) if (array.shape, array.dtype.kind) == ((), "U") else ""

    def number(self, name: str, *, unknown: float | None = None) -> float:
        """`unknown` is the infinity that may stand for a bound which was not proved."""
        if unknown is not None and self._shaped(name, ()) == unknown:
            return unknown
        return float(self.numbers(name, ()))

    def numbers(self, name: str, shape: tuple[int | None, ...]) -> np.ndarray:
        """Return a real array of that `shape`, in which None stands for any length."""
        array = self._shaped(name, shape)
        ends = (float(end(initial=0)) for end in (array.min, array.max))
        if not all(map(math.isfinite, ends)):
            raise InputError(f"{name} holds a number that is not finite")
        return array

    def floats(self, name: str, shape: tuple[int | None, ...]) -> np.ndarray:
        """Return `numbers` in double precision, which is what the checker's bounds assume."""
        return self.numbers(name, shape).astype(np.float64, copy=False)

    def bits(self, name: str, shape: tuple[int, ...], low: int = 0) -> np.ndarray:
        array = self.numbers(name, shape)
        if not np.isin(array, (low, 1)).all():
            raise InputError(f"{name} holds values other than {low} and 1")
        return array

    def indices(self, name: str, length: int | None, end: int) -> np.ndarray:
        """Return a vector of whole numbers from 0 to `end` - 1."""
        array = self.numbers(name, (length,))
        if array.dtype.kind not in "iu" or array.min(initial=0) < 0 or array.max(initial=0) >= end:
            raise InputError(f"{name} holds values other than whole numbers from 0 to {end - 1:,}")
        return array.astype(np.int64)

    def factors(self, size: int) -> dict[str, Any]:
        """Return the `factor` of a matrix with so many rows, and its `eigenvalues`."""
        factor = self.numbers("factor", (size, None))
        return {"factor": factor, "eigenvalues": self.floats("eigenvalues", (factor.shape[1],))}

    def vertex_bits(self, name: str, what: str, graph: Graph) -> np.ndarray:
        """Return the 0 or 1 of each vertex. A file that was saved for another graph is refused."""
        size = len(self.numbers(name, (None,)))
        if size != graph.size:
            raise InputError(
                f"wrong graph or wrong length: {what} has {size:,} vertices, "
                f"and the graph has {graph.size:,}"
            )
        if self.text("graph_sha256") != graph.digest:
            raise InputError("wrong graph: the solution was saved for other edges or weights")
        return self.bits(name, (size,))

    def cycle_proof(self, size: int) -> CycleProof | None:
        """Return the cycles on so many vertices, if the file has any."""
        if "cycle_bound" not in self:
            return None
        multipliers = self.floats("cycle_multipliers", (None,))
        vertices = self.indices("cycle_vertices", None, size)
        starts = self.indices("cycle_starts", len(multipliers) + 1, len(vertices) + 1)
        if starts[0] or starts[-1] != len(vertices) or np.any(np.diff(starts) <= 0):
            raise InputError("cycle_starts does not rise from 0 to the length of cycle_vertices")
        has_dual = len(self.numbers("cycle_dual", (None,))) > 0
        return CycleProof(
            bound=self.number("cycle_bound"),
            starts=starts,
            vertices=vertices,
            odd=self.bits("cycle_odd", (len(vertices),)).astype(np.uint8),
            multipliers=multipliers,
            dual=self.floats("cycle_dual", (size * has_dual,)),
        )

    def tree_proof(self, size: int) -> TreeProof | None:
        """Return the tree on so many vertices, if the file has one. Its leaves are read later."""
        if not any(name.startswith("tree_") for name in self._arrays):
            return None
        weights = self.numbers("tree_weights", (None,))
        if weights.dtype.kind != "i":
            raise InputError("tree_weights does not hold whole numbers")
        if "tree_leaves" not in self:
            raise InputError("the solution lacks the array tree_leaves")
        return TreeProof(
            bound=self.number("tree_bound"),
            unit=self.number("tree_unit"),
            tails=self.indices("tree_tails", len(weights), size),
            heads=self.indices("tree_heads", len(weights), size),
            weights=weights.astype(np.int64),
            removed=self.indices("tree_removed", None, size),
            parts=self.indices("tree_parts", None, size),
            leaves=self._blocks("tree_leaves"),
        )

    def _blocks(self, name: str) -> Iterator[bytes]:
        with open_archive(self._path) as archive:
            yield from member_blocks(archive._arrays.zip, name)

    def _member(self, name: str) -> np.ndarray:
        if name not in self._arrays:
            raise InputError(f"the solution lacks the array {name}")
        return self._arrays[name]

    def _shaped(self, name: str, shape: tuple[int | None, ...]) -> np.ndarray:
        array = self._member(name)
        lengths = zip(array.shape, shape, strict=False)
        if array.ndim != len(shape) or any(want not in (None, found) for found, want in lengths):
            expected = str(shape).replace("None", "any")
            raise InputError(f"wrong length: {name} has the shape {array.shape}, not {expected}")
        if array.dtype.kind not in "biuf":
            raise InputError(f"{name} does not hold real numbers")
        return array
