"""Text as people save it: byte-order marks, UTF-16, legacy code pages and any newline."""

import codecs
import functools
from collections.abc import Iterator
from itertools import chain

from sketchycgal_cli.errors import InputError

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def decode(content: bytes) -> str:
    """Decode UTF-8, and each byte that is not UTF-8 by Windows' superset of Latin-1.

    Going by the byte spells a name the same way in every block of a file.
    """
    try:
        return content.decode()
    except UnicodeDecodeError:
        return content.decode(errors="surrogateescape").translate(_legacy_characters())


@functools.cache
def _legacy_characters() -> dict[int, str]:
    return {
        0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte)
        for byte in range(128, 256)
    }


def plain_chunks(chunks: Iterator[bytes]) -> Iterator[bytes]:
    """Yield the text in an encoding that extends ASCII, with \\n for every newline."""
    return unix_newlines(_narrow_chunks(chunks))


def _narrow_chunks(chunks: Iterator[bytes]) -> Iterator[bytes]:
    """Yield the content with no byte-order mark, and wide encodings turned into UTF-8."""
    first = next(chunks, b"")
    encoding = wide_encoding(first)
    if encoding is None:
        yield first.removeprefix(codecs.BOM_UTF8)
        yield from chunks
        return
    decoder = codecs.getincrementaldecoder(encoding)()
    try:
        for chunk in chain([first], chunks):
            yield decoder.decode(chunk).encode()
        decoder.decode(b"", final=True)
    except UnicodeError:
        raise InputError(f"the {encoding.upper()} text is damaged or cut off") from None


def wide_encoding(start: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if start.startswith(mark):
            return encoding
    # With no mark, UTF-16 shows as a zero in every other byte.
    even, odd = start[0:64:2], start[1:64:2]
    for low, high, encoding in ((even, odd, "utf-16-le"), (odd, even, "utf-16-be")):
        if high and 0 not in low and 2 * high.count(0) > len(high):
            return encoding
    return None


def unix_newlines(chunks: Iterator[bytes]) -> Iterator[bytes]:
    held = b""
    for chunk in chunks:
        if held or b"\r" in chunk:
            # The \n that goes with a final \r may open the next chunk.
            chunk = held + chunk
            held = b"\r\r" if chunk.endswith(b"\r\r") else b"\r" if chunk.endswith(b"\r") else b""
            chunk = chunk.removesuffix(held).replace(b"\r\n", b"\n")
            if b"\r" in chunk:  # Old Macs, or \r\r\n from a file that was converted twice.
                chunk = chunk.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        yield chunk
    yield b"\n" * len(held)
