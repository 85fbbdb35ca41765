"""An input file or standard input: its hash, its decompressed bytes and its text."""

import contextlib
import hashlib
import importlib
import io
import os
import stat
import sys
import zlib
from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import islice
from typing import IO, TYPE_CHECKING

from sketchycgal_cli.errors import InputError, TooLargeError
from sketchycgal_cli.formats.background import background
from sketchycgal_cli.formats.decoding import decode, plain_chunks, unix_newlines, wide_encoding
from sketchycgal_cli.formats.names import STANDARD_INPUT
from sketchycgal_cli.machine import usable_memory

if TYPE_CHECKING:
    from sketchycgal_cli.solver.sums import Sums

BLOCK_BYTES = 2**20
BEGINNING_BYTES = 2**20
MAX_LINE_BYTES = 2**28
MAX_TEXT_BYTES = 2**28
# Text graphs shrink 3 to 100 times. Past the free allowance, more than this ratio is a bomb.
MAX_EXPANSION = 500
FREE_EXPANSION_BYTES = 2**28

_COMPRESSIONS = {b"\x1f\x8b": "gzip", b"BZh": "bz2", b"\xfd7zXZ\x00": "lzma"}
_MAX_COMPRESSION_LAYERS = 3


class Indivisible(Exception):
    """Several ranks cannot read this content in parts. The message says what it is."""


@contextlib.contextmanager
def open_source(path: str | os.PathLike[str]) -> Iterator["Source"]:
    """Open `path`, or standard input for `-`. An InputError inside gets the file's name."""
    piped = os.fspath(path) == STANDARD_INPUT
    name = "standard input" if piped else os.fspath(path)
    try:
        with contextlib.ExitStack() as stack:
            if piped:
                stored = _buffered(sys.stdin.buffer) if sys.stdin else io.BytesIO()
            elif "\0" in name:
                raise InputError("no such file")
            else:
                stored = stack.enter_context(open(path, "rb"))
                if not stat.S_ISREG(os.fstat(stored.fileno()).st_mode):
                    stored = _buffered(stored)
            yield Source(name, stored)
    except InputError as error:
        raise InputError(error.cause, error.source or name, error.line) from None
    except TooLargeError as error:
        raise TooLargeError(f"{name}: {error}") from None
    except FileNotFoundError:
        raise InputError("no such file", name) from None
    except IsADirectoryError:
        raise InputError("this is a folder, not a file", name) from None
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror or error}", name) from None


class Source:
    """Content that can be read from its start any number of times, one pass at a time."""

    def __init__(self, name: str, stored: IO[bytes]) -> None:
        self.name = self.content_name = name
        self.lacks_final_newline = False  # Known once a pass over `blocks` has ended.
        self._stored = stored
        self.stored_size = stored.seek(0, os.SEEK_END)
        self._unpack: Callable[[IO[bytes]], IO[bytes]] | None = None

    @cached_property
    def sums(self) -> "Sums":
        """Who reads the file. A config's reader never asks, and so loads no NumPy."""
        from sketchycgal_cli.solver.sums import WHOLE

        return WHOLE

    def share(self, sums: "Sums") -> None:
        """From now on, read a plain file together with other ranks. Only the first one hashes."""
        self.sums = sums
        if len(set(sums.each(self.stored_size))) > 1:
            raise InputError("the ranks see files of different lengths under this name")
        if self.stream() is not self._stored:
            self.require_whole("a compressed file")
        if wide_encoding(self._stored_block(0)):
            self.require_whole("UTF-16 or UTF-32 text")

    def require_whole(self, what: str) -> None:
        if self.sums.ranks > 1:
            raise Indivisible(what)

    def own_span(self, header_lines: int) -> tuple[int, int]:
        """Return this rank's share of the bytes, in whole lines. The first has the header too."""
        self._stored.seek(0)
        body = sum(map(len, islice(iter(self._line, b""), header_lines)))
        ends = []
        for rank in (self.sums.rank, self.sums.rank + 1):
            self._stored.seek(
                max(0, body + (self.stored_size - body) * rank // self.sums.ranks - 1)
            )
            while (rest := self._line()) and not rest.endswith(b"\n"):
                pass
            ends.append(self._stored.tell() if rank else 0)
        return ends[0], ends[1]

    def _line(self) -> bytes:
        return self._stored.readline(MAX_LINE_BYTES)

    def sha256(self) -> str:
        """Hash the bytes as stored."""
        with self.hashing() as sha256:
            return sha256()

    @contextlib.contextmanager
    def hashing(self) -> Iterator[Callable[[], str]]:
        """Hash while the content is being read. Yield a function that waits for the hash."""
        wanted = True

        def compute() -> str:
            if self.sums.rank:
                return ""
            digest, offset = hashlib.sha256(), 0
            while wanted and (chunk := self._stored_block(offset)):
                digest.update(chunk)
                offset += len(chunk)
            if offset != self.stored_size:
                raise InputError("the file changed while it was read")
            return digest.hexdigest()

        with background(self.stored_size) as start:
            try:
                yield start(compute)
            finally:
                wanted = False

    def _stored_block(self, offset: int) -> bytes:
        """Read without moving the file's position, which a pass over the content relies on."""
        if isinstance(self._stored, io.BytesIO):
            return self._stored.getbuffer()[offset : offset + BLOCK_BYTES].tobytes()
        return os.pread(self._stored.fileno(), BLOCK_BYTES, offset)

    def narrow(self, name: str, unpack: Callable[[IO[bytes]], IO[bytes]]) -> None:
        """From now on, give the archive member `name`, which `unpack` finds in the content."""
        self.content_name, self._unpack = name, unpack

    def stream(self) -> IO[bytes]:
        """Return the decompressed content from its start."""
        self._stored.seek(0)
        content = self._stored
        for _ in range(_MAX_COMPRESSION_LAYERS):
            start = content.read(8)
            content.seek(0)
            module = next(
                (name for mark, name in _COMPRESSIONS.items() if start.startswith(mark)), None
            )
            if module is None:
                break
            content = io.BufferedReader(_Decompressed(module, content, self._stored))
        return self._unpack(content) if self._unpack else content

    def content(self) -> IO[bytes]:
        """Return the content in a file that can seek cheaply, as binary formats need."""
        stream = self.stream()
        return stream if stream is self._stored else _buffered(stream)

    def text(self) -> str:
        """Return the whole text."""
        content = bytearray()
        for block in self.blocks():
            content += block
            if len(content) > MAX_TEXT_BYTES:
                raise InputError(f"the text is longer than {MAX_TEXT_BYTES >> 20} MiB")
        return decode(bytes(content))

    @cached_property
    def beginning(self) -> bytes:
        """The whole lines in the first MiB of the text."""
        text = b""
        for block in self.blocks():
            text += block
            if len(text) >= BEGINNING_BYTES:
                end = text.rfind(b"\n", 0, BEGINNING_BYTES) + 1
                return text[:end] or text[:BEGINNING_BYTES] + b"\n"
        return text

    def blocks(self, span: tuple[int, int] | None = None) -> Iterator[bytes]:
        """Yield the text in blocks of whole lines, each line ending in \\n.

        UTF-16 and UTF-32 become UTF-8. Other bytes pass as they are: see `decode`. A shared file
        can give just a `span` of its bytes.
        """
        pending: list[bytes] = []
        for chunk in self._chunks(span):
            end = chunk.rfind(b"\n") + 1
            if end:
                yield b"".join([*pending, memoryview(chunk)[:end]])
                pending.clear()
            pending.append(chunk[end:])
            if sum(map(len, pending)) > MAX_LINE_BYTES:
                raise InputError(f"a line is longer than {MAX_LINE_BYTES >> 20} MiB")
        last = b"".join(pending).removesuffix(b"\x1a")  # DOS's end-of-file mark
        self.lacks_final_newline = bool(last)
        if last:
            yield last + b"\n"

    def _chunks(self, span: tuple[int, int] | None) -> Iterator[bytes]:
        if span is None:
            stream = self.stream()
            return plain_chunks(iter(lambda: stream.read(BLOCK_BYTES), b""))
        start, end = span
        chunks = (self._stored_block(at)[: end - at] for at in range(start, end, BLOCK_BYTES))
        return unix_newlines(chunks) if start else plain_chunks(chunks)


def require_modest_expansion(expanded: int, stored: int) -> None:
    """Refuse content that grows from `stored` to `expanded` bytes as only a bomb does."""
    if expanded > max(FREE_EXPANSION_BYTES, MAX_EXPANSION * stored):
        raise InputError(
            f"the content expands over {MAX_EXPANSION} times, to more than "
            f"{FREE_EXPANSION_BYTES >> 20} MiB; if that is right, store it uncompressed"
        )


class _Decompressed(io.RawIOBase):
    """A decompressing reader that reports damage as an InputError, and stops at a bomb."""

    def __init__(self, module: str, compressed: IO[bytes], stored: IO[bytes]) -> None:
        library = importlib.import_module(module)
        self._damage = (OSError, zlib.error, getattr(library, "LZMAError", OSError))
        self._reader = library.open(compressed)
        self._stored = stored

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        return self._reader.seek(offset, whence)

    def readinto(self, buffer: memoryview) -> int:  # type: ignore[override]
        try:
            count = self._reader.readinto(buffer)
        except EOFError:
            raise InputError("the compressed data ends early: the file is cut off") from None
        except self._damage as error:
            raise InputError(f"the compressed data is damaged ({error})") from None
        require_modest_expansion(self._reader.tell(), self._stored.tell())
        return count


def _buffered(stream: IO[bytes]) -> IO[bytes]:
    """Hold a stream in memory, because telling its format can take more than one pass."""
    limit = usable_memory() // 4
    buffer = io.BytesIO()
    while chunk := stream.read(BLOCK_BYTES):
        buffer.write(chunk)
        if buffer.tell() > limit:
            raise InputError("the stream fills a quarter of the memory; save it as a plain file")
    buffer.seek(0)
    return buffer
