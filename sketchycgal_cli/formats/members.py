"""Write and read an array as a member of an .npz file, a block at a time."""

import math
import zipfile
from collections.abc import Iterator
from typing import Any

import numpy as np

from sketchycgal_cli.formats.cuts import label_array

_BLOCK_ENTRIES = 2**20


def write_member(archive: zipfile.ZipFile, name: str, value: Any) -> None:
    """Besides what NumPy takes, the `value` may be a range, or any array that gives slices."""
    with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
        if isinstance(value, np.ndarray | str) or not hasattr(value, "__len__"):
            np.lib.format.write_array(member, np.asanyarray(value), allow_pickle=False)
            return
        first = np.asarray(value[:1])
        header = np.lib.format.header_data_from_array_1_0(first)
        np.lib.format.write_array_header_1_0(
            member, header | {"shape": (len(value), *first.shape[1:])}
        )
        rows = math.ceil(_BLOCK_ENTRIES / max(1, first.size))
        for start in range(0, len(value), rows):
            block = label_array(value[start : start + rows])
            member.write(np.asarray(block, first.dtype).tobytes())


def member_blocks(archive: zipfile.ZipFile, name: str) -> Iterator[bytes]:
    """Yield the bytes of a vector of uint8. Any other member raises a ValueError."""
    with archive.open(f"{name}.npy") as member:
        np.lib.format.read_magic(member)
        (left,), _, kind = np.lib.format.read_array_header_1_0(member)
        while kind == np.uint8 and (block := member.read(_BLOCK_ENTRIES)):
            left -= len(block)
            yield block
        if left or kind != np.uint8:
            raise ValueError(f"{name} is not the vector of bytes that it says it is")
