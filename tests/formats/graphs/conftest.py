import pytest

from sketchycgal_cli.formats import background
from sketchycgal_cli.formats.graphs import read_graph


@pytest.fixture
def read(tmp_path):
    """Save text or bytes under a name, and read that file."""

    def read(content, name="g.txt", **options):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_graph(path, **options)

    return read


@pytest.fixture(params=["1", "2"])
def threads(request, monkeypatch):
    """Treat every file as large, with and without a second thread."""
    monkeypatch.setenv("OMP_NUM_THREADS", request.param)
    monkeypatch.setattr(background, "LARGE_FILE_BYTES", 0)
