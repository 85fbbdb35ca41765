import tracemalloc

import numpy as np
import pytest

from sketchycgal_cli import kernels
from sketchycgal_cli.errors import InputError
from sketchycgal_cli.formats import checkpoint as module
from sketchycgal_cli.formats.checkpoint import CheckpointFile

STATE = {
    "iteration": np.array(7),
    "file": np.asfortranarray(np.arange(6, dtype=np.float32).reshape(2, 3)),
    "strided": (np.arange(8) * 1j)[::2],
}


def checkpoint(path, **keywords):
    return CheckpointFile(path, instance_sha256="abc", settings={"R": 10}, **keywords)


def is_state(loaded):
    return loaded.keys() == STATE.keys() and all(
        loaded[name].dtype == array.dtype and np.array_equal(loaded[name], array)
        for name, array in STATE.items()
    )


@pytest.fixture
def saved(tmp_path):
    path = tmp_path / "state"
    assert checkpoint(path).load() is None
    checkpoint(path).save(STATE)
    return path


def test_the_state_comes_back_and_numpy_can_open_it(saved):
    assert is_state(checkpoint(saved).load())
    with np.load(saved, allow_pickle=False) as archive:
        assert archive["state.iteration"] == 7


@pytest.mark.slow
def test_no_changed_byte_or_cut_gives_another_state(saved):
    whole = saved.read_bytes()
    flipped = (whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :] for at in range(len(whole)))
    refusals = 0
    for damaged in (*flipped, *(whole[:size] for size in range(0, len(whole), 97))):
        saved.write_bytes(damaged)
        try:
            assert is_state(checkpoint(saved).load())
        except InputError as error:
            assert error.source == str(saved)
            refusals += 1
    assert refusals > len(whole) / 2


def test_a_newer_version_and_another_backend_are_refused(saved, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(kernels, "backend", lambda: "other")
        with pytest.raises(InputError, match="not other"):
            checkpoint(saved)
    with monkeypatch.context() as patch:
        patch.setattr(module, "CHECKPOINT_VERSION", 99)
        checkpoint(saved).save(STATE)
    with pytest.raises(InputError, match=r"version 99.*upgrade"):
        checkpoint(saved)


def test_saving_copies_no_whole_array(tmp_path):
    sketch = np.zeros((10, 2**20), order="F")
    tracemalloc.start()
    try:
        checkpoint(tmp_path / "state").save({"sketch": sketch})
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < sketch.nbytes / 2


def test_a_failed_save_is_a_warning(tmp_path):
    file = checkpoint(tmp_path / "gone" / "state")
    file.save(STATE)
    assert "was not saved" in file.warnings[0]


@pytest.mark.parametrize(
    ("interval", "saving_seconds", "wait"), [(None, 0.1, 60), (None, 10, 500), (5, 10, 5)]
)
def test_slow_saves_come_less_often(tmp_path, monkeypatch, interval, saving_seconds, wait):
    now = saving_seconds
    times = iter([0, 0, now, now, now + wait - 1, now + wait + 1])
    monkeypatch.setattr(module, "time", type("Clock", (), {"monotonic": times.__next__}))
    file = checkpoint(tmp_path / "state", interval=interval)
    file.save(STATE)
    assert [file.due(), file.due()] == [False, True]
