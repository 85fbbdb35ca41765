"""Download a graph of the catalogue. It gets its name only once it is whole and checked."""

import gzip
import re
import shutil
import tarfile
import time
import zlib
from pathlib import Path, PurePosixPath
from typing import IO

from sketchycgal_cli.errors import InputError
from sketchycgal_cli.formats.atomic import naming_write_errors, replacing
from sketchycgal_cli.formats.graphs import read_graph
from sketchycgal_cli.report.appending import locked
from sketchycgal_cli.suite.catalogue import Entry
from sketchycgal_cli.suite.transfer import (
    CHUNK_BYTES,
    DownloadError,
    PartialFile,
    PassingError,
    Transfer,
    complete,
)

FIRST_PAUSE_SECONDS = 1.0
_LONGEST_PAUSE_SECONDS = 30.0
_IDLE_LINE = re.compile(rb"\n[ \t\r]*(?:%[^\n]*)?(?=\n)")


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
            if attempt == transfer.retries or not isinstance(error, PassingError):
                raise DownloadError(f"cannot fetch {url}: {error}") from None
            transfer.warn(f"{entry.name}: {error}; trying again")
        time.sleep(min(FIRST_PAUSE_SECONDS * 2 ** min(attempt, 10), _LONGEST_PAUSE_SECONDS))
        attempt += 1


def _fetch_once(entry: Entry, url: str, path: Path, transfer: Transfer) -> None:
    """What has arrived stays in a hidden file, from which a later try or command goes on."""
    kept = path.with_name(f".{path.name}.download")
    with naming_write_errors(path), locked(kept) as download:
        partial = PartialFile(download, kept)
        resumed, whole = partial.size > 0, False
        try:
            if not path.exists():
                complete(url, partial, entry.name, transfer)
                whole = True
                _install(entry, download, path)
        except DownloadError as error:
            if whole and resumed:
                raise PassingError(f"{error}, perhaps as it changed since the last try") from None
            raise
        finally:
            if whole or not partial.size:
                partial.remove()


def _install(entry: Entry, download: IO[bytes], path: Path) -> None:
    download.seek(0)
    with replacing(path) as file:
        if entry.source.member is None:
            shutil.copyfileobj(download, file, CHUNK_BYTES)
        else:
            _unpack(download, entry.source.member.format(name=entry.name), file)
        file.flush()
        if fault := _fault(entry, Path(file.name)):
            raise DownloadError(f"the server's file is not {entry.name}: {fault}")


def _unpack(archive: IO[bytes], name: str, file: IO[bytes]) -> None:
    """Copy out one member. No path from the archive ever names a file here."""
    try:
        with gzip.open(archive) as stream, tarfile.open(fileobj=stream, mode="r|") as members:
            wanted = (each for each in members if PurePosixPath(each.name).name == name)
            member = next((each for each in wanted if each.isfile()), None)
            if member is None or (content := members.extractfile(member)) is None:
                raise DownloadError(f"the archive holds no {name}")
            shutil.copyfileobj(content, file, CHUNK_BYTES)
            # gzip tests its checksum only at the end.
            while stream.read(CHUNK_BYTES):
                pass
    except (EOFError, zlib.error, gzip.BadGzipFile, tarfile.TarError) as error:
        raise PassingError(f"the archive is damaged ({error})") from None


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
        while more := file.read(CHUNK_BYTES) + file.readline():
            block = more
            found += block.count(b"\n") - len(_IDLE_LINE.findall(b"\n" + block))
    if not block.endswith(b"\n"):
        return "it is cut off in its last line"
    if header[2] != b"%d" % found:
        return (
            f"its header promises {header[2].decode(errors='replace')} entries, and it has {found}"
        )
    return None
