"""Download a graph of the catalogue. It gets its name only once it is whole and checked."""

import contextlib
import gzip
import http.client
import os
import re
import shutil
import ssl
import tarfile
import time
import urllib.error
import urllib.request
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO, Any

from sketchycgal_cli.errors import InputError, SketchyCGALError
from sketchycgal_cli.formats.atomic import naming_write_errors, replacing
from sketchycgal_cli.formats.graphs import read_graph
from sketchycgal_cli.report.appending import locked
from sketchycgal_cli.report.progress import new_bar
from sketchycgal_cli.suite.catalogue import Entry
from sketchycgal_cli.version import __version__

FIRST_PAUSE_SECONDS = 1.0
_LONGEST_PAUSE_SECONDS = 30.0
_CHUNK_BYTES = 1 << 18
_PASSING_STATUSES = (408, 429, 500, 502, 503, 504)
_RANGE_NOT_SATISFIABLE = 416
_IDLE_LINE = re.compile(rb"\n[ \t\r]*(?:%[^\n]*)?(?=\n)")


class DownloadError(SketchyCGALError):
    """A file that could not be had from the server."""


class _PassingError(DownloadError):
    """A failure that may not come again."""


@dataclass(frozen=True, kw_only=True)
class Transfer:
    mirror: str | None
    timeout: float
    retries: int
    quiet: bool
    warn: Callable[[str], None]


def fetch(entry: Entry, folder: Path, transfer: Transfer) -> Path:
    """Return the graph's path in `folder`. A file that is there already is only checked."""
    path = folder / f"{entry.name}{entry.source.extension}"
    if path.exists():
        if fault := _fault(entry, path):
            raise InputError(f"this is not {entry.name}: {fault}; move it away first", str(path))
        return path
    with naming_write_errors(path):
        folder.mkdir(parents=True, exist_ok=True)
    url = entry.url(transfer.mirror)
    attempt = 0
    while True:
        try:
            _fetch_once(entry, url, path, transfer)
            return path
        except DownloadError as error:
            if attempt == transfer.retries or not isinstance(error, _PassingError):
                raise DownloadError(f"cannot fetch {url}: {error}") from None
            transfer.warn(f"{entry.name}: {error}; trying again")
        time.sleep(min(FIRST_PAUSE_SECONDS * 2 ** min(attempt, 10), _LONGEST_PAUSE_SECONDS))
        attempt += 1


def _fetch_once(entry: Entry, url: str, path: Path, transfer: Transfer) -> None:
    """What has arrived stays in a hidden file, from which a later try or command goes on."""
    kept = path.with_name(f".{path.name}.download")
    with naming_write_errors(path), locked(kept) as download:
        resumed, whole = download.seek(0, os.SEEK_END) > 0, False
        try:
            if not path.exists():
                _download(url, download, entry.name, transfer)
                whole = True
                _install(entry, download, path)
        except DownloadError as error:
            if whole and resumed:
                raise _PassingError(f"{error}, perhaps as it changed since the last try") from None
            raise
        finally:
            if whole or not os.fstat(download.fileno()).st_size:
                kept.unlink()


def _install(entry: Entry, download: IO[bytes], path: Path) -> None:
    download.seek(0)
    with replacing(path) as file:
        if entry.source.member is None:
            shutil.copyfileobj(download, file, _CHUNK_BYTES)
        else:
            _unpack(download, entry.source.member.format(name=entry.name), file)
        file.flush()
        if fault := _fault(entry, Path(file.name)):
            raise DownloadError(f"the server's file is not {entry.name}: {fault}")


def _download(url: str, file: IO[bytes], label: str, transfer: Transfer) -> None:
    """Add to `file` what it lacks. A server that cannot skip ahead sends all of it again."""
    for start, chunk in _chunks(url, file.tell(), label, transfer):
        if start < file.tell():
            file.truncate(start)
            file.seek(start)
        file.write(chunk)
        file.flush()


class _Redirects(urllib.request.HTTPRedirectHandler):
    """Remembers where a request was sent on to."""

    last: str | None = None

    def redirect_request(self, *arguments: Any) -> urllib.request.Request | None:  # type: ignore[override]
        self.last = arguments[-1]
        return super().redirect_request(*arguments)


def _chunks(url: str, held: int, label: str, transfer: Transfer) -> Iterator[tuple[int, bytes]]:
    """Yield the file's pieces, each with its offset: if possible, only those past `held` bytes."""
    redirects = _Redirects()
    try:
        with _naming_network_errors(), _open(url, held, redirects, transfer.timeout) as reply:
            span = re.match(r"bytes (\d+)-", reply.headers.get("Content-Range", ""))
            received = min(int(span[1]), held) if span and reply.status == 206 else 0
            length = reply.headers.get("Content-Length", "")
            total = received + int(length) if length.isdecimal() else None
            hidden = transfer.quiet or None  # None lets tqdm draw on a terminal only.
            sizes = {"initial": received, "total": total, "unit": "B", "unit_scale": True}
            with new_bar(desc=label, disable=hidden, **sizes) as bar:
                while chunk := reply.read1(_CHUNK_BYTES):
                    yield received, chunk
                    received += len(chunk)
                    bar.update(len(chunk))
        if total is not None and received < total:
            raise _PassingError(f"the connection closed after {received:,} of {total:,} bytes")
    except DownloadError as error:
        if redirects.last:
            raise type(error)(f"it redirects to {redirects.last}, and there: {error}") from None
        raise


def _open(url: str, start: int, redirects: _Redirects, timeout: float) -> Any:
    headers = {"User-Agent": f"sketchycgal/{__version__}"}
    if start:
        headers["Range"] = f"bytes={start}-"
    try:
        request = urllib.request.Request(url, headers=headers)
        return urllib.request.build_opener(redirects).open(request, timeout=timeout)
    except urllib.error.HTTPError as error:
        if not (start and error.code == _RANGE_NOT_SATISFIABLE):
            raise
        error.close()
    return _open(url, 0, redirects, timeout)


@contextlib.contextmanager
def _naming_network_errors() -> Iterator[None]:
    try:
        yield
    except urllib.error.HTTPError as error:
        error.close()
        kind = _PassingError if error.code in _PASSING_STATUSES else DownloadError
        raise kind(f"the server answered {error.code} {error.reason}") from None
    except (http.client.InvalidURL, UnicodeError) as error:
        raise DownloadError(f"the address is not valid ({error})") from None
    except (OSError, http.client.HTTPException) as error:
        cause = error.reason if isinstance(error, urllib.error.URLError) else error
        lasting = isinstance(cause, FileNotFoundError | ssl.SSLCertVerificationError)
        text = getattr(cause, "strerror", None) or str(cause) or type(cause).__name__
        raise (DownloadError if lasting else _PassingError)(" ".join(text.split())) from None


def _unpack(archive: IO[bytes], name: str, file: IO[bytes]) -> None:
    """Copy out one member. No path from the archive ever names a file here."""
    try:
        with gzip.open(archive) as stream, tarfile.open(fileobj=stream, mode="r|") as members:
            wanted = (each for each in members if PurePosixPath(each.name).name == name)
            member = next((each for each in wanted if each.isfile()), None)
            if member is None or (content := members.extractfile(member)) is None:
                raise DownloadError(f"the archive holds no {name}")
            shutil.copyfileobj(content, file, _CHUNK_BYTES)
            # gzip tests its checksum only at the end.
            while stream.read(_CHUNK_BYTES):
                pass
    except (EOFError, zlib.error, gzip.BadGzipFile, tarfile.TarError) as error:
        raise _PassingError(f"the archive is damaged ({error})") from None


def _fault(entry: Entry, path: Path) -> str | None:
    """Say what is wrong with the file."""
    if not entry.checksum:
        return _wrong_count(entry, path)
    try:
        graph = read_graph(path, format=entry.source.format).graph
    except InputError as error:
        return str(InputError(error.cause, line=error.line))
    return None if graph.digest == entry.checksum else "its checksum differs"


def _wrong_count(entry: Entry, path: Path) -> str | None:
    """Check a Matrix Market file's counts in little memory, as it may be too large to read."""
    with open(path, "rb") as file:
        header = next((line for line in file if line.strip()[:1] not in b"%"), b"").split()
        if len(header) != 3 or header[:2] != [b"%d" % entry.vertices] * 2:
            return f"its header does not give {entry.vertices:,} vertices"
        found, block = 0, b"\n"
        while more := file.read(_CHUNK_BYTES) + file.readline():
            block = more
            found += block.count(b"\n") - len(_IDLE_LINE.findall(b"\n" + block))
    if not block.endswith(b"\n"):
        return "it is cut off in its last line"
    if header[2] != b"%d" % found:
        return (
            f"its header promises {header[2].decode(errors='replace')} entries, and it has {found}"
        )
    return None
