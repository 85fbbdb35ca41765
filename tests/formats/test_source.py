import bz2
import gzip
import hashlib
import io
import lzma
import sys

import pytest

from sketchycgal_cli.errors import InputError
from sketchycgal_cli.formats import source
from sketchycgal_cli.formats.source import open_source

TEXT = "# Erdős, café\n1 2\n\n3\n"
COMPRESSORS = [gzip.compress, bz2.compress, lzma.compress]


def read_text(path):
    with open_source(path) as opened:
        return opened.text()


@pytest.fixture
def path(tmp_path):
    return tmp_path / "un café.txt"


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
def test_text_is_the_same_wherever_blocks_end(path, monkeypatch, encoding, newline):
    path.write_bytes(TEXT.replace("\n", newline).encode(encoding))
    for size in range(4, 30):
        monkeypatch.setattr(source, "BLOCK_BYTES", size)
        assert read_text(path) == TEXT


def test_a_legacy_code_page_and_no_final_newline(path):
    path.write_bytes("café – x".encode("cp1252"))  # noqa: RUF001
    assert read_text(path) == "café – x\n"  # noqa: RUF001


@pytest.mark.parametrize(
    "compress", [*COMPRESSORS, lambda data: gzip.compress(gzip.compress(data))]
)
def test_the_hash_is_of_the_stored_bytes(path, monkeypatch, compress):
    stored = compress(TEXT.encode())
    path.write_bytes(stored)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stored)))
    for name in path, "-":
        with open_source(name) as opened:
            assert (opened.text(), opened.sha256()) == (TEXT, hashlib.sha256(stored).hexdigest())


@pytest.mark.parametrize("compress", COMPRESSORS)
def test_every_cut_of_compressed_data_is_refused(path, compress):
    stored = compress(TEXT.encode())
    for size in range(6, len(stored)):
        path.write_bytes(stored[:size])
        with pytest.raises(InputError, match=r"café\.txt: the compressed data"):
            read_text(path)


def test_a_missing_file_and_a_folder(path):
    with pytest.raises(InputError, match=r"café\.txt: no such file"):
        read_text(path)
    with pytest.raises(InputError, match="a folder"):
        read_text(path.parent)


@pytest.mark.parametrize(
    ("limit", "content", "cause"),
    [
        ("FREE_EXPANSION_BYTES", bz2.compress(b"\n" * 2**21), "expands over 500 times"),
        ("MAX_LINE_BYTES", b"1 " * 2**20, "a line is longer than 1 MiB"),
        ("MAX_TEXT_BYTES", b"1\n" * 2**20, "the text is longer than 1 MiB"),
    ],
    ids=["expansion", "line", "text"],
)
def test_limits(path, monkeypatch, limit, content, cause):
    monkeypatch.setattr(source, limit, 2**20)
    path.write_bytes(content)
    with pytest.raises(InputError, match=cause):
        read_text(path)


def test_a_file_that_grows_while_it_is_read_is_refused(path):
    path.write_text("1\n")
    with pytest.raises(InputError, match="changed while"), open_source(path) as opened:
        path.write_text("1\n2\n")
        opened.sha256()
