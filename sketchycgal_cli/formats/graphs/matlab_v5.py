"""The numeric matrices in a MAT-file of version 5, 6 or 7.

`scipy.io.loadmat` trusts the file: one damaged byte can crash the interpreter.
"""

import struct
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy.sparse

from sketchycgal_cli.errors import InputError
from sketchycgal_cli.formats.source import BLOCK_BYTES, Source, require_modest_expansion

_HEADER_BYTES = 128
_BYTE_ORDERS = {b"IM": "<", b"MI": ">"}
_NUMBER_TYPES = {
    1: "i1",
    2: "u1",
    3: "i2",
    4: "u2",
    5: "i4",
    6: "u4",
    7: "f4",
    9: "f8",
    12: "i8",
    13: "u8",
}
_MATRIX, _COMPRESSED = 14, 15
_STRUCT_CLASS, _SPARSE_CLASS, _DENSE_CLASSES = 2, 5, range(6, 16)
_LOGICAL_FLAG, _COMPLEX_FLAG = 0x200, 0x800


class _Elements:
    """A run of tagged data elements."""

    def __init__(self, data: memoryview, order: str) -> None:
        self._rest = data
        self.order = order

    def __bool__(self) -> bool:
        return len(self._rest) > 0

    def next(self) -> tuple[int, memoryview]:
        kind, size = struct.unpack_from(f"{self.order}II", self._rest)
        start, end = 8, 8 + size + (0 if kind == _COMPRESSED else -size % 8)
        if kind >> 16:  # Up to four bytes share a word with their tag.
            kind, size, start, end = kind & 0xFFFF, kind >> 16, 4, 8
        data, self._rest = self._rest[start : start + size], self._rest[end:]
        if len(data) < size:
            raise EOFError("an element ends early")
        return kind, data

    def numbers(self) -> np.ndarray:
        kind, data = self.next()
        if kind not in _NUMBER_TYPES:
            raise ValueError(f"unknown data type {kind}")
        return np.frombuffer(data, self.order + _NUMBER_TYPES[kind])


def variables(source: Source, opened: str) -> Iterator[tuple[str, Any]]:
    """Yield each numeric variable and `Problem.A` with its name, and each struct as None.

    The struct that is `opened` also yields each of its fields, as None if that is not numeric.
    """
    content = memoryview(source.content().read())
    order = _BYTE_ORDERS.get(bytes(content[_HEADER_BYTES - 2 : _HEADER_BYTES]))
    if order is None:
        raise InputError("this is not a MATLAB file of version 5 or later")
    elements = _Elements(content[_HEADER_BYTES:], order)
    expanded = 0
    while elements:
        kind, data = elements.next()
        if kind == _COMPRESSED:
            data = _inflate(data, expanded, source.stored_size)
            expanded += len(data)
            kind, data = _Elements(data, order).next()
        if kind != _MATRIX:
            raise ValueError(f"a variable has the type {kind}")
        yield from _variable(_Elements(data, order), opened)


def _inflate(data: memoryview, expanded: int, stored: int) -> memoryview:
    inflater, content = zlib.decompressobj(), bytearray()
    step = BLOCK_BYTES // 16
    for start in range(0, len(data), step):
        content += inflater.decompress(data[start : start + step])
        require_modest_expansion(expanded + len(content), stored)
    if not inflater.eof:
        raise EOFError("the compressed data ends early")
    return memoryview(content)


def _variable(parts: _Elements, opened: str, field: str | None = None) -> Iterator[tuple[str, Any]]:
    flags = int(parts.numbers()[0]) if parts else 0
    kind = flags & 0xFF
    if kind not in (_STRUCT_CLASS, _SPARSE_CLASS, *_DENSE_CLASSES):
        return
    shape = tuple(parts.numbers().tolist())
    own_name = bytes(parts.next()[1]).decode("latin-1")
    name = field or own_name
    if kind == _SPARSE_CLASS:
        rows, pointers = parts.numbers(), parts.numbers()
        stored = int(pointers[-1])
        # MATLAB tags a logical matrix's bytes as doubles, so they cannot be read by their tag.
        logical = flags & _LOGICAL_FLAG
        values = np.ones(len(rows[:stored]), bool) if logical else _values(parts, flags)[:stored]
        yield name, scipy.sparse.csc_array((values, rows[:stored], pointers), shape=shape)
    elif kind != _STRUCT_CLASS:
        yield name, _values(parts, flags).reshape(shape, order="F")
    elif not name or name not in ("Problem", opened) or shape != (1, 1):
        yield name, None
    else:
        if name == opened:
            yield name, None
        length = int(parts.numbers()[0])
        names = bytes(parts.next()[1])
        for start in range(0, len(names), length):
            member = _Elements(parts.next()[1], parts.order)
            own = name + "." + names[start : start + length].split(b"\0")[0].decode("latin-1")
            if name == opened:
                # An empty field may have no parts at all.
                yield own, None if member else np.zeros((0, 0))
            if name == opened or own == "Problem.A":
                yield from _variable(member, "", own)


def _values(parts: _Elements, flags: int) -> np.ndarray:
    real = parts.numbers()
    # Only the type of a complex matrix matters, since it will be refused or passed over.
    dtype = complex if flags & _COMPLEX_FLAG else real.dtype.newbyteorder("=")
    return real.astype(dtype, copy=False)
