"""The leaves of a tree of merges, and their layout in bytes. The solver writes them by this too."""

import struct
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import partial

import numpy as np

Path = tuple[tuple[int, int, int], ...]

# The part's number, and the counts of merges, inequalities, codes and dual values.
_HEADER = struct.Struct("<5I")


class CutOff(ValueError):
    """The bytes end within a leaf."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Leaf:
    """The evidence for a bound on those cuts of a `part` that follow the `path`.

    A merge (u, v, 0) of the path puts vertex v on the side of u, and (u, v, 1) on the other side.
    After that v is gone, and u stands for both.

    Inequality t has the next `lengths[t]` of the `codes`. A code is twice a vertex, plus a flag.
    With a `dual` the inequalities are hypermetric, and the flag is a minus sign. With none they are
    cycles, and it marks the odd subset. The dual has a value for each vertex that is left by the
    path, or by a first part of it.
    """

    part: int
    path: Path = ()
    lengths: np.ndarray = field(default_factory=partial(np.zeros, 0, np.uint8))
    codes: np.ndarray = field(default_factory=partial(np.zeros, 0, np.uint16))
    multipliers: np.ndarray = field(default_factory=partial(np.zeros, 0, np.float32))
    dual: np.ndarray = field(default_factory=partial(np.zeros, 0))

    def __bytes__(self) -> bytes:
        arrays = self.path, self.lengths, self.codes, self.multipliers, self.dual
        counts = len(self.path), len(self.lengths), len(self.codes), len(self.dual)
        columns = zip(arrays, _layout(*counts), strict=True)
        body = (np.asarray(array, kind).tobytes() for array, (kind, _) in columns)
        return b"".join([_HEADER.pack(self.part, *counts), *body])


def _layout(merges: int, inequalities: int, codes: int, duals: int) -> list[tuple[str, int]]:
    kinds = ("<u4", "<u1", "<u2", "<f4", "<f8") if duals else ("<u4", "<u4", "<u4", "<f8", "<f8")
    return list(zip(kinds, (3 * merges, inequalities, codes, inequalities, duals), strict=True))


def read_leaves(blocks: Iterable[bytes], vertices: int | None = None) -> Iterator[Leaf]:
    """Only the layout is checked. Nothing is allocated for bytes that are not there.

    A path is read only as far as its first merge too many for so many `vertices`.
    """
    blocks, waiting = iter(blocks), bytearray()

    def has(count: int) -> bool:
        while len(waiting) < count and (block := next(blocks, None)) is not None:
            waiting.extend(block)
        return len(waiting) >= count

    def take(count: int) -> bytearray:
        if not has(count):
            raise CutOff
        taken = waiting[:count]
        del waiting[:count]
        return taken

    while has(1):
        part, *counts = _HEADER.unpack(take(_HEADER.size))
        merges, lengths, codes, multipliers, dual = (
            np.frombuffer(take(int(kind[-1]) * count), kind) for kind, count in _layout(*counts)
        )
        path = tuple(map(tuple, merges.reshape(-1, 3)[:vertices].tolist()))
        yield Leaf(
            part=part, path=path, lengths=lengths, codes=codes, multipliers=multipliers, dual=dual
        )
