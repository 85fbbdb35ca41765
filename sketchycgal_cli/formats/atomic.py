"""Write a file so that its name never holds half of it."""

import contextlib
import errno
import os
import stat
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from sketchycgal_cli.errors import OutputError, SketchyCGALError


@contextlib.contextmanager
def replacing(path: str | Path) -> Iterator[BinaryIO]:
    """Yield a binary file that takes the place of `path` if the block ends well.

    A link is followed and the old permissions are kept. A pipe or device is written in place.
    """
    with naming_write_errors(path):
        _refuse_unusable(path)
        if is_stream(path):
            with open(path, "ab") as stream:
                yield stream
            return
        target = Path(os.path.realpath(path))
        draft = _draft_beside(target)
        try:
            with open(draft, "xb") as file:
                _copy_permissions(target, draft)
                yield file
                file.flush()
                os.fsync(file.fileno())
            os.replace(draft, target)
        finally:
            draft.unlink(missing_ok=True)


class GrowingFile:
    """A file that has its name from the start, so that it can be watched.

    The file that had the name waits under a hidden one, until `keep` or `undo` ends this one.
    """

    def __init__(self, path: str | Path) -> None:
        self._path = path
        self._target = Path(os.path.realpath(path))
        self._old: Path | None = None
        self._descriptor: int | None = None

    def write(self, content: bytes) -> None:
        with naming_write_errors(self._path):
            if self._descriptor is None:
                self._descriptor = self._open()
            while content:
                content = content[os.write(self._descriptor, content) :]

    def keep(self) -> None:
        with naming_write_errors(self._path):
            if self._old is not None and self._descriptor is not None:
                os.fsync(self._descriptor)
                self._old.unlink(missing_ok=True)
                self._old = None
            self._close()

    def undo(self) -> None:
        """Put the old file back. If there was none, what has been written stays."""
        with contextlib.suppress(OSError):
            if self._old is not None:
                os.replace(self._old, self._target)
                self._old = None
            self._close()

    def _open(self) -> int:
        _refuse_unusable(self._path)
        if not is_stream(self._path) and self._target.exists():
            self._old = _draft_beside(self._target).with_suffix(".old")
            os.rename(self._target, self._old)
        descriptor = os.open(self._path, os.O_WRONLY | os.O_CREAT | os.O_APPEND, 0o666)
        if self._old is not None:
            _copy_permissions(self._old, self._target)
        return descriptor

    def _close(self) -> None:
        descriptor, self._descriptor = self._descriptor, None
        if descriptor is not None:
            os.close(descriptor)


def require_writable(path: str | Path) -> None:
    """Refuse a path that `replacing` could not write. No file is left behind or changed."""
    with naming_write_errors(path):
        _refuse_unusable(path)
        if not is_stream(path):
            draft = _draft_beside(Path(os.path.realpath(path)))
            draft.touch(exist_ok=False)
            draft.unlink()


@contextlib.contextmanager
def naming_write_errors(path: str | Path) -> Iterator[None]:
    """Turn the system's errors in the block into one line that names `path`."""
    try:
        yield
    except SketchyCGALError:
        raise
    except OSError as error:
        cause = "its folder does not exist" if error.errno == errno.ENOENT else error.strerror
        raise OutputError(f"cannot write {path}: {cause or error}") from error


def _refuse_unusable(path: str | Path) -> None:
    if not os.fspath(path):
        raise OutputError("cannot write to an empty path")
    if os.path.isdir(path) or os.fspath(path).endswith(os.sep):
        raise OutputError(f"cannot write {path}: it names a folder")
    try:
        os.stat(path)
    except FileNotFoundError:
        return
    # A rename would get round the protection that the owner put on the file.
    if not os.access(path, os.W_OK):
        raise OutputError(f"cannot write {path}: it is read-only")


def is_stream(path: str | Path) -> bool:
    """Say whether `path` is a pipe or a device, which can be neither replaced nor read back."""
    # A redirected descriptor looks like a plain file, but the shell holds it open.
    if os.path.abspath(path).startswith(("/dev/stdout", "/dev/stderr", "/dev/fd/")):
        return True
    return os.path.exists(path) and not os.path.isfile(path)


def _copy_permissions(source: Path, target: Path) -> None:
    with contextlib.suppress(OSError):
        os.chmod(target, stat.S_IMODE(source.stat().st_mode))


def _draft_beside(target: Path) -> Path:
    return target.with_name(f".{target.name[:40]}.{os.urandom(6).hex()}.partial")
