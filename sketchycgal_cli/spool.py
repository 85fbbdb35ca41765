"""Bytes that are too many to keep in memory."""

import errno
import os
import tempfile
import weakref
from collections.abc import Iterable, Iterator

import numpy as np

_BLOCK = 2**20


class Spool:
    """A temporary file that grows at its end, and whose slices are uint8 arrays.

    It lies `beside` the file that it will end up in, as the usual folder may be in memory. A full
    disk must not cost a solve its result, so a failed write is raised only by the next read.
    """

    def __init__(self, beside: str | None = None, content: Iterable[bytes] = ()) -> None:
        folder = beside and os.path.dirname(os.path.realpath(beside))
        usable = folder and os.access(folder, os.W_OK) and not folder.startswith(("/dev", "/proc"))
        self._file = tempfile.TemporaryFile(buffering=0, dir=folder if usable else None)  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self._length, self._failure = 0, 0
        for each in content:
            self.write(each)

    def write(self, content: bytes) -> None:
        try:
            while content and not self._failure:
                written = os.pwrite(self._file.fileno(), content, self._length)
                content, self._length = content[written:], self._length + written
        except OSError as error:
            self._failure = error.errno or errno.EIO

    def __len__(self) -> int:
        return self._length

    def __getitem__(self, span: slice) -> np.ndarray:
        if self._failure:
            raise OSError(self._failure, os.strerror(self._failure))
        start, stop, _ = span.indices(self._length)
        return np.frombuffer(os.pread(self._file.fileno(), stop - start, start), np.uint8)

    def __iter__(self) -> Iterator[bytes]:
        return (self[at : at + _BLOCK].tobytes() for at in range(0, self._length or 1, _BLOCK))
