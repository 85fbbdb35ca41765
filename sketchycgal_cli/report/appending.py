"""A file of lines that several processes add to, and that stays whole if one of them dies."""

import contextlib
import fcntl
import os
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import BinaryIO

_SEARCH_BYTES = 1 << 16


@contextlib.contextmanager
def locked(path: str | Path) -> Iterator[BinaryIO]:
    """Yield `path`, made if missing, open for reading and appending by this process alone."""
    while True:
        with open(path, "a+b") as file:
            _lock(file)
            # The last holder may have replaced the file, and then this lock guards nothing.
            if _still_named(file, path):
                file.seek(0)
                yield file
                return


def append(file: BinaryIO, lines: bytes) -> None:
    """Add all of `lines` durably, or leave the file as it was."""
    descriptor = file.fileno()
    size = os.fstat(descriptor).st_size
    try:
        while lines:
            lines = lines[os.write(descriptor, lines) :]
        os.fsync(descriptor)
    except OSError:
        os.ftruncate(descriptor, size)
        raise


def repair_last_line(file: BinaryIO, is_whole: Callable[[bytes], bool]) -> None:
    """End an unfinished last line if it `is_whole`, as an editor may leave it, else drop it."""
    descriptor = file.fileno()
    start = size = os.fstat(descriptor).st_size
    tail = b""
    while start > 0 and b"\n" not in tail:
        start = max(0, start - _SEARCH_BYTES)
        tail = os.pread(descriptor, size - start, start)
    unfinished = tail.rpartition(b"\n")[2]
    if unfinished and is_whole(unfinished):
        append(file, b"\n")
    elif unfinished:
        os.ftruncate(descriptor, size - len(unfinished))


def _lock(file: BinaryIO) -> None:
    # Each file system without locks has its own error number for that, such as Cray's 524. A
    # result is better kept than refused.
    with contextlib.suppress(OSError):
        fcntl.flock(file, fcntl.LOCK_EX)


def _still_named(file: BinaryIO, path: str | Path) -> bool:
    try:
        return os.path.samestat(os.fstat(file.fileno()), os.stat(path))
    except FileNotFoundError:
        return False
