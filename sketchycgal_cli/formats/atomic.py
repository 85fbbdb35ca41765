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
        if _is_stream(path):
            with open(path, "ab") as stream:
                yield stream
            return
        target = Path(os.path.realpath(path))
        draft = _draft_beside(target)
        try:
            with open(draft, "xb") as file:
                with contextlib.suppress(OSError):
                    os.chmod(draft, stat.S_IMODE(target.stat().st_mode))
                yield file
                file.flush()
                os.fsync(file.fileno())
            os.replace(draft, target)
        finally:
            draft.unlink(missing_ok=True)


def require_writable(path: str | Path) -> None:
    """Refuse a path that `replacing` could not write. No file is left behind or changed."""
    with naming_write_errors(path):
        _refuse_unusable(path)
        if not _is_stream(path):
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


def _is_stream(path: str | Path) -> bool:
    # A redirected descriptor looks like a plain file, but the shell holds it open.
    if os.path.abspath(path).startswith(("/dev/stdout", "/dev/stderr", "/dev/fd/")):
        return True
    return os.path.exists(path) and not os.path.isfile(path)


def _draft_beside(target: Path) -> Path:
    return target.with_name(f".{target.name[:40]}.{os.urandom(6).hex()}.partial")
