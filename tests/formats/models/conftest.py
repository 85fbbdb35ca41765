import pytest

from sketchycgal_cli.formats.qubo import read_model


@pytest.fixture
def read(tmp_path):
    """Save text or bytes under a name, and read that file."""

    def read(content, format=None, name="a", **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return read_model(tmp_path / name, format=format, **options)

    return read
