"""Find the graph in a tar or zip archive. Members are streamed, and never written to disk."""

import tarfile
import zipfile
from itertools import islice
from pathlib import PurePosixPath
from typing import IO

from sketchycgal_cli.errors import InputError
from sketchycgal_cli.formats.damage import reporting_damage
from sketchycgal_cli.formats.graphs.reading import listed, quoted
from sketchycgal_cli.formats.names import hinted_format
from sketchycgal_cli.formats.source import BLOCK_BYTES, Source, require_modest_expansion

MAX_MEMBERS = 10_000


def select_graph(source: Source, start: bytes) -> list[str]:
    """Narrow `source` to its graph, unless it is an .npz file. Warn of the members passed over."""
    with reporting_damage("the archive"):
        names = _select_in_zip(source) if start.startswith(b"PK\3\4") else _select_in_tar(source)
    others = [name for name in names if name != source.content_name]
    return [f"read {quoted(source.content_name)}, and ignored {listed(others)}"] if others else []


def _select_in_tar(source: Source) -> list[str]:
    stream = source.stream()
    members = list(islice(_open_tar(stream), MAX_MEMBERS + 1))
    if len(members) > MAX_MEMBERS:
        raise InputError(f"the archive has more than {MAX_MEMBERS} members")
    _drain(stream)
    names = [member.name for member in members if _is_plain(member)]
    name = _choose(names)

    def unpack(content: IO[bytes]) -> IO[bytes]:
        archive = _open_tar(content)
        chosen = next(member for member in archive if member.name == name and _is_plain(member))
        return archive.extractfile(chosen)  # type: ignore[return-value]

    source.narrow(name, unpack)
    return names


def _open_tar(stream: IO[bytes]) -> tarfile.TarFile:
    return tarfile.open(fileobj=stream, mode="r|", bufsize=2**16)


def _is_plain(member: tarfile.TarInfo) -> bool:
    return member.isreg() and not member.issparse()


def _select_in_zip(source: Source) -> list[str]:
    archive = zipfile.ZipFile(source.content())
    members = [member for member in archive.infolist() if not member.is_dir()]
    require_modest_expansion(sum(member.file_size for member in members), source.stored_size)
    names = [member.filename for member in members]
    if all(name.endswith(".npy") for name in names):
        return []
    name = _choose(names)
    _drain(archive.open(name))
    source.narrow(name, lambda _: archive.open(name))
    return names


def _drain(stream: IO[bytes]) -> None:
    """Read to the end, which is where a checksum is compared."""
    while stream.read(BLOCK_BYTES):
        pass


def _choose(names: list[str]) -> str:
    """Prefer SuiteSparse's NAME/NAME.mtx, then KONECT's out.NAME, then the only likely file."""
    paths = [(name, PurePosixPath(name)) for name in names]
    paths = [(name, path) for name, path in paths if not path.name.startswith(".")]
    for wanted in (
        lambda path: path.name == f"{path.parent.name}.mtx",
        lambda path: path.name.startswith("out."),
        hinted_format,
        lambda path: not path.name.lower().startswith(("readme", "license")),
    ):
        found = [name for name, path in paths if wanted(path)]
        if len(found) == 1:
            return found[0]
        if found:
            raise InputError(
                f"the archive holds several graphs or models, {listed(found)}; unpack one"
            )
    raise InputError("the archive holds no graph or model")
