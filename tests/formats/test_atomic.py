import os

import pytest

from sketchycgal_cli.errors import OutputError
from sketchycgal_cli.formats.atomic import replacing, require_writable


def test_an_interrupted_write_changes_nothing(tmp_path):
    path = tmp_path / "file"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt), replacing(path) as file:
        file.write(b"new")
        raise KeyboardInterrupt
    assert (path.read_text(), os.listdir(tmp_path)) == ("old", ["file"])


def test_links_and_permissions_survive(tmp_path):
    target, link = tmp_path / ("x" * 250), tmp_path / "link"
    target.touch(0o600)
    link.symlink_to(target)
    with replacing(link) as file:
        file.write(b"new")
    assert link.is_symlink()
    assert (target.read_text(), target.stat().st_mode & 0o777) == ("new", 0o600)


def test_a_pipe_is_written_in_place(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with open(os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        with replacing(tmp_path / "pipe") as file:
            file.write(b"through")
        assert reader.read() == b"through"


def test_the_check_leaves_no_file(tmp_path):
    require_writable(tmp_path / "new")
    assert not os.listdir(tmp_path)


@pytest.mark.parametrize("name", ["", "new/", "missing/file", "x" * 300])
def test_unusable_paths_are_refused(tmp_path, name):
    with pytest.raises(OutputError, match="cannot write"):
        require_writable(f"{tmp_path}/{name}")
