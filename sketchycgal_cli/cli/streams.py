"""Standard output and error, through which no command can send a control code or lose its work."""

import contextlib
import io
import os
import sys
from collections.abc import Iterator
from typing import Any, TextIO

from sketchycgal_cli.errors import describe_error
from sketchycgal_cli.formats.printable import printable


@contextlib.contextmanager
def guarded_streams() -> Iterator[None]:
    """Guard both streams in the block. If the output could not be written, exit with 1."""
    # A file's name may hold letters that the terminal's encoding does not.
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.errors == "strict":
        sys.stdout.reconfigure(errors="backslashreplace")
    # A stream that the shell has closed is None.
    output: Any = sys.stdout and _Guarded(sys.stdout, ends_with_reader=True)
    errors: Any = sys.stderr and _Guarded(sys.stderr, ends_with_reader=False)
    try:
        with contextlib.redirect_stdout(output), contextlib.redirect_stderr(errors):
            yield
    finally:
        if output and output.failure:
            sys.exit(f"Error: cannot write to standard output: {describe_error(output.failure)}")


def discard(stream: TextIO) -> None:
    """Send the rest of a broken stream nowhere, as Python flushes it once more when it exits."""
    with open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())


class _Guarded:
    """Escapes control codes. A log on a full disk ends, and the solve that it tells of goes on."""

    def __init__(self, stream: TextIO, *, ends_with_reader: bool) -> None:
        self.unguarded = stream
        self.failure: OSError | None = None
        self._ends_with_reader = ends_with_reader

    def __getattr__(self, name: str) -> Any:
        return getattr(self.unguarded, name)

    def write(self, text: str) -> int:
        with self._noting_failure():
            self.unguarded.write(printable(text, keep="\n\t"))
        return len(text)

    def flush(self) -> None:
        with self._noting_failure():
            self.unguarded.flush()

    @contextlib.contextmanager
    def _noting_failure(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            if self._ends_with_reader and isinstance(error, BrokenPipeError):
                raise
            self.failure = error
            discard(self.unguarded)
