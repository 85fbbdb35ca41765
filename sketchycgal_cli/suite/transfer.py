"""Bring a file over HTTP, in as many parts as it takes, by the rules of RFC 9110."""

import contextlib
import email.utils
import http.client
import re
import ssl
import urllib.error
import urllib.request
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from email.message import Message
from pathlib import Path
from typing import IO, Any

from sketchycgal_cli.errors import SketchyCGALError
from sketchycgal_cli.report.progress import new_bar
from sketchycgal_cli.version import __version__

CHUNK_BYTES = 1 << 18
_PASSING_STATUSES = (408, 429, 500, 502, 503, 504)
_PARTIAL_CONTENT, _RANGE_NOT_SATISFIABLE = 206, 416
_CONTENT_RANGE = re.compile(r"bytes +(\d{1,18})-(\d{1,18})/(\d{1,18}|\*)", re.IGNORECASE)
_STRONG_TAG = re.compile(r'"[!#-~]*"')
# A date tells versions apart only if the file had long been still when it was sent (8.8.2.2).
_SETTLED_SECONDS = 60


class DownloadError(SketchyCGALError):
    """A file that could not be had from the server."""


class PassingError(DownloadError):
    """A failure that may not come again."""


@dataclass(frozen=True, kw_only=True)
class Transfer:
    mirror: str | None
    timeout: float
    retries: int
    quiet: bool
    warn: Callable[[str], None]


class PartialFile:
    """The start of a download, and in a file beside it the validator of the version that it is of.

    Without one the parts may be of two versions, which the check of the whole file then shows.
    """

    def __init__(self, file: IO[bytes], path: Path) -> None:
        self.file = file
        self._path = path
        self._validator_path = path.with_name(f"{path.name}.validator")

    @property
    def size(self) -> int:
        return self.file.seek(0, 2)

    @property
    def validator(self) -> str | None:
        with contextlib.suppress(FileNotFoundError):
            text = self._validator_path.read_text("latin-1")
            return text if text and text.isascii() and text.isprintable() else None
        return None

    def restart(self, validator: str | None = None) -> None:
        self.file.truncate(0)
        if validator is None:
            self._validator_path.unlink(missing_ok=True)
        else:
            self._validator_path.write_text(validator, "latin-1")

    def write(self, offset: int, chunk: bytes) -> None:
        """Add those bytes of a chunk, which starts at `offset`, that are not here yet."""
        self.file.write(chunk[self.size - offset :])
        self.file.flush()

    def remove(self) -> None:
        self._validator_path.unlink(missing_ok=True)
        self._path.unlink()


def complete(url: str, partial: PartialFile, label: str, transfer: Transfer) -> None:
    """Add to `partial` what it lacks. A server that cannot skip ahead sends all of it again."""
    redirects = _Redirects()
    hidden = transfer.quiet or None  # None lets tqdm draw on a terminal only.
    try:
        with new_bar(desc=label, disable=hidden, unit="B", unit_scale=True) as bar:
            continuing = False
            while True:
                if (reply := _ask(url, partial, redirects, transfer.timeout)) is not None:
                    with reply:
                        if _receive(reply, partial, bar):
                            return
                    continuing = True
                elif continuing:
                    # A server that does not know the length shows the end only so.
                    return
                else:
                    partial.restart()
    except DownloadError as error:
        if redirects.last:
            raise type(error)(f"it redirects to {redirects.last}, and there: {error}") from None
        raise


class _Redirects(urllib.request.HTTPRedirectHandler):
    """Remembers where a request was sent on to."""

    last: str | None = None

    def redirect_request(self, *arguments: Any) -> urllib.request.Request | None:  # type: ignore[override]
        self.last = arguments[-1]
        return super().redirect_request(*arguments)


def _ask(url: str, partial: PartialFile, redirects: _Redirects, timeout: float) -> Any:
    """Return the reply to a request for the rest, or None if the server has no such bytes."""
    headers = {"User-Agent": f"sketchycgal/{__version__}"}
    if held := partial.size:
        headers["Range"] = f"bytes={held}-"
        if validator := partial.validator:
            headers["If-Range"] = validator
    with _naming_network_errors():
        try:
            request = urllib.request.Request(url, headers=headers)
            return urllib.request.build_opener(redirects).open(request, timeout=timeout)
        except urllib.error.HTTPError as error:
            if not (held and error.code == _RANGE_NOT_SATISFIABLE):
                raise
            error.close()
    return None


def _receive(reply: Any, partial: PartialFile, bar: Any) -> bool:
    """Store the reply's content, and say whether the file is now known to be whole."""
    in_parts = reply.status == _PARTIAL_CONTENT
    if not (in_parts and partial.size):
        partial.restart(_strong_validator(reply.headers))
    end: int | None
    if in_parts:
        offset, end, total = _span(reply.headers, partial)
    else:
        length = reply.headers.get("Content-Length", "")
        offset, end = 0, int(length) if length.isdecimal() else None
        total = end
    bar.total = total
    while True:
        with _naming_network_errors():
            chunk = reply.read1(CHUNK_BYTES)
        if not chunk:
            break
        if end is not None and offset + len(chunk) > end:
            partial.restart()
            raise PassingError("the server sent more bytes than it had announced")
        partial.write(offset, chunk)
        offset += len(chunk)
        bar.update(offset - bar.n)
    if end is not None and offset < end:
        raise PassingError(f"the connection closed after {offset:,} of {total or end:,} bytes")
    return not in_parts or end == total


def _span(headers: Message, partial: PartialFile) -> tuple[int, int, int | None]:
    """Return the start and end of a part that continues `partial`, and the file's length if known.

    A part may be shorter than what was asked for (15.3.7).
    """
    text, held = headers.get("Content-Range", "").strip(), partial.size
    # A cache may answer a range without heeding If-Range.
    versions = {headers.get("ETag"), headers.get("Last-Modified")}
    if partial.validator and _strong_validator(headers) and partial.validator not in versions:
        partial.restart()
        raise PassingError("the file on the server has changed since the last try")
    if found := _CONTENT_RANGE.fullmatch(text):
        start, end = int(found[1]), int(found[2]) + 1
        total = None if found[3] == "*" else int(found[3])
        if start <= held < end and (total is None or end <= total):
            return start, end, total
    partial.restart()
    raise PassingError(f"the server sent the range {text!r} for the bytes from {held:,} on")


def _strong_validator(headers: Message) -> str | None:
    """Return what If-Range may hold (13.1.5): a strong tag or, with no tag, a strong date."""
    if (tag := headers.get("ETag")) is not None:
        return tag if _STRONG_TAG.fullmatch(tag) else None
    modified, sent = headers.get("Last-Modified", ""), headers.get("Date", "")
    try:
        age = email.utils.parsedate_to_datetime(sent) - email.utils.parsedate_to_datetime(modified)
    except (ValueError, TypeError):
        return None
    return modified if age.total_seconds() >= _SETTLED_SECONDS else None


@contextlib.contextmanager
def _naming_network_errors() -> Iterator[None]:
    try:
        yield
    except urllib.error.HTTPError as error:
        error.close()
        kind = PassingError if error.code in _PASSING_STATUSES else DownloadError
        raise kind(f"the server answered {error.code} {error.reason}") from None
    except (http.client.InvalidURL, UnicodeError) as error:
        raise DownloadError(f"the address is not valid ({error})") from None
    except (OSError, http.client.HTTPException) as error:
        cause = error.reason if isinstance(error, urllib.error.URLError) else error
        lasting = isinstance(cause, FileNotFoundError | ssl.SSLCertVerificationError)
        text = getattr(cause, "strerror", None) or str(cause) or type(cause).__name__
        raise (DownloadError if lasting else PassingError)(" ".join(text.split())) from None
